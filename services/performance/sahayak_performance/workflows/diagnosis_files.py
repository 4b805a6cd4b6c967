"""Diagnosing a plant's own file, for `sahayak score diagnose` and its upload route."""

from datetime import date

from pydantic import Field

from sahayak_performance.domain.diagnosis import Earning, Response, diagnose, earning, incentive_mwh
from sahayak_performance.domain.filter_effect import FilterEffect, filter_effect, in_words
from sahayak_performance.domain.points import sras_points
from sahayak_performance.domain.scores import evaluate
from sahayak_performance.workflows.sample_files import read_sras_samples
from sahayak_shared.contracts.base import Calculated, Day
from sahayak_shared.contracts.performance import ScoreFigures
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Cell, Report, Statement

_FIGURES = ("provider", "date", "performance_pct", "delay_s", "lag_s", "starts_in_time")
_SIDES = [(side, figure) for figure in ("gain", "clipped_at_mw") for side in ("up", "down")]


class DiagnosedDay(Response):
    provider: str
    date: Day
    performance_pct: float | None
    earning: Earning | None = Field(description="Null on a day not evaluated.")
    rule_set: str
    filter_effect: FilterEffect | None = Field(default=None, description="Null on such a day too.")


def diagnosed_day(
    response: Response,
    provider: str,
    day: date,
    score: ScoreFigures,
    response_mwh: float,
    rules: RuleSet,
) -> DiagnosedDay:
    effect, score_pct = filter_effect(score, response_mwh, rules), score.performance_pct
    return DiagnosedDay(
        **dict(response) | {"findings": [*response.findings, *in_words(effect)]},
        provider=provider,
        date=day,
        performance_pct=score_pct,
        earning=None if score_pct is None else earning(response_mwh, score_pct, rules.settlement),
        rule_set=rules.label,
        filter_effect=effect,
    )


class DiagnosedFile(Calculated):
    days: list[DiagnosedDay]


def diagnose_file(
    source: Source, options: ReadOptions, book: RuleBook, cb_closed: int, aux_pct: float
) -> Report[DiagnosedFile]:
    found, warnings = read_sras_samples(source, options, cb_closed)
    days = []
    for each in found:
        rules = book.on(each.day)
        points = sras_points(each.units, each.day, cb_closed, each.unit_count)
        score = evaluate(points, rules).figures
        mwh = incentive_mwh(points.input_mw, aux_pct)
        response = diagnose(each.units, rules, cb_closed)
        days.append(diagnosed_day(response, each.provider, each.day, score, mwh, rules))
    rows: list[list[Cell]] = [
        [
            *(getattr(day, figure) for figure in _FIGURES),
            *(getattr(getattr(day, side), figure, None) for side, figure in _SIDES),
            day.earning.next_band.extra_rs if day.earning and day.earning.next_band else None,
            day.filter_effect.delivered_pct if day.filter_effect else None,
        ]
        for day in days
    ]
    headings = [
        *_FIGURES,
        *(f"{side}_{figure}" for side, figure in _SIDES),
        "next_band_extra_rs",
        "delivered_pct",
    ]
    notes = [f"{day.provider}, {day.date}: {finding}" for day in days for finding in day.findings]
    notes.append(f"Rupees are after {aux_pct:g}% of auxiliary consumption, and without steam.")
    statement = Statement("SRAS diagnosis", headings, rows, notes, {"delay_s": 0, "lag_s": 0})
    return Report(DiagnosedFile(days=days, warnings=warnings), statement, warnings)
