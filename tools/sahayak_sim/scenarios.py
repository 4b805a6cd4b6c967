"""Seeded disturbances on the simulated grid, to try a tuning before it goes live."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

import numpy as np
from pydantic import Field

from sahayak_dispatch.domain.sras.pid import STARTING_TUNING, Tuning
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.statements import Statement
from sahayak_sim.closed_loop import ClosedLoop
from sahayak_sim.grid import NOMINAL_HZ, STEP_S
from sahayak_sim.plants import PlantSpec
from sahayak_sim.weather import STEPS_PER_DAY, load_noise_mw
from sahayak_sim.world import World

_EVENT_STEP = 60 // STEP_S
_EVENT_RUN_STEPS = 30 * 60 // STEP_S
_LINK_LOST_STEP = 12 * 60 // STEP_S
_SETTLED_SHARE = 0.05
_ANY_DAY = date(2021, 6, 11)


class Kind(StrEnum):
    GENERATION_LOSS = "generation-loss"
    LOAD_THROW_OFF = "load-throw-off"
    LINK_LOSS = "link-loss"
    NOISE = "noise"


@dataclass(frozen=True)
class Scenario:
    kind: Kind
    fleet: Sequence[PlantSpec]
    region: Region = Region.WR
    size_mw: float = 1500
    tuning: Tuning | None = field(default_factory=STARTING_TUNING.model_copy)
    """None for AGC off."""
    telemetry_delay_s: float = 8
    with_noise: bool = False
    seed: int = 1

    @property
    def surplus_mw(self) -> float:
        return {Kind.NOISE: 0, Kind.LOAD_THROW_OFF: self.size_mw}.get(self.kind, -self.size_mw)

    @property
    def own_plants(self) -> list[PlantSpec]:
        return [spec for spec in self.fleet if spec.region is self.region]


@dataclass(frozen=True)
class Trace:
    """One value for each scan. `ace_mw` has a row for each region, and the signals are one region's."""

    minutes: Values
    frequency_hz: Values
    ace_mw: Values
    need_mw: Values
    signals_mw: dict[str, Values]

    def statement(self, title: str) -> Statement:
        columns = {
            "minutes": self.minutes,
            "frequency_hz": self.frequency_hz,
            "need_mw": self.need_mw,
        }
        columns |= {f"{region}_ace_mw": mw for region, mw in zip(Region, self.ace_mw, strict=True)}
        columns |= {f"{provider}_delta_p_mw": mw for provider, mw in self.signals_mw.items()}
        rows = np.round(list(columns.values()), 4).T.tolist()
        return Statement(title, list(columns), rows, places={"frequency_hz": 4})


def run(scenario: Scenario, rules: SrasRules) -> Trace:
    if not scenario.own_plants:
        raise BadInput(f"the fleet has no plant in {scenario.region}")
    world = World(scenario.fleet)
    loop = ClosedLoop(world, rules, scenario.tuning or Tuning(), scenario.telemetry_delay_s)
    if scenario.tuning is None:
        loop.unreachable = {spec.id for spec in scenario.fleet}
        loop.read_telemetry()
    r, is_day = list(Region).index(scenario.region), scenario.kind is Kind.NOISE
    steps = STEPS_PER_DAY if is_day else _EVENT_RUN_STEPS
    imbalance_mw = load_noise_mw(scenario.seed, _ANY_DAY)[:, :steps] * (
        is_day or scenario.with_noise
    )
    imbalance_mw[r, _EVENT_STEP:] += scenario.surplus_mw
    own = [plant for plant in world.plants if plant.spec.region is scenario.region]
    rows = []
    for step, scan_mw in enumerate(imbalance_mw.T.tolist()):
        if scenario.kind is Kind.LINK_LOSS and step == _LINK_LOST_STEP:
            busiest = max(own, key=lambda plant: sum(unit.delta_p_mw for unit in plant.units))
            loop.unreachable.add(busiest.spec.id)
            loop.read_telemetry()
        loop.step(scan_mw)
        delta_p_mw = (sum(unit.delta_p_mw for unit in plant.units) for plant in own)
        rows.append(
            (world.grid.deviation_hz, loop.cycles[r].pid.need_mw, *world.ace_mw(), *delta_p_mw)
        )
    hz, need_mw, *rest = np.array(rows).T
    return Trace(
        minutes=(np.arange(steps) + 1) * STEP_S / 60,
        frequency_hz=NOMINAL_HZ + hz,
        ace_mw=np.array(rest[: len(Region)]),
        need_mw=need_mw,
        signals_mw={plant.spec.id: mw for plant, mw in zip(own, rest[len(Region) :], strict=True)},
    )


class Outcome(Reply):
    scenario: Kind
    region: Region
    simulated: bool = True
    lowest_hz: float
    highest_hz: float
    final_hz: float
    rms_ace_mw: float
    travel_mw_per_min: float = Field(description="How far the signals move. Hunting raises it.")
    ramp_limited_min: float | None = Field(
        default=None, description="The least that the ramps allow."
    )
    settled_after_min: float | None = Field(
        default=None, description="ACE stays within 5% from then."
    )
    overshoot_pct: float | None = None


def outcome(scenario: Scenario, trace: Trace) -> Outcome:
    ace_mw = trace.ace_mw[list(Region).index(scenario.region)]
    result = Outcome(
        scenario=scenario.kind,
        region=scenario.region,
        lowest_hz=trace.frequency_hz.min(),
        highest_hz=trace.frequency_hz.max(),
        final_hz=trace.frequency_hz[-1],
        rms_ace_mw=np.sqrt(np.mean(ace_mw**2)),
        travel_mw_per_min=sum(np.abs(np.diff(mw)).sum() for mw in trace.signals_mw.values())
        / trace.minutes[-1],
    )
    if scenario.surplus_mw:
        left = ace_mw[_EVENT_STEP:] / scenario.surplus_mw
        outside = np.flatnonzero(np.abs(left) > _SETTLED_SHARE)
        steps = int(outside[-1]) + 1 if outside.size else 0
        ramp_mw_per_min = sum(
            spec.units * spec.unit_ramp_mw_per_min for spec in scenario.own_plants
        )
        result.ramp_limited_min = scenario.size_mw / ramp_mw_per_min
        result.settled_after_min = steps * STEP_S / 60 if steps < len(left) else None
        result.overshoot_pct = max(0.0, -100 * float(left.min()))
    return result
