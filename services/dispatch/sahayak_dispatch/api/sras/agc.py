from typing import Annotated

from fastapi import Body

from sahayak_dispatch.api.access import GRID_READERS, PLANT_READERS, RegionPath
from sahayak_dispatch.domain.sras.pid import Tuning
from sahayak_dispatch.domain.sras.region import AgcState
from sahayak_dispatch.workflows.sras import settings, status
from sahayak_dispatch.workflows.sras.plant_views import PlantView, plant_views
from sahayak_dispatch.workflows.sras.status import RegionAgc, SetPoint
from sahayak_shared.auth.callers import Owner, Role
from sahayak_shared.contracts.base import Page, Payload, Reason
from sahayak_shared.db.paging import page_of
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.parameters import OptionalPagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("AGC", "/v1/agc")


class StateOrder(Payload):
    state: AgcState
    reason: Reason


class TuningOrder(Payload):
    tuning: Tuning
    reason: Reason


@router.get(
    "/regions", summary="Read the state of every region's AGC", dependencies=allow(*GRID_READERS)
)
async def list_regions(work: CurrentWork) -> Page[RegionAgc]:
    return Page(items=await status.region_statuses(work))


@router.get(
    "/regions/{region}",
    summary="Read the state of one region's AGC",
    dependencies=allow(*GRID_READERS),
)
async def get_region(work: CurrentWork, region: RegionPath) -> RegionAgc:
    work.caller.check_owns(Owner(region=region))
    return next(found for found in await status.region_statuses(work) if found.region is region)


@router.put(
    "/regions/{region}/state",
    summary="Enable, suspend or shadow a region's AGC",
    dependencies=allow(Role.OPERATOR, lane=Lane.LIVE),
)
async def order_state(
    work: CurrentWork,
    region: RegionPath,
    body: Annotated[
        StateOrder, Body(examples=[{"state": "on", "reason": "Shadow run looks right"}])
    ],
) -> RegionAgc:
    await settings.change_orders(work, region, body.reason, state=body.state)
    return await get_region(work, region)


@router.put(
    "/regions/{region}/tuning",
    summary="Tune a region's AGC controller",
    dependencies=allow(Role.OPERATOR),
)
async def order_tuning(
    work: CurrentWork,
    region: RegionPath,
    body: Annotated[
        TuningOrder, Body(examples=[{"tuning": {"gain": 0.8}, "reason": "Less hunting"}])
    ],
) -> RegionAgc:
    """The change is bumpless: the need goes on from where it stands."""
    await settings.change_orders(work, region, body.reason, tuning=body.tuning)
    return await get_region(work, region)


@router.get(
    "/set-points",
    summary="Read the AGC set points in force",
    dependencies=allow(*PLANT_READERS, lane=Lane.LIVE),
)
async def list_set_points(work: CurrentWork, paging: OptionalPagingQuery = None) -> Page[SetPoint]:
    """A plant that has no IEC 104 link reads its own here every 4 s."""
    return page_of(await status.set_points(work), paging, lambda each: each.provider)


@router.get(
    "/plants",
    summary="Read each plant's set point, output and link",
    dependencies=allow(*PLANT_READERS),
)
async def list_plants(work: CurrentWork, paging: OptionalPagingQuery = None) -> Page[PlantView]:
    return page_of(await plant_views(work), paging, lambda each: each.provider)
