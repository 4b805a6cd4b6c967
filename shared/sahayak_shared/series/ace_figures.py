"""ACE and the figures that reserves are sized from (RES 7.2, 7.3, 8.5.1 and 9.2).

The ace service takes them from its archive, and reserves from the states' own RAS1.
"""

from math import ceil, floor, inf

import numpy as np

from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, ms_into_day
from sahayak_shared.contracts.ace import (
    AceFigures,
    AceMethod,
    AceTotals,
    BlockAce,
    Outliers,
    PercentileMethod,
)
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.series.frames import Frame, Times, Values
from sahayak_shared.series.outliers import Judged, Mask, jumping_both_ways

GOOD, SUSPECT, BAD = range(3)
"""The codes of a sample's `quality`."""

MINUTE_MS = 60_000
TENTHS_PER_HZ = 10

_SIGMAS_PER_MAD = 1.4826
_MINUTES_PER_BLOCK = BLOCK_MS // MINUTE_MS
_MINUTES_PER_DAY = _MINUTES_PER_BLOCK * BLOCKS_PER_DAY
_PIECE = 2**16
_PROBE_STEP = 199
_PROBE_MARGIN = 0.02


def frequency_term_mw(bias_mw_per_tenth_hz: Values | float, deviation_hz: Values) -> Values:
    """-10 x Bf x (Fa - Fs)."""
    return -TENTHS_PER_HZ * bias_mw_per_tenth_hz * deviation_hz


def method_of(
    rules: RuleSet,
    outliers: Outliers | None = None,
    percentile: float | None = None,
    percentile_method: PercentileMethod | None = None,
) -> AceMethod:
    """The rule set's method, but for what the caller chose."""
    rule = Outliers(outliers or rules.reserves.outliers)
    sigmas = {
        Outliers.STEP: rules.ace.outlier_step_sigmas,
        Outliers.ROBUST: rules.ace.outlier_sigmas,
    }
    return AceMethod(
        percentile=percentile or rules.reserves.percentile,
        percentile_method=percentile_method or PercentileMethod(rules.reserves.percentile_method),
        outlier_sigmas=sigmas.get(rule),
        outliers=rule,
    )


def _narrowed(values: Values, low: int, high: int) -> tuple[Values, int]:
    """A few of the values that include these two places in order, and how many lie below them.

    A thin probe guesses where the places are. Where it guesses wrong, all the values are given.
    """
    shares = np.clip(low / len(values) + np.array([-_PROBE_MARGIN, _PROBE_MARGIN]), 0, 1)
    least, most = np.quantile(values[::_PROBE_STEP], shares)
    below = values < least
    skipped, near = int(np.count_nonzero(below)), values[~below & (values <= most)]
    return (near, skipped) if skipped <= low and high < skipped + len(near) else (values, 0)


def _at_rank(values: Values, rank: float) -> float:
    """Counted from 0 and interpolated, as Excel's PERCENTILE.INC does. It reorders the values."""
    low, high = floor(rank), ceil(rank)
    near, skipped = _narrowed(values, low, high) if len(values) > _PIECE else (values, 0)
    places = [low - skipped, high - skipped]
    near.partition(places)
    lower, higher = near[places]
    return float(lower + (rank - low) * (higher - lower))


def outlier_limits_mw(ace_mw: Values, sigmas: float | None) -> tuple[float, float]:
    """So many robust sigmas from the median; none where most samples are the same. It overwrites them.

    >>> outlier_limits_mw(np.array([-1.0, 0.0, 1.0, 2.0, 16.0]), 10)
    (-13.826, 15.826)
    """
    if sigmas and len(ace_mw):
        middle = (len(ace_mw) - 1) / 2
        median_mw = _at_rank(ace_mw, middle)
        distance_mw = np.subtract(ace_mw, median_mw, out=ace_mw)
        # Rounded, since samples that differ by floating-point noise alone are the same.
        if mad_mw := round(_at_rank(np.abs(distance_mw, out=distance_mw), middle), 9):
            reach_mw = sigmas * _SIGMAS_PER_MAD * mad_mw
            return round(median_mw - reach_mw, 9), round(median_mw + reach_mw, 9)
    return -inf, inf


def judge(
    at_ms: Times, ace_mw: Values, method: AceMethod, peak_demand_mw: float | None = None
) -> Judged:
    """Find the outliers among a window's usable samples (RES 7.3)."""
    low_mw, high_mw = outlier_limits_mw(ace_mw.copy(), method.outlier_sigmas)
    dropped = by_rule = (ace_mw < low_mw) | (ace_mw > high_mw)
    if method.outliers is Outliers.STEP and by_rule.any():
        dropped = by_rule = jumping_both_ways(at_ms, ace_mw, by_rule, (high_mw - low_mw) / 2)
    if method.outliers is Outliers.STEP and peak_demand_mw:
        dropped = by_rule | (ace_mw < -peak_demand_mw) | (ace_mw > peak_demand_mw)
    return Judged(at_ms, ace_mw, by_rule, dropped, method.outliers)


def percentiles_mw(ace_mw: Values, method: AceMethod) -> tuple[float, float]:
    """Of negative ACE, as a magnitude, and of positive ACE. It reorders the samples.

    >>> method = AceMethod(percentile=99, percentile_method="same_sign", outlier_sigmas=None)
    >>> [round(mw, 9) for mw in percentiles_mw(np.array([-500.0, 0.0, 100.0, 200.0]), method)]
    [500.0, 199.0]
    """
    count = negatives = positives = len(ace_mw)
    if method.percentile_method is PercentileMethod.SAME_SIGN:
        negatives, positives = int(np.count_nonzero(ace_mw < 0)), int(np.count_nonzero(ace_mw > 0))
    # With no sample of a sign this is the far end of the other, which then gives 0.
    from_end = [
        max(side - 1, 0) * (100 - method.percentile) / 100 for side in (negatives, positives)
    ]
    negative_mw = _at_rank(ace_mw, from_end[0])
    positive_mw = _at_rank(ace_mw, count - 1 - from_end[1])
    return max(0.0, -negative_mw), max(0.0, positive_mw)


def minutes_held(at_ms: Times) -> int:
    """How many clock minutes hold a sample. In pieces, which stay in the processor's cache."""
    pieces = (at_ms[start : start + _PIECE + 1] for start in range(0, len(at_ms), _PIECE))
    return sum(int(np.count_nonzero(np.diff(p // MINUTE_MS))) for p in pieces) + bool(len(at_ms))


def minutes_between(start_ms: int, end_ms: int) -> int:
    return (end_ms - 1) // MINUTE_MS - start_ms // MINUTE_MS + 1


def _figures(ace_mw: Values, held: int, minutes: int, method: AceMethod) -> AceFigures:
    mean_mw = float(ace_mw.mean()) if len(ace_mw) else None
    negative_mw, positive_mw = percentiles_mw(ace_mw, method) if len(ace_mw) else (None, None)
    return AceFigures(
        samples=len(ace_mw),
        mean_mw=mean_mw,
        p99_negative_mw=negative_mw,
        p99_positive_mw=positive_mw,
        coverage_pct=100 * held / minutes if minutes else 0,
    )


def usual_step_ms(at_ms: Times) -> int:
    """The median, from a thin probe. It is 0 for a single sample."""
    places = np.arange(1, len(at_ms), len(at_ms) // 10_000 + 1)
    return int(np.median(at_ms[places] - at_ms[places - 1])) if places.size else 0


def summarise(
    samples: Frame,
    start_ms: int,
    end_ms: int,
    method: AceMethod,
    *,
    by_block: bool = False,
    peak_demand_mw: float | None = None,
) -> tuple[AceTotals, list[BlockAce]]:
    """Outliers are judged once, against the whole period: a block's own spread is too narrow."""
    totals, kept = totals_of(samples, start_ms, end_ms, method, peak_demand_mw)
    if not by_block:
        return totals, []
    return totals, block_figures(
        samples.at_ms[kept], samples["ace_mw"][kept], start_ms, end_ms, method
    )


def totals_of(
    samples: Frame, start_ms: int, end_ms: int, method: AceMethod, peak_demand_mw: float | None
) -> tuple[AceTotals, Mask]:
    """The period's figures, and which samples they are of."""
    at_ms, ace_mw, kept = samples.at_ms, samples["ace_mw"], samples["quality"] != BAD
    usable = int(np.count_nonzero(kept))
    # A year's column is 25 MB, so it is copied only when it must be.
    rows = slice(None) if usable == len(samples) else kept.copy()
    judged = judge(at_ms[rows], ace_mw[rows], method, peak_demand_mw)
    kept[rows] = ~judged.dropped
    (run_count, runs), step_ms = judged.runs(), usual_step_ms(judged.at_ms)
    del judged
    held, minutes = minutes_held(at_ms[kept]), minutes_between(start_ms, end_ms)
    totals = AceTotals(
        **dict(_figures(ace_mw[kept], held, minutes, method)),
        bad_dropped=len(samples) - usable,
        outliers_dropped=usable - int(np.count_nonzero(kept)),
        suspect_kept=int(np.count_nonzero((samples["quality"] == SUSPECT) & kept)),
        step_s=step_ms / 1000 or None,
        runs_dropped=run_count,
        dropped_runs=runs,
    )
    return totals, kept


def block_figures(
    at_ms: Times, ace_mw: Values, start_ms: int, end_ms: int, method: AceMethod
) -> list[BlockAce]:
    days, rest = divmod(minutes_between(start_ms, end_ms), _MINUTES_PER_DAY)
    odd_minutes = (ms_into_day(start_ms) // MINUTE_MS + np.arange(rest)) % _MINUTES_PER_DAY
    minutes = np.bincount(odd_minutes // _MINUTES_PER_BLOCK, minlength=BLOCKS_PER_DAY)
    minutes += days * _MINUTES_PER_BLOCK
    index = (ms_into_day(at_ms) // BLOCK_MS).astype(np.uint8)
    opens_a_minute = np.diff(at_ms // MINUTE_MS, prepend=-1) != 0
    held = np.bincount(index[opens_a_minute], minlength=BLOCKS_PER_DAY)
    ends = np.cumsum(np.bincount(index, minlength=BLOCKS_PER_DAY))
    blocks = np.split(ace_mw[np.argsort(index, kind="stable")], ends[:-1])
    return [
        BlockAce(block=n + 1, **dict(_figures(mw, int(held[n]), int(minutes[n]), method)))
        for n, mw in enumerate(blocks)
    ]
