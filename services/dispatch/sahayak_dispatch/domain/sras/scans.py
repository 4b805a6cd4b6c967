"""A plant's signals at one instant, each of which may be missing, and what control makes of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import TypeAdapter, ValidationError

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.envelope import most_delta_p_mw
from sahayak_dispatch.domain.sras.point_maps import Point, PointMap
from sahayak_dispatch.domain.sras.telemetry import (
    BREAKER_CLOSED,
    BREAKER_OPEN,
    REMOTE,
    Monitored,
    PlantTelemetry,
    UnitMw,
    UnitTelemetry,
)
from sahayak_shared.iec104.readings import PointType, Reading, problem_of
from sahayak_shared.signal_lists import PlantSignal, UnitSignal, usual_type

Values = dict[str, float | None]

_NOT_FOR_CONTROL = frozenset({"rulsp_mw", "rgmo_mw", *UnitSignal, *PlantSignal})
_OF_ANY_UNIT = frozenset({"cb", "lr", "actual_mw", "ulsp_mw", "delta_p_mw"})
_OFF_BAR_ZEROS = (_OF_ANY_UNIT - {"cb"}) | {"rulsp_mw", "rgmo_mw"}
_UNIT_FIELDS = UnitTelemetry.model_fields.keys() - {"unit", "signals"}
# A transducer reads a little past its ends.
_OVERSHOOT = {"soc_pct": (100, 2.0), "distribution_factor": (1, 0.02)}
_RANGES: dict[str, TypeAdapter[Any]] = {
    name: TypeAdapter(UnitTelemetry.model_fields[name].rebuild_annotation())
    for name in _UNIT_FIELDS
} | {"setter_feedback": TypeAdapter(UnitMw)}
_ANY_OTHER: TypeAdapter[Any] = TypeAdapter(Monitored)

OUT_OF_RANGE = "it is outside its possible range; check its scale"
IMPOSSIBLE = (OUT_OF_RANGE, "it is not a number")


def value_of(
    point: Point, points: PointMap, reading: Reading | None
) -> tuple[float | None, str | None]:
    """Its value in Annexure V's terms, or its problem. A value substituted by hand is good."""
    kind, scale = points.type_of(point), points.scales.get(point.address)
    if (problem := problem_of(reading, kind, scale)) or reading is None:
        return None, problem
    if kind.is_status:
        if kind is usual_type(point.signal):
            return reading.raw, None
        if kind is PointType.SINGLE:
            return reading.raw + 1, None
        return (reading.raw - 1, None) if reading.raw in (1, 2) else (None, "it is indeterminate")
    value = reading.raw * (scale or 1)
    if point.signal in _OVERSHOOT:
        top, slack = _OVERSHOOT[point.signal]
        value = min(max(value, 0), top) if -slack <= value <= top + slack else value
    try:
        _RANGES.get(point.signal, _ANY_OTHER).validate_python(value)
    except ValidationError:
        return None, OUT_OF_RANGE
    return value, None


@dataclass(frozen=True)
class Scan:
    provider: str
    plant: Values
    units: dict[str, Values]

    @classmethod
    def of_points(cls, provider: str, values: Mapping[Point, float | None]) -> Self:
        scan = cls(provider, {}, {})
        for point, value in values.items():
            owner = scan.units.setdefault(point.unit, {}) if point.unit else scan.plant
            owner[point.signal] = value
        for unit in scan.units.values():
            if unit["cb"] == BREAKER_OPEN:
                # A unit off bar often has its transducers switched off too.
                unit |= {name: 0 for name in _OFF_BAR_ZEROS if unit.get(name, 0) is None}
        scan.plant.setdefault("combined_cycle", 0)
        return scan

    @classmethod
    def of(cls, telemetry: PlantTelemetry) -> Self:
        def given(values: Mapping[Any, Any]) -> Values:
            return {str(name): float(v) for name, v in values.items() if isinstance(v, int | float)}

        plant = {
            "combined_cycle": telemetry.combined_cycle,
            "setter_feedback": telemetry.setter_feedback_mw,
            "suspend_feedback": telemetry.suspend_feedback,
        }
        units = {unit.unit: given(vars(unit)) | given(unit.signals) for unit in telemetry.units}
        return cls(telemetry.provider, given(plant) | given(telemetry.signals), units)

    def missing_for_control(self) -> Iterator[tuple[str | None, str]]:
        """A limit that is not known is not the same as no limit. A unit in Local needs none."""
        for unit, values in (*self.units.items(), (None, self.plant)):
            moves = not unit or (values["cb"], values["lr"]) == (BREAKER_CLOSED, REMOTE)
            for name, value in values.items():
                if value is None and (
                    name not in _NOT_FOR_CONTROL if moves else name in _OF_ANY_UNIT
                ):
                    yield unit, name

    def as_telemetry(self) -> PlantTelemetry:
        """Only when nothing is missing for control."""
        units = []
        for unit, values in self.units.items():
            known = {name: value for name, value in values.items() if value is not None}
            caps = dict.fromkeys(("cap_max_mw", "cap_min_mw"), known["ulsp_mw"])
            fields = {name: known[name] for name in known.keys() & _UNIT_FIELDS}
            units.append({"unit": unit, **caps, **fields})
        return PlantTelemetry(
            provider=self.provider,
            units=units,
            combined_cycle=self.plant["combined_cycle"],
            setter_feedback_mw=self._setter_feedback_mw(),
            suspend_feedback=self.plant.get("suspend_feedback"),
        )

    def _setter_feedback_mw(self) -> float | None:
        """In unit mode it is the units' echoes that show whether control works."""
        if not any("setter_feedback" in unit for unit in self.units.values()):
            return self.plant["setter_feedback"]
        return sum(
            unit["setter_feedback" if unit["lr"] == REMOTE else "ulsp_mw"] or 0
            for unit in self.units.values()
            if unit["cb"] == BREAKER_CLOSED
        )

    @property
    def counted_delta_p_mw(self) -> float | None:
        """That of the units on bar and in Remote (SRAS 17.2). None if any unit's is not known."""
        total_mw = 0.0
        for unit in self.units.values():
            cb, lr, delta_p_mw = unit["cb"], unit["lr"], unit["delta_p_mw"]
            counts = (cb, lr) == (BREAKER_CLOSED, REMOTE)
            if cb is None or lr is None or (counts and delta_p_mw is None):
                return None
            total_mw += (delta_p_mw or 0) * counts
        return total_mw

    def ex_bus_delta_p_mw(self, plant: Plant) -> float | None:
        """With its steam. None unless it is known, and possible for the units in service."""
        gross_mw, in_cycle = self.counted_delta_p_mw, self.plant["combined_cycle"]
        most_mw = {unit.id: most_delta_p_mw(plant, unit) for unit in plant.units}
        if gross_mw is None or in_cycle is None or not most_mw.keys() <= self.units.keys():
            return None
        for id, unit in self.units.items():
            counts = (unit["cb"], unit["lr"]) == (BREAKER_CLOSED, REMOTE)
            if counts and abs(unit["delta_p_mw"] or 0) > most_mw.get(id, -1):
                return None
        return gross_mw * plant.ex_bus_per_gross(bool(in_cycle))

    def is_off_bar(self, unit: str | None) -> bool:
        return unit is not None and self.units[unit]["cb"] == BREAKER_OPEN


def unit_set_points_mw(telemetry: PlantTelemetry, set_point_mw: float) -> dict[str, float]:
    """Annexure V, D(c) and D(d), done here for a plant in unit mode (D(h)). They sum to the plant's."""
    factors = telemetry.distribution_factors()
    whole = sum(factors.values()) or 1.0
    delta_p_mw = set_point_mw - telemetry.ulsp_mw
    return {
        unit.unit: unit.ulsp_mw + delta_p_mw * factors.get(unit.unit, 0) / whole
        for unit in telemetry.units
        if unit.cb == BREAKER_CLOSED
    }
