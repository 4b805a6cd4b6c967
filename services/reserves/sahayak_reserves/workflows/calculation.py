"""Gathering what a requirement rests on, and working each block out (RES 9.9 and 9.10)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from sahayak_reserves.domain.earmarks import earmarked_mw
from sahayak_reserves.domain.requirement import (
    BlockWorking,
    Held,
    Working,
    enough_days,
    floor_of,
    likely_reserve_mw,
    working,
)
from sahayak_reserves.domain.windows import Window, day_ahead_window
from sahayak_reserves.store.queries import last_told
from sahayak_reserves.store.tables import AvailabilityRow, ClearedRow
from sahayak_reserves.workflows import archive, decisions, earmarks
from sahayak_reserves.workflows.advice import advice_on
from sahayak_reserves.workflows.archive import AceInput, TooLittleData
from sahayak_reserves.workflows.contingencies import contingency_on
from sahayak_reserves.workflows.requirements import AceBasis, Calculation
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Direction, Market
from sahayak_shared.runtime.work import Work

_BLOCKS = range(1, BLOCKS_PER_DAY + 1)

Percentiles = Mapping[tuple[Direction, int], Mapping[Region, float]]
Basis = tuple[AceBasis, Percentiles]


async def basis_from_archive(
    work: Work,
    day: date,
    *,
    despite_coverage: bool = False,
    regions: Sequence[Region] = tuple(Region),
) -> Basis:
    rules = work.rules(day).reserves
    window = day_ahead_window(day, work.today, rules)
    peaks_mw = await archive.peak_demands_mw(
        work, (await archive.control_areas(work)).areas, window
    )
    summaries = {
        r: await archive.ace_summary(
            work,
            r,
            window,
            rules,
            by_block=True,
            peak_demand_mw=peaks_mw.get(r),
            with_open_loop=True,
        )
        for r in regions
    }
    faults = [archive.coverage_fault(region, found, rules) for region, found in summaries.items()]
    if any(faults) and not despite_coverage:
        raise TooLittleData.of([fault for fault in faults if fault])
    marks = [mark for r, found in summaries.items() for mark in archive.doubts(r, found, rules)]
    basis = AceBasis(
        window=window,
        method=summaries[regions[0]].method,
        ace=[AceInput.model_validate(summary) for summary in summaries.values()],
        coverage_warnings=marks,
        advice=await advice_on(work, window, summaries, work.rules(day), peaks_mw),
    )
    sides = {Direction.UP: "p99_negative_mw", Direction.DOWN: "p99_positive_mw"}
    return basis, {
        (direction, block): {
            r: getattr(s.blocks[block - 1], side) or 0.0 for r, s in summaries.items()
        }
        for direction, side in sides.items()
        for block in _BLOCKS
    }


def basis_of(earlier: Calculation) -> Basis:
    """The week's ACE is read once for a day. What changes after that is the reserves in hand."""
    percentiles = {
        (direction, each.block): getattr(each, direction).regions_mw
        for each in earlier.blocks
        for direction in Direction
    }
    return AceBasis(**dict(earlier)), percentiles


async def _told_mw(
    work: Work, table: type[AvailabilityRow] | type[ClearedRow], days: Window, net: bool = False
) -> dict[tuple[Direction, int], list[float]]:
    """For each block, one figure for each of these days on which dispatch gave one."""
    told = defaultdict(list)
    for row in await last_told(work.session, table, days.first_day, days.last_day):  # type: ignore[type-var]
        for quantity in row.blocks:
            for direction in Direction:
                taken_mw = quantity[f"taken_{direction}_mw"] if net else 0
                told[direction, quantity["block"]].append(quantity[f"{direction}_mw"] - taken_mw)
    return told


async def calculate(work: Work, day: date, market: Market, basis: Basis) -> Calculation:
    (ace, percentiles), rules = basis, work.rules(day).reserves
    real_time, the_day = market is Market.REAL_TIME, Window(first_day=day, last_day=day)
    days_known = the_day if real_time else ace.window
    available_mw = await _told_mw(work, AvailabilityRow, days_known, net=real_time)
    cleared_mw = await _told_mw(work, ClearedRow, the_day) if real_time else {}
    shares = (
        dict.fromkeys(Direction, 1.0) if real_time else await decisions.day_ahead_shares(work, day)
    )
    contingency = await contingency_on(work, day)
    overrides = await decisions.standing_overrides(work, day, market)
    counted = earmarks.that_count(await earmarks.submissions(work, day), market)
    by_states = [e for area, own in counted.items() if not earmarks.is_a_centre(area) for e in own]
    by_centres = [e for area, own in counted.items() if earmarks.is_a_centre(area) for e in own]
    states_mw = {direction: earmarked_mw(by_states, direction) for direction in Direction}
    advance_mw = {direction: earmarked_mw(by_centres, direction) for direction in Direction}

    def work_out(direction: Direction, block: int) -> Working:
        key = direction, block
        known_mw = available_mw.get(key, [])
        held = Held(
            sum(known_mw) if real_time else likely_reserve_mw(known_mw, rules),
            len(known_mw),
            states_mw[direction][block - 1],
            advance_mw[direction][block - 1],
            sum(cleared_mw.get(key, [])),
        )
        floor_mw = floor_of(direction, contingency.generation_loss_mw[block - 1])
        own = (o for o in overrides if o.direction is direction)
        override = next((o for o in own if o.first_block <= block <= o.last_block), None)
        return working(percentiles[key], floor_mw, held, shares[direction], override)

    blocks = [
        BlockWorking(block=n, up=work_out(Direction.UP, n), down=work_out(Direction.DOWN, n))
        for n in _BLOCKS
    ]
    days = [block.up.section_62_days for block in blocks]
    warnings = [*ace.coverage_warnings, *(ace.advice.warnings if ace.advice else ())]
    if unknown := sum(not (n if real_time else enough_days(n, rules)) for n in days):
        known = "not known" if real_time else "known on too few days"
        warnings.append(f"Section 62 reserve is {known} in {unknown} blocks; none is deducted.")
    return Calculation(
        **dict(ace),
        contingency=contingency.source,
        overrides=overrides,
        warnings=warnings,
        blocks=blocks,
    )
