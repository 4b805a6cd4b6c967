"""Each region's need of SRAS against what its providers can give (SRAS 4.1.2; RES 9.8)."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from pydantic import Field

from sahayak_dispatch.domain.providers.eligibility import eligibility
from sahayak_dispatch.domain.sras.adequacy import SHAPE, Bound, available_mw, shortfall_mw
from sahayak_dispatch.domain.sras.envelope import Exclusion, Terms
from sahayak_dispatch.workflows.sras.adequacy_inputs import Assessed, assess_plants, needs_on
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import block_start
from sahayak_shared.contracts.base import Day, Direction, Reply
from sahayak_shared.contracts.reserves import NeedBasis, SrasNeeds
from sahayak_shared.errors import NotFound, Unavailable
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import with_nulls
from sahayak_shared.tables.statements import Statement


class BlockAdequacy(Reply):
    """Ex-bus magnitudes. Null is unknown."""

    block: int
    need_up_mw: float | None
    need_down_mw: float | None
    available_up_mw: float | None
    available_down_mw: float | None
    shortfall_up_mw: float | None
    shortfall_down_mw: float | None


class RegionAdequacy(Reply):
    region: Region
    blocks: list[BlockAdequacy]
    unknown: list[str] = Field(description="Eligible, but left out for want of a schedule.")
    could_meet_it: dict[Direction, list[str]] = Field(
        description="Section 62 stations that do not count, by their surplus in the short blocks."
    )


class Adequacy(Reply):
    date: Day
    need_basis: NeedBasis | None
    regions: list[RegionAdequacy]
    warnings: list[str]
    rule_set: str
    simulated: bool


class PlantAdequacy(Reply):
    provider: str
    name: str
    counts: bool
    why_not: list[str]
    section_62: bool
    declared_capacity_mw: float | None
    schedule_mw: float | None = Field(description="Without TRAS.")
    tras_up_mw: float = Field(description="Awards, and despatch outside the market.")
    tras_down_mw: float
    up_mw: float | None = Field(description="What it can give, or could if it counted.")
    down_mw: float | None
    up_limited_by: Bound | None
    down_limited_by: Bound | None


class OpenedBlock(BlockAdequacy):
    date: Day
    region: Region
    plants: list[PlantAdequacy]
    warnings: list[str]
    simulated: bool


def of_region(
    region: Region, plants: Sequence[Assessed], needs: SrasNeeds | None, from_block: int = 1
) -> RegionAdequacy:
    plants = [each for each in plants if each.inputs.plant.region is region]
    need = next((each for each in needs.regions if each.region is region), None) if needs else None
    need_mw = np.full(SHAPE, [[need.up_mw], [need.down_mw]] if need else np.nan)
    has_mw = available_mw([each.room.mw for each in plants], [each.counts for each in plants])
    short_mw = shortfall_mw(need_mw, has_mw)
    columns = [with_nulls(row, 2) for figures in (need_mw, has_mw, short_mw) for row in figures]
    is_short = (short_mw > 0) & (np.arange(SHAPE[1]) + 1 >= from_block)
    spare_mw = {
        each.member.provider.id: np.nansum(each.room.mw * (is_short & ~each.counts), axis=1)
        for each in plants
        if each.inputs.plant.section_62
    }
    return RegionAdequacy(
        region=region,
        blocks=[
            BlockAdequacy(**dict(zip(BlockAdequacy.model_fields, (block, *row), strict=True)))
            for block, row in enumerate(zip(*columns, strict=True), start=1)
        ],
        unknown=[p.member.provider.id for p in plants if (np.isnan(p.room.mw) & p.counts).any()],
        could_meet_it={
            way: [
                id for _, id in sorted((-mw[row], id) for id, mw in spare_mw.items() if mw[row] > 0)
            ]
            for row, way in enumerate(Direction)
        },
    )


async def _needs(work: Work, day: date) -> tuple[SrasNeeds | None, list[str]]:
    try:
        needs = await needs_on(work, day)
    except (Unavailable, NotFound) as error:
        return None, [f"The need is unknown: {error}."]
    if not needs.basis:
        return needs, [f"The need is unknown, because no assessment of reserves covers {day}."]
    horizon = needs.basis.horizon.replace("_", "-")
    standing_in = (
        f"{day} has no RAS5, so the need is from the {horizon} assessment of {needs.basis.date}."
    )
    return needs, [standing_in] * (horizon != "three-day-ahead")


def _unscheduled(regions: Sequence[RegionAdequacy], day: date) -> list[str]:
    return [
        f"{each.region} may have more on {day} than is shown, because a schedule or a declared capacity "
        f"is missing for {len(each.unknown)} of its eligible providers."
        for each in regions
        if each.unknown
    ]


async def adequacy_on(work: Work, day: date) -> Adequacy:
    (needs, warnings), plants = await _needs(work, day), await assess_plants(work, day)
    regions = [of_region(r, plants, needs) for r in Region if work.caller.owns(Owner(region=r))]
    return Adequacy(
        date=day,
        need_basis=needs.basis if needs else None,
        regions=regions,
        warnings=warnings + _unscheduled(regions, day),
        rule_set=work.rules(day).label,
        simulated=work.simulated,
    )


def _why_not(work: Work, each: Assessed, day: date, block: int) -> list[str]:
    at, rules, member = block_start(day, block), work.rules(day).sras, each.member
    terms, unmet = (
        member.terms(at, rules),
        eligibility(member.provider.plant, member.standing, at, rules).unmet,
    )
    if terms is Exclusion.SUSPENDED:
        return ["it is suspended"]
    if isinstance(terms, Terms) and not terms.deemed:
        return ["it is under test"]
    return unmet or ["it has no charge in force"]


def _opened(work: Work, each: Assessed, day: date, block: int) -> PlantAdequacy:
    index, inputs = block - 1, each.inputs
    up_mw, down_mw = with_nulls(each.room.mw[:, index], 2)
    up_bound, down_bound = (list(Bound)[place] for place in each.room.bounds[:, index])
    return PlantAdequacy(
        provider=each.member.provider.id,
        name=inputs.plant.name,
        counts=bool(each.counts[index]),
        why_not=[] if each.counts[index] else _why_not(work, each, day, block),
        section_62=inputs.plant.section_62,
        declared_capacity_mw=with_nulls(inputs.declared_mw)[index],
        schedule_mw=with_nulls(inputs.schedule_mw)[index],
        tras_up_mw=round(inputs.tras_mw[0, index], 2),
        tras_down_mw=round(inputs.tras_mw[1, index], 2),
        up_mw=up_mw,
        down_mw=down_mw,
        up_limited_by=None if up_mw is None else up_bound,
        down_limited_by=None if down_mw is None else down_bound,
    )


async def open_block(work: Work, day: date, region: Region, block: int) -> OpenedBlock:
    work.caller.check_owns(Owner(region=region))
    (needs, warnings), plants = await _needs(work, day), await assess_plants(work, day, region)
    found = of_region(region, plants, needs)
    return OpenedBlock(
        **dict(found.blocks[block - 1]),
        date=day,
        region=region,
        plants=[_opened(work, each, day, block) for each in plants],
        warnings=warnings + _unscheduled([found], day),
        simulated=work.simulated,
    )


def adequacy_statement(found: Adequacy) -> Statement:
    rows = [[each.region, *dict(block).values()] for each in found.regions for block in each.blocks]
    headings = ["region", *BlockAdequacy.model_fields]
    return Statement(
        f"Adequacy of SRAS on {found.date}", headings, rows, [f"Rules: {found.rule_set}."]
    )
