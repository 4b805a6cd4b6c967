"""A plant's samples as block averages (SRAS 17.2; PERF 7.4)."""

from collections.abc import Sequence

import numpy as np

from sahayak_dispatch.domain.sras.telemetry import BREAKER_CLOSED, BREAKER_OPEN, REMOTE
from sahayak_shared.blocks import DAY_MS, FIVE_MINUTES_MS
from sahayak_shared.providers import base_point_mw, measured_response_mw, with_steam
from sahayak_shared.series.ace_figures import MINUTE_MS
from sahayak_shared.series.frames import Frame, Times, Values, held_values
from sahayak_shared.series.spacing import scan_weights

UNIT_BLOCK_COLUMNS = ("actual_mw", "rulsp_mw", "rgmo_mw", "delta_p_mw", "cb", "lr")


def _known(at_ms: Times, values: Values, edges_ms: Times) -> tuple[Values, Times, Times]:
    """The values that are not missing, where each block's begin, and how many it has."""
    missing = np.isnan(values)
    if missing.any():
        at_ms, values = at_ms[~missing], values[~missing]
    edges = np.searchsorted(at_ms, edges_ms)
    # The extra value gives an empty block at the day's end something to point at.
    return np.append(values[: edges[-1]], 0.0), edges[:-1], np.diff(edges)


def _means(at_ms: Times, values: Values, edges_ms: Times) -> Values:
    if (weights := scan_weights(at_ms)) is None:
        return _plain_means(at_ms, values, edges_ms)
    # A missing value is missing from both, and the counts cancel.
    known_weights = np.where(np.isnan(values), np.nan, weights)
    weighted = _plain_means(at_ms, values * weights, edges_ms)
    return weighted / _plain_means(at_ms, known_weights, edges_ms)


def _plain_means(at_ms: Times, values: Values, edges_ms: Times) -> Values:
    known, firsts, counts = _known(at_ms, values, edges_ms)
    return np.asarray(np.add.reduceat(known, firsts) / np.where(counts, counts, np.nan))


def _firsts(at_ms: Times, values: Values, edges_ms: Times) -> Values:
    known, firsts, counts = _known(at_ms, values, edges_ms)
    return np.where(counts, known[firsts], np.nan)


def _edges_ms(day_start_ms: int, step_ms: int) -> Times:
    return np.arange(day_start_ms, day_start_ms + DAY_MS + 1, step_ms)


def unit_blocks(unit: Frame, day_start_ms: int) -> Frame:
    """Five-minute averages, with CB and LR as they stood at each block's start (PERF 6.5).

    ULSP stands in for a missing RULSP, and a missing RGMO is 0.
    """
    edges_ms = _edges_ms(day_start_ms, FIVE_MINUTES_MS)
    signals_mw = {
        "actual_mw": unit["actual_mw"],
        "rulsp_mw": base_point_mw(unit),
        "rgmo_mw": np.where(np.isnan(unit["rgmo_mw"]), 0.0, unit["rgmo_mw"]),
        "delta_p_mw": unit["delta_p_mw"],
    }
    means = {name: _means(unit.at_ms, mw, edges_ms) for name, mw in signals_mw.items()}
    statuses = {name: _firsts(unit.at_ms, unit[name], edges_ms) for name in ("cb", "lr")}
    return Frame(edges_ms[:-1], means | statuses)


def off_bar_blocks(others: Sequence[Frame], day_start_ms: int) -> Frame:
    """A unit that is not in service. It is known to be off bar wherever its plant was heard from."""
    starts_ms = _edges_ms(day_start_ms, FIVE_MINUTES_MS)[:-1]
    zeros = np.full(len(starts_ms), np.nan)
    for unit in others:
        zeros[~np.isnan(unit["actual_mw"] + unit["rulsp_mw"] + unit["delta_p_mw"])] = 0
    return Frame(starts_ms, dict.fromkeys(UNIT_BLOCK_COLUMNS, zeros) | {"cb": zeros + BREAKER_OPEN})


def counted_delta_p_mw(unit: Frame) -> Values:
    """DeltaP counts only while the unit is on bar and in Remote, sample by sample (SRAS 17.2)."""
    known = ~np.isnan(unit["cb"]) & ~np.isnan(unit["lr"])
    under_agc = (unit["cb"] == BREAKER_CLOSED) & (unit["lr"] == REMOTE)
    return np.where(under_agc, unit["delta_p_mw"], np.where(known, 0.0, np.nan))


def plant_means_mw(
    units: Sequence[Frame], values: Sequence[Values], day_start_ms: int, step_ms: int
) -> Values:
    """The sum of each unit's mean in each block of a day; NaN where any unit has no sample."""
    edges_ms = _edges_ms(day_start_ms, step_ms)
    means = [_means(unit.at_ms, mw, edges_ms) for unit, mw in zip(units, values, strict=True)]
    return np.asarray(np.sum(means, axis=0)) if means else np.full(len(edges_ms) - 1, np.nan)


def delivered_mw(unit: Frame, steam_to_gas_ratio: float, day_start_ms: int) -> Values:
    """Gross, by the minute; NaN where it is not known.

    It is the unit's measured response, held between 0 and its DeltaP: what a plant does unasked is
    part of the imbalance. DeltaP stands in where the output is not telemetered.
    """
    in_cycle, edges_ms = unit["combined_cycle"] == 1, _edges_ms(day_start_ms, MINUTE_MS)
    asked_mw, gave_mw = (
        _plain_means(unit.at_ms, with_steam(mw, mw * in_cycle, steam_to_gas_ratio), edges_ms)
        for mw in (counted_delta_p_mw(unit), measured_response_mw(unit))
    )
    gave_mw = np.where(np.isnan(gave_mw), asked_mw, gave_mw)
    minutes_mw = np.clip(gave_mw, np.minimum(asked_mw, 0), np.maximum(asked_mw, 0))
    # History may be as coarse as one sample in five minutes.
    starts_ms = edges_ms[:-1]
    minutes = Frame(starts_ms, {"mw": minutes_mw})
    return held_values(minutes, "mw", starts_ms, FIVE_MINUTES_MS - MINUTE_MS)
