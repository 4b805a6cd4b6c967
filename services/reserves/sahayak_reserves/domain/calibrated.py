"""The `calibrated` sizing, which is advice and no part of RES.

The official method has 7 days of each block to go on. ACE moves slowly, so those hold few
independent values, and their 99th percentile is exceeded far more often than once in 100. This one
takes months of samples from all blocks, and weighs recent days and nearby blocks the most.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, DAY_MS, day_start_ms, ms_into_day
from sahayak_shared.contracts.ace import AceMethod, PercentileMethod
from sahayak_shared.contracts.base import Direction
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.series.ace_figures import judge, usual_step_ms
from sahayak_shared.series.frames import Frame, Values, held_values

ALL_INDIA = "all_india"
YEAR_DAYS = 365

# Each sample is rounded up to three figures, so that a year is sized from counts, without sorting.
_LEVELS_MW = np.concatenate(
    [np.arange(1, 100) / 10, *(np.arange(100, 1000) * 10**n / 10 for n in range(5)), [1e6]]
)
_BAND = 32
_BANDS = len(_LEVELS_MW) // _BAND + 1
_APART = np.abs(np.subtract.outer(*[np.arange(BLOCKS_PER_DAY)] * 2))
_BLOCKS_APART = np.minimum(_APART, BLOCKS_PER_DAY - _APART)
_JUDGED_OVER_DAYS = 28
# A run that the window's end cut short is judged again once its real end is known.
_JUDGED_AGAIN_DAYS = 3


@dataclass(frozen=True)
class _Tally:
    """One day's samples of one sign, smallest first."""

    levels: NDArray[np.uint16]
    blocks: NDArray[np.uint8]
    in_each_band: Values
    """Of `_BAND` levels."""
    in_each_block: Values
    """All the samples that the percentile is over."""

    @classmethod
    def of(cls, samples: Frame, direction: Direction, method: AceMethod) -> Self:
        need_mw = -direction.sign * samples["ace_mw"]
        own = need_mw > 0
        blocks = (ms_into_day(samples.at_ms) // BLOCK_MS).astype(np.uint8)
        levels = np.searchsorted(_LEVELS_MW[:-1], need_mw[own] - 1e-9).astype(np.uint16)
        order = np.argsort(levels, kind="stable")
        counted = blocks[own] if method.percentile_method is PercentileMethod.SAME_SIGN else blocks
        return cls(
            levels[order],
            blocks[own][order],
            np.bincount(levels // _BAND, minlength=_BANDS).astype(np.float64),
            np.bincount(counted, minlength=BLOCKS_PER_DAY).astype(np.float64),
        )


def _weighted_mw(
    tallies: Sequence[_Tally], weights: Values, nearness: Values, percentile: float
) -> Values:
    """For each row of `nearness`, the least level that so much of the weight does not exceed."""
    if not tallies:
        return np.zeros(len(nearness))
    share = 1 - percentile / 100
    in_blocks = weights @ np.array([tally.in_each_block for tally in tallies])
    from_top = np.cumsum((weights @ np.array([tally.in_each_band for tally in tallies]))[::-1])
    # No block's answer lies below this level, so only the tail above it need be counted by block.
    reach = np.searchsorted(from_top * nearness.min(), 1.001 * share * in_blocks.sum(), "right")
    lowest = np.uint16(_BAND * max(_BANDS - 1 - int(reach), 0))
    starts = [tally.levels.searchsorted(lowest) for tally in tallies]
    levels = np.concatenate([t.levels[n:] for t, n in zip(tallies, starts, strict=True)])
    if not levels.size:
        return np.zeros(len(nearness))
    blocks = np.concatenate([t.blocks[n:] for t, n in zip(tallies, starts, strict=True)])
    counts = [len(t.levels) - n for t, n in zip(tallies, starts, strict=True)]
    present = np.bincount(levels) > 0
    places, highest_first = present.sum() - np.cumsum(present), np.flatnonzero(present)[::-1]
    cells = places[levels] * BLOCKS_PER_DAY + blocks
    tail = np.bincount(cells, np.repeat(weights, counts), len(highest_first) * BLOCKS_PER_DAY)
    at_or_above = np.cumsum(tail.reshape(-1, BLOCKS_PER_DAY) @ nearness.T, axis=0)
    passed = (at_or_above <= share * (nearness @ in_blocks) * (1 + 1e-9)).sum(axis=0)
    return np.asarray(np.append(_LEVELS_MW[highest_first], 0.0)[passed])


def summed(areas: Sequence[Frame]) -> Frame:
    """At the times of the coarsest, wherever all have a sample."""
    at_ms = min(areas, key=len).at_ms
    total_mw = np.sum(
        [
            held_values(a, "ace_mw", at_ms, max(usual_step_ms(a.at_ms) * 3 // 2 - 1, 0))
            for a in areas
        ],
        axis=0,
    )
    return Frame(at_ms, {"ace_mw": total_mw}).take(~np.isnan(total_mw))


class History:
    """Some areas' ACE, taken a day at a time, so that no figure can rest on a later day.

    With several areas it keeps their sum too, as `ALL_INDIA`. Adding up their figures instead would
    size for every region's worst moment coming at once.
    """

    def __init__(
        self, method: AceMethod, rules: ReserveRules, peaks_mw: Mapping[str, float | None]
    ) -> None:
        """`peaks_mw` names the areas, each with its peak demand if that is known."""
        self._method, self._rules, self._peaks_mw = method, rules, peaks_mw
        self._recent: dict[date, Mapping[str, Frame]] = {}
        self._kept: dict[date, dict[str, Frame]] = {}
        self._tallies: dict[tuple[str, Direction], dict[int, _Tally]] = {}
        self._unjudged = 0
        self._last_day = date.min
        self._nearness = np.interp(
            _BLOCKS_APART, [0, rules.calibrated_reach_blocks], [1, rules.calibrated_least_weight]
        )

    def add(self, day: date, samples: Mapping[str, Frame]) -> None:
        """The next day's usable samples."""
        self._recent[day], self._last_day = samples, day
        self._recent = dict(list(self._recent.items())[-_JUDGED_OVER_DAYS:])
        self._unjudged += 1
        if self._unjudged == _JUDGED_OVER_DAYS - 2 * _JUDGED_AGAIN_DAYS:
            self._judge()

    def _judge(self) -> None:
        if not self._unjudged:
            return
        days = list(self._recent)[-self._unjudged - _JUDGED_AGAIN_DAYS :]
        kept: dict[date, dict[str, Frame]] = {day: {} for day in days}
        for area, peak_mw in self._peaks_mw.items():
            window = Frame.joined([each[area] for each in self._recent.values()], ["ace_mw"])
            dropped = judge(window.at_ms, window["ace_mw"], self._method, peak_mw).dropped
            for day in days:
                start_ms = day_start_ms(day)
                rows = slice(*np.searchsorted(window.at_ms, [start_ms, start_ms + DAY_MS]))
                kept[day][area] = window.take(rows).take(~dropped[rows])
        for day, areas in kept.items():
            before = self._kept.get(day)
            if before and all(np.array_equal(before[a].at_ms, f.at_ms) for a, f in areas.items()):
                kept[day] = before
                continue
            if len(areas) > 1:
                areas[ALL_INDIA] = summed(list(areas.values()))
            for area, samples in areas.items():
                for direction in Direction:
                    tally = _Tally.of(samples, direction, self._method)
                    self._tallies.setdefault((area, direction), {})[day.toordinal()] = tally
        self._kept, self._unjudged = kept, 0

    def last_day_kept(self) -> Mapping[str, Frame]:
        """The last day's samples, without outliers."""
        self._judge()
        return self._kept[self._last_day]

    def _window(self, area: str, direction: Direction, days: int) -> dict[int, _Tally]:
        """By age in days."""
        self._judge()
        own = self._tallies.get((area, direction), {})
        last = self._last_day.toordinal()
        return {last - day: own[day] for day in range(last, last - days, -1) if day in own}

    def days_known(self, area: str) -> int:
        """Of those that `calibrated_mw` rests on."""
        windows = [self._window(area, way, self._rules.calibrated_window_days) for way in Direction]
        return len({age for each in windows for age, tally in each.items() if tally.levels.size})

    def calibrated_mw(self, area: str, direction: Direction) -> Values:
        """For each block."""
        window = self._window(area, direction, self._rules.calibrated_window_days)
        weights = 0.5 ** (np.array(list(window)) / self._rules.calibrated_half_life_days)
        return _weighted_mw(list(window.values()), weights, self._nearness, self._method.percentile)

    def flat_mw(self, area: str, direction: Direction) -> Values:
        """The plain percentile of the trailing year, the same in each block: a baseline."""
        tallies = list(self._window(area, direction, YEAR_DAYS).values())
        same = np.ones((1, BLOCKS_PER_DAY))
        flat_mw = _weighted_mw(tallies, np.ones(len(tallies)), same, self._method.percentile)
        return np.repeat(flat_mw, BLOCKS_PER_DAY)
