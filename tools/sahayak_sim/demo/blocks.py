"""The world under dispatch's own controller, a whole block at a time, to load a week quickly.

It is `ClosedLoop` for a world in which nothing breaks within a block. Each plant's units then move
as one, and under tie-line bias each region's ACE is its own surplus, so the regions run apart.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from operator import mul

import numpy as np

from sahayak_dispatch.domain.sras.controller import Cycle, Fleet
from sahayak_dispatch.domain.sras.envelope import Terms, offer_of
from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_dispatch.domain.sras.pid import Pid, Tuning
from sahayak_shared.areas import Region
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.series.frames import Values
from sahayak_sim.grid import STEP_S
from sahayak_sim.plants import SimPlant
from sahayak_sim.world import World


@dataclass(frozen=True)
class Scans:
    """A row for each scan."""

    grid: Values
    """The frequency's deviation, the same as the governors have followed it, and each export."""
    units: Values
    """For each unit in turn: ULSP, RULSP, DeltaP and its response."""
    ex_bus_sras_mw: Values
    """For each region."""


class _RegionLoop:
    def __init__(self, plants: Sequence[SimPlant], rules: SrasRules, tuning: Tuning) -> None:
        self.plants, self._rules, self._tuning = plants, rules, tuning
        specs, still = [plant.spec for plant in plants], [0.0] * len(plants)
        self._declared = [spec.declaration() for spec in specs]
        self._ex_bus = [spec.ex_bus_per_gross for spec in specs]
        follow = [1 - math.exp(-STEP_S / spec.lag_s) if spec.lag_s else 1 for spec in specs]
        self._dynamics = [
            (n, -1 - round(spec.delay_s / STEP_S), 1 - share, spec.gain * share)
            for n, (spec, share) in enumerate(zip(specs, follow, strict=True))
        ]
        self._sent = [still] * max(-back for _, back, _, _ in self._dynamics)
        self._cycle, self._response_mw = Cycle(Pid(), still, still), still
        self._in_transit_mw = 0.0, 0.0

    def _fleet(self, barred: Collection[str]) -> Fleet:
        offers = []
        for plant, declared in zip(self.plants, self._declared, strict=True):
            id, charge = plant.spec.id, plant.spec.charge_paise_per_kwh
            offer = offer_of(declared, plant.telemetry(), Terms(charge), self._rules)
            usable = plant.spec.under_agc and id not in barred
            offers.append(
                offer if usable and isinstance(offer, Offer) else Offer(id, 0, 0, 0, 0, charge)
            )
        return Fleet(offers, self._rules)

    def run(self, open_loop_mw: Values, barred: Collection[str]) -> tuple[Values, Values]:
        """Each plant's DeltaP and response at each scan, gross."""
        control, tuning, cycle = self._fleet(barred).control, self._tuning, self._cycle
        sent, response_mw, responses = self._sent, self._response_mw, []
        seen_mw, latest_mw = self._in_transit_mw
        for mw in open_loop_mw.tolist():
            cycle = control(cycle, seen_mw, tuning)
            sent.append(cycle.signals_mw)
            response_mw = [
                kept * response_mw[n] + taken * sent[back][n]
                for n, back, kept, taken in self._dynamics
            ]
            responses.append(response_mw)
            seen_mw, latest_mw = latest_mw, mw + sum(map(mul, response_mw, self._ex_bus))
        self._cycle, self._response_mw, self._in_transit_mw = (
            cycle,
            response_mw,
            (seen_mw, latest_mw),
        )
        self._sent = sent[len(responses) :]
        return np.array(sent[-len(responses) :]), np.array(responses)


def _rulsp_mw(plant: SimPlant, count: int) -> Values:
    unit = plant.units[0]
    reach_mw = plant.spec.unit_ramp_mw_per_min * STEP_S / 60 * np.arange(1, count + 1)
    return np.asarray(unit.rulsp_mw + np.clip(unit.ulsp_mw - unit.rulsp_mw, -reach_mw, reach_mw))


def _leave_at(plant: SimPlant, rulsp_mw: Values, delta_p_mw: Values, response_mw: Values) -> None:
    """Bring the plant's own units to the block's end."""
    spec = plant.spec
    for unit in plant.units:
        unit.rulsp_mw, unit.delta_p_mw = float(rulsp_mw[-1]), float(delta_p_mw[-1])
        unit.response_mw = float(response_mw[-1])
        if spec.storage_h:
            used_pct = (
                (rulsp_mw + response_mw) * 100 * STEP_S / 3600 / (spec.storage_h * spec.unit_mw)
            )
            unit.soc_pct = min(max(unit.soc_pct - float(used_pct.sum()), 0.0), 100.0)
            unit.cycles_today += float(np.abs(used_pct).sum()) / 200


class BlockLoop:
    def __init__(self, world: World, rules: SrasRules, tuning: Tuning) -> None:
        self._world = world
        self._regions = [
            _RegionLoop([p for p in world.plants if p.spec.region is region], rules, tuning)
            for region in Region
        ]
        self.barred: set[str] = set()
        """Plants that are disqualified."""

    def run(self, imbalance_mw: Values) -> Scans:
        """`imbalance_mw` has a row for each region. Call `World.begin_block` first."""
        world, count = self._world, imbalance_mw.shape[1]
        surplus_mw = imbalance_mw - np.array(world.scheduled_mw)[:, None]
        sras_mw, columns = [], {}
        for r, loop in enumerate(self._regions):
            ex_bus = np.array([plant.spec.ex_bus_per_gross for plant in loop.plants])
            units = np.array([len(plant.units) for plant in loop.plants])
            rulsp_mw = np.array([_rulsp_mw(plant, count) for plant in loop.plants])
            surplus_mw[r] += (ex_bus * units) @ rulsp_mw
            delta_p_mw, response_mw = loop.run(surplus_mw[r] - world.tras_shift_mw[r], self.barred)
            surplus_mw[r] += response_mw @ ex_bus
            sras_mw.append(delta_p_mw @ ex_bus)
            for n, plant in enumerate(loop.plants):
                own = rulsp_mw[n], delta_p_mw[:, n] / units[n], response_mw[:, n] / units[n]
                columns[plant.spec.id] = [np.full(count, plant.units[0].ulsp_mw), *own] * len(
                    plant.units
                )
                _leave_at(plant, *own)
        grid, rows = world.grid, []
        for scan_mw in surplus_mw.T.tolist():
            world.export_mw = grid.step(scan_mw)
            rows.append((grid.deviation_hz, grid.governed_hz, *world.export_mw))
        by_unit = [column for plant in world.plants for column in columns[plant.spec.id]]
        return Scans(np.array(rows), np.array(by_unit).T, np.array(sras_mw).T)
