"""NERC's measures of control, CPS1 and BAAL (BAL-001-2). India has adopted neither."""

import numpy as np
from pydantic import Field

from sahayak_shared.contracts.base import Reply
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.ace_figures import TENTHS_PER_HZ
from sahayak_shared.series.frames import Values


class ControlPerformance(Reply):
    epsilon_1_hz: float
    minutes: int = Field(description="Clock minutes that have ACE, a frequency and a bias.")
    cps1_pct: float | None = Field(description="100 or more passes.")
    baal_exceeded_minutes: int
    baal_longest_run_minutes: int
    baal_violations: int = Field(description="Runs of more than 30 consecutive minutes.")


def control_performance(
    ace_mw: Values,
    deviation_hz: Values,
    bias_mw_per_tenth_hz: Values,
    epsilon_1_hz: float,
    rules: AceRules,
) -> ControlPerformance:
    """From the means of consecutive clock minutes. A minute without data ends a run.

    ACE of -60 MW at 49.97 Hz and a bias of -200 just passes: -60 / 2000 x -0.03 = 0.03^2.

    >>> from sahayak_shared.rules.books import load_rules
    >>> minute = np.array([[-60.0], [-0.03], [-200.0]])
    >>> round(control_performance(*minute, 0.03, load_rules().latest.ace).cps1_pct)
    100
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        products_hz2 = ace_mw / (-TENTHS_PER_HZ * bias_mw_per_tenth_hz) * deviation_hz
    known = np.isfinite(products_hz2)
    factor = float(products_hz2[known].mean()) / epsilon_1_hz**2 if known.any() else None
    # BAAL = -10 x Bf x (FTL - Fs)^2 / (Fa - Fs), and ACE is beyond it just when this holds.
    exceeded = known & (products_hz2 > (rules.trigger_limit_epsilons * epsilon_1_hz) ** 2)
    edges = np.flatnonzero(np.diff(exceeded, prepend=False, append=False))
    runs = edges[1::2] - edges[::2]
    return ControlPerformance(
        epsilon_1_hz=epsilon_1_hz,
        minutes=int(known.sum()),
        cps1_pct=None if factor is None else 100 * (2 - factor),
        baal_exceeded_minutes=int(exceeded.sum()),
        baal_longest_run_minutes=int(runs.max(initial=0)),
        baal_violations=int((runs > rules.baal_minutes).sum()),
    )
