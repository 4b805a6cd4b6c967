"""A simulated plant, with the plant-side logic of the SRAS procedure's Annexure V, part D."""

import math
from collections import deque
from dataclasses import dataclass
from decimal import Decimal

from sahayak_dispatch.domain.providers.plants import Plant, Readiness, Storage, Unit
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry, UnitTelemetry
from sahayak_shared.areas import Region
from sahayak_shared.contracts.dispatch import Technology
from sahayak_sim.grid import STEP_S

_WITHDRAWAL_PER_MIN = 0.01
_GOVERNOR_PER_HZ = 0.06


@dataclass(frozen=True)
class PlantSpec:
    id: str
    region: Region
    technology: Technology
    units: int
    unit_mw: float
    ramp_pct_per_min: float
    charge_paise_per_kwh: int
    loading: float
    """Its usual schedule, as a share of its capacity."""
    minimum: float = 0.0
    aux_pct: str = "0"
    section_62: bool = False
    state: str | None = None
    under_agc: bool = True
    steam_to_gas_ratio: str | None = None
    gain: float = 1.0
    """The share of a signal or an instruction that it really delivers."""
    lag_s: float = 30
    delay_s: float = 0
    exchange: str | None = None
    forbidden: tuple[float, float] | None = None
    """A hydro unit's zone, as shares of its capacity."""
    storage_h: float = 0

    @property
    def unit_ramp_mw_per_min(self) -> float:
        return self.unit_mw * self.ramp_pct_per_min / 100

    def declaration(self, **more: object) -> Plant:
        ramps = dict.fromkeys(
            ("ramp_up_mw_per_min", "ramp_down_mw_per_min"), self.unit_ramp_mw_per_min
        )
        if self.forbidden:
            ends = ("forbidden_from_mw", "forbidden_to_mw")
            ramps |= {
                end: share * self.unit_mw for end, share in zip(ends, self.forbidden, strict=True)
            }
        storage = (
            Storage(energy_mwh=self.storage_h * self.unit_mw, max_soc_pct=90)
            if self.storage_h
            else None
        )
        return Plant(
            readiness=Readiness(
                two_way_link=True,
                agc_enabled=True,
                metered=True,
                responds_within_s=20,
                sustains_min=60,
            ),
            storage=storage,
            name=f"Simulated {self.region} {self.id.split('-', 2)[-1].replace('-', ' ')}",
            region=self.region,
            state=self.state,
            technology=self.technology,
            section_62=self.section_62,
            high_price=self.technology is Technology.GAS,
            aux_pct=Decimal(self.aux_pct),
            steam_to_gas_ratio=self.steam_to_gas_ratio,
            technical_minimum_mw=round(max(self.minimum, 0) * self.ex_bus_mw, 2),
            units=[
                Unit(id=f"U{n + 1}", capacity_mw=self.unit_mw, **ramps) for n in range(self.units)
            ],
            **more,
        )

    @property
    def ex_bus_per_gross(self) -> float:
        return (1 + float(self.steam_to_gas_ratio or 0)) * (1 - float(self.aux_pct) / 100)

    @property
    def ex_bus_mw(self) -> float:
        return self.units * self.unit_mw * self.ex_bus_per_gross


@dataclass(slots=True)
class SimUnit:
    id: str
    cap_max_mw: float
    cap_min_mw: float
    ulsp_mw: float
    rulsp_mw: float
    delta_p_mw: float = 0.0
    response_mw: float = 0.0
    on_bar: bool = True
    remote: bool = True
    factor: float = 0.0
    soc_pct: float = 50.0
    cycles_today: float = 0.0


class SimPlant:
    def __init__(self, spec: PlantSpec) -> None:
        self.spec = spec
        start_mw = spec.loading * spec.unit_mw
        self.units = [
            SimUnit(f"U{n + 1}", spec.unit_mw, spec.minimum * spec.unit_mw, start_mw, start_mw)
            for n in range(spec.units)
        ]
        self.ulsp_mw = start_mw * spec.units
        self._ramp_mw = spec.unit_ramp_mw_per_min * STEP_S / 60
        self._withdrawal_mw = spec.unit_mw * _WITHDRAWAL_PER_MIN * STEP_S / 60
        self._follow = 1 - math.exp(-STEP_S / spec.lag_s) if spec.lag_s else 1.0
        self._gain, self._ex_bus = spec.gain, spec.ex_bus_per_gross
        self._soc_per_mw = (
            100 * STEP_S / 3600 / (spec.storage_h * spec.unit_mw) if spec.storage_h else 0.0
        )
        self.heard_mw: float | None = None
        """The last set point that reached it, which it echoes as setter feedback."""
        steps = round(spec.delay_s / STEP_S)
        self._queues = [deque([0.0] * steps) for _ in self.units] if steps else None
        self.redistribute()

    def redistribute(self) -> None:
        """Call after a unit changes state: those on bar and in Remote share DeltaP (D(l))."""
        sharing = [unit for unit in self.units if unit.on_bar and unit.remote]
        for unit in self.units:
            unit.factor = 1 / len(sharing) if unit in sharing else 0.0
            if not unit.on_bar:
                unit.ulsp_mw = unit.rulsp_mw = unit.delta_p_mw = unit.response_mw = 0.0
        self.ulsp_mw = sum(unit.ulsp_mw for unit in self.units)

    def begin_day(self) -> None:
        for unit in self.units:
            unit.cycles_today = 0.0

    def enter_schedule(self, schedule_mw: float, tras_mw: float = 0.0) -> None:
        """The shift engineer's entry of ULSP for a block, from the ex-bus schedule."""
        running = [unit for unit in self.units if unit.on_bar]
        for unit in running:
            share_mw = (schedule_mw + self._gain * tras_mw) / self._ex_bus / len(running)
            unit.ulsp_mw = min(max(share_mw, unit.cap_min_mw), unit.cap_max_mw)
        self.redistribute()

    def step(self, set_point_mw: float | None) -> float:
        """One scan; gives ex-bus MW. None stands for a suspension or a failed link (D(i), D(j))."""
        plant_delta_mw = 0.0 if set_point_mw is None else set_point_mw - self.ulsp_mw  # D(a)
        ramp_mw, gross_mw = self._ramp_mw, 0.0
        for n, unit in enumerate(self.units):
            if unit.factor and set_point_mw is not None:
                mw = unit.ulsp_mw + plant_delta_mw * unit.factor  # D(c), D(d)
                mw = unit.cap_max_mw if mw > unit.cap_max_mw else mw  # D(e)
                delta_mw = (unit.cap_min_mw if mw < unit.cap_min_mw else mw) - unit.ulsp_mw  # D(f)
            else:
                left_mw = max(abs(unit.delta_p_mw) - self._withdrawal_mw, 0.0)  # D(k), D(m)
                delta_mw = math.copysign(left_mw, unit.delta_p_mw)
            unit.delta_p_mw = delta_mw
            if self._queues:
                self._queues[n].append(delta_mw)
                delta_mw = self._queues[n].popleft()
            unit.response_mw += (self._gain * delta_mw - unit.response_mw) * self._follow
            if gap_mw := unit.ulsp_mw - unit.rulsp_mw:
                unit.rulsp_mw += max(min(gap_mw, ramp_mw), -ramp_mw)
            gross_mw += unit.rulsp_mw + unit.response_mw
            if self._soc_per_mw:
                used_pct = (unit.rulsp_mw + unit.response_mw) * self._soc_per_mw
                unit.soc_pct = min(max(unit.soc_pct - used_pct, 0.0), 100.0)
                unit.cycles_today += abs(used_pct) / 200
        return gross_mw * self._ex_bus

    @property
    def governor_mw_per_hz(self) -> float:
        """Of one unit. It is part of its region's governor response, not added to it."""
        return -_GOVERNOR_PER_HZ * self.spec.unit_mw

    def telemetry(self, governed_hz: float = 0.0) -> PlantTelemetry:
        rgmo_mw = self.governor_mw_per_hz * governed_hz
        return PlantTelemetry(
            provider=self.spec.id,
            setter_feedback_mw=self.heard_mw,
            combined_cycle=self.spec.steam_to_gas_ratio is not None,
            units=[
                UnitTelemetry(
                    unit=unit.id,
                    actual_mw=unit.rulsp_mw + unit.response_mw + rgmo_mw * unit.on_bar,
                    ulsp_mw=unit.ulsp_mw,
                    rulsp_mw=unit.rulsp_mw,
                    rgmo_mw=rgmo_mw * unit.on_bar,
                    delta_p_mw=unit.delta_p_mw,
                    cap_max_mw=unit.cap_max_mw if unit.factor else unit.ulsp_mw,
                    cap_min_mw=unit.cap_min_mw if unit.factor else unit.ulsp_mw,
                    cb=2 if unit.on_bar else 1,
                    lr=int(unit.remote),
                    distribution_factor=unit.factor,
                    soc_pct=unit.soc_pct if self.spec.storage_h else None,
                    cycles_today=unit.cycles_today if self.spec.storage_h else None,
                )
                for unit in self.units
            ],
        )
