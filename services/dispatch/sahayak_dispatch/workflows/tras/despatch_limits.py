"""The transfer limits that despatch keeps within: the operator's own, or else the markets'."""

from datetime import date

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.store.tras.tables import NetworkRow
from sahayak_dispatch.workflows.tras.networks import Corridor, find_network
from sahayak_shared.contracts.base import Day, Market, Reply
from sahayak_shared.errors import Conflict
from sahayak_shared.revisions import revision_if_changed
from sahayak_shared.runtime.work import Work

_DESPATCH = "despatch"
"""They are stored with the markets' limits, under this name."""


class DespatchLimits(Reply):
    date: Day
    revision: int | None = Field(description="Null while the markets' limits stand in.")
    corridors: list[Corridor] | None = Field(
        description="Null if there are no limits. Where both markets give one, the larger holds."
    )


async def despatch_limits(work: Work, day: date) -> DespatchLimits:
    """Real time's margin is what the day-ahead awards leave, so the larger is nearer the whole."""
    own = select(NetworkRow).filter_by(date=day, market=_DESPATCH)
    if row := await work.session.scalar(own.order_by(col(NetworkRow.revision).desc()).limit(1)):
        return DespatchLimits(date=day, revision=row.revision, **row.network)
    networks = [found for market in Market if (found := await find_network(work, day, market))]
    corridors = [corridor for found in networks for corridor in found.network.corridors]
    return DespatchLimits(date=day, revision=None, corridors=corridors if networks else None)


async def set_despatch_limits(
    work: Work, day: date, corridors: list[Corridor], reason: str
) -> None:
    await work.lock("despatch")
    last = await despatch_limits(work, day)
    if not (revision := revision_if_changed(last, corridors=corridors)):
        return
    if day < work.today:
        raise Conflict(f"{day} is past")
    work.session.add(
        NetworkRow(
            date=day,
            market=_DESPATCH,
            revision=revision,
            set_at=work.now,
            network={"corridors": [corridor.model_dump(mode="json") for corridor in corridors]},
        )
    )
    work.audit("tras.despatch_limits", str(day), reason, before=last.corridors, after=corridors)
