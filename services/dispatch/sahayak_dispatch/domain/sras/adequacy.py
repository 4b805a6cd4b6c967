"""What a provider can give to SRAS in each block of a day, on its schedule (SRAS 4.1.2; MEMO 4.11).

Each array has a row for Up and one for Down, in ex-bus MW as magnitudes. NaN is unknown.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from sahayak_dispatch.domain.providers.operating_ranges import Ranges
from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.envelope import Terms
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.dispatch import Technology
from sahayak_shared.providers import with_steam
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.series.frames import Values

SHAPE = (2, BLOCKS_PER_DAY)


class Bound(StrEnum):
    """What limits a provider. Of two that are equal, the first here is named."""

    OFF_BAR = "off_bar"
    OUTAGE = "outage"
    OPERATING_RANGE = "operating_range"
    SCHEDULE = "schedule"
    OPERATOR_LIMIT = "operator_limit"
    RAMP = "ramp"
    TRAS = "tras"
    CONSENT = "consent"


@dataclass(frozen=True)
class PlantDay:
    plant: Plant
    declared_mw: Values
    schedule_mw: Values
    """Without TRAS."""
    tras_mw: Values
    """Awards, and despatch outside the market."""
    despite_outages_mw: Values

    @property
    def has_no_schedule(self) -> bool:
        return bool(np.isnan(self.schedule_mw).all())


@dataclass(frozen=True)
class Room:
    mw: Values
    bounds: NDArray[np.intp]
    """Each one's place in `Bound`."""


def _within_ranges_mw(plant: Plant, schedule_mw: Values, ranges: Ranges) -> Values:
    """The units are taken to share the schedule by their capacities."""
    capacity_mw, room_mw = sum(unit.capacity_mw for unit in plant.units), np.zeros(SHAPE)
    for unit in plant.units:
        load_mw = schedule_mw / plant.ex_bus_share * unit.capacity_mw / capacity_mw
        if own := ranges.get(unit.id):
            room_mw += own.room_mw(load_mw)
        else:
            top_mw = unit.overload_mw or unit.capacity_mw
            room_mw += np.maximum([top_mw - load_mw, load_mw - (unit.minimum_mw or 0)], 0)
    return room_mw * plant.ex_bus_share


def sras_room(day: PlantDay, terms: Terms, rules: SrasRules) -> Room:
    """Its room on bar, within its ramp and any limit, less TRAS: no MW counts for both services."""
    plant, schedule_mw, share = day.plant, day.schedule_mw, day.plant.ex_bus_per_gross(False)
    # A combined cycle's schedule includes its steam, and the limits of its units do not.
    units_mw = schedule_mw / with_steam(1.0, 1.0, float(plant.steam_to_gas_ratio or 0))
    lowest_mw: float | Values = plant.lowest_mw
    if plant.technology is Technology.SOLAR:
        lowest_mw = np.maximum(lowest_mw, schedule_mw * (1 - plant.max_curtailment_pct / 100))
    minutes = rules.full_response_within_min * share
    limits = np.full((len(Bound), *SHAPE), np.inf)
    at = {bound: place for place, bound in enumerate(Bound)}
    # Storage and demand can move from nothing. A generator at 0 is not running.
    limits[at[Bound.OFF_BAR]] = np.where((schedule_mw <= 0) & (plant.lowest_mw >= 0), 0, np.inf)
    limits[at[Bound.OUTAGE]] = day.despite_outages_mw
    if terms.ranges or any(unit.minimum_mw for unit in plant.units):
        place = at[Bound.OPERATING_RANGE]
        limits[place] = _within_ranges_mw(plant, units_mw, terms.ranges)
        limits[place, 0] = limits[place, 0] if terms.ranges else np.inf
    limits[at[Bound.SCHEDULE]] = day.declared_mw - schedule_mw, schedule_mw - lowest_mw
    limits[at[Bound.OPERATOR_LIMIT]] = (
        terms.max_mw * share - units_mw,
        units_mw - terms.min_mw * share,
    )
    limits[at[Bound.RAMP]] = [
        [plant.ramp_up_mw_per_min * minutes],
        [plant.ramp_down_mw_per_min * minutes],
    ]
    limits = np.maximum(limits, 0)
    # Nothing is left of an outage's 0, however much else is unknown.
    is_nil = (limits == 0).any(axis=0)
    room_mw = np.where(is_nil, 0, limits.min(axis=0))
    is_shared = (day.tras_mw > 0) & ~is_nil
    limits[at[Bound.TRAS]] = np.where(is_shared, np.maximum(room_mw - day.tras_mw, 0), np.inf)
    limits[at[Bound.CONSENT]] = [[terms.up_mw * share], [terms.down_mw * share]]
    bounds = np.nan_to_num(limits, nan=np.inf, posinf=np.inf).argmin(axis=0)
    return Room(np.where(is_nil, 0, limits.min(axis=0)), bounds)


def available_mw(rooms_mw: Sequence[Values], counted: Sequence[NDArray[np.bool_]]) -> Values:
    """A region's. It is unknown only where providers count and not one of them is known.

    >>> rooms_mw = [np.full(SHAPE, 30.0), np.full(SHAPE, np.nan)]
    >>> [float(available_mw(rooms_mw, np.full((96, 2), each).T)[0, 0]) for each in ([1, 1], [0, 1], [0, 0])]
    [30.0, nan, 0.0]
    """
    if not len(rooms_mw):
        return np.zeros(SHAPE)
    mw, counts = np.array(rooms_mw), np.array(counted, bool)[:, None, :]
    is_known = counts & ~np.isnan(mw)
    total_mw: Values = np.where(is_known, mw, 0).sum(axis=0)
    total_mw[counts.any(axis=0) & ~is_known.any(axis=0)] = np.nan
    return total_mw


def shortfall_mw(need_mw: Values, available: Values) -> Values:
    found: Values = np.maximum(np.round(need_mw - available, 2), 0)
    return found
