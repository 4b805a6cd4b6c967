"""Publishing the TRAS requirement, and keeping it current (RES 9.9, 9.10 and 10.5).

Whatever changes an input calls `refresh` in its own transaction. So the last revision is always
current, and the timetable has only to make each day's first.
"""

from contextlib import suppress
from datetime import date, datetime
from typing import Any

from sqlalchemy import select
from sqlmodel import col

from sahayak_reserves.domain.deadlines import gate_closes_at
from sahayak_reserves.store.queries import revision_of
from sahayak_reserves.store.tables import RequirementRow
from sahayak_reserves.workflows.calculation import Basis, basis_from_archive, basis_of, calculate
from sahayak_reserves.workflows.requirements import Calculation, PublishedRequirement, as_published
from sahayak_shared.blocks import BLOCK, BLOCKS_PER_DAY, DAY, at_time
from sahayak_shared.contracts.base import BlockQuantity, Market
from sahayak_shared.contracts.common import Severity
from sahayak_shared.contracts.reserves import RequirementPublished
from sahayak_shared.errors import Conflict, Refusal
from sahayak_shared.gates import gate_for
from sahayak_shared.revisions import next_revision
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.timetable import Timed, daily, every
from sahayak_shared.runtime.work import Work

_NO_REAL_TIME = "requirement.missing/rtm"


async def _take_turn(work: Work) -> None:
    """Before any input is read, so that a later revision never rests on earlier data."""
    await work.lock("requirements")


async def _last(work: Work, day: date, market: Market) -> RequirementRow | None:
    row: RequirementRow | None = await work.session.scalar(
        revision_of(RequirementRow, None, date=day, market=market)
    )
    return row


def _is_open(work: Work, day: date, market: Market, block: int = BLOCKS_PER_DAY) -> bool:
    """An auction takes what was published up to the very time that its gate closes."""
    return work.now < gate_closes_at(day, market, block, work.rules(day).tras)


def _gist(working: dict[str, Any], judged: set[str] | None) -> dict[str, Any]:
    """Through the model, since a working that an earlier release stored lacks the later fields."""
    return Calculation.model_validate(working).model_dump(include=judged, exclude={"advice"})


async def _publish(
    work: Work, day: date, market: Market, basis: Basis, reason: str | None = None
) -> RequirementRow:
    """A new revision, unless the working is the same as that of the last."""
    last, rule_set = await _last(work, day, market), work.rules(day).label
    calculation = await calculate(work, day, market, basis)
    working = calculation.model_dump(mode="json")
    if last and market is Market.REAL_TIME:
        # A block whose gate has closed keeps the figures that it was bought against.
        for place, before in enumerate(last.working["blocks"]):
            if not _is_open(work, day, market, before["block"]):
                working["blocks"][place] = before
    # Advice alone makes no revision.
    judged = {"blocks", "coverage_warnings"} if market is Market.REAL_TIME else None
    if last and last.rule_set == rule_set and _gist(last.working, judged) == _gist(working, judged):
        return last
    quantities = (
        BlockQuantity(
            block=b["block"], up_mw=b["up"]["quantity_mw"], down_mw=b["down"]["quantity_mw"]
        )
        for b in working["blocks"]
    )
    row = RequirementRow(
        date=day,
        market=market,
        revision=next_revision(last),
        published_by=str(work.caller),
        published_at=work.now,
        reason=reason,
        rule_set=rule_set,
        blocks=[quantity.model_dump() for quantity in quantities],
        warnings=calculation.coverage_warnings,
        working=working,
    )
    work.session.add(row)
    work.emit(RequirementPublished(date=day, market=market, revision=row.revision))
    return row


async def _published_basis(work: Work, day: date) -> Basis | None:
    """That of whichever market was last worked out from the archive."""
    rows = [row for market in Market if (row := await _last(work, day, market))]
    newest = max(rows, key=lambda row: row.published_at, default=None)
    return basis_of(Calculation.model_validate(newest.working)) if newest else None


async def refresh(work: Work, day: date, *markets: Market, reason: str | None = None) -> None:
    """Bring up to date what is published for a day and can still be bought. It never calls ace."""
    await _take_turn(work)
    for market in markets or Market:
        if _is_open(work, day, market) and (last := await _last(work, day, market)):
            await _publish(work, day, market, basis_of(Calculation(**last.working)), reason)


async def refresh_every_day(work: Work, reason: str) -> None:
    await _take_turn(work)
    day = col(RequirementRow.date)
    for each in await work.session.scalars(
        select(day).where(day >= work.today).distinct().order_by(day)
    ):
        await refresh(work, each, reason=reason)


async def follow_day_ahead_clearing(work: Work, day: date) -> None:
    """Real time is published from here on, so that no gate can find it absent."""
    await _take_turn(work)
    if _is_open(work, day, Market.REAL_TIME) and (basis := await _published_basis(work, day)):
        await _publish(work, day, Market.REAL_TIME, basis)


async def _publish_afresh(
    work: Work, day: date, market: Market, reason: str | None, despite_coverage: bool = False
) -> RequirementRow:
    basis = await basis_from_archive(work, day, despite_coverage=despite_coverage)
    row = await _publish(work, day, market, basis, reason)
    real_time = Market.REAL_TIME
    if (
        market is not real_time
        and _is_open(work, day, real_time)
        and await _last(work, day, real_time)
    ):
        await _publish(work, day, real_time, basis, reason)
    return row


async def publish_by_hand(
    work: Work, day: date, market: Market, reason: str, despite_coverage: bool
) -> PublishedRequirement:
    if day < work.today:
        raise Conflict(f"{day} is over, so what was published for it stands", field="date")
    await _take_turn(work)
    last = await _last(work, day, market)
    row = await _publish_afresh(work, day, market, reason, despite_coverage)
    if row is not last:
        if last and market is Market.DAY_AHEAD and not _is_open(work, day, market):
            raise Conflict(f"the gate has closed, so revision {last.revision} stands", field="date")
        before, after = {"revision": last and last.revision}, {"revision": row.revision}
        work.audit("requirement.publish", f"{market} for {day}", reason, before=before, after=after)
    if market is Market.DAY_AHEAD and day == work.today + DAY:
        await clear_alarms(work, f"timetable.missed/{PUBLISH_DAY_AHEAD.name}")
    return as_published(work, row)


async def _publish_tomorrows(work: Work, due: datetime) -> None:
    await _take_turn(work)
    await _publish_afresh(work, due.date() + DAY, Market.DAY_AHEAD, None)


async def _try_tomorrows_again(work: Work, due: datetime) -> None:
    """A gap that is filled before the gate closes needs nobody to press a button."""
    day, market = work.today + DAY, Market.DAY_AHEAD
    first_due = at_time(work.today, work.rules().reserves.day_ahead_publish_at)
    if due <= first_due or not _is_open(work, day, market):
        return
    await _take_turn(work)
    if not await _last(work, day, market):
        with suppress(Refusal):  # The first attempt's alarm stands.
            await _publish_afresh(work, day, market, None)
            await clear_alarms(work, f"timetable.missed/{PUBLISH_DAY_AHEAD.name}")


async def _see_to_real_time(work: Work, due: datetime) -> None:
    """A day has its first revision a block before its first gate opens, cleared day-ahead or not."""
    market, causes = Market.REAL_TIME, []
    for day in (work.today, work.today + DAY):
        first_gate = gate_for(day, market, 1, work.rules(day).tras)
        if work.now < first_gate.opens_at - BLOCK or not _is_open(work, day, market):
            continue
        published = select(col(RequirementRow.revision)).filter_by(date=day, market=market)
        if await work.session.scalar(published.limit(1)):
            continue
        await _take_turn(work)
        try:
            basis = await _published_basis(work, day) or await basis_from_archive(work, day)
        except Refusal as refusal:  # The next block tries again, so nothing need wait.
            causes.append(f"No real-time requirement can be published for {day}: {refusal}")
        else:
            await _publish(work, day, market, basis)
    if causes:
        await raise_alarm(work, _NO_REAL_TIME, Severity.MAJOR, "\n".join(causes))
    else:
        await clear_alarms(work, _NO_REAL_TIME)


PUBLISH_DAY_AHEAD = Timed(
    "publish_day_ahead",
    daily(lambda rules: rules.reserves.day_ahead_publish_at),
    _publish_tomorrows,
    pointless_after=DAY,
)
RETRY_DAY_AHEAD = Timed("retry_day_ahead", every(BLOCK), _try_tomorrows_again, BLOCK)
PUBLISH_REAL_TIME = Timed("publish_real_time", every(BLOCK), _see_to_real_time, BLOCK)
