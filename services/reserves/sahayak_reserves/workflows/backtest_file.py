"""The methods of sizing on any file of ACE: `sahayak backtest` and its upload route."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from pydantic import Field

from sahayak_reserves.domain.calibrated import History
from sahayak_reserves.domain.comparison import (
    WHICH_SAMPLES,
    Comparison,
    MethodOutcome,
    SizingMethod,
    official_mw,
    scale_to_cover,
)
from sahayak_reserves.domain.windows import day_ahead_window
from sahayak_shared.blocks import BLOCK_MS, DAY, day_of_ms, day_start_ms, days_from, to_ms
from sahayak_shared.contracts.ace import AceMethod, DroppedRun, Outliers
from sahayak_shared.contracts.base import MOST_MW, Calculated, Day, Direction, Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.series.ace_figures import judge, method_of, usual_step_ms
from sahayak_shared.series.frames import Frame, Values
from sahayak_shared.series.outliers import coarseness_warnings
from sahayak_shared.tables.ace_files import read_ace
from sahayak_shared.tables.dropped_runs import runs_statement
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Report, Statement

_FIRST_DAY_SIZED = 30
_MOST_DAYS = 3700
_AREA = "area"

_Held = dict[tuple[SizingMethod, Direction], Values]


class SizedDay(Reply):
    date: Day
    method: SizingMethod
    up_mw: list[float]
    down_mw: list[float]


class FileOutcome(MethodOutcome):
    mean_mw_at_official_coverage: float | None = Field(
        description="Scaled, in hindsight, to cover as much as the official method did."
    )


class BacktestOfFile(Calculated):
    days: list[SizedDay]
    methods: list[FileOutcome]
    method: AceMethod
    runs_dropped: int
    dropped_runs: list[DroppedRun] = Field(description="From the samples that are scored.")
    rule_set: str


@dataclass(frozen=True)
class FileBacktest:
    report: Report[BacktestOfFile]
    samples: Frame
    """With the outliers, for a plot."""


def _on(samples: Frame, day: date) -> Frame:
    return samples.between(day_start_ms(day), day_start_ms(day + DAY))


def _sized(
    samples: Frame,
    days: Sequence[date],
    method: AceMethod,
    rules: ReserveRules,
    peak_mw: float | None,
) -> dict[date, _Held]:
    """Each day from the data up to the end of D-2. One with an empty official window is left out."""
    history, sized = History(method, rules, {_AREA: peak_mw}), {}
    for known, day in zip(days, days[2:], strict=False):
        history.add(known, {_AREA: _on(samples, known)})
        window = day_ahead_window(day, day, rules)
        week = samples.between(to_ms(window.start), to_ms(window.end))
        if day >= days[_FIRST_DAY_SIZED - 1] and len(week):
            held: _Held = {}
            for way, mw in zip(Direction, official_mw(week, method, peak_mw), strict=True):
                held[SizingMethod.OFFICIAL, way] = mw
                held[SizingMethod.CALIBRATED, way] = history.calibrated_mw(_AREA, way)
                held[SizingMethod.FLAT, way] = history.flat_mw(_AREA, way)
            sized[day] = held
    return sized


def _outcomes(kept: Frame, sized: dict[date, _Held], percentile: float) -> list[FileOutcome]:
    comparison, days = Comparison(percentile), {day: _on(kept, day) for day in sized}
    for day, held in sized.items():
        comparison.add_day(days[day], held)
    outcomes = comparison.outcomes()
    official_pct = {
        o.direction: o.coverage_pct for o in outcomes if o.method is SizingMethod.OFFICIAL
    }
    found = []
    for outcome in outcomes:
        way, need_mw, held_mw = outcome.direction, [], []
        for day, samples in days.items():
            own = samples.take(way.sign * samples["ace_mw"] < 0)
            need_mw.append(np.abs(own["ace_mw"]))
            index = (own.at_ms - day_start_ms(day)) // BLOCK_MS
            held_mw.append(sized[day][outcome.method, way][index])
        scale: float | None = 1.0
        if outcome.method is not SizingMethod.OFFICIAL:
            both = np.concatenate(need_mw), np.concatenate(held_mw)
            scale = scale_to_cover(*both, official_pct[way] or 0)
        scaled_mw = scale and scale * outcome.mean_mw
        found.append(FileOutcome(**dict(outcome), mean_mw_at_official_coverage=scaled_mw))
    return found


def _statements(found: BacktestOfFile, name: str) -> tuple[Statement, Statement]:
    title = f"Day-ahead reserve from {found.days[0].date} to {found.days[-1].date}, by method"
    shown = ["method", "direction", "coverage_pct", "mean_mw", "pinball_mw"]
    notes = [
        WHICH_SAMPLES,
        "Each day is sized from the data up to the end of D-2. calibrated is advice, and flat is "
        "the trailing year's percentile.",
        f"Method: {found.method}. Rules: {found.rule_set}.",
    ]
    methods = Statement.of(
        title, found.methods, [*shown, "mean_mw_at_official_coverage"], notes=notes
    )
    runs = runs_statement({name: found.dropped_runs})
    by_block = Statement(
        title,
        ["date", "method", "block", "up_mw", "down_mw"],
        [
            [day.date, day.method, block, *both]
            for day in found.days
            for block, both in enumerate(zip(day.up_mw, day.down_mw, strict=True), start=1)
        ],
        notes,
        annexes=[replace(methods, title="Methods"), *runs],
    )
    return by_block, replace(methods, annexes=runs)


def backtest_of(
    sources: Sequence[Source],
    options: ReadOptions,
    book: RuleBook,
    outliers: Outliers | None = None,
    peak_demand_mw: float | None = None,
) -> FileBacktest:
    if peak_demand_mw is not None and not 0 < peak_demand_mw <= MOST_MW:
        raise BadInput(f"must be above 0, and at most {MOST_MW:,}", field="peak_demand_mw")
    (samples, warnings), name = read_ace(sources, options), sources[0].name
    first, last = (day_of_ms(at_ms) for at_ms in samples.at_ms[[0, -1]].tolist())
    if not _FIRST_DAY_SIZED <= (count := (last - first).days + 1) <= _MOST_DAYS:
        cause = f"runs from {first} to {last}, which is {count:,} days; "
        cause += f"a backtest needs {_FIRST_DAY_SIZED} to {_MOST_DAYS:,}"
        raise BadInput(cause, file=name)
    rule_set = book.on(last)
    method = method_of(rule_set, outliers)
    sized = _sized(samples, days_from(first, last), method, rule_set.reserves, peak_demand_mw)
    if not sized:
        raise BadInput("has no ACE in the week before any day that could be tested", file=name)
    judged = judge(samples.at_ms, samples["ace_mw"], method, peak_demand_mw)
    (run_count, runs), step_ms = judged.runs(), usual_step_ms(samples.at_ms)
    warnings += coarseness_warnings(name, step_ms / 1000, method.outliers)
    if step_ms > BLOCK_MS:
        warnings.append(
            f"{name} leaves some blocks with no sample, and the official method gives those 0 MW"
        )
    if skipped := count - _FIRST_DAY_SIZED + 1 - len(sized):
        warnings.append(f"{name}: {skipped} days are left out, with no ACE in the week before them")
    if samples["ace_mw"].min() >= 0 or samples["ace_mw"].max() <= 0:
        warnings.append(
            f"{name} never changes sign; ACE is negative in a deficit and positive in a surplus"
        )
    result = BacktestOfFile(
        days=[
            SizedDay(
                date=day,
                method=each,
                **{f"{way}_mw": np.round(held[each, way], 6).tolist() for way in Direction},
            )
            for day, held in sized.items()
            for each in SizingMethod
        ],
        methods=_outcomes(samples.take(~judged.dropped), sized, method.percentile),
        method=method,
        runs_dropped=run_count,
        dropped_runs=runs,
        rule_set=rule_set.label,
        warnings=warnings,
    )
    by_block, summary = _statements(result, name)
    return FileBacktest(Report(result, by_block, warnings, summary), samples)


def backtest_file(
    sources: Sequence[Source],
    options: ReadOptions,
    book: RuleBook,
    outliers: Outliers | None = None,
    peak_demand_mw: float | None = None,
) -> Report[BacktestOfFile]:
    return backtest_of(sources, options, book, outliers, peak_demand_mw).report
