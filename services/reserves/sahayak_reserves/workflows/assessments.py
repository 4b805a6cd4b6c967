"""State-wise assessments of reserve, from the archive (RES 8)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Self

from pydantic import Field, model_validator

from sahayak_reserves.domain.peaks import Peak, PeakBasis, peak_for
from sahayak_reserves.domain.sizing import (
    AreaAce,
    Contingency,
    Scaling,
    Sizing,
    StateInputs,
    size_reserves,
)
from sahayak_reserves.domain.windows import Horizon, Window, assessment_window
from sahayak_reserves.store.queries import current_peaks, revision_of
from sahayak_reserves.store.tables import AssessmentRow
from sahayak_reserves.workflows import archive, formats
from sahayak_reserves.workflows.ace_sources import Found, find_ace
from sahayak_reserves.workflows.archive import AceInput, TooLittleData
from sahayak_reserves.workflows.contingencies import contingency_on
from sahayak_reserves.workflows.partial import PARTIAL, SomeRegions, chosen, partial_warning
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.ace import AceMethod, AceSummary, AreaKind, ControlArea
from sahayak_shared.contracts.base import Day, Instant, Payload, Reply
from sahayak_shared.contracts.reserves import AssessmentPublished
from sahayak_shared.errors import Fault, NotFound
from sahayak_shared.revisions import next_revision, revision_if_changed
from sahayak_shared.runtime.alarms import clear_alarms
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.dropped_runs import runs_statement
from sahayak_shared.tables.statements import Statement


class AssessmentRequest(Payload):
    horizon: Horizon = Field(examples=[Horizon.THREE_DAY_AHEAD])
    date: Day = Field(examples=["2026-08-17"], description="The first day that it is for.")
    scaling: Scaling | None = Field(None, description="The rule set's by default.")
    regions: SomeRegions = None

    @model_validator(mode="after")
    def _can_be_scaled(self) -> Self:
        if self.regions and self.scaling is Scaling.CONTINGENCY:
            raise ValueError("only all five regions together can be scaled to the contingency")
        return self


class PeakInput(Peak):
    basis: PeakBasis


class _Content(Sizing):
    window: Window
    method: AceMethod
    names: dict[str, str] = Field(description="Each area's name, by its id.")
    ace: list[AceInput]
    peaks: list[PeakInput]
    warnings: list[str]


class AssessmentHeading(Reply):
    horizon: Horizon
    date: Day
    revision: int
    assessed_by: str
    assessed_at: Instant
    rule_set: str


class Assessment(_Content, AssessmentHeading):
    simulated: bool
    partial: bool = PARTIAL


def _one_side_of_each_merger(
    areas: Sequence[ControlArea], thin: Mapping[str, Fault]
) -> list[ControlArea]:
    """A merged area, or its parts where only they have the data. Both would count it twice."""
    parts = defaultdict(list)
    for area in areas:
        if area.merged_into:
            parts[area.merged_into].append(area.id)
    left_out = set()
    for merged, ids in parts.items():
        by_parts = merged in thin and not all(part in thin for part in ids)
        left_out |= {merged} if by_parts else set(ids)
    return [area for area in areas if area.id not in left_out]


def _percentiles(area: ControlArea, summary: AceSummary) -> AreaAce:
    return AreaAce(region=area.region, **summary.model_dump())


async def contingency_for(
    work: Work, horizon: Horizon, day: date, as_of: datetime | None = None
) -> Contingency:
    """One day's assessment must cover its worst block. A longer one takes the declared figure."""
    found = await contingency_on(work, day, as_of)
    return found.highest if horizon is Horizon.THREE_DAY_AHEAD else found.declared


async def _calculate(work: Work, request: AssessmentRequest, job: RunningJob | None) -> _Content:
    rule_set = work.rules(request.date)
    rules = rule_set.reserves
    window = assessment_window(request.horizon, request.date, work.today, rules)
    if window.last_day >= work.today:
        raise TooLittleData(f"this is sized from {window}, which is not over yet", field="date")
    areas = [a for a in (await archive.control_areas(work)).areas if a.kind != AreaKind.STATION]
    areas = [area for area in areas if area.region in chosen(request.regions)]
    found: dict[str, Found] = {}
    for region in chosen(request.regions):
        if job:
            await job.report(100 * len(found) / len(areas), f"reading {region}")
        found |= await find_ace(work, [a for a in areas if a.region is region], window, rule_set)
    summaries = {area: each.summary for area, each in found.items()}
    thin = {a.id: f for a in areas if (f := archive.coverage_fault(a.name, summaries[a.id], rules))}
    areas = _one_side_of_each_merger(areas, thin)
    states = [area for area in areas if area.kind == AreaKind.STATE]
    records = defaultdict(list)
    for row in await work.session.scalars(current_peaks()):
        records[row.area].append(Peak.model_validate(row))
    faults = [thin[area.id] for area in areas if area.id in thin]
    faults += [
        Fault(f"{state.name} has no peak record") for state in states if not records[state.id]
    ]
    if faults:
        faults += [Fault(remark) for a in areas if a.id in thin for remark in found[a.id].remarks]
        raise TooLittleData.of(faults)

    fitting = (peak_for(window, records[state.id]) for state in states)
    peaks = [PeakInput(**dict(peak), basis=basis) for peak, basis in fitting]
    sizing = size_reserves(
        [
            StateInputs(**dict(peak) | dict(_percentiles(state, summaries[state.id])))
            for state, peak in zip(states, peaks, strict=True)
        ],
        [_percentiles(a, summaries[a.id]) for a in areas if a.kind == AreaKind.REGION],
        None if request.regions else await contingency_for(work, request.horizon, request.date),
        request.scaling or Scaling(rules.scaling),
        rules,
    )
    names = {area.id: area.name for area in areas}
    borrowed = [names[peak.area] for peak in peaks if peak.basis is not PeakBasis.WINDOW]
    warning = f"The peak is the latest known, or of part of the window, for {', '.join(borrowed)}."
    warnings = partial_warning(request.regions) + ([warning] if borrowed else [])
    inputs = [AceInput(**dict(summaries[a.id]), source=found[a.id].source) for a in areas]
    for area, ace in zip(areas, inputs, strict=True):
        warnings += archive.doubts(area.name, summaries[area.id], rules)
        warnings += archive.open_loop_warnings(area.name, ace, rules)
        warnings += [f"{remark}." for remark in found[area.id].remarks]
    return _Content(
        **dict(sizing),
        window=window,
        method=summaries[areas[0].id].method,
        names=names,
        ace=inputs,
        peaks=peaks,
        warnings=warnings,
    )


async def assess(
    work: Work, request: AssessmentRequest, job: RunningJob | None = None
) -> Assessment:
    if request.regions:
        return Assessment(
            **dict(await _calculate(work, request, job)),
            horizon=request.horizon,
            date=request.date,
            revision=0,
            assessed_by=str(work.caller),
            assessed_at=work.now,
            rule_set=work.rules(request.date).label,
            simulated=work.simulated,
            partial=True,
        )
    # Before the inputs are read, so that a later revision never rests on earlier data.
    await work.lock("assessment", request.horizon, request.date)
    content = (await _calculate(work, request, job)).model_dump(mode="json")
    rule_set = work.rules(request.date).label
    key = {"horizon": request.horizon, "date": request.date}
    row = await work.session.scalar(revision_of(AssessmentRow, None, **key))
    if row is None or revision_if_changed(row, content=content, rule_set=rule_set):
        row = AssessmentRow(
            horizon=request.horizon,
            date=request.date,
            revision=next_revision(row),
            assessed_by=str(work.caller),
            assessed_at=work.now,
            rule_set=rule_set,
            content=content,
        )
        work.session.add(row)
        after = {"revision": row.revision, "all_india": content["all_india"]}
        work.emit(AssessmentPublished(horizon=row.horizon, date=row.date, revision=row.revision))
        if work.caller.role is not Role.SERVICE:
            work.audit("assessment.make", f"{request.horizon} for {request.date}", after=after)
    if request.date > work.today:
        await clear_alarms(work, f"timetable.missed/assess_{request.horizon}")
    return _assessment(work, row)


ASSESS = JobKind("assess_reserves", AssessmentRequest, assess)


def _assessment(work: Work, row: AssessmentRow) -> Assessment:
    heading = AssessmentHeading.model_validate(row)
    return Assessment(**dict(heading), **row.content, simulated=work.simulated)


async def find_assessment(
    work: Work, horizon: Horizon, day: date, revision: int | None, scaling: Scaling | None = None
) -> Assessment:
    """With a scaling, the same inputs are sized under that one instead."""
    row = await work.session.scalar(revision_of(AssessmentRow, revision, horizon=horizon, date=day))
    if row is None:
        which = f"revision {revision} of the " if revision else ""
        raise NotFound(f"there is no {which}{horizon} assessment for {day}")
    found = _assessment(work, row)
    if scaling in (None, found.scaling):
        return found
    states = [StateInputs(**dict(state)) for state in found.states]
    regions = [AreaAce(**dict(region)) for region in found.regions]
    rules = work.rules(day).reserves
    sizing = size_reserves(states, regions, found.reference_contingency, Scaling(scaling), rules)
    return found.model_copy(update=dict(sizing))


class AssessmentSummary(AssessmentHeading):
    scaling: Scaling
    rows: list[formats.SummaryRow] = Field(description="States, then regions, then all India.")
    warnings: list[str]
    simulated: bool


def summary_of(assessment: Assessment) -> AssessmentSummary:
    rows = formats.summary_rows(assessment, assessment.names)
    return AssessmentSummary(**dict(assessment), rows=rows)


def _title(found: AssessmentHeading) -> str:
    horizon = found.horizon.replace("_", "-").capitalize()
    return f"{horizon} reserves for {found.date}, revision {found.revision}"


def summary_statement(summary: AssessmentSummary) -> Statement:
    notes = [f"Scaling: {summary.scaling}.", f"Rules: {summary.rule_set}."]
    return formats.summary_format(f"Summary of {_title(summary)}", summary.rows, notes)


def assessment_statement(assessment: Assessment) -> Statement:
    thinnest = min(assessment.ace, key=lambda area: area.coverage_pct)
    statement = formats.state_wise_format(
        _title(assessment),
        assessment,
        assessment.names,
        [
            f"ACE of {assessment.window}: {assessment.method}.",
            f"Least coverage: {assessment.names[thinnest.area]}, {thinnest.coverage_pct:.1f}%.",
            f"Rules: {assessment.rule_set}.",
            *(
                f"Open-loop ACE of {assessment.names[ace.area]}: {ace.open_loop.p99_negative_mw or 0:.0f} "
                f"MW negative and {ace.open_loop.p99_positive_mw or 0:.0f} MW positive."
                for ace in assessment.ace
                if ace.open_loop
            ),
        ],
    )
    runs = runs_statement({assessment.names[ace.area]: ace.dropped_runs for ace in assessment.ace})
    return replace(statement, annexes=[*statement.annexes, *runs])
