"""The reserve in the Section 62 stations that the RLDCs schedule, all-India (RES 9.9(a), 9.10(a))."""

from datetime import date

import numpy as np

from sahayak_dispatch.domain.providers.eligibility import is_disqualified
from sahayak_dispatch.domain.providers.surplus import counts_in_real_time, surplus_mw
from sahayak_dispatch.store.providers.queries import latest_schedules, load_providers
from sahayak_dispatch.store.providers.standings import load_disqualifications
from sahayak_dispatch.store.tras.queries import awards_on, outages_during
from sahayak_dispatch.workflows.tras.award_cuts import blocks_touched, steps_left
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, block_start, day_start
from sahayak_shared.contracts.base import Direction, Market
from sahayak_shared.contracts.dispatch import AvailableBlock, ReserveAvailable
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Values
from sahayak_shared.units import from_steps

_WAYS = list(Direction)


async def _surpluses_mw(work: Work, day: date) -> tuple[dict[str, Values], set[str]]:
    """Each station's, as a row of blocks for each direction, and those that count in real time."""
    schedules, rules, found = await latest_schedules(work.session, day), work.rules(day).tras, {}
    in_real_time = set()
    for id, provider in (await load_providers(work.session, schedules)).items():
        row, plant = schedules[id], provider.plant.on(day)
        if plant.section_62 and not plant.state and row.declared_capacity_mw and row.schedule_mw:
            found[id] = np.array(
                surplus_mw(plant, row.declared_capacity_mw, row.schedule_mw, rules)
            )
            if counts_in_real_time(plant, rules):
                in_real_time.add(id)
    return found, in_real_time


async def _free_mw(work: Work, day: date, surpluses_mw: dict[str, Values]) -> Values:
    """A day-ahead award is deducted under 9.10(d), and must not be again as its station's surplus."""
    free_mw = {id: surplus.copy() for id, surplus in surpluses_mw.items()}
    for outage in await outages_during(work.session, day_start(day), day_start(day + DAY)):
        if outage.provider in free_mw:
            out = [block - 1 for block in blocks_touched(day, outage.starts_at, outage.ends_at)]
            left_mw = [[from_steps(steps_left(outage)[way])] for way in _WAYS]
            free_mw[outage.provider][:, out] = np.minimum(free_mw[outage.provider][:, out], left_mw)
    for id, periods in (await load_disqualifications(work.session)).items():
        for index in range(BLOCKS_PER_DAY) if id in free_mw else ():
            if is_disqualified(periods, AncillaryService.TRAS, block_start(day, index + 1)):
                free_mw[id][:, index] = 0
    for award in await awards_on(work.session, day, providers=free_mw):
        if award.market == Market.DAY_AHEAD:
            way = _WAYS.index(Direction(award.direction))
            free_mw[award.provider][way, award.block - 1] -= from_steps(award.steps)
    return sum((np.maximum(mw, 0) for mw in free_mw.values()), np.zeros((2, BLOCKS_PER_DAY)))


async def reserve_available(work: Work, day: date) -> ReserveAvailable:
    surpluses_mw, in_real_time = await _surpluses_mw(work, day)
    total_mw = sum(surpluses_mw.values(), np.zeros((2, BLOCKS_PER_DAY)))
    taken_mw = total_mw - await _free_mw(work, day, {id: surpluses_mw[id] for id in in_real_time})
    rows = np.round(np.vstack([total_mw, taken_mw]), 2).T.tolist()
    blocks = [
        AvailableBlock(block=n, up_mw=up, down_mw=down, taken_up_mw=t_up, taken_down_mw=t_down)
        for n, (up, down, t_up, t_down) in enumerate(rows, start=1)
    ]
    return ReserveAvailable(date=day, blocks=blocks)


async def announce_availability(work: Work, day: date) -> None:
    """A day without schedules has no figure, which reserves must not take for 0 MW."""
    if await latest_schedules(work.session, day):
        work.emit(await reserve_available(work, day))
