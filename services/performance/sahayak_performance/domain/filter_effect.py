"""What the outlier filter did to a day's score and pay. The official score stands regardless.

The filter replaces an unusual Output with its Input (PERF Annexure I). A plant that barely moves has
its few real movements for outliers, and is credited with the whole instruction in just those blocks.
"""

from decimal import Decimal

from pydantic import Field

from sahayak_performance.domain.diagnosis import earning
from sahayak_performance.domain.runs import has_failed
from sahayak_performance.domain.trend import performance_pct
from sahayak_shared.contracts.base import Amount, Reply
from sahayak_shared.contracts.performance import ScoreFigures
from sahayak_shared.rules.models import RuleSet

_NOTABLE_PCT = 1


class FilterEffect(Reply):
    delivered_pct: float = Field(description="100 x the slope of the points as they were measured.")
    performance_pct: float = Field(description="The official score.")
    blocks_replaced: int
    incentive_rs: Amount
    unfiltered_incentive_rs: Amount
    extra_rs: Amount = Field(description="What the filter added. Negative if it took some away.")
    hid_a_failure: bool = Field(description="Whether the day would have failed without it.")


def filter_effect(score: ScoreFigures, response_mwh: float, rules: RuleSet) -> FilterEffect | None:
    """None on a day not evaluated."""
    if score.performance_pct is None or score.unfiltered_slope is None:
        return None
    both_pct = score.performance_pct, float(performance_pct(score.unfiltered_slope))
    paid_rs, unfiltered_rs = (
        earning(response_mwh, pct, rules.settlement).incentive_rs for pct in both_pct
    )
    failed, would_fail = (has_failed(pct, rules.performance) for pct in both_pct)
    return FilterEffect(
        delivered_pct=round(100 * score.unfiltered_slope, 2),
        performance_pct=score.performance_pct,
        blocks_replaced=score.outliers,
        incentive_rs=paid_rs,
        unfiltered_incentive_rs=unfiltered_rs,
        extra_rs=paid_rs - unfiltered_rs,
        hid_a_failure=would_fail and not failed,
    )


def in_words(effect: FilterEffect | None) -> list[str]:
    if effect is None:
        return []
    delivered = f"Over the day it delivered {effect.delivered_pct:.1f}% of what it was asked."
    moved_pct = abs(effect.performance_pct - min(max(effect.delivered_pct, 0), 100))
    if moved_pct < _NOTABLE_PCT and not effect.extra_rs and not effect.hid_a_failure:
        return [delivered]
    changed = (
        f"It scores {effect.performance_pct:.2f}% only because the procedure's filter took "
        f"{effect.blocks_replaced} of its blocks for outliers, and counted them as delivered in full."
    )
    if effect.extra_rs:
        way = "more" if effect.extra_rs > Decimal(0) else "less"
        changed += f" That pays Rs {abs(effect.extra_rs)} {way} in incentive."
    if effect.hid_a_failure:
        changed += " Without the filter the day would count towards disqualification."
    return [delivered, changed]
