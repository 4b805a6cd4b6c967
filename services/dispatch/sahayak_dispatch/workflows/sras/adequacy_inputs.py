"""Gathering each provider's day, and the need that it is measured against."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from sahayak_dispatch.domain.sras.adequacy import SHAPE, PlantDay, Room, sras_room
from sahayak_dispatch.domain.sras.envelope import Exclusion, Terms
from sahayak_dispatch.store.providers.queries import latest_schedules
from sahayak_dispatch.store.tras.queries import Award, awards_on, despatches_on, outages_during
from sahayak_dispatch.store.tras.tables import DespatchRow
from sahayak_dispatch.workflows.sras.roster import Member, Roster
from sahayak_dispatch.workflows.tras.award_cuts import blocks_touched, steps_left
from sahayak_shared.blocks import BLOCK, BLOCKS_PER_DAY, DAY, block_of, block_start, day_start
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.reserves import SrasNeeds
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Values
from sahayak_shared.suite import ServiceName
from sahayak_shared.units import from_steps

WAYS = {direction.value: row for row, direction in enumerate(Direction)}
_UNKNOWN = np.full(BLOCKS_PER_DAY, np.nan)


@dataclass(frozen=True)
class Assessed:
    member: Member
    inputs: PlantDay
    room: Room
    """What it could give if it counted."""
    counts: NDArray[np.bool_]


async def needs_on(work: Work, day: date) -> SrasNeeds:
    return await work.neighbour(ServiceName.RESERVES).get(f"/v1/sras/needs/{day}", SrasNeeds)


def counts(terms: Terms | Exclusion, member: Member, block: int, day: date) -> bool:
    """A station without consent is used only in a shortfall, and a test is not SRAS."""
    is_tested = member.standing.is_under_test(block_start(day, block))
    return isinstance(terms, Terms) and not terms.deemed and not is_tested


def _runs(
    member: Member, day: date, rules: SrasRules
) -> Iterator[tuple[int, int, Terms | Exclusion]]:
    """A block has the terms that hold as it begins. They change a few times a day at most."""
    first = 0
    while first < BLOCKS_PER_DAY:
        at = block_start(day, first + 1)
        end = max(ceil((member.standing.unchanged_until(at) - day_start(day)) / BLOCK), first + 1)
        yield first, end, member.terms(at, rules)
        first = end


def _assess(member: Member, inputs: PlantDay, day: date, rules: SrasRules) -> Assessed:
    room, counted = Room(np.zeros(SHAPE), np.zeros(SHAPE, np.intp)), np.zeros(BLOCKS_PER_DAY, bool)
    for first, end, terms in _runs(member, day, rules):
        own = terms if isinstance(terms, Terms) else Terms(0, ranges=member.ranges.get(day, {}))
        found = sras_room(inputs, own, rules)
        room.mw[:, first:end], room.bounds[:, first:end] = (
            found.mw[:, first:end],
            found.bounds[:, first:end],
        )
        counted[first:end] = counts(terms, member, first + 1, day)
    return Assessed(member, inputs, room, counted)


async def assess_plants(work: Work, day: date, region: str | None = None) -> list[Assessed]:
    roster, session = Roster(), work.session
    await roster.refresh(work, day)
    schedules = await latest_schedules(session, day)
    tras_mw = defaultdict[str, Values](lambda: np.zeros(SHAPE))
    outside_the_market = [row for row in await despatches_on(session, day) if row.bid is None]
    spoken_for: list[Award | DespatchRow] = [*await awards_on(session, day), *outside_the_market]
    for taken in spoken_for:
        tras_mw[taken.provider][WAYS[taken.direction], taken.block - 1] += from_steps(taken.steps)
    left_mw = defaultdict[str, Values](lambda: np.full(SHAPE, inf))
    for outage in await outages_during(session, day_start(day), day_start(day + DAY)):
        out = [block - 1 for block in blocks_touched(day, outage.starts_at, outage.ends_at)]
        if outage.ends_at <= work.now and day == work.today:
            # The plant is back, so its reserve is there for the rest of this block.
            out = [index for index in out if index + 1 < block_of(work.now)]
        own = [[from_steps(steps_left(outage)[way])] for way in Direction]
        left_mw[outage.provider][:, out] = np.minimum(left_mw[outage.provider][:, out], own)

    def assess() -> list[Assessed]:
        rules, found = work.rules(day).sras, []
        for id, member in roster.members.items():
            plant, row = member.provider.plant.on(day), schedules.get(id)
            if plant.units and region in (None, plant.region):
                figures = (row.declared_capacity_mw, row.schedule_mw) if row else (None, None)
                declared_mw, schedule_mw = (np.array(mw) if mw else _UNKNOWN for mw in figures)
                inputs = PlantDay(plant, declared_mw, schedule_mw, tras_mw[id], left_mw[id])
                found.append(_assess(member, inputs, day, rules))
        return found

    return await asyncio.to_thread(assess)
