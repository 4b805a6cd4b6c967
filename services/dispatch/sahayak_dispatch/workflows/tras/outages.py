"""Forced outages and disqualifications: each cuts awards, and what was cut may be bought again."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator
from sqlalchemy import select, tuple_
from sqlmodel import col

from sahayak_dispatch.domain.tras.despatch import earliest_start
from sahayak_dispatch.domain.tras.outages import blocks_until_revised
from sahayak_dispatch.store.providers.tables import ProviderRow, ScheduleRow
from sahayak_dispatch.store.tras.tables import OutageRow
from sahayak_dispatch.workflows.providers.registry import PROVIDER_OWNERS, own_provider
from sahayak_dispatch.workflows.providers.schedules import announce_late_data
from sahayak_dispatch.workflows.tras.availability import announce_availability
from sahayak_dispatch.workflows.tras.award_cuts import (
    blocks_touched,
    cut_awards,
    emit_cleared,
    steps_left,
)
from sahayak_dispatch.workflows.tras.planning import replan_what_notice_allows, trim_despatch
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import (
    BLOCK,
    BLOCKS_PER_DAY,
    DAY,
    block_of,
    block_start,
    day_of,
    days_from,
    floor_to,
)
from sahayak_shared.contracts.base import (
    Direction,
    Id,
    Instant,
    Market,
    Page,
    Payload,
    Reason,
    Reply,
)
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import Conflict, Forbidden
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps, to_steps

Left = Annotated[Decimal, Field(ge=0, le=20_000, decimal_places=2)]

_LONGEST = timedelta(days=31)


class OutageIn(Payload):
    provider: Id
    starts_at: Instant
    ends_at: Instant
    up_mw: Left = Field(default=Decimal(0), description="The TRAS-Up that it can still give.")
    down_mw: Left = Decimal(0)
    reason: Reason

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if not timedelta() < self.ends_at - self.starts_at <= _LONGEST:
            raise ValueError(f"ends_at must be after starts_at, by at most {_LONGEST.days} days")
        return self


class Outage(Reply):
    id: str
    provider: str
    starts_at: Instant
    ends_at: Instant
    up_mw: float
    down_mw: float
    reason: str
    reported_at: Instant
    reported_by: str
    reported_ends_at: Instant | None = Field(
        default=None, description="The end that was first reported, if it has returned early."
    )
    schedule_revised_from: Instant | None = Field(
        default=None,
        description="Only in the list: the first block, on its first two days, whose schedule was "
        "cut after it began.",
    )

    @classmethod
    def of(cls, row: OutageRow) -> "Outage":
        return cls(
            **row.model_dump(), up_mw=from_steps(row.up_steps), down_mw=from_steps(row.down_steps)
        )


async def report_outage(work: Work, outage_id: str, outage: OutageIn) -> Outage:
    await own_provider(work, outage.provider)
    await work.lock("despatch")
    terms = {
        **outage.model_dump(exclude={"up_mw", "down_mw"}),
        "up_steps": to_steps(outage.up_mw),
        "down_steps": to_steps(outage.down_mw),
    }
    if known := await work.session.get(OutageRow, outage_id):
        reported = {"ends_at": known.reported_ends_at or known.ends_at}
        if known.model_dump(include=set(terms)) | reported != terms:
            raise Conflict(f"the id {outage_id} was used for another outage")
        return Outage.of(known)
    # Otherwise a provider could excuse, afterwards, an instruction that it had not followed.
    if work.caller.role is Role.PROVIDER and outage.starts_at < floor_to(work.now, BLOCK):
        raise Forbidden("only a despatch centre may report an outage from before this block")
    row = OutageRow(id=outage_id, reported_at=work.now, reported_by=str(work.caller), **terms)
    work.session.add(row)
    await work.session.flush()
    await take_out(
        work, row.provider, row.starts_at, row.ends_at, steps_left(row), f"outage {outage_id}"
    )
    work.audit("tras.outage", outage_id, outage.reason, after=outage)
    return Outage.of(row)


async def take_out(
    work: Work,
    provider: str,
    start: datetime,
    end: datetime | None,
    left: Mapping[Direction, int],
    cause: str,
) -> None:
    """Within the notice its despatch is only cut, since nobody can be called in time. Later blocks
    are despatched afresh. The caller holds the lock "despatch".
    """
    # No award or instruction lies further ahead than this.
    horizon = work.today + 2 * DAY
    for day in days_from(day_of(start), min(day_of(end), horizon) if end else horizon):
        blocks = blocks_touched(day, start, end)
        cut = await cut_awards(work, provider, day, blocks, left, cause)
        await announce_availability(work, day)
        for market in sorted({award.market for award in cut}):
            await emit_cleared(
                work, day, Market(market), {a.block for a in cut if a.market == market}
            )
        too_soon = [
            b for b in blocks if block_start(day, b) < earliest_start(work.now, work.rules().tras)
        ]
        trimmed = await trim_despatch(work, provider, day, too_soon, left)
        await replan_what_notice_allows(work, day, blocks)
        if cut or trimmed:
            announce_late_data(work, [(provider, day)])


def _first_days(outage: Outage) -> list[tuple[str, date]]:
    return [(outage.provider, day_of(outage.starts_at) + n * DAY) for n in (0, 1)]


def _revised_from(outage: Outage, days: Sequence[Sequence[ScheduleRow]]) -> datetime | None:
    """Each day has its revisions in order. For a day that was loaded afterwards, the first one stood."""
    before_mw: list[float | None] = []
    after_mw: list[float | None] = []
    for rows in days:
        stood = [row for row in rows if row.loaded_at <= outage.starts_at] or rows[:1]
        for known, mw in ((stood, before_mw), (rows, after_mw)):
            mw += (known[-1].schedule_mw if known else None) or [None] * BLOCKS_PER_DAY
    first = block_of(outage.starts_at) - 1
    count = blocks_until_revised(before_mw[first:], after_mw[first:])
    at = floor_to(outage.starts_at, BLOCK) + count * BLOCK if count else None
    return at if at and at < outage.ends_at else None


async def list_outages(work: Work, paging: Paging) -> Page[Outage]:
    query = select(OutageRow).join(ProviderRow, col(ProviderRow.id) == OutageRow.provider)
    keys = [OutageRow.starts_at, OutageRow.id]
    query = own_only(query, work.caller, **PROVIDER_OWNERS)
    page = await paginate(work.session, query, keys, paging, Outage.of, newest_first=True)
    wanted = {day for outage in page.items for day in _first_days(outage)}
    schedules = select(ScheduleRow).where(
        tuple_(col(ScheduleRow.provider), col(ScheduleRow.date)).in_(wanted)
    )
    revisions = defaultdict[tuple[str, date], list[ScheduleRow]](list)
    for row in await work.session.scalars(schedules.order_by(col(ScheduleRow.revision))):
        if row.schedule_mw:
            revisions[row.provider, row.date].append(row)
    for outage in page.items:
        days = [revisions[day] for day in _first_days(outage)]
        outage.schedule_revised_from = _revised_from(outage, days)
    return page
