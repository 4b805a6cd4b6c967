"""Diagnosing a plant's own file, for `sahayak score diagnose` and its upload route."""

import numpy as np
from pydantic import Field

from sahayak_performance.domain.diagnosis import Earning, Response, diagnose, earning
from sahayak_performance.domain.points import sras_points
from sahayak_performance.domain.scores import evaluate
from sahayak_performance.workflows.sample_files import read_sras_samples
from sahayak_shared.contracts.base import Calculated, Day
from sahayak_shared.rules.books import RuleBook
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
        score_pct = evaluate(points, rules).figures.performance_pct
        mwh = float(np.nansum(np.abs(points.input_mw))) / 12 * (1 - aux_pct / 100)
        days.append(
            DiagnosedDay(
                **dict(diagnose(each.units, rules, cb_closed)),
                provider=each.provider,
                date=each.day,
                performance_pct=score_pct,
                earning=None if score_pct is None else earning(mwh, score_pct, rules.settlement),
                rule_set=rules.label,
            )
        )
    rows: list[list[Cell]] = [
        [
            *(getattr(day, figure) for figure in _FIGURES),
            *(getattr(getattr(day, side), figure, None) for side, figure in _SIDES),
            day.earning.next_band.extra_rs if day.earning and day.earning.next_band else None,
        ]
        for day in days
    ]
    headings = [*_FIGURES, *(f"{side}_{figure}" for side, figure in _SIDES), "next_band_extra_rs"]
    notes = [f"{day.provider}, {day.date}: {finding}" for day in days for finding in day.findings]
    notes.append(f"Rupees are after {aux_pct:g}% of auxiliary consumption, and without steam.")
    statement = Statement("SRAS diagnosis", headings, rows, notes, {"delay_s": 0, "lag_s": 0})
    return Report(DiagnosedFile(days=days, warnings=warnings), statement, warnings)
