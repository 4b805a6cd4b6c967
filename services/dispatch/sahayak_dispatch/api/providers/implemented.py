import asyncio
from typing import Annotated

from fastapi import Query, Response

from sahayak_dispatch.api.access import GRID_READERS, PLANT_READERS, ProviderPath, RegionPath
from sahayak_dispatch.workflows.providers import implemented
from sahayak_dispatch.workflows.providers.implemented import (
    ImplementedSchedule,
    ImplementedSchedules,
    implemented_statement,
)
from sahayak_shared.contracts.base import Day
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("schedules")


@router.get(
    "/providers/{provider_id}/implemented-schedules/{date}",
    summary="Read a provider's implemented schedule: its schedule, TRAS, SRAS and their sum",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
    response_model=ImplementedSchedule,
    responses=STATEMENT_RESPONSES,
)
async def get_implemented_schedule(
    work: CurrentWork, provider_id: ProviderPath, date: DayPath, form: FormatQuery = Format.JSON
) -> ImplementedSchedule | Response:
    return download(
        work, form, await implemented.of_provider(work, provider_id, date), implemented_statement
    )


@router.get(
    "/regions/{region}/implemented-schedules",
    summary="Download a region's implemented schedules for a day or a week",
    dependencies=allow(*GRID_READERS, lane=Lane.HEAVY),
    response_model=ImplementedSchedules,
    responses=STATEMENT_RESPONSES,
)
async def get_implemented_schedules(
    work: CurrentWork,
    region: RegionPath,
    first: Annotated[Day, Query(examples=["2026-08-17"])],
    last: Annotated[
        Day | None, Query(description="Up to 6 days after the first. By default, the first day.")
    ] = None,
    form: FormatQuery = Format.JSON,
) -> ImplementedSchedules | Response:
    found = await implemented.of_region(work, region, first, last or first)
    return await asyncio.to_thread(download, work, form, found, implemented_statement)
