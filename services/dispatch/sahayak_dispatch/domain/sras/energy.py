"""A plant's samples as block averages (SRAS 17.2; PERF 7.4)."""

from collections.abc import Sequence

import numpy as np

from sahayak_dispatch.domain.sras.telemetry import BREAKER_CLOSED, REMOTE
from sahayak_shared.blocks import DAY_MS
from sahayak_shared.series.frames import Frame, Values, interval_means


def counted_delta_p_mw(unit: Frame) -> Values:
    """DeltaP counts only while the unit is on bar and in Remote, sample by sample (SRAS 17.2)."""
    known = ~np.isnan(unit["cb"]) & ~np.isnan(unit["lr"])
    under_agc = (unit["cb"] == BREAKER_CLOSED) & (unit["lr"] == REMOTE)
    return np.where(under_agc, unit["delta_p_mw"], np.where(known, 0.0, np.nan))


def plant_means_mw(
    units: Sequence[Frame], values: Sequence[Values], day_start_ms: int, step_ms: int
) -> Values:
    """The sum of each unit's mean in each block of a day; NaN where any unit has no sample."""
    means = [
        interval_means(unit.at_ms, unit_values, day_start_ms, step_ms, DAY_MS // step_ms)
        for unit, unit_values in zip(units, values, strict=True)
    ]
    return np.asarray(np.sum(means, axis=0))
