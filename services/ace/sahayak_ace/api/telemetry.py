"""The three ways into the archive: live frames, Arrow batches and SCADA exports."""

from typing import Annotated

from fastapi import Body

from sahayak_ace.api.parameters import (
    DESPATCH_CENTRES,
    READERS,
    CorrectionQuery,
    ImportQuery,
    MapUpload,
    OwnArea,
    Why,
)
from sahayak_ace.workflows import batches, feed_alarms, imports, live, watching
from sahayak_ace.workflows.archiving import Archived
from sahayak_ace.workflows.frames import FrameTaken, TelemetryFrame
from sahayak_ace.workflows.watching import LiveAce
from sahayak_shared.contracts.common import Job
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ARROW_BODY, PackedUploads, RawBody

router = guarded_router("telemetry", "/v1/telemetry")

_EXAMPLE = {
    "at": "2025-08-17T00:00:00+05:30",
    "frequencies": [{"source": "pmu-1", "frequency_hz": 49.95}],
    "interchanges": [{"area": "maharashtra", "actual_mw": -1600}],
}


@router.post(
    "",
    summary="Send a live frame of frequency and interchange",
    dependencies=allow(*DESPATCH_CENTRES, lane=Lane.LIVE),
)
async def send_frame(
    work: CurrentWork, frame: Annotated[TelemetryFrame, Body(examples=[_EXAMPLE])]
) -> FrameTaken:
    """It is durable once answered. AGC hears of it only if it is current and an area's newest."""
    return await live.take_frame(work, frame)


@router.get("/latest", summary="Read each area's newest live ACE", dependencies=allow(*READERS))
async def get_latest(work: CurrentWork) -> LiveAce:
    return await watching.live_ace(work)


@router.post(
    "/feeds/{area}/closure",
    summary="Stop watching a feed that has ended",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def close_feed(work: CurrentWork, area: OwnArea, why: Why) -> LiveAce:
    """Its alarms clear. Its archive stays, and a new frame opens it again."""
    await feed_alarms.close_feed(work, area, why.reason)
    return await watching.live_ace(work)


@router.post(
    "/batches",
    summary="Archive past telemetry, as Arrow",
    dependencies=allow(*DESPATCH_CENTRES),
    openapi_extra=ARROW_BODY,
)
async def send_batch(work: CurrentWork, body: RawBody, reason: CorrectionQuery = None) -> Archived:
    """Send an IPC stream of `time`, `area`, `actual_mw` (export positive) and `frequency_hz`.

    Optional columns are `sras_mw`, the DeltaP of a state's own plants, a station's
    `capacity_on_bar_mw`, and the interchange's `quality`: 0 good, 1 suspect, 2 bad. ACE is worked out
    from the schedules, TRAS, bias, mode and offsets that are loaded now;
    with a `reason`, that goes for samples sent before too.
    """
    return await batches.take_batch(work, body, reason)


@router.post(
    "/imports",
    summary="Archive a SCADA export",
    dependencies=allow(*DESPATCH_CENTRES),
    status_code=202,
)
async def import_export(
    work: CurrentWork,
    sources: PackedUploads,
    column_map: MapUpload,
    how: ImportQuery,
) -> Job:
    """Try it with `examples/ace.csv` and `examples/ace-map.toml`.

    The schedule comes from the file, and the bias from the map. The job's result counts the samples, as
    a batch's reply does. A bad row fails the job with a 422 problem, and nothing is stored.
    """
    return await imports.queue_export(work, sources, column_map, how)
