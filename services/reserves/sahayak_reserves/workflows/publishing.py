"""Working out and publishing the day-ahead TRAS requirement (RES 9.9 and 10.5)."""

from datetime import date, datetime

from sahayak_reserves.domain.requirement import BlockWorking, day_ahead_working, enough_days
from sahayak_reserves.domain.sizing import default_contingency
from sahayak_reserves.domain.windows import day_ahead_window
from sahayak_reserves.store.queries import revision_of
from sahayak_reserves.store.tables import RequirementRow
from sahayak_reserves.workflows import archive
from sahayak_reserves.workflows.archive import AceInput, TooLittleData
from sahayak_reserves.workflows.availability import available_by_block
from sahayak_reserves.workflows.requirements import Calculation, PublishedRequirement, as_published
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY
from sahayak_shared.contracts.base import BlockQuantity, Market
from sahayak_shared.contracts.reserves import RequirementPublished
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.runtime.alarms import clear_alarms
from sahayak_shared.runtime.timetable import Timed, daily
from sahayak_shared.runtime.work import Work


async def _calculate(work: Work, day: date) -> Calculation:
    rules = work.rules(day).reserves
    window = day_ahead_window(day, work.today, rules)
    summaries = {
        r: await archive.ace_summary(work, r, window, rules, by_block=True) for r in Region
    }
    faults = [archive.coverage_fault(region, found, rules) for region, found in summaries.items()]
    if any(faults):
        raise TooLittleData.of([fault for fault in faults if fault])
    available = await available_by_block(work, window)
    floor_mw = default_contingency(rules).generation_loss_mw
    blocks = []
    for block in range(1, BLOCKS_PER_DAY + 1):
        # Each block has samples by now, so no percentile is null.
        ace = {region: summary.blocks[block - 1] for region, summary in summaries.items()}
        negative_mw = {region: figures.p99_negative_mw or 0.0 for region, figures in ace.items()}
        positive_mw = {region: figures.p99_positive_mw or 0.0 for region, figures in ace.items()}
        held = available.get(block, [])
        up = day_ahead_working(negative_mw, floor_mw, [each.up_mw for each in held], rules)
        down = day_ahead_working(positive_mw, 0.0, [each.down_mw for each in held], rules)
        blocks.append(BlockWorking(block=block, up=up, down=down))
    unknown = sum(not enough_days(block.up.section_62_days, rules) for block in blocks)
    warning = f"Section 62 reserve is known on too few days in {unknown} blocks; none is deducted."
    return Calculation(
        window=window,
        method=summaries[Region.NR].method,
        ace=[AceInput.model_validate(summary) for summary in summaries.values()],
        warnings=[warning] if unknown else [],
        blocks=blocks,
    )


async def _publish(work: Work, day: date, reason: str | None) -> RequirementRow:
    """A new revision, unless the working is the same as that of the last."""
    market = Market.DAY_AHEAD
    # Before the inputs are read, so that a later revision never rests on earlier data.
    await work.lock("requirement", day, market)
    calculation = await _calculate(work, day)
    working, rule_set = calculation.model_dump(mode="json"), work.rules(day).label
    last = await work.session.scalar(revision_of(RequirementRow, None, date=day, market=market))
    if last and (last.working, last.rule_set) == (working, rule_set):
        return last
    quantities = (
        BlockQuantity(block=each.block, up_mw=each.up.quantity_mw, down_mw=each.down.quantity_mw)
        for each in calculation.blocks
    )
    row = RequirementRow(
        date=day,
        market=market,
        revision=last.revision + 1 if last else 1,
        published_by=str(work.caller),
        published_at=work.now,
        reason=reason,
        rule_set=rule_set,
        blocks=[quantity.model_dump() for quantity in quantities],
        working=working,
    )
    work.session.add(row)
    work.emit(RequirementPublished(date=day, market=market, revision=row.revision))
    if reason:
        before, after = {"revision": last and last.revision}, {"revision": row.revision}
        work.audit("requirement.publish", f"{market} for {day}", reason, before=before, after=after)
    return row


async def publish_by_hand(
    work: Work, day: date, market: Market, reason: str
) -> PublishedRequirement:
    if market is not Market.DAY_AHEAD:
        raise BadInput("only the day-ahead requirement can be published", field="market")
    if day < work.today:
        raise Conflict(f"{day} is over, so what was published for it stands", field="date")
    row = await _publish(work, day, reason)
    if day == work.today + DAY:
        await clear_alarms(work, f"timetable.missed/{PUBLISH_DAY_AHEAD.name}")
    return as_published(work, row)


async def _publish_tomorrows(work: Work, due: datetime) -> None:
    await _publish(work, due.date() + DAY, None)


PUBLISH_DAY_AHEAD = Timed(
    "publish_day_ahead",
    daily(lambda rules: rules.reserves.day_ahead_publish_at),
    _publish_tomorrows,
    pointless_after=DAY,
)
