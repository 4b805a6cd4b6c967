"""The figures that reserves are sized from (RES 7.3, 8.5.1 and 9.2)."""

import numpy as np
from numpy.typing import NDArray

from sahayak_ace.domain.samples import BAD, SUSPECT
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

MINUTE_MS = 60_000
_SIGMAS_PER_MAD = 1.4826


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


def outliers_among(ace_mw: Values, sigmas: float | None) -> NDArray[np.bool_]:
    """Beyond so many robust sigmas from the median; none where most samples are the same.

    >>> outliers_among(np.array([-1.0, 0.0, 1.0, 2.0, 16.0]), 10).tolist()
    [False, False, False, False, True]
    """
    if sigmas and len(ace_mw):
        distance_mw = np.abs(ace_mw - np.median(ace_mw))
        # Rounded, since samples that differ by floating-point noise alone are the same.
        if mad_mw := round(float(np.median(distance_mw)), 9):
            return np.greater(distance_mw, sigmas * _SIGMAS_PER_MAD * mad_mw)
    return np.zeros(len(ace_mw), np.bool_)


def positive_percentile_mw(ace_mw: Values, method: AceMethod) -> float:
    """Interpolated as Excel's PERCENTILE.INC. Negate the samples for the negative side.

    >>> method = AceMethod(percentile=99, percentile_method="same_sign", outlier_sigmas=None)
    >>> positive_percentile_mw(np.array([-500.0, 0.0, 100.0, 200.0]), method)
    199.0
    """
    if method.percentile_method is PercentileMethod.SAME_SIGN:
        ace_mw = ace_mw[ace_mw > 0]
    return max(0.0, float(np.percentile(ace_mw, method.percentile))) if len(ace_mw) else 0.0


def _figures(at_ms: Times, ace_mw: Values, minutes: int, method: AceMethod) -> AceFigures:
    some = bool(len(ace_mw))
    covered = np.count_nonzero(np.diff(at_ms // MINUTE_MS)) + some
    return AceFigures(
        samples=len(ace_mw),
        mean_mw=float(ace_mw.mean()) if some else None,
        p99_negative_mw=positive_percentile_mw(-ace_mw, method) if some else None,
        p99_positive_mw=positive_percentile_mw(ace_mw, method) if some else None,
        coverage_pct=100 * int(covered) / minutes if minutes else 0,
    )


def summarise(
    samples: Frame, start_ms: int, end_ms: int, method: AceMethod, *, by_block: bool = False
) -> tuple[AceTotals, list[BlockAce]]:
    """Outliers are judged once, against the whole period: a block's own spread is too narrow."""
    usable = np.flatnonzero(samples["quality"] != BAD)
    outliers = outliers_among(samples["ace_mw"][usable], method.outlier_sigmas)
    kept = usable[~outliers]
    at_ms, ace_mw = samples.at_ms[kept], samples["ace_mw"][kept]
    minutes_ms = np.arange(start_ms - start_ms % MINUTE_MS, end_ms, MINUTE_MS, dtype=np.int64)
    totals = AceTotals(
        **dict(_figures(at_ms, ace_mw, len(minutes_ms), method)),
        bad_dropped=len(samples) - len(usable),
        outliers_dropped=int(outliers.sum()),
        suspect_kept=int((samples["quality"][kept] == SUSPECT).sum()),
    )
    if not by_block:
        return totals, []
    minutes = np.bincount(ms_into_day(minutes_ms) // BLOCK_MS, minlength=BLOCKS_PER_DAY).tolist()
    block_index = (ms_into_day(at_ms) // BLOCK_MS).astype(np.uint8)
    ends = np.cumsum(np.bincount(block_index, minlength=BLOCKS_PER_DAY))
    blocks = np.split(np.argsort(block_index, kind="stable"), ends[:-1])
    return totals, [
        BlockAce(block=n + 1, **dict(_figures(at_ms[rows], ace_mw[rows], minutes[n], method)))
        for n, rows in enumerate(blocks)
    ]
