"""Scoring a file, for `sahayak score` and its upload routes. Nothing is stored."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Literal

from pydantic import Field

from sahayak_performance.domain.points import CB_CLOSED, Points, sras_points, tras_points_of_samples
from sahayak_performance.domain.scores import evaluate
from sahayak_performance.workflows.sample_files import read_sras_samples, read_tras_samples
from sahayak_shared.contracts.base import Calculated, Day, Reply
from sahayak_shared.contracts.performance import ScoreFigures, ScoreFlag
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Cell, Report, Statement

FilterOver = Literal["all_blocks", "instructed_blocks"]

_FIGURES = ("performance_pct", "slope", "unfiltered_slope", "r_squared")


class _WhoAndWhen(Reply):
    provider: str
    date: Day


class ScoredDay(ScoreFigures, _WhoAndWhen):
    pass


class ScoredFile(Calculated):
    days: list[ScoredDay]
    filter_over: FilterOver | None = Field(description="Null for the rule set's own choice.")


def score_sras_file(
    source: Source,
    options: ReadOptions,
    book: RuleBook,
    cb_closed: int = CB_CLOSED,
    filter_over: FilterOver | None = None,
) -> Report[ScoredFile]:
    days, warnings = read_sras_samples(source, options, cb_closed)
    plots = (
        (d.provider, d.day, sras_points(d.units, d.day, cb_closed, d.unit_count)) for d in days
    )
    return _report("SRAS performance", plots, book, filter_over, warnings)


def score_tras_file(
    source: Source, options: ReadOptions, book: RuleBook, filter_over: FilterOver | None = None
) -> Report[ScoredFile]:
    days, warnings = read_tras_samples(source, options)
    plots = ((d.provider, d.day, tras_points_of_samples(d.units[0], d.day)) for d in days)
    return _report("TRAS performance", plots, book, filter_over, warnings)


def filtering(
    rules: RuleSet, filter_over: FilterOver | None, outlier_sigmas: float | None = None
) -> RuleSet:
    """The same rules with another outlier filter."""
    changes = {"filter_over": filter_over, "outlier_sigmas": outlier_sigmas}
    section = rules.performance.model_copy(update={name: v for name, v in changes.items() if v})
    return rules.model_copy(update={"performance": section})


def _report(
    title: str,
    plots: Iterable[tuple[str, date, Points]],
    book: RuleBook,
    filter_over: FilterOver | None,
    warnings: list[str],
) -> Report[ScoredFile]:
    days = []
    for provider, day, points in plots:
        figures = evaluate(points, filtering(book.on(day), filter_over)).figures
        days.append(ScoredDay(provider=provider, date=day, **dict(figures)))
        if ScoreFlag.FILTER_CHANGED_BAND in figures.flags:
            warnings.append(
                f"{provider}, {day}: the outlier filter changed the band, by moving the slope "
                f"from {figures.unfiltered_slope:.4f} to {figures.slope:.4f}"
            )
    notes = [f"Rule set: {', '.join(sorted({day.rule_set for day in days}))}."]
    if filter_over:
        notes.append(f"Outliers are sought over {filter_over.replace('_', ' ')}.")
    result = ScoredFile(days=days, filter_over=filter_over, warnings=warnings)
    return Report(result, _tabulate(title, days, notes), warnings)


def _tabulate(title: str, days: Sequence[ScoredDay], notes: Sequence[str]) -> Statement:
    headings = ("provider", "date", *_FIGURES, "category", "outliers", "coverage_pct", "flags")
    rows: list[list[Cell]] = [
        [
            day.provider,
            day.date,
            *(getattr(day, figure) for figure in _FIGURES),
            day.category or day.status.replace("_", " "),
            day.outliers,
            day.coverage_pct,
            " ".join(day.flags),
        ]
        for day in days
    ]
    return Statement(title, headings, rows, notes, dict.fromkeys(_FIGURES[1:], 4))
