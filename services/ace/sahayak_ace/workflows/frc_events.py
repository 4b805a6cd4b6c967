"""Frequency response events, on the template of RES Annexure I.I."""

from datetime import datetime, timedelta
from typing import Annotated, Self

from pydantic import Field, model_validator
from sqlalchemy import Select, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from sahayak_ace.domain.response import (
    Fuel,
    Response,
    area_response,
    is_reportable,
    non_responsive_pct,
)
from sahayak_ace.domain.samples import OF_THE_METER
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.tables import FrcEventRow
from sahayak_ace.workflows.archiving import refuse_future
from sahayak_ace.workflows.areas import ALL_INDIA, known_areas
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.base import (
    Instant,
    Magnitude,
    Megawatts,
    Name,
    Payload,
    Reason,
    Reply,
)
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.revisions import next_revision, revision_if_changed
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement

_Hz = Annotated[float, Field(ge=45, le=55)]

_ROWS = (
    ("Actual Net Interchange before the Event", "MW", "import_before_mw"),
    ("Actual Net Interchange after the Event", "MW", "import_after_mw"),
    ("Change in Net Interchange (2 - 1)", "MW", "import_change_mw"),
    ("Generation Loss (+) / Load Throw off (-)", "MW", "generation_loss_mw"),
    ("Control Area Response (3 - 4)", "MW", "response_mw"),
    ("Frequency before the Event", "Hz", "frequency_before_hz"),
    ("Frequency after the Event", "Hz", "frequency_after_hz"),
    ("Change in Frequency (7 - 6)", "Hz", "frequency_change_hz"),
    ("Frequency Response Characteristic (5 / 8)", "MW/Hz", "frc_mw_per_hz"),
    ("Net System Demand met before the Event", "MW", "demand_met_mw"),
    ("Internal Generation before the Event (10 - 1)", "MW", "internal_generation_mw"),
    ("Ideal load response", "MW/Hz", "ideal_load_response_mw_per_hz"),
    ("Ideal generator response", "MW/Hz", "ideal_generator_response_mw_per_hz"),
    ("Composite ideal response (12 + 13)", "MW/Hz", "ideal_response_mw_per_hz"),
    ("Percentage ideal response", "%", "ideal_response_pct"),
)


class AreaInEvent(Payload):
    area: Name
    external: bool = Field(False, description="A column that is no control area, such as Nepal.")
    import_before_mw: Megawatts | None = Field(None, description="Else from the archive.")
    import_after_mw: Megawatts | None = Field(None, description="Else from the archive.")
    generation_loss_mw: Megawatts = Field(0, description="Negative for load thrown off.")
    demand_met_mw: Magnitude | None = None
    suspect: bool = Field(False, description="If so, it is shown but counts towards nothing.")


class NewEvent(Payload):
    description: Reason
    before_at: Instant
    after_at: Instant = Field(description="Once the transients have settled.")
    frequency_before_hz: _Hz
    frequency_after_hz: _Hz
    frequency_extreme_hz: _Hz | None = Field(None, description="The nadir or the zenith.")
    generation_loss_mw: Megawatts = Field(description="All India. Negative for load thrown off.")
    areas: list[AreaInEvent] = Field(min_length=1, max_length=500)
    generation_mw: dict[Fuel, Magnitude] = Field({}, description="All India, by source.")
    withdrawn: bool = Field(False, description="For an event that was recorded in error.")
    reason: Reason | None = Field(None, description="Needed to revise an event.")

    @model_validator(mode="after")
    def _something_happened(self) -> Self:
        if self.after_at <= self.before_at:
            raise ValueError("after_at must be later than before_at")
        for hz in (self.frequency_after_hz, self.frequency_extreme_hz):
            if hz and abs(hz - self.frequency_before_hz) < 0.001:
                raise ValueError("the frequency did not change, so there is no response to it")
        if self.generation_loss_mw * (self.frequency_after_hz - self.frequency_before_hz) > 0:
            raise ValueError("a loss of generation is positive, and lowers the frequency")
        return self


class AreaResponse(Response):
    area: str
    external: bool
    suspect: bool


class EventFigures(Reply):
    description: str
    before_at: Instant
    after_at: Instant
    frequency_before_hz: float
    frequency_after_hz: float
    frequency_change_hz: float
    generation_loss_mw: float
    grid_frc_mw_per_hz: float = Field(description="The loss over the change in frequency.")
    power_number_mw_per_hz: float | None = Field(description="The loss over the extreme change.")
    generation_mw: dict[Fuel, float]
    non_responsive_pct: float | None = Field(description="Nuclear, wind and solar's share of it.")
    counts: bool = Field(description="Whether it is large enough, and is not withdrawn.")
    areas: list[AreaResponse]
    rule_set: str

    def frcs_mw_per_hz(self) -> dict[str, float]:
        """What it gives towards each area's bias and grade."""
        frcs = {a.area: a.frc_mw_per_hz for a in self.areas if not a.external and not a.suspect}
        frcs |= {ALL_INDIA.id: self.grid_frc_mw_per_hz} if self.generation_loss_mw else {}
        return frcs if self.counts else {}


class FrcEvent(EventFigures):
    id: str
    revision: int
    recorded_by: str
    recorded_at: Instant
    simulated: bool


async def _archived_import_mw(work: Work, area: str, at: datetime, field: str) -> float:
    held = timedelta(seconds=work.rules(at.date()).ace.frequency_held_s)
    sample = await work.series(ACE_SAMPLES).latest(area, at - held, at)
    if not len(sample) or int(sample["flags"][0]) & OF_THE_METER:
        raise BadInput(
            f"is needed: the archive has nothing usable for {at.isoformat()}", field=field
        )
    return -float(sample["actual_mw"][0])


async def work_out(work: Work, new: NewEvent) -> EventFigures:
    rule_set, known = work.rules(new.before_at.date()), await known_areas(work)
    change_hz = round(new.frequency_after_hz - new.frequency_before_hz, 6)
    areas: dict[str, AreaResponse] = {}
    for place, given in enumerate(new.areas):
        field, name = f"areas.{place}", given.area
        if not given.external:
            name = known.require(given.area, field=f"{field}.area").id
        if name in areas:
            raise BadInput(f"{given.area} is given twice", field=field)
        imports_mw = []
        for column, at in (("import_before_mw", new.before_at), ("import_after_mw", new.after_at)):
            if (mw := getattr(given, column)) is None:
                work.caller.check_owns(known.require(name, field=f"{field}.{column}").owner)
                mw = await _archived_import_mw(work, name, at, f"{field}.{column}")
            imports_mw.append(mw)
        before_mw, after_mw = imports_mw
        response = area_response(
            before_mw,
            after_mw,
            given.generation_loss_mw,
            given.demand_met_mw,
            change_hz,
            rule_set.ace,
        )
        areas[name] = AreaResponse(
            **dict(response), area=name, external=given.external, suspect=given.suspect
        )
    loss_mw, extreme_hz = new.generation_loss_mw, new.frequency_extreme_hz
    return EventFigures(
        **new.model_dump(exclude={"areas"}),
        frequency_change_hz=change_hz,
        grid_frc_mw_per_hz=-loss_mw / change_hz,
        power_number_mw_per_hz=extreme_hz and loss_mw / (new.frequency_before_hz - extreme_hz),
        non_responsive_pct=non_responsive_pct(new.generation_mw),
        counts=is_reportable(loss_mw, change_hz, rule_set.ace) and not new.withdrawn,
        areas=list(areas.values()),
        rule_set=rule_set.label,
    )


def current_events() -> Select[FrcEventRow]:
    later = aliased(FrcEventRow)
    superseded = select(later).where(
        col(later.id) == FrcEventRow.id, col(later.revision) > FrcEventRow.revision
    )
    return select(FrcEventRow).where(~superseded.exists())


def as_event(work: Work, row: FrcEventRow) -> FrcEvent:
    return FrcEvent(**row.model_dump() | row.content, simulated=work.simulated)


async def put_event(work: Work, event_id: str, new: NewEvent) -> FrcEvent:
    refuse_future(work, to_ms(new.after_at), field="after_at")
    await work.lock("frc events")
    figures = await work_out(work, new)
    content = figures.model_dump(mode="json")
    last = await work.session.scalar(current_events().filter_by(id=event_id))
    if last and not revision_if_changed(last, content=content):
        return as_event(work, last)
    if last and not new.reason:
        raise Conflict(f"{event_id} has other figures; give a reason to revise it", field="reason")
    for other in await work.session.scalars(current_events().filter_by(before_at=new.before_at)):
        if other.id != event_id and other.content["counts"] and figures.counts:
            raise Conflict(f"this event is already recorded as {other.id}", field="before_at")
    row = FrcEventRow(
        id=event_id,
        revision=next_revision(last),
        before_at=new.before_at,
        content=content,
        recorded_by=str(work.caller),
        recorded_at=work.now,
    )
    work.session.add(row)
    before, after = last and {"revision": last.revision}, {"revision": row.revision}
    work.audit("frc_event.put", event_id, new.reason, before=before, after=after)
    return as_event(work, row)


async def find_event(work: Work, event_id: str, revision: int | None) -> FrcEvent:
    query = select(FrcEventRow).filter_by(revision=revision) if revision else current_events()
    if row := await work.session.scalar(query.filter_by(id=event_id)):
        return as_event(work, row)
    raise NotFound(f"there is no such revision of {event_id!r}" if revision else "no such event")


async def frcs_by_area(work: Work, start: datetime | None, end: datetime) -> dict[str, list[float]]:
    """The FRCs that count, oldest first."""
    at = col(FrcEventRow.before_at)
    query = current_events().where(at < end, *([at >= start] if start else [])).order_by(at)
    frcs: dict[str, list[float]] = {}
    for row in await work.session.scalars(query):
        for area, frc in EventFigures.model_validate(row.content).frcs_mw_per_hz().items():
            frcs.setdefault(area, []).append(frc)
    return frcs


def event_statement(event: EventFigures) -> Statement:
    columns = [dict(event) | dict(area) for area in event.areas]
    rows: list[list[Cell]] = [
        [number, particulars, unit, *(column[name] for column in columns)]
        for number, (particulars, unit, name) in enumerate(_ROWS, start=1)
    ]
    notes = [event.description, "Import is positive."]
    notes.append(f"FRC of the whole grid: {event.grid_frc_mw_per_hz:.0f} MW/Hz.")
    if event.power_number_mw_per_hz:
        notes.append(f"Power number: {event.power_number_mw_per_hz:.0f} MW/Hz.")
    if event.non_responsive_pct is not None:
        sources = ", ".join(f"{fuel} {mw:.0f}" for fuel, mw in event.generation_mw.items())
        notes.append(f"Generation (MW): {sources}; {event.non_responsive_pct:.2f}% non-responsive.")
    names = [area.area + "*" * area.suspect for area in event.areas]
    title = f"Frequency response to the event of {event.before_at:%d %b %Y %H:%M}"
    return Statement(title, ["S No", "Particulars", "Dimension", *names], rows, notes)
