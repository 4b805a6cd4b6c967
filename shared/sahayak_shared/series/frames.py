"""A time series in memory: one array of times, and one array for each column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import DAY_MS, day_of_ms, ms_into_day

Times = NDArray[np.int64]
Values = NDArray[np.float64]


@dataclass(frozen=True)
class Frame:
    """Times are milliseconds since 1970, rising. NaN is a value that is missing."""

    at_ms: Times
    columns: dict[str, Values]

    def __len__(self) -> int:
        return len(self.at_ms)

    def __getitem__(self, column: str) -> Values:
        return self.columns[column]

    @classmethod
    def joined(cls, frames: Sequence[Self], names: Iterable[str]) -> Self:
        """End to end, in the order given."""
        return cls(
            np.concatenate([np.empty(0, np.int64), *(frame.at_ms for frame in frames)]),
            {name: np.concatenate([np.empty(0), *(f[name] for f in frames)]) for name in names},
        )

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_] | slice) -> Self:
        return type(self)(self.at_ms[rows], {n: v[rows] for n, v in self.columns.items()})

    def between(self, start_ms: int, end_ms: int) -> Self:
        first, end = np.searchsorted(self.at_ms, [start_ms, end_ms])
        return self.take(slice(first, end))

    def overlaid_on(self, older: Self) -> Self:
        """Both frames' samples in time order; this frame's where both have one."""
        if not len(older) or not len(self):
            return self if len(self) else older
        both = self.joined([self, older], self.columns)
        return both.take(np.unique(both.at_ms, return_index=True)[1])

    def by_day(self) -> dict[date, Self]:
        if not len(self):
            return {}
        first_ms, last_ms = self.at_ms[[0, -1]].tolist()
        midnights_ms = np.arange(first_ms - ms_into_day(first_ms), last_ms + 1, DAY_MS)
        starts = np.unique(np.searchsorted(self.at_ms, midnights_ms)).tolist()
        ends = [*starts[1:], len(self)]
        return {
            day_of_ms(int(self.at_ms[start])): self.take(slice(start, end))
            for start, end in zip(starts, ends, strict=True)
        }


def interval_means(
    at_ms: Times,
    values: Values,
    start_ms: int,
    step_ms: int,
    count: int,
    weights: Values | None = None,
) -> Values:
    """The mean of the samples that each interval has; NaN where it has none.

    >>> interval_means(np.array([0, 4, 20]), np.array([1.0, 3.0, 7.0]), 0, 10, 3).tolist()
    [2.0, nan, 7.0]
    """
    index = (at_ms - start_ms) // step_ms
    used = ~np.isnan(values) & (index >= 0) & (index < count)
    if not used.all():
        index, values = index[used], values[used]
        weights = None if weights is None else weights[used]
    sums = np.bincount(index, values if weights is None else values * weights, count)
    counts = np.bincount(index, weights, count)
    means: Values = np.divide(sums, counts, out=np.full(count, np.nan), where=counts > 0)
    return means


def held_values(frame: Frame, column: str, at_ms: Times, most_age_ms: Times | int) -> Values:
    """The column's last known value at or before each time, unless that is too old.

    >>> frame = Frame(np.array([10, 20]), {"hz": np.array([50.0, np.nan])})
    >>> held_values(frame, "hz", np.array([5, 10, 25, 40]), 15).tolist()
    [nan, 50.0, 50.0, nan]
    """
    known = ~np.isnan(frame[column])
    if not known.any():
        return np.full(len(at_ms), np.nan)
    known_ms, values = frame.at_ms[known], frame[column][known]
    last = np.searchsorted(known_ms, at_ms, side="right") - 1
    return np.where((last >= 0) & (at_ms - known_ms[last] <= most_age_ms), values[last], np.nan)


def with_nulls(values: Values, places: int = 3) -> list[float | None]:
    """For JSON, which has no NaN."""
    rounded: list[float] = (np.round(values, places) + 0.0).tolist()
    return [None if value != value else value for value in rounded]
