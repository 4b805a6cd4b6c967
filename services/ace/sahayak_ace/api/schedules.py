"""Interchange schedules."""

from typing import Annotated

from fastapi import Body, Query, Response
from pydantic import Field

from sahayak_ace.api.parameters import (
    DESPATCH_CENTRES,
    READERS,
    OwnArea,
    RevisionQuery,
)
from sahayak_ace.workflows import schedules
from sahayak_ace.workflows.scada_map import Sign
from sahayak_ace.workflows.schedule_file import read_components
from sahayak_ace.workflows.schedules import NewSchedule, Schedule, SchedulesLoaded
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Payload, Reason
from sahayak_shared.names import name_key
from sahayak_shared.runtime.previews import undone_if
from sahayak_shared.tables.aside import Aside
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.previews import PreviewQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Upload

router = guarded_router("schedules")

_EXAMPLE = {
    "area": "maharashtra",
    "date": "2026-08-17",
    "includes_tras": False,
    "components": {"isgs": [-2000] * BLOCKS_PER_DAY, "exchange": [500] * BLOCKS_PER_DAY},
}


class ScheduleBatch(Payload):
    schedules: list[NewSchedule] = Field(min_length=1, max_length=2000)
    reason: Reason | None = None


@router.post(
    "/schedules", summary="Load areas' interchange schedules", dependencies=allow(*DESPATCH_CENTRES)
)
async def load_schedules(
    work: CurrentWork, body: Annotated[ScheduleBatch, Body(examples=[{"schedules": [_EXAMPLE]}])]
) -> SchedulesLoaded:
    """The batch is stored whole or not at all. Each replaces its area's whole day, and a change makes a
    new revision.

    Each load is audited. One that revises a day that is over is audited as a correction.
    """
    return await schedules.load_schedules(work, body.schedules, body.reason)


@router.get(
    "/areas/{area}/schedules/{date}",
    summary="Read an area's interchange schedule, with TRAS",
    dependencies=allow(*READERS),
    response_model=Schedule,
    responses=STATEMENT_RESPONSES,
)
async def get_schedule(
    work: CurrentWork,
    area: OwnArea,
    date: DayPath,
    revision: RevisionQuery = None,
    form: FormatQuery = Format.JSON,
) -> Schedule | Response:
    schedule = await schedules.schedule_of(work, area, date, revision)
    return download(work, form, schedule, schedules.schedule_statement)


@router.post(
    "/areas/{area}/schedules/{date}/imports",
    summary="Load an area's interchange schedule from a sheet",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def import_schedule(
    work: CurrentWork,
    area: OwnArea,
    date: DayPath,
    source: Upload,
    options: ReadOptionsQuery,
    sign: Sign,
    includes_tras: Annotated[
        bool,
        Query(
            description="Whether the schedule already includes TRAS. If so, none is added.",
            examples=[False],
        ),
    ],
    preview: PreviewQuery = False,
    reason: Annotated[Reason | None, Query(description="The reason, for the audit log.")] = None,
) -> SchedulesLoaded:
    """The sheet has a row for each block, and a column for each component. Try `examples/schedule.csv`."""
    components, warnings = await Aside().read(read_components, [source], options, sign, area, date)
    new = NewSchedule(area=area.id, date=date, includes_tras=includes_tras, components=components)
    async with undone_if(work, preview):
        loaded = await schedules.load_schedules(work, [new], reason)
    if not includes_tras and any(name_key(n) == "tras" and any(mw) for n, mw in components.items()):
        warnings.append("the file has TRAS among its components, so includes_tras should be true")
    return loaded.model_copy(update={"warnings": warnings + loaded.warnings, "preview": preview})
