"""What a plant telemeters (SRAS Annexure V, parts A and B). MW are gross."""

from typing import Annotated

from pydantic import Field

from sahayak_shared.contracts.base import Id, Payload
from sahayak_shared.signal_lists import PlantSignal, UnitSignal

BREAKER_OPEN, BREAKER_CLOSED = 1, 2
REMOTE = 1
SUSPENDED, NOT_SUSPENDED = 1, 2

UnitMw = Annotated[float, Field(ge=-20_000, le=20_000)]
Spare = Annotated[float, Field(ge=0, le=20_000)]
Monitored = Annotated[float, Field(ge=-1e6, le=1e6)]
_Ramp = Annotated[float, Field(ge=0, le=100_000)]
_Percent = Annotated[float, Field(ge=0, le=100)]


class UnitTelemetry(Payload):
    unit: Id
    actual_mw: UnitMw
    ulsp_mw: UnitMw
    rulsp_mw: UnitMw | None = None
    rgmo_mw: UnitMw | None = None
    delta_p_mw: UnitMw = Field(description="The DeltaP feedback, after the unit's own limits.")
    cap_max_mw: UnitMw
    cap_min_mw: UnitMw
    cb: int = Field(ge=0, le=3, description="Breaker: 2 closed, 1 open, 0 or 3 unknown.")
    lr: int = Field(ge=0, le=1, description="0 Local, 1 Remote.")
    distribution_factor: float | None = Field(
        default=None, ge=0, le=1, description="Equal among the units in Remote if left out."
    )
    flexible_up_mw: Spare | None = Field(default=None, description="The Flexible DeltaP Limit.")
    flexible_down_mw: Spare | None = None
    forbidden_from_mw: UnitMw | None = Field(default=None, description="P2, if not as declared.")
    forbidden_to_mw: UnitMw | None = Field(default=None, description="P3.")
    soc_pct: float | None = Field(default=None, ge=0, le=100, description="A battery must send it,")
    cycles_today: float | None = Field(default=None, ge=0, le=1000, description="and this.")
    max_curtailment_mw: Spare | None = Field(default=None, description="Solar, if not as declared.")
    minimum_mw: Spare | None = Field(
        default=None, description="P1. Of this limit and the next six, the declared one binds too."
    )
    overload_mw: Spare | None = Field(default=None, description="P4.")
    ramp_up_mw_per_min: _Ramp | None = None
    ramp_down_mw_per_min: _Ramp | None = Field(default=None, description="A magnitude.")
    min_soc_pct: _Percent | None = None
    max_soc_pct: _Percent | None = None
    cycles_per_day: float | None = Field(default=None, ge=0, le=1000)
    signals: dict[UnitSignal, Monitored] = Field(
        default_factory=dict, description="Only archived and shown."
    )

    @property
    def under_agc(self) -> bool:
        return self.cb == BREAKER_CLOSED and self.lr == REMOTE


class PlantTelemetry(Payload):
    provider: Id
    units: Annotated[list[UnitTelemetry], Field(min_length=1, max_length=100)]
    combined_cycle: bool = Field(default=False, description="Cycle Status of a gas plant.")
    setter_feedback_mw: Annotated[float, Field(ge=-100_000, le=100_000)] | None = Field(
        default=None, description="The set point as the plant last received it."
    )
    suspend_feedback: int | None = Field(
        default=None, ge=0, le=3, description="Status Feedback: 2 not suspended, 1 suspended."
    )
    signals: dict[PlantSignal, Monitored] = Field(
        default_factory=dict, description="Only archived and shown."
    )

    def distribution_factors(self) -> dict[str, float]:
        """Of the units on bar and in Remote."""
        remote = {unit.unit: unit.distribution_factor for unit in self.units if unit.under_agc}
        return {id: 1 / len(remote) if factor is None else factor for id, factor in remote.items()}

    @property
    def ulsp_mw(self) -> float:
        """The plant takes its DeltaP as the set point less this (Annexure V, D(a) and D(l))."""
        return sum(unit.ulsp_mw for unit in self.units if unit.cb == BREAKER_CLOSED)

    @property
    def counted_delta_p_mw(self) -> float:
        """What is scheduled and paid: that of the units on bar and in Remote (SRAS 17.2)."""
        return sum(unit.delta_p_mw for unit in self.units if unit.under_agc)

    @property
    def delta_p_mw(self) -> float:
        return sum(unit.delta_p_mw for unit in self.units if unit.cb == BREAKER_CLOSED)
