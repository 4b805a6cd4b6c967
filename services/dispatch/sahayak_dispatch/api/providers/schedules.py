from typing import Annotated

from fastapi import Body, Query
from pydantic import Field

from sahayak_dispatch.api.access import DESPATCH_CENTRES, GRID_READERS, PLANT_READERS, ProviderPath
from sahayak_dispatch.workflows.providers import schedules
from sahayak_dispatch.workflows.providers.schedules import Schedule, ScheduleIn, SchedulesLoaded
from sahayak_dispatch.workflows.providers.wbes import WbesLoaded, WbesReport, load_wbes
from sahayak_dispatch.workflows.tras.availability import reserve_available
from sahayak_shared.contracts.base import Payload, Reason
from sahayak_shared.contracts.dispatch import ReserveAvailable
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.previews import PreviewQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Upload

router = guarded_router("schedules")

_EXAMPLE = {
    "provider": "sim-wr-coal-1",
    "date": "2026-08-17",
    "declared_capacity_mw": [468] * 96,
    "schedule_mw": [400] * 96,
}


class ScheduleBatch(Payload):
    schedules: list[ScheduleIn] = Field(min_length=1, max_length=10_000)
    reason: Reason | None = None


@router.post(
    "/provider-schedules",
    summary="Load declared capacities and schedules",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def load_schedules(
    work: CurrentWork, body: Annotated[ScheduleBatch, Body(examples=[{"schedules": [_EXAMPLE]}])]
) -> SchedulesLoaded:
    """Each change makes a new revision, and tells reserves what Section 62 stations now hold.

    Each load is audited. One that revises a day that is over is audited as a correction.
    """
    return await schedules.load_schedules(work, body.schedules, body.reason)


@router.get(
    "/providers/{provider_id}/schedules/{date}",
    summary="Read a provider's latest schedule for a day",
    dependencies=allow(*PLANT_READERS),
)
async def get_schedule(work: CurrentWork, provider_id: ProviderPath, date: DayPath) -> Schedule:
    return await schedules.schedule_of(work, provider_id, date)


@router.get(
    "/availabilities/{date}",
    summary="Read a day's reserve in Section 62 stations",
    dependencies=allow(*GRID_READERS),
)
async def get_availability(work: CurrentWork, date: DayPath) -> ReserveAvailable:
    return await reserve_available(work, date)


@router.post(
    "/wbes-files/{report}/{date}",
    summary="Load a WBES export of declared capacity or net schedule",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def load_wbes_file(
    work: CurrentWork,
    report: WbesReport,
    date: DayPath,
    source: Upload,
    options: ReadOptionsQuery,
    includes_tras: Annotated[
        bool,
        Query(description="Whether the schedule includes TRAS, if the file has no TRAS column."),
    ] = False,
    preview: PreviewQuery = False,
) -> WbesLoaded:
    """Stations are matched to providers by `wbes_names`, else by id or name. Try it with
    `examples/wbes-declared-capacity.csv`.
    """
    return await load_wbes(
        work, source, options, report, date, includes_tras=includes_tras, preview=preview
    )
