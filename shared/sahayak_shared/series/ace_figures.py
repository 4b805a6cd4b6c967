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
    outliers: Outliers = Outliers.ROBUST,
    percentile: float | None = None,
    percentile_method: PercentileMethod | None = None,
) -> AceMethod:
    """The rule set's method, but for what the caller chose."""
    return AceMethod(
        percentile=percentile or rules.reserves.percentile,
        percentile_method=percentile_method or PercentileMethod(rules.reserves.percentile_method),
        outlier_sigmas=None if outliers is Outliers.NONE else rules.ace.outlier_sigmas,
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


def summarise(
    samples: Frame, start_ms: int, end_ms: int, method: AceMethod, *, by_block: bool = False
) -> tuple[AceTotals, list[BlockAce]]:
    """Outliers are judged once, against the whole period: a block's own spread is too narrow."""
    at_ms, ace_mw = samples.at_ms, samples["ace_mw"]
    is_usable, is_suspect = samples["quality"] != BAD, samples["quality"] == SUSPECT
    usable = int(np.count_nonzero(is_usable))
    low_mw, high_mw = outlier_limits_mw(ace_mw[is_usable], method.outlier_sigmas)
    kept = is_usable & (ace_mw >= low_mw) & (ace_mw <= high_mw)
    # A year's column is 25 MB, so no more than one copy is alive at a time.
    held, minutes = minutes_held(at_ms[kept]), minutes_between(start_ms, end_ms)
    totals = AceTotals(
        **dict(_figures(ace_mw[kept], held, minutes, method)),
        bad_dropped=len(samples) - usable,
        outliers_dropped=usable - int(np.count_nonzero(kept)),
        suspect_kept=int(np.count_nonzero(is_suspect & kept)),
    )
    return totals, _blocks(at_ms[kept], ace_mw[kept], start_ms, end_ms, method) if by_block else []


def _blocks(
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
