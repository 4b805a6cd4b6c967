"""A day's score from its points. SRAS and TRAS are scored alike (PERF 6.5 to 6.7, 7.4 to 7.6)."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from pydantic import Field

from sahayak_performance.domain.points import Points
from sahayak_performance.domain.trend import find_outliers, performance_pct, r_squared_of, slope_of
from sahayak_shared.contracts.base import Reply
from sahayak_shared.contracts.performance import ScoreFigures, ScoreFlag, ScoreStatus
from sahayak_shared.rules.models import RuleSet


class Point(Reply):
    block: int = Field(description="From 1: of 288 for SRAS, and of 96 for TRAS.")
    input_mw: float
    output_mw: float = Field(description="As measured.")
    outlier: bool = Field(description="If so, the trend line takes `input_mw` for its Output.")


@dataclass(frozen=True)
class Evaluation:
    figures: ScoreFigures
    points: list[Point]


def _band(score_pct: Decimal, rules: RuleSet) -> tuple[str, Decimal]:
    """A rule set's categories and incentive bands need not share their edges."""
    rate = rules.settlement.incentive_paise_per_kwh(score_pct)
    return rules.performance.category(score_pct), rate


def evaluate(points: Points, rules: RuleSet) -> Evaluation:
    """A day with no Input is not evaluated: it is never 0%."""
    has_data = ~np.isnan(points.output_mw)
    input_mw, output_mw = points.input_mw[has_data], points.output_mw[has_data]
    outliers = np.full(len(input_mw), False)
    slope = unfiltered_slope = r_squared = score_pct = None
    flags = {
        ScoreFlag.INCOMPLETE_DATA: points.coverage_pct < 100,
        ScoreFlag.OWN_LATE_DATA: points.own_late,
    }
    if input_mw.any():
        status = ScoreStatus.EVALUATED
        outliers = find_outliers(input_mw, output_mw, rules.performance)
        filtered_mw = np.where(outliers, input_mw, output_mw)
        slope, unfiltered_slope = slope_of(input_mw, filtered_mw), slope_of(input_mw, output_mw)
        r_squared = r_squared_of(input_mw, filtered_mw, slope)
        score_pct = performance_pct(slope)
        unfiltered_band = _band(performance_pct(unfiltered_slope), rules)
        least_r_squared = rules.performance.low_r_squared
        flags[ScoreFlag.LOW_R_SQUARED] = r_squared is not None and r_squared < least_r_squared
        flags[ScoreFlag.OVER_RESPONSE] = slope > 1
        flags[ScoreFlag.FILTER_CHANGED_BAND] = _band(score_pct, rules) != unfiltered_band
    elif not has_data.any() or np.nan_to_num(points.input_mw).any():
        status = ScoreStatus.NO_DATA
    else:
        status = ScoreStatus.NOT_EVALUATED
    figures = ScoreFigures(
        status=status,
        performance_pct=None if score_pct is None else float(score_pct),
        slope=slope,
        unfiltered_slope=unfiltered_slope,
        r_squared=r_squared,
        category=None if score_pct is None else rules.performance.category(score_pct),
        outliers=int(outliers.sum()),
        coverage_pct=round(points.coverage_pct, 2),
        flags=[flag for flag in ScoreFlag if flags.get(flag)],
        rule_set=rules.label,
    )
    columns = (np.flatnonzero(has_data) + 1, input_mw, output_mw, outliers)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return Evaluation(
        figures, [Point(block=b, input_mw=x, output_mw=y, outlier=o) for b, x, y, o in rows]
    )
