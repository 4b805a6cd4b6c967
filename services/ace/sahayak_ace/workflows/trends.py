"""The archive over any range, at any resolution. A step of a day gives the coverage of each."""

import asyncio
from datetime import datetime, timedelta

import numpy as np
from pydantic import Field

from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.workflows.queries import Column, View, slices, stamps, titled
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import BAD, MINUTE_MS
from sahayak_shared.series.frames import Frame, with_nulls
from sahayak_shared.tables.statements import Statement

MOST_STEPS = 100_000

_MEANS = ("ace_mw", "actual_mw", "scheduled_mw", "offset_mw", "frequency_hz")
_COLUMNS = ("samples", "coverage_pct", "ace_min_mw", "ace_max_mw", *_MEANS)


class Trend(Reply):
    """For each step, the means of its samples that are not bad. Null where it has none."""

    area: str
    start: Instant
    end: Instant
    step_s: int
    simulated: bool
    time: list[str]
    samples: list[int]
    coverage_pct: Column = Field(description="The share of the step's minutes that hold one.")
    ace_min_mw: Column
    ace_max_mw: Column
    ace_mw: Column
    actual_mw: Column
    scheduled_mw: Column
    offset_mw: Column
    frequency_hz: Column


class _Sums:
    def __init__(self, start_ms: int, end_ms: int, step_ms: int) -> None:
        self.at_ms, self._end_ms, self._step_ms = (
            np.arange(start_ms, end_ms, step_ms),
            end_ms,
            step_ms,
        )
        count = len(self.at_ms)
        self._sums = {name: np.zeros(count) for name in _MEANS}
        self._counts = {name: np.zeros(count) for name in _MEANS}
        self._minutes, self._last = np.zeros(count), (-1, -1)
        self._least_mw, self._most_mw = np.full(count, np.nan), np.full(count, np.nan)

    def add(self, samples: Frame) -> None:
        samples = samples.take(samples["quality"] != BAD)
        if not len(samples):
            return
        steps, minutes = (
            (samples.at_ms - self.at_ms[0]) // self._step_ms,
            samples.at_ms // MINUTE_MS,
        )
        starts = np.flatnonzero(np.diff(steps, prepend=-1))
        held = steps[starts]
        for name in _MEANS:
            self._sums[name][held] += np.add.reduceat(np.nan_to_num(samples[name]), starts)
            self._counts[name][held] += np.add.reduceat(~np.isnan(samples[name]), starts, dtype=int)
        for extreme, kept in ((np.fmin, self._least_mw), (np.fmax, self._most_mw)):
            kept[held] = extreme(kept[held], extreme.reduceat(samples["ace_mw"], starts))
        new = np.diff(steps, prepend=self._last[0]) + np.diff(minutes, prepend=self._last[1]) != 0
        self._minutes[held] += np.add.reduceat(new, starts, dtype=int)
        self._last = steps[-1], minutes[-1]

    def frame(self) -> Frame:
        ends_ms = np.minimum(self.at_ms + self._step_ms, self._end_ms)
        minutes = (ends_ms - 1) // MINUTE_MS - self.at_ms // MINUTE_MS + 1
        with np.errstate(invalid="ignore"):
            means = {name: self._sums[name] / self._counts[name] for name in _MEANS}
        figures = (
            self._counts["ace_mw"],
            100 * self._minutes / minutes,
            self._least_mw,
            self._most_mw,
        )
        return Frame(self.at_ms, dict(zip(_COLUMNS, (*figures, *means.values()), strict=True)))


async def trend_frame(work: Work, view: View, start: datetime, end: datetime, step_s: int) -> Frame:
    if (end - start) / timedelta(seconds=step_s) > MOST_STEPS:
        raise BadInput(f"gives over {MOST_STEPS:,} steps; ask for fewer at a time", field="step_s")
    sums = _Sums(to_ms(start), max(to_ms(end), to_ms(start) + 1), 1000 * step_s)
    for first, last in slices(start, end):
        await asyncio.to_thread(sums.add, await view.read(work, first, last, [*_MEANS, "quality"]))
    return sums.frame()


def trend(
    work: Work, view: View, frame: Frame, start: datetime, end: datetime, step_s: int
) -> Trend:
    columns = {n: with_nulls(frame[n], ACE_SAMPLES.places.get(n, 3)) for n in _COLUMNS}
    heading = {"area": view.area.id, "start": start, "end": end, "step_s": step_s}
    return Trend(**heading, **columns, time=stamps(frame.at_ms), simulated=work.simulated)


def trend_statement(found: Trend) -> Statement:
    names = ["time", *_COLUMNS]
    rows = list(zip(*(getattr(found, name) for name in names), strict=True))
    title = titled("ACE", found.area, found.start, found.end)
    return Statement(title, names, rows, ["MW are export positive."], {"frequency_hz": 4})
