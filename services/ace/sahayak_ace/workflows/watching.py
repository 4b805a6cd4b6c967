"""Each area's newest ACE: once, or as a stream."""

from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.store.tables import AreaRow, FeedRow
from sahayak_ace.workflows.frames import AceWithParts, LiveSamples
from sahayak_ace.workflows.live import is_stale
from sahayak_shared.auth.callers import Caller, Owner
from sahayak_shared.contracts.ace import AreaKind
from sahayak_shared.contracts.base import Reply
from sahayak_shared.runtime.work import Runtime, Work


class LatestAce(AceWithParts):
    stale: bool = Field(description="Whether it is too old to act on.")


class LiveAce(Reply):
    areas: list[LatestAce]
    simulated: bool


def _own(caller: Caller, areas: Sequence[AceWithParts]) -> list[AceWithParts]:
    return [
        ace
        for ace in areas
        if caller.owns(Owner(ace.region, ace.area if ace.kind == AreaKind.STATE else None))
    ]


async def live_ace(work: Work) -> LiveAce:
    query = select(col(FeedRow.sample)).join(AreaRow).order_by(col(AreaRow.position))
    latest = [AceWithParts.model_validate_json(row) for row in await work.session.scalars(query)]
    areas = [LatestAce(**dict(a), stale=is_stale(work, a.at)) for a in _own(work.caller, latest)]
    return LiveAce(areas=areas, simulated=work.simulated)


async def live_updates(runtime: Runtime, caller: Caller) -> AsyncGenerator[LiveAce | None]:
    """All the caller's areas, and then those of each frame. None comes each idle second."""
    async with aclosing(runtime.bus.listen(LiveSamples.channel)) as messages:
        # The first comes once we are subscribed, so no frame can fall between the two.
        await anext(messages)
        async with runtime.work(caller) as work:
            first = await live_ace(work)
        yield first
        async for message in messages:
            own = _own(caller, LiveSamples.model_validate_json(message[1]).areas) if message else []
            areas = [LatestAce(**dict(ace), stale=False) for ace in own]
            yield LiveAce(areas=areas, simulated=runtime.simulated) if areas else None
