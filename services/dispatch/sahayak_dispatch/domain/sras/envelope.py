"""From a plant's telemetry to what it can give, or why it can give nothing (SRAS Annexures V, VII)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import inf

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


def most_mw(declared: Unit) -> float:
    return _MOST_OF_RATING * (declared.overload_mw or declared.capacity_mw)


def most_delta_p_mw(plant: Plant, declared: Unit) -> float:
    return most_mw(declared) * (2 if plant.lowest_mw < 0 else 1)


def is_possible(plant: Plant, telemetry: PlantTelemetry) -> bool:
    """`plant` has the units in service. Another may be telemetered, but not be under AGC."""
    declared = {unit.id: unit for unit in plant.units}
    if not declared.keys() <= {unit.unit for unit in telemetry.units}:
        return False
    for unit in (unit for unit in telemetry.units if unit.cb == BREAKER_CLOSED):
        if unit.unit not in declared:
            if unit.under_agc:
                return False
            continue
        top_mw = most_mw(declared[unit.unit])
        levels = (unit.actual_mw, unit.ulsp_mw, unit.cap_min_mw, unit.cap_max_mw)
        if (
            min(levels) < (-top_mw if plant.lowest_mw < 0 else -0.05 * top_mw)
            or max(levels) > top_mw
            or abs(unit.delta_p_mw) > most_delta_p_mw(plant, declared[unit.unit])
        ):
            return False
    return True


def offer_of(
    plant: Plant, telemetry: PlantTelemetry, terms: Terms, rules: SrasRules
) -> Offer | Exclusion:
    """The plant splits DeltaP by its distribution factors, so the unit that binds first binds all."""
    if not is_possible(plant, telemetry):
        return Exclusion.IMPOSSIBLE_TELEMETRY
    remote = [unit for unit in telemetry.units if unit.under_agc]
    if not remote:
        return Exclusion.LOCAL
    # The plant subtracts every unit's ULSP from the set point (D(a)), and must zero that of a unit
    # off bar (D(l)). Until it has, the others could be moved by that unit's whole load.
    if any(u.cb != BREAKER_CLOSED and abs(u.ulsp_mw) > _ZERO_MW for u in telemetry.units):
        return Exclusion.IMPOSSIBLE_TELEMETRY
    factors = [
        1 / len(remote) if u.distribution_factor is None else u.distribution_factor for u in remote
    ]
    if abs(sum(factors) - 1) > _FACTOR_TOLERANCE or not all(
        _is_whole(plant, unit) for unit in remote
    ):
        return Exclusion.IMPOSSIBLE_TELEMETRY
    declared = {unit.id: unit for unit in plant.units}
    moving = [(u, declared[u.unit], f) for u, f in zip(remote, factors, strict=True) if f > 0]
    ups = [(mw / f, why) for u, d, f in moving for mw, why in _room_up(plant, d, u, rules)]
    downs = [(mw / f, why) for u, d, f in moving for mw, why in _room_down(plant, d, u, rules)]
    ups.append((min(terms.up_mw, terms.max_mw - telemetry.ulsp_mw), Limit.OPERATOR_LIMIT))
    downs.append((min(terms.down_mw, telemetry.ulsp_mw - terms.min_mw), Limit.OPERATOR_LIMIT))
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
        ramp_up_mw_per_min=min(d.ramp_up_mw_per_min / f for _, d, f in moving),
        ramp_down_mw_per_min=min(d.ramp_down_mw_per_min / f for _, d, f in moving),
        charge_paise_per_kwh=terms.charge_paise_per_kwh,
        up_limit=up[1],
        down_limit=down[1],
        deemed=terms.deemed,
        forbidden_mw=forbidden_mw,
    )


def _is_whole(plant: Plant, unit: UnitTelemetry) -> bool:
    """ULSP lies between the caps (Annexure VII, note 5), and a battery says how full it is."""
    knows_its_charge = unit.soc_pct is not None and unit.cycles_today is not None
    return unit.cap_min_mw <= unit.ulsp_mw <= unit.cap_max_mw and (
        not plant.storage or knows_its_charge
    )


def _tightest(rooms: Sequence[Room]) -> Room:
    mw, why = min(rooms)
    return max(mw, 0.0), why


def _room_up(plant: Plant, declared: Unit, unit: UnitTelemetry, rules: SrasRules) -> Iterator[Room]:
    yield min(unit.cap_max_mw, declared.overload_mw or inf) - unit.ulsp_mw, Limit.CAP_MAX
    if unit.flexible_up_mw is not None:
        yield unit.flexible_up_mw, Limit.FLEXIBLE_LIMIT
    if plant.storage:
        spare_pct = (unit.soc_pct or 0) - plant.storage.min_soc_pct
        yield from _storage_room(plant, unit, spare_pct, unit.ulsp_mw, rules)


def _room_down(
    plant: Plant, declared: Unit, unit: UnitTelemetry, rules: SrasRules
) -> Iterator[Room]:
    floor_mw = -inf if declared.minimum_mw is None else declared.minimum_mw
    yield unit.ulsp_mw - max(unit.cap_min_mw, floor_mw), Limit.CAP_MIN
    if unit.flexible_down_mw is not None:
        yield unit.flexible_down_mw, Limit.FLEXIBLE_LIMIT
    if plant.storage:
        spare_pct = plant.storage.max_soc_pct - (unit.soc_pct or 0)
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
    if (unit.cycles_today or 0) >= plant.storage.cycles_per_day:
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
