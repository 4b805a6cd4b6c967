"""Interchange schedules by component, and the TRAS that moves them."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated

import numpy as np
from pydantic import Field
from sqlalchemy import delete, select, tuple_
from sqlalchemy.dialects.postgresql import distinct_on
from sqlmodel import col

from sahayak_ace.domain.in_force import stepped
from sahayak_ace.domain.interchange import beyond_atc, net_schedule_mw, tras_by_area_mw
from sahayak_ace.store.tables import ScheduleRow, TransferLimitRow, TrasRow
from sahayak_ace.workflows.areas import own_areas
from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, day_start_ms, to_ms
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import Day, Instant, Megawatts, Name, Payload, Reply
from sahayak_shared.contracts.dispatch import TrasScheduled
from sahayak_shared.contracts.readings import FromFiles
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.revisions import revision_if_changed
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement

_Blocks = Annotated[list[Megawatts], Field(min_length=BLOCKS_PER_DAY, max_length=BLOCKS_PER_DAY)]


class NewSchedule(Payload):
    area: Name
    date: Day
    includes_tras: bool = Field(description="If true, despatched TRAS is not added to it.")
    components: dict[Name, _Blocks] = Field(
        min_length=1, max_length=200, description="96 MW values under each name, export positive."
    )


class Revised(Reply):
    area: str
    date: Day
    revision: int


class SchedulesLoaded(Reply, FromFiles):
    revised: int
    unchanged: int
    schedules: list[Revised] = Field(description="The revision that each now has.")
    warnings: list[str]
    preview: bool = False


class Schedule(Revised):
    includes_tras: bool
    components: dict[str, list[float]]
    net_mw: list[float] = Field(description="The sum of the components.")
    tras_mw: list[float] = Field(description="TRAS now in force that is added to that sum.")
    scheduled_mw: list[float] = Field(description="Is, before any intra-state DeltaP.")
    loaded_by: str
    loaded_at: Instant
    simulated: bool
    warnings: list[str]


async def _atc_warnings(
    work: Work, scheduled_mw: Mapping[tuple[date, str], Sequence[float]]
) -> list[str]:
    query = select(TransferLimitRow).order_by(col(TransferLimitRow.effective_from))
    query = query.where(col(TransferLimitRow.area).in_({area for _, area in scheduled_mw}))
    limits, warnings = list(await work.session.scalars(query)), []
    for (day, area), blocks_mw in scheduled_mw.items():
        if own := [row for row in limits if row.area == area]:
            at_ms = day_start_ms(day) + BLOCK_MS * np.arange(BLOCKS_PER_DAY)
            import_mw, export_mw = (
                stepped(
                    [(to_ms(row.effective_from), getattr(row, n)) for row in own], at_ms, np.nan
                )
                for n in ("import_atc_mw", "export_atc_mw")
            )
            warnings += [
                f"{area} on {day} is scheduled beyond its {way} ATC in blocks "
                + ", ".join(map(str, blocks))
                for way, blocks in beyond_atc(blocks_mw, import_mw, export_mw).items()
            ]
    return warnings


async def load_schedules(
    work: Work, schedules: Sequence[NewSchedule], reason: str | None = None
) -> SchedulesLoaded:
    names = (schedule.area for schedule in schedules)
    areas = await own_areas(work, names, field="schedules.{}.area", once=False)
    given: dict[tuple[date, str], NewSchedule] = {}
    for place, (area, schedule) in enumerate(zip(areas, schedules, strict=True)):
        if (schedule.date, area.id) in given:
            cause = f"{area.name} is given twice for {schedule.date}"
            raise BadInput(cause, field=f"schedules.{place}")
        given[schedule.date, area.id] = schedule
    await work.lock("schedules")
    key = col(ScheduleRow.date), col(ScheduleRow.area)
    stored = await work.session.scalars(
        select(ScheduleRow)
        .where(tuple_(*key).in_(given))
        .ext(distinct_on(*key))
        .order_by(*key, col(ScheduleRow.revision).desc())
    )
    latest = {(row.date, row.area): row for row in stored}
    revised: list[tuple[date, str]] = []
    corrected: list[Revised] = []
    for (day, area_id), new in given.items():
        last = latest.get((day, area_id))
        revision = revision_if_changed(
            last, includes_tras=new.includes_tras, components=new.components
        )
        if not revision:
            continue
        revised.append((day, area_id))
        if last and day < work.today:
            corrected.append(Revised.model_validate(last))
        latest[day, area_id] = ScheduleRow(
            date=day,
            area=area_id,
            revision=revision,
            includes_tras=new.includes_tras,
            components=new.components,
            net_mw=net_schedule_mw(new.components),
            loaded_by=str(work.caller),
            loaded_at=work.now,
        )
        work.session.add(latest[day, area_id])
    if revised:
        action = "schedules.correct" if corrected else "schedules.load"
        days, ids = zip(*revised, strict=True)
        audit_load(work, action, ids, days, reason, before=corrected or None, revised=len(revised))
    return SchedulesLoaded(
        revised=len(revised),
        unchanged=len(given) - len(revised),
        schedules=[Revised.model_validate(latest[day_and_area]) for day_and_area in given],
        warnings=await _atc_warnings(work, {each: latest[each].net_mw for each in given}),
    )


async def schedule_of(work: Work, area: ControlArea, day: date, revision: int | None) -> Schedule:
    query = select(ScheduleRow).filter_by(area=area.id, date=day)
    query = query.filter_by(revision=revision) if revision else query
    row = await work.session.scalar(query.order_by(col(ScheduleRow.revision).desc()).limit(1))
    if row is None:
        which = f"revision {revision} of a schedule" if revision else "schedule"
        raise NotFound(f"{area.name} has no {which} for {day}")
    tras = None if row.includes_tras else await work.session.get(TrasRow, (day, area.id))
    tras_mw = tras.tras_mw if tras else [0.0] * BLOCKS_PER_DAY
    scheduled_mw = net_schedule_mw({"net": row.net_mw, "tras": tras_mw})
    return Schedule(
        **row.model_dump(),
        tras_mw=tras_mw,
        scheduled_mw=scheduled_mw,
        warnings=await _atc_warnings(work, {(day, area.id): scheduled_mw}),
        simulated=work.simulated,
    )


def schedule_statement(schedule: Schedule) -> Statement:
    columns = (*schedule.components.values(), schedule.tras_mw, schedule.scheduled_mw)
    return Statement(
        f"Schedule of {schedule.area} for {schedule.date}, revision {schedule.revision}",
        ["block", *schedule.components, "added_tras_mw", "scheduled_mw"],
        [[block, *values] for block, values in enumerate(zip(*columns, strict=True), start=1)],
        ["MW, export positive."],
    )


async def _replace_tras(work: Work, event: TrasScheduled) -> None:
    await work.session.execute(delete(TrasRow).filter_by(date=event.date))
    work.session.add_all(
        TrasRow(date=event.date, area=area, tras_mw=tras_mw)
        for area, tras_mw in tras_by_area_mw(event.flows).items()
    )
    await work.session.flush()


FOLLOW_TRAS = Subscription(TrasScheduled, _replace_tras)
