"""Each area's newest ACE: once, or as a stream."""

from collections.abc import AsyncGenerator, Sequence
from functools import partial

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.store.tables import AreaRow, FeedRow
from sahayak_ace.workflows.frames import AceWithParts, LiveSamples
from sahayak_ace.workflows.live import is_stale
from sahayak_shared.auth.callers import Caller, Owner, Scope
from sahayak_shared.contracts.ace import AreaKind
from sahayak_shared.contracts.base import Reply
from sahayak_shared.runtime.fan_out import FanOut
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


class Update:
    """One live frame. Its text is written once for each scope, however many read it."""

    def __init__(self, message: bytes, simulated: bool) -> None:
        self._areas, self._simulated = LiveSamples.model_validate_json(message).areas, simulated
        self._texts: dict[Scope | None, str | None] = {}

    def seen_by(self, caller: Caller) -> LiveAce | None:
        areas = [LatestAce(**dict(ace), stale=False) for ace in _own(caller, self._areas)]
        return LiveAce(areas=areas, simulated=self._simulated) if areas else None

    def text_for(self, caller: Caller) -> str | None:
        if caller.scope not in self._texts:
            seen = self.seen_by(caller)
            self._texts[caller.scope] = seen.model_dump_json() if seen else None
        return self._texts[caller.scope]


class Updates(FanOut[Update]):
    """The process's live frames."""


async def fan_out_frames(runtime: Runtime) -> None:
    parse = partial(Update, simulated=runtime.simulated)
    await runtime.cache(Updates).run(runtime.bus, LiveSamples.channel, parse)


async def live_updates(runtime: Runtime, caller: Caller) -> AsyncGenerator[LiveAce | None]:
    """All the caller's areas, and then those of each frame. None comes each idle second."""
    with runtime.cache(Updates).reader() as reader:
        async with runtime.work(caller) as work:
            first = await live_ace(work)
        yield first
        while True:
            update = await reader.next(1)
            yield update.seen_by(caller) if update else None
