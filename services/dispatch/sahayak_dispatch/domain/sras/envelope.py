"""From a plant's telemetry to what it can give, or why it can give nothing (SRAS Annexures V, VII)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from math import inf
from typing import NamedTuple

from sahayak_dispatch.domain.providers.operating_ranges import Ranges
from sahayak_dispatch.domain.providers.plants import Plant, Unit
from sahayak_dispatch.domain.sras.offers import Limit, Offer, Zone
from sahayak_dispatch.domain.sras.telemetry import BREAKER_CLOSED, PlantTelemetry, UnitTelemetry
from sahayak_shared.contracts.dispatch import Technology
from sahayak_shared.rules.models import SrasRules

# The procedure's own table shares three units as 0.33 each.
_FACTOR_TOLERANCE = 0.02
# Overloads reach 10 or 20%. Far more is a wrong scale or a wrong point.
_MOST_OF_RATING = 1.25
_ZERO_MW = 0.5
_BEYOND_RATING = "it is beyond the unit's rating; check its scale and address"

Room = tuple[float, Limit]


class Exclusion(IntEnum):
    """Why a plant gets no signal. The numbers are archived, so they never change."""

    NOT_ELIGIBLE = 1
    STALE_TELEMETRY = 2
    LOCAL = 3
    IMPOSSIBLE_TELEMETRY = 4
    DISQUALIFIED = 5
    LINK_LOST = 6
    BAD_QUALITY = 7
    SETTER_FEEDBACK = 8
    COMMAND_REFUSED = 9
    STATUS_FEEDBACK = 10
    SUSPENDED = 11
    OPEN_LOOP_TEST = 12


@dataclass(frozen=True)
class Terms:
    """What bounds a plant besides its own telemetry."""

    charge_paise_per_kwh: float
    deemed: bool = False
    up_mw: float = inf
    down_mw: float = inf
    """These two bound DeltaP, and the next two the set point."""
    max_mw: float = inf
    min_mw: float = -inf
    ranges: Ranges = field(default_factory=dict)


def most_mw(declared: Unit) -> float:
    return _MOST_OF_RATING * (declared.overload_mw or declared.capacity_mw)


def most_delta_p_mw(plant: Plant, declared: Unit) -> float:
    return most_mw(declared) * (2 if plant.lowest_mw < 0 else 1)


class Impossibility(NamedTuple):
    unit: str
    signal: str
    cause: str

    def __str__(self) -> str:
        return f"{self.unit} {self.signal}: {self.cause}"


def _beyond_the_plant(plant: Plant, telemetry: PlantTelemetry) -> Iterator[Impossibility]:
    declared = {unit.id: unit for unit in plant.units}
    for id in sorted(declared.keys() - {unit.unit for unit in telemetry.units}):
        yield Impossibility(id, "cb", "the unit is in service, and is not reported")
    for unit in (unit for unit in telemetry.units if unit.cb == BREAKER_CLOSED):
        if unit.unit not in declared:
            if unit.under_agc:
                yield Impossibility(unit.unit, "lr", "the unit is in Remote, and not in service")
            continue
        top_mw = most_mw(declared[unit.unit])
        bottom_mw = -top_mw if plant.lowest_mw < 0 else -0.05 * top_mw
        for name in ("actual_mw", "ulsp_mw", "cap_min_mw", "cap_max_mw"):
            if not bottom_mw <= getattr(unit, name) <= top_mw:
                yield Impossibility(unit.unit, name, _BEYOND_RATING)
        if abs(unit.delta_p_mw) > most_delta_p_mw(plant, declared[unit.unit]):
            yield Impossibility(unit.unit, "delta_p_mw", _BEYOND_RATING)


def is_possible(plant: Plant, telemetry: PlantTelemetry) -> bool:
    """`plant` has the units in service. Another may be telemetered, but not be under AGC."""
    return not any(_beyond_the_plant(plant, telemetry))


def faults_of(plant: Plant, telemetry: PlantTelemetry) -> Iterator[Impossibility]:
    """Each signal that makes the telemetry unfit for control."""
    yield from _beyond_the_plant(plant, telemetry)
    factors = telemetry.distribution_factors()
    for unit in telemetry.units if factors else ():
        # The plant subtracts every unit's ULSP from the set point (D(a)), and must zero that of a
        # unit off bar (D(l)). Until it has, the others could be moved by that unit's whole load.
        if unit.cb != BREAKER_CLOSED and abs(unit.ulsp_mw) > _ZERO_MW:
            yield Impossibility(unit.unit, "ulsp_mw", "it is not zero, and the unit is off bar")
        if not unit.under_agc:
            continue
        if abs(sum(factors.values()) - 1) > _FACTOR_TOLERANCE:
            yield Impossibility(unit.unit, "distribution_factor", "the factors do not sum to 1")
        # Annexure VII, note 5.
        if not unit.cap_min_mw <= unit.ulsp_mw <= unit.cap_max_mw:
            yield Impossibility(unit.unit, "ulsp_mw", "it is outside Cap_Min and Cap_Max")
        for name in ("soc_pct", "cycles_today") if plant.storage else ():
            if getattr(unit, name) is None:
                yield Impossibility(unit.unit, name, "a battery must send it")


def _least(*limits: float | None) -> float:
    """A telemetered limit can tighten the declared one, and cannot loosen it."""
    return min((limit for limit in limits if limit is not None), default=inf)


def offer_of(
    plant: Plant, telemetry: PlantTelemetry, terms: Terms, rules: SrasRules
) -> Offer | Exclusion:
    """The plant splits DeltaP by its distribution factors, so the unit that binds first binds all."""
    if any(faults_of(plant, telemetry)):
        return Exclusion.IMPOSSIBLE_TELEMETRY
    if not (factors := telemetry.distribution_factors()):
        return Exclusion.LOCAL
    declared = {unit.id: unit for unit in plant.units}
    moving = [(u, declared[u.unit], f) for u in telemetry.units if (f := factors.get(u.unit))]
    ups = [(mw / f, why) for u, d, f in moving for mw, why in _room_up(plant, d, u, rules)]
    downs = [(mw / f, why) for u, d, f in moving for mw, why in _room_down(plant, d, u, rules)]
    ups.append((min(terms.up_mw, terms.max_mw - telemetry.ulsp_mw), Limit.OPERATOR_LIMIT))
    downs.append((min(terms.down_mw, telemetry.ulsp_mw - terms.min_mw), Limit.OPERATOR_LIMIT))
    for unit, _, factor in moving if terms.ranges else ():
        if own := terms.ranges.get(unit.unit):
            up_mw, down_mw = own.room_mw(unit.ulsp_mw)
            ups.append((float(up_mw) / factor, Limit.OPERATING_RANGE))
            downs.append((float(down_mw) / factor, Limit.OPERATING_RANGE))
    zones = [
        ((low - u.ulsp_mw) / f, (high - u.ulsp_mw) / f)
        for u, d, f in moving
        for low, high in _zone(d, u)
    ]
    up, down, forbidden_mw = _around_zones(_tightest(ups), _tightest(downs), _merged(zones))
    return Offer(
        provider=telemetry.provider,
        up_mw=up[0],
        down_mw=down[0],
        ramp_up_mw_per_min=min(
            _least(d.ramp_up_mw_per_min, u.ramp_up_mw_per_min or None) / f for u, d, f in moving
        ),
        ramp_down_mw_per_min=min(
            _least(d.ramp_down_mw_per_min, u.ramp_down_mw_per_min or None) / f for u, d, f in moving
        ),
        charge_paise_per_kwh=terms.charge_paise_per_kwh,
        up_limit=up[1],
        down_limit=down[1],
        deemed=terms.deemed,
        forbidden_mw=forbidden_mw,
    )


def _tightest(rooms: Sequence[Room]) -> Room:
    mw, why = min(rooms)
    return max(mw, 0.0), why


def _room_up(plant: Plant, declared: Unit, unit: UnitTelemetry, rules: SrasRules) -> Iterator[Room]:
    top_mw = _least(unit.cap_max_mw, declared.overload_mw or None, unit.overload_mw)
    yield top_mw - unit.ulsp_mw, Limit.CAP_MAX
    if unit.ramp_up_mw_per_min == 0:
        yield 0.0, Limit.RAMP
    if unit.flexible_up_mw is not None:
        yield unit.flexible_up_mw, Limit.FLEXIBLE_LIMIT
    if plant.storage:
        spare_pct = (unit.soc_pct or 0) - max(plant.storage.min_soc_pct, unit.min_soc_pct or 0)
        yield from _storage_room(plant, unit, spare_pct, unit.ulsp_mw, rules)


def _room_down(
    plant: Plant, declared: Unit, unit: UnitTelemetry, rules: SrasRules
) -> Iterator[Room]:
    floors_mw = (unit.cap_min_mw, declared.minimum_mw, unit.minimum_mw)
    yield unit.ulsp_mw - max(mw for mw in floors_mw if mw is not None), Limit.CAP_MIN
    if unit.ramp_down_mw_per_min == 0:
        yield 0.0, Limit.RAMP
    if unit.flexible_down_mw is not None:
        yield unit.flexible_down_mw, Limit.FLEXIBLE_LIMIT
    if plant.storage:
        spare_pct = _least(plant.storage.max_soc_pct, unit.max_soc_pct) - (unit.soc_pct or 0)
        yield from _storage_room(plant, unit, spare_pct, -unit.ulsp_mw, rules)
    if plant.technology is Technology.SOLAR:
        usual_mw = unit.ulsp_mw * plant.max_curtailment_pct / 100
        yield (
            usual_mw if unit.max_curtailment_mw is None else unit.max_curtailment_mw,
            Limit.CURTAILMENT,
        )


def _storage_room(
    plant: Plant, unit: UnitTelemetry, spare_pct: float, scheduled_mw: float, rules: SrasRules
) -> Iterator[Room]:
    """The signal tapers to nothing at the limit of charge, so that it never has to drop at once."""
    assert plant.storage
    spare_mwh = spare_pct / 100 * plant.storage.energy_mwh
    yield spare_mwh * 60 / rules.storage_taper_min - max(scheduled_mw, 0), Limit.STATE_OF_CHARGE
    if (unit.cycles_today or 0) >= _least(plant.storage.cycles_per_day, unit.cycles_per_day):
        yield 0.0, Limit.DAILY_CYCLES


def _zone(declared: Unit, unit: UnitTelemetry) -> list[Zone]:
    for source in (unit, declared):
        low, high = source.forbidden_from_mw, source.forbidden_to_mw
        if low is not None and high is not None and low < high:
            return [(low, high)]
    return []


def _merged(zones: Sequence[Zone]) -> list[Zone]:
    merged: list[Zone] = []
    for low, high in sorted(zones):
        if merged and low < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _around_zones(
    up: Room, down: Room, zones: Sequence[Zone]
) -> tuple[Room, Room, tuple[Zone, ...]]:
    """A zone whose far side is out of reach ends the reserve at its near side."""
    for low, high in zones:
        if low < up[0] < high:
            up = (max(low, 0.0), Limit.FORBIDDEN_ZONE)
        if low < -down[0] < high:
            down = (max(-high, 0.0), Limit.FORBIDDEN_ZONE)
    # Where the plant's own ULSP is inside a zone, the reachable edge is the only way out.
    inside = [(low, high) for low, high in zones if high > -down[0] and low < up[0]]
    reachable = [(lo if lo >= -down[0] else -inf, hi if hi <= up[0] else inf) for lo, hi in inside]
    return up, down, tuple(zone for zone in reachable if zone != (-inf, inf))
