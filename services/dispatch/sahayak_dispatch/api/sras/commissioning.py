import asyncio
from datetime import timedelta
from typing import Annotated, Any, Literal

from fastapi import Body, Path, Query, Response

from sahayak_dispatch.api.access import PLANT_READERS, ProviderPath
from sahayak_dispatch.api.files import whole_if_a_file
from sahayak_dispatch.api.series import SeriesReply, series_reply
from sahayak_dispatch.domain.sras.loop_tests import LoopTest
from sahayak_dispatch.workflows.sras import (
    archive,
    link_views,
    live_signals,
    loop_test_records,
    loop_tests,
    point_sheets,
)
from sahayak_dispatch.workflows.sras.link_views import LinkEvent, LinkPoints
from sahayak_dispatch.workflows.sras.live_signals import PlantSignals
from sahayak_dispatch.workflows.sras.loop_test_records import LoopTestRecord
from sahayak_dispatch.workflows.sras.loop_tests import LoopTestEnd, LoopTestIn, PlantAgcState
from sahayak_dispatch.workflows.sras.point_sheets import PointsLoaded
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Id, Instant, Page, Payload, Reason
from sahayak_shared.errors import BadInput
from sahayak_shared.iec104.settings import Host
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.tables.statements import Statement
from sahayak_shared.web.downloads import (
    SERIES_RESPONSES,
    STATEMENT_RESPONSES,
    Format,
    FormatQuery,
    SeriesFormatQuery,
    attachment,
    download,
)
from sahayak_shared.web.parameters import PagingQuery, PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Uploads

router = guarded_router("commissioning")

_TestPath = Annotated[int, Path(ge=1, le=2**31 - 1, examples=[1])]
_OPEN_LOOP = {
    "kind": "open_loop",
    "reason": "Commissioning of the RTU",
    "plant_confirmation": {
        "delta_p_cut_off": True,
        "confirmed_by": "Shift engineer",
        "reference": "Plant code 114",
    },
}
_END = {"findings": "DeltaP followed each step, and fell to zero on suspend", "passed": True}


class PlantStateOrder(Payload):
    state: Literal["on", "suspended"]
    reason: Reason


@router.get(
    "/providers/{provider_id}/link/points",
    summary="Read each point of a plant's link: its address, value, age and problem",
    dependencies=allow(*OVERSEERS, Role.PROVIDER),
)
async def list_link_points(work: CurrentWork, provider_id: ProviderPath) -> LinkPoints:
    """It also gives the address in use, and how each path stands. It is at most a cycle old."""
    return await link_views.link_points(work, provider_id)


@router.post(
    "/providers/{provider_id}/link/points/imports",
    summary="Load a plant's point map from a sheet",
    dependencies=allow(Role.OPERATOR),
)
async def import_link_points(
    work: CurrentWork,
    provider_id: ProviderPath,
    sources: Uploads,
    options: ReadOptionsQuery,
    reason: Annotated[Reason, Query(examples=["The plant's signal list"])],
    host: Annotated[
        Host | None, Query(description="The RTU's address, which a new link needs.")
    ] = None,
    port: Annotated[
        int | None,
        Query(
            ge=1, le=65_535, description="The RTU's port, given with `host`. It is 2404 by default."
        ),
    ] = None,
    common_address: Annotated[int | None, Query(ge=1, le=65_534)] = None,
) -> PointsLoaded:
    """The columns are `signal`, `unit`, `address`, and optionally `type` and `scale`, as in
    `examples/link-points.csv`. It replaces the whole map, and keeps the link's other settings.
    """
    if port and not host:
        raise BadInput("needs the RTU's host too", field="port")
    channel: dict[str, Any] = {"addresses": [{"host": host, "port": port or 2404}]} if host else {}
    channel |= {"common_address": common_address} if common_address else {}
    return await point_sheets.load_point_map(work, provider_id, sources, options, channel, reason)


@router.get(
    "/providers/{provider_id}/link/events",
    summary="Read a plant's sequence of events, newest first",
    dependencies=allow(*PLANT_READERS),
    response_model=Page[LinkEvent],
    responses=STATEMENT_RESPONSES,
)
async def list_link_events(
    work: CurrentWork,
    provider_id: ProviderPath,
    paging: PagingQuery,
    start: Instant | None = None,
    end: Instant | None = None,
    form: FormatQuery = Format.JSON,
) -> Page[LinkEvent] | Response:
    """It lists every time-tagged change of status, and every event that came too late for control."""

    def tabulate(page: Page[LinkEvent]) -> Statement:
        # As text, since a spreadsheet's time would lose the milliseconds that order the events.
        rows = [
            list({**vars(e), "at": e.at.isoformat(" ", "milliseconds")}.values())
            for e in page.items
        ]
        return Statement(f"Sequence of events of {provider_id}", list(LinkEvent.model_fields), rows)

    whole = whole_if_a_file(paging, form)
    found = await link_views.link_events(work, provider_id, whole, start, end)
    return download(work, form, found, tabulate)


@router.get(
    "/agc/signals",
    summary="Read every signal of each plant, as it stands now",
    dependencies=allow(*PLANT_READERS),
)
async def list_plant_signals(work: CurrentWork, provider: Id | None = None) -> Page[PlantSignals]:
    return Page(items=await live_signals.plant_signals(work, provider))


@router.get(
    "/providers/{provider_id}/monitored-samples",
    summary="Read a plant's archived monitoring signals and telemetered limits",
    dependencies=allow(*PLANT_READERS),
    response_model=SeriesReply,
    responses=SERIES_RESPONSES,
)
async def get_monitored_samples(
    work: CurrentWork,
    provider_id: ProviderPath,
    period: PeriodQuery,
    of: Annotated[
        Literal["units", "plant"], Query(description="Read the units' signals, or the plant's own.")
    ] = "units",
    form: SeriesFormatQuery = "json",
) -> SeriesReply | Response:
    """The period may be at most a day. It has the columns that hold any value in the period."""
    period.at_most(timedelta(days=1))
    frames, names = await archive.monitored(work, provider_id, of, period.start, period.end)
    return await series_reply(frames, "unit" if of == "units" else "provider", names, form)


@router.get(
    "/providers/{provider_id}/agc-state",
    summary="See whether one plant is suspended from AGC",
    dependencies=allow(*PLANT_READERS),
)
async def get_plant_state(work: CurrentWork, provider_id: ProviderPath) -> PlantAgcState:
    return await loop_tests.plant_state(work, provider_id)


@router.put(
    "/providers/{provider_id}/agc-state",
    summary="Suspend one plant from AGC, or resume it",
    dependencies=allow(Role.OPERATOR, lane=Lane.LIVE),
)
async def order_plant_state(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[PlantStateOrder, Body(examples=[{"state": "on", "reason": "RTU is mended"}])],
) -> PlantAgcState:
    """It takes effect in the next cycle. A plant stays suspended after a test, until it is resumed."""
    return await loop_tests.order_plant_state(work, provider_id, body.state, body.reason)


@router.post(
    "/providers/{provider_id}/loop-tests",
    summary="Start an open- or closed-loop test of a plant",
    dependencies=allow(Role.OPERATOR),
)
async def start_loop_test(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[LoopTestIn, Body(examples=[_OPEN_LOOP])],
) -> LoopTest:
    """The tests are those of SRAS Annexure III. The region's AGC must be on. The test ends by itself,
    and its DeltaP is not scored, paid or netted from the plant's deviation.
    """
    return await loop_tests.start_test(work, provider_id, body)


@router.get(
    "/providers/{provider_id}/loop-tests",
    summary="List a plant's open- and closed-loop tests, newest first",
    dependencies=allow(*PLANT_READERS),
)
async def list_loop_tests(
    work: CurrentWork, provider_id: ProviderPath, paging: PagingQuery
) -> Page[LoopTest]:
    return await loop_tests.list_tests(work, provider_id, paging)


@router.get(
    "/providers/{provider_id}/loop-tests/{test_id}",
    summary="Read a test's record, with its set point and output",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
    response_model=LoopTestRecord,
    responses={200: {"content": {"application/pdf": {}}}},
)
async def get_loop_test(
    work: CurrentWork,
    provider_id: ProviderPath,
    test_id: _TestPath,
    form: Annotated[Literal["json", "pdf"], Query(alias="format")] = "json",
) -> LoopTestRecord | Response:
    record = await loop_test_records.record_of_test(work, provider_id, test_id)
    if form == "json":
        return record
    pdf = await asyncio.to_thread(loop_test_records.record_as_pdf, record, simulated=work.simulated)
    return attachment(work, pdf, f"test {test_id} of {provider_id}", "pdf", "application/pdf")


@router.post(
    "/providers/{provider_id}/loop-tests/{test_id}/end",
    summary="Stop a test, or record its result",
    dependencies=allow(Role.OPERATOR, lane=Lane.LIVE),
)
async def end_loop_test(
    work: CurrentWork,
    provider_id: ProviderPath,
    test_id: _TestPath,
    body: Annotated[LoopTestEnd, Body(examples=[_END])],
) -> LoopTest:
    return await loop_tests.end_test(work, provider_id, test_id, body)
