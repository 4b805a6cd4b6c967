"""The weekly performance statements, Formats SRAS-2 and TRAS-1."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_performance.store.cases import DisqualificationRow
from sahayak_performance.workflows.summaries import mean_pct, own_scores
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, day_start, week_days
from sahayak_shared.contracts.base import Day, Reply
from sahayak_shared.contracts.performance import (
    AncillaryService,
    Disqualification,
    DisqualificationStatus,
    ScoreFigures,
    ScoreFlag,
    ScoreStatus,
)
from sahayak_shared.pdf import Document, printable
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement

_FORMATS = {AncillaryService.SRAS: "SRAS-2", AncillaryService.TRAS: "TRAS-1"}


class DayScore(ScoreFigures):
    revision: int


class PerformanceRow(Reply):
    provider: str
    name: str
    region: Region
    state: str | None
    days: list[DayScore | None] = Field(description="Monday first. Null where there is no score.")
    remarks: str = Field(description="Any period of disqualification, or liability to it.")


class PerformanceStatement(Reply):
    title: str
    service: AncillaryService
    region: Region | None
    dates: list[Day]
    rows: list[PerformanceRow]
    mean_pct: list[float | None] = Field(description="Of the providers evaluated on each day.")
    complete: bool = Field(description="Whether the week's last day has been scored.")
    rule_sets: list[str]
    simulated: bool


def _remark(case: Disqualification, monday: date) -> str | None:
    """Of a case whose failed days or whose ban touch this week."""
    start, end = day_start(monday), day_start(monday + 7 * DAY)
    failed_now = case.first_day < end.date() and monday <= case.last_day
    if case.status is DisqualificationStatus.LIABLE and failed_now:
        return f"Liable to disqualification for {case.first_day:%d %b} to {case.last_day:%d %b}"
    if case.starts_at is None or case.starts_at == case.ends_at:
        return None
    if not (failed_now or (case.starts_at < end and (case.ends_at or end) > start)):
        return None
    until = f"to {case.ends_at:%d %b %Y %H:%M}" if case.ends_at else "until reinstated"
    return f"Disqualified from {case.starts_at:%d %b %Y %H:%M} {until}"


async def weekly_statement(
    work: Work, service: AncillaryService, monday: date, region: Region | None
) -> PerformanceStatement:
    dates = week_days(monday)
    scores = await own_scores(work, service, dates[0], dates[-1], region)
    by_day = {(score.provider, score.date): score for score in scores}
    query = select(DisqualificationRow).filter_by(service=service)
    stored = await work.session.scalars(query.order_by(col(DisqualificationRow.id)))
    cases = [Disqualification.model_validate(case) for case in stored]
    rows = []
    for provider, last in sorted({score.provider: score for score in scores}.items()):
        days = [by_day.get((provider, day)) for day in dates]
        remarks = [_remark(case, monday) for case in cases if case.provider == provider]
        row = PerformanceRow(
            provider=provider,
            name=last.provider_name,
            region=last.region,
            state=last.state,
            days=[DayScore.model_validate(day) if day else None for day in days],
            remarks="; ".join(filter(None, remarks)),
        )
        # Every provider has a TRAS score, but one that was never instructed gave no TRAS.
        called = any(day and day.status is not ScoreStatus.NOT_EVALUATED for day in row.days)
        if service is AncillaryService.SRAS or called or row.remarks:
            rows.append(row)
    where = f"{region}, " if region else ""
    return PerformanceStatement(
        title=f"{_FORMATS[service]} performance statement, {where}week of {monday}",
        service=service,
        region=region,
        dates=dates,
        rows=rows,
        mean_pct=[mean_pct([score for score in scores if score.date == day]) for day in dates],
        complete=any(score.date == dates[-1] for score in scores),
        rule_sets=sorted({score.rule_set for score in scores}),
        simulated=work.simulated,
    )


def _percentages(days: Sequence[DayScore | None]) -> list[Cell]:
    return [day.performance_pct if day else None for day in days]


def tabulate(statement: PerformanceStatement) -> Statement:
    rows: list[list[Cell]] = [
        [number, row.name, *_percentages(row.days), row.remarks, row.provider]
        for number, row in enumerate(statement.rows, start=1)
    ]
    rows.append([None, "Total (mean)", *statement.mean_pct, None, None])
    headings = [
        "Sl No",
        f"{statement.service.upper()} provider",
        *(f"Actual performance (%) {day}" for day in statement.dates),
        "Remarks (disqualification period)",
        "Provider id",
    ]
    notes = ["A day without a figure was not evaluated. It does not count as 0%."]
    for row in statement.rows:
        days = zip(statement.dates, row.days, strict=True)
        if lost := [
            f"{day:%d %b}" for day, own in days if own and own.status is ScoreStatus.NO_DATA
        ]:
            notes.append(
                f"{row.provider}: telemetry or a schedule is missing on {', '.join(lost)}."
            )
        days = zip(statement.dates, row.days, strict=True)
        if late := [
            f"{day:%d %b}" for day, own in days if own and ScoreFlag.OWN_LATE_DATA in own.flags
        ]:
            notes.append(f"{row.provider}: scored on its own late data on {', '.join(late)}.")
    notes += [f"Rule set: {rule_set}." for rule_set in statement.rule_sets]
    return Statement(statement.title, headings, rows, notes)


def compose(statement: PerformanceStatement) -> Document:
    table = tabulate(statement)
    rows = [[row[0], printable(str(row[1]), str(row[-1])), *row[2:-1]] for row in table.rows]
    return Document(
        statement.title,
        [replace(table, headings=table.headings[:-1], rows=rows)],
        facts=[f"Week: {statement.dates[0]:%d %B %Y} to {statement.dates[-1]:%d %B %Y}"],
        marks=[] if statement.complete else ["draft"],
    )
