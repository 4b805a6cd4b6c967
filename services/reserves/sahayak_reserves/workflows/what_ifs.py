"""A day's TRAS requirement as it would be worked out from the archive now. Nothing is published."""

from collections.abc import Collection
from datetime import date

from sahayak_reserves.domain.requirement import BlockWorking, Held, working
from sahayak_reserves.workflows.calculation import Basis, basis_from_archive, calculate
from sahayak_reserves.workflows.partial import PARTIAL, check_own, chosen, partial_warning
from sahayak_reserves.workflows.requirements import Calculation, calculation_statement
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Day, Direction, Market
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement


class RequirementWhatIf(Calculation):
    date: Day
    market: Market
    rule_set: str
    simulated: bool
    partial: bool = PARTIAL


def _of_some_regions(basis: Basis, regions: Collection[Region]) -> Calculation:
    """The floor and the reserves in hand are the nation's, so only the need is left."""
    ace, percentiles = basis
    blocks = [
        BlockWorking(
            block=block,
            **{way.value: working(percentiles[way, block], 0, Held(), 1) for way in Direction},
        )
        for block in range(1, BLOCKS_PER_DAY + 1)
    ]
    warnings = [
        *partial_warning(regions),
        "No reserve in hand is deducted.",
        *ace.coverage_warnings,
        *(ace.advice.warnings if ace.advice else ()),
    ]
    return Calculation(
        **dict(ace), contingency="none", overrides=[], warnings=warnings, blocks=blocks
    )


async def requirement_what_if(
    work: Work, day: date, market: Market, regions: Collection[Region] | None
) -> RequirementWhatIf:
    check_own(work, regions or ())
    basis = await basis_from_archive(work, day, regions=chosen(regions))
    found = (
        _of_some_regions(basis, regions) if regions else await calculate(work, day, market, basis)
    )
    return RequirementWhatIf(
        **dict(found),
        date=day,
        market=market,
        rule_set=work.rules(day).label,
        simulated=work.simulated,
        partial=bool(regions),
    )


def what_if_statement(found: RequirementWhatIf) -> Statement:
    title = f"What-if of the TRAS requirement ({found.market}) for {found.date}, not published"
    return calculation_statement(title, found, found.rule_set)
