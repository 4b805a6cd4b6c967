"""An area's frequency bias, from its frequency response characteristics (RES Annexure I, 4.1)."""

from collections.abc import Sequence
from statistics import median

from sahayak_shared.series.ace_figures import TENTHS_PER_HZ


def bias_mw_per_tenth_hz(frcs_mw_per_hz: Sequence[float]) -> float | None:
    """From their median. A bias is negative, so it may give none.

    >>> bias_mw_per_tenth_hz([800, 815, 756]), bias_mw_per_tenth_hz([-5])
    (-80.0, None)
    """
    bias = round(-median(frcs_mw_per_hz) / TENTHS_PER_HZ, 3)
    return bias if bias < 0 else None
