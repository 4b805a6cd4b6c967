"""Where a plant's RTU is, and which information object carries each signal."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from sahayak_shared.contracts.base import Id, Payload
from sahayak_shared.iec104.readings import PointType
from sahayak_shared.iec104.settings import Address as Address
from sahayak_shared.iec104.settings import Channel
from sahayak_shared.iec104.settings import Ioa as Ioa
from sahayak_shared.signal_lists import PlantSignal, UnitSignal, usual_type

_MOST_SCALED = 32_767


class Point(NamedTuple):
    signal: str
    unit: str | None
    address: int

    def __str__(self) -> str:
        return f"{self.unit + ' ' if self.unit else ''}{self.signal} (address {self.address})"


class UnitPoints(Payload):
    """Named as in a unit's telemetry. `cb` is a double point, `lr` a single, and the rest measured."""

    actual_mw: Ioa
    ulsp_mw: Ioa
    delta_p_mw: Ioa
    cap_max_mw: Ioa
    cap_min_mw: Ioa
    cb: Ioa
    lr: Ioa
    rulsp_mw: Ioa | None = None
    rgmo_mw: Ioa | None = None
    distribution_factor: Ioa | None = None
    flexible_up_mw: Ioa | None = None
    flexible_down_mw: Ioa | None = None
    forbidden_from_mw: Ioa | None = None
    forbidden_to_mw: Ioa | None = None
    soc_pct: Ioa | None = None
    cycles_today: Ioa | None = None
    max_curtailment_mw: Ioa | None = None
    minimum_mw: Ioa | None = None
    overload_mw: Ioa | None = None
    ramp_up_mw_per_min: Ioa | None = None
    ramp_down_mw_per_min: Ioa | None = None
    min_soc_pct: Ioa | None = None
    max_soc_pct: Ioa | None = None
    cycles_per_day: Ioa | None = None
    set_point: Ioa | None = Field(default=None, description="For a plant in unit mode.")
    setter_feedback: Ioa | None = Field(default=None, description="The unit's echo of it.")
    signals: dict[UnitSignal, Ioa] = Field(default_factory=dict, description="Only monitored.")

    def mapped(self) -> dict[str, int]:
        """What the RTU sends."""
        named = {**vars(self), "set_point": None, "signals": None}
        named |= {name.value: ioa for name, ioa in self.signals.items()}
        return {name: ioa for name, ioa in named.items() if ioa is not None}


class PointMap(Payload):
    set_point: Ioa = Field(description="A set-point command, of the type that `commands` gives.")
    suspend: Ioa = Field(description="A double command: 2 is not suspended, and 1 suspended.")
    setter_feedback: Ioa
    suspend_feedback: Ioa | None = Field(default=None, description="Status Feedback.")
    combined_cycle: Ioa | None = None
    sced_schedule: Ioa | None = Field(
        default=None, description="A set-point command, for the ex-bus schedule with TRAS."
    )
    signals: dict[PlantSignal, Ioa] = Field(default_factory=dict, description="Only monitored.")
    units: Annotated[dict[Id, UnitPoints], Field(min_length=1, max_length=100)]
    scales: Annotated[
        dict[int, Annotated[float, Field(ge=-1e6, le=1e6)]], Field(max_length=2000)
    ] = Field(
        default_factory=dict, description="A multiplier for each scaled or normalised measurement."
    )
    types: Annotated[dict[int, PointType], Field(max_length=5000)] = Field(
        default_factory=dict, description="For each point that is not of its signal's usual type."
    )

    def inputs(self) -> Iterator[Point]:
        for name in ("setter_feedback", "suspend_feedback", "combined_cycle"):
            if ioa := getattr(self, name):
                yield Point(name, None, ioa)
        yield from (Point(name.value, None, ioa) for name, ioa in self.signals.items())
        for unit, points in self.units.items():
            yield from (Point(name, unit, ioa) for name, ioa in points.mapped().items())

    def outputs(self) -> Iterator[Point]:
        for name in ("set_point", "suspend", "sced_schedule"):
            if ioa := getattr(self, name):
                yield Point(name, None, ioa)
        for unit, points in self.units.items():
            if points.set_point:
                yield Point("set_point", unit, points.set_point)

    def monitored(self) -> Iterator[int]:
        return (point.address for point in self.inputs())

    def type_of(self, point: Point) -> PointType:
        return self.types.get(point.address) or usual_type(point.signal)

    @model_validator(mode="after")
    def _each_address_once(self) -> Self:
        for points in (self.inputs(), self.outputs()):
            seen: dict[int, Point] = {}
            for point in points:
                if seen.setdefault(point.address, point) != point:
                    raise ValueError(f"address {point.address} is used twice")
        return self

    @model_validator(mode="after")
    def _types_fit(self) -> Self:
        points = {point.address: point for point in self.inputs()}
        for address, kind in self.types.items():
            if address not in points:
                raise ValueError(f"types names address {address}, which the RTU sends nothing on")
            if kind.is_status != usual_type(points[address].signal).is_status:
                raise ValueError(f"{points[address]} cannot be of the type {kind}")
            if kind is PointType.NORMALISED and not self.scales.get(address):
                raise ValueError(f"{points[address]} is normalised, so it needs a scale")
        return self

    @model_validator(mode="after")
    def _all_units_or_none(self) -> Self:
        for name in ("set_point", "setter_feedback"):
            if len({getattr(unit, name) is None for unit in self.units.values()}) > 1:
                raise ValueError(f"give every unit a {name}, or none")
        if any(unit.setter_feedback and not unit.set_point for unit in self.units.values()):
            raise ValueError("a unit's setter_feedback needs its set_point")
        return self


class Commands(Payload):
    select_before_operate: bool = False
    direct_set_points: bool = Field(
        default=False, description="With select-before-operate: select only the suspend command."
    )
    time_tagged: bool = Field(default=False, description="Lets the RTU refuse a late command.")
    set_point_type: Literal["float", "scaled", "normalised"] = "float"
    set_point_scale_mw: Annotated[float, Field(gt=0, le=1e6)] | None = Field(
        default=None, description="The MW of one count if scaled, or of 1.0 if normalised."
    )

    @model_validator(mode="after")
    def _scaled_if_need_be(self) -> Self:
        if (self.set_point_type == "float") != (self.set_point_scale_mw is None):
            raise ValueError("set_point_scale_mw is for, and needed by, scaled and normalised")
        return self

    @property
    def step_mw(self) -> float:
        """Between the set points that can be sent."""
        scale_mw = self.set_point_scale_mw or 0.0
        return scale_mw / _MOST_SCALED if self.set_point_type == "normalised" else scale_mw

    @property
    def most_mw(self) -> float:
        return self.step_mw * _MOST_SCALED or float("inf")


class LinkSettings(Channel):
    clock_sync: bool = Field(
        default=True, description="False for an RTU that has GPS time. Never done in shadow."
    )
    setter_tolerance_mw: Annotated[float, Field(gt=0, le=20)] | None = Field(
        default=None,
        description="How far the echo may be from the set point: at least the RTU's reporting "
        "dead band. The rule set's by default.",
    )
    commands: Commands = Field(default_factory=Commands)
    points: PointMap

    def echo_tolerance_mw(self, usual_mw: float) -> float:
        return max(self.setter_tolerance_mw or usual_mw, self.commands.step_mw)
