"""The implemented schedule (SRAS 4.2.1; PERF 1.3)."""

from sahayak_shared.series.frames import Values


def implemented_mw(
    schedule_mw: Values, tras_mw: Values, five_minute_sras_mw: Values
) -> tuple[Values, Values]:
    """SRAS in each block, and the sum. All are ex-bus, and the schedule is without TRAS.

    A block with any part unknown is unknown.

    >>> import numpy as np
    >>> sras_mw, sum_mw = implemented_mw(np.array([400.0]), np.array([-20.0]), np.array([3.0, 6.0, 0.0]))
    >>> float(sras_mw[0]), float(sum_mw[0])
    (3.0, 383.0)
    """
    sras_mw = five_minute_sras_mw.reshape(-1, 3).mean(axis=1)
    return sras_mw, schedule_mw + tras_mw + sras_mw
