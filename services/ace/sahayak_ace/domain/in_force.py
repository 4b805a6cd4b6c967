"""Dated values, looked up for many times at once."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, day_of_ms, day_start_ms, days_from
from sahayak_shared.series.frames import Times, Values


def stepped(changes: Sequence[tuple[int, float]], at_ms: Times, before: float) -> Values | float:
    """Each change, a time and a value, holds until the next.

    >>> stepped([(10, -40.0), (20, -50.0)], np.array([9, 10, 25]), np.nan).tolist()
    [nan, -40.0, -50.0]
    """
    values = np.array([before, *(value for _, value in changes)], np.float64)
    times_ms = [from_ms for from_ms, _ in changes]
    first, last = np.searchsorted(times_ms, at_ms[[0, -1]], side="right").tolist()
    if first == last:
        return float(values[first])
    return values[np.searchsorted(times_ms, at_ms, side="right")]


def summed(spans: Sequence[tuple[int, float, float]], at_ms: Times) -> Values | float:
    """The sum of the values whose spans, each a start, an end and a value, hold each time.

    >>> summed([(10, np.inf, 5.0), (20, 30, 1.0)], np.array([9, 20, 30])).tolist()
    [0.0, 6.0, 5.0]
    """
    total: Values | float = 0.0
    for start_ms, end_ms, value in spans:
        total = total + np.where((at_ms >= start_ms) & (at_ms < end_ms), value, 0.0)
    return total


def by_block(days: Mapping[date, Sequence[float]], at_ms: Times, otherwise: float) -> Values:
    """The value of each time's block. `otherwise` is for a day that is not given."""
    first, last = day_of_ms(int(at_ms[0])), day_of_ms(int(at_ms[-1]))
    absent = [otherwise] * BLOCKS_PER_DAY
    blocks = np.array([days.get(day, absent) for day in days_from(first, last)], np.float64)
    values: Values = blocks.ravel()[(at_ms - day_start_ms(first)) // BLOCK_MS]
    return values
