"""The outlier filter and the trend line through the origin (PERF 6.5, Annexure I)."""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.rules.models import PerformanceRules
from sahayak_shared.series.frames import Values
from sahayak_shared.units import exact, round_half_up

# An Output exactly on the limit stays (Annexure I, 7), and binary rounding must not push it over.
_LIMIT_SLACK_MW = 1e-7
# For the same reason: a slope of 0.94995 is 95.00%, and a slope of 1 is no over-response.
_RATIO_PLACES = 12


def find_outliers(
    input_mw: Values, output_mw: Values, rules: PerformanceRules
) -> NDArray[np.bool_]:
    """Outputs beyond mean +/- 3 sigma of the day's Outputs, in one pass (Annexure I)."""
    judged = np.full(len(input_mw), True) if rules.filter_over == "all_blocks" else input_mw != 0
    mean_mw, sigma_mw = output_mw[judged].mean(), output_mw[judged].std()
    outliers: NDArray[np.bool_] = judged & (
        np.abs(output_mw - mean_mw) > rules.outlier_sigmas * sigma_mw + _LIMIT_SLACK_MW
    )
    return outliers


def slope_of(input_mw: Values, output_mw: Values) -> float:
    """The least-squares m of Y = mX.

    >>> slope_of(np.array([10.0, -20.0]), np.array([9.0, -15.0]))
    0.78
    """
    return round(float(input_mw @ output_mw / (input_mw @ input_mw)), _RATIO_PLACES) + 0.0


def r_squared_of(input_mw: Values, output_mw: Values, slope: float) -> float | None:
    """Uncentred, as befits a line with no intercept. None where every Output is 0."""
    if not output_mw.any():
        return None
    residual_mw = output_mw - slope * input_mw
    unexplained = float(residual_mw @ residual_mw / (output_mw @ output_mw))
    return round(1 - unexplained, _RATIO_PLACES) + 0.0


def performance_pct(slope: float) -> Decimal:
    """100 x slope, held within 0 to 100, and rounded half up before it is banded.

    >>> performance_pct(0.94995), performance_pct(1.2), performance_pct(-0.1)
    (Decimal('95.00'), Decimal('100.00'), Decimal('0.00'))
    """
    return round_half_up(100 * exact(min(max(slope, 0), 1)), 2)
