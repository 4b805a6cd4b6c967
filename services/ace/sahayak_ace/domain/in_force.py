"""Dated values, looked up for many times at once."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, day_of_ms, day_start_ms, days_from
from sahayak_shared.series.frames import Times, Values


def stepped(changes: Sequence[tuple[int, float]], at_ms: Times, before: float) -> Values:
    """Each change, a time and a value, holds until the next.

    >>> stepped([(10, -40.0), (20, -50.0)], np.array([9, 10, 25]), np.nan).tolist()
    [nan, -40.0, -50.0]
    """
    values = np.array([before, *(value for _, value in changes)], np.float64)
    return values[np.searchsorted([from_ms for from_ms, _ in changes], at_ms, side="right")]


def by_block(days: Mapping[date, Sequence[float]], at_ms: Times, otherwise: float) -> Values:
    """The value of each time's block. `otherwise` is for a day that is not given."""
    first, last = day_of_ms(int(at_ms[0])), day_of_ms(int(at_ms[-1]))
    absent = [otherwise] * BLOCKS_PER_DAY
    blocks = np.array([days.get(day, absent) for day in days_from(first, last)], np.float64)
    values: Values = blocks.ravel()[(at_ms - day_start_ms(first)) // BLOCK_MS]
    return values
