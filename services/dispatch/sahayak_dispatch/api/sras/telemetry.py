from dataclasses import replace
from datetime import timedelta
from enum import StrEnum
from typing import Annotated

from fastapi import Body, File, Query, Response, UploadFile
from pydantic import Field

from sahayak_dispatch.api.access import (
    PLANT_READERS,
    TELEMETRY_SENDERS,
    CorrectionQuery,
    ProviderPath,
)
from sahayak_dispatch.api.series import SeriesReply, series_reply
from sahayak_dispatch.domain.sras.energy import UNIT_BLOCK_COLUMNS
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.store.sras.series import UNIT_SAMPLES
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras import archive, corrections, telemetry, unit_files
from sahayak_dispatch.workflows.sras.telemetry import Archived
from sahayak_shared.contracts.base import Day, Instant, Page, Payload
from sahayak_shared.contracts.common import Job
from sahayak_shared.contracts.dispatch import UNIT_SAMPLE_COLUMNS, SrasDay
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import SERIES_RESPONSES, SeriesFormatQuery
from sahayak_shared.web.parameters import DayPath, OptionalPagingQuery, PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import (
    ARROW_BODY,
    PackedUploads,
    RawBody,
    ReadOptionsQuery,
    as_source,
)

router = guarded_router("plant telemetry")

UnitColumn = StrEnum("UnitColumn", UNIT_SAMPLES.columns)  # type: ignore[misc]

_UNIT = {"unit": "U1", "actual_mw": 431, "ulsp_mw": 426, "delta_p_mw": 5, "cb": 2, "lr": 1}
_EXAMPLE = {
    "at": "2026-08-17T10:00:00+05:30",
    "plants": [
        {"provider": "sim-wr-coal-1", "units": [{**_UNIT, "cap_max_mw": 500, "cap_min_mw": 275}]}
    ],
}


class TelemetryFrame(Payload):
    at: Instant
    plants: list[PlantTelemetry] = Field(min_length=1, max_length=2000)


@router.post(
    "/plant-telemetry",
    summary="Send a plant's live telemetry, every 4 s",
    dependencies=allow(*TELEMETRY_SENDERS, lane=Lane.LIVE),
)
async def send_plant_telemetry(
    work: CurrentWork, body: Annotated[TelemetryFrame, Body(examples=[_EXAMPLE])]
) -> Archived:
    """It is archived before the reply, and AGC uses it in its next cycle."""
    return await telemetry.take_live(work, body.at, body.plants)


@router.post(
    "/unit-samples",
    summary="Load past unit telemetry, as Arrow",
    dependencies=allow(*TELEMETRY_SENDERS),
    openapi_extra=ARROW_BODY,
)
async def load_unit_samples(
    work: CurrentWork, content: RawBody, correction_reason: CorrectionQuery = None
) -> Archived:
    """Columns: `time`, `provider`, `unit`, `actual_mw`, `delta_p_mw`, `cb` and `lr`; and where known
    `ulsp_mw`, `rulsp_mw`, `rgmo_mw` and `combined_cycle`. It never reaches the controller.

    A provider may fill only blocks that have no data, and its score and account then say so.
    Samples between archived ones that have no gap are a correction, whoever sends them.
    """
    return await telemetry.take_unit_samples(work, content, correction_reason)


@router.post(
    "/unit-samples/imports",
    summary="Load past unit telemetry, from CSV or Excel",
    dependencies=allow(*TELEMETRY_SENDERS),
    status_code=202,
)
async def import_unit_samples(
    work: CurrentWork,
    sources: PackedUploads,
    options: ReadOptionsQuery,
    map: Annotated[
        UploadFile | None,
        File(description="For a plant's own log: TOML, as in `examples/plant-log-map.toml`."),
    ] = None,
    cb_closed: Annotated[
        int, Query(ge=1, le=2, description="The value of `cb` when the breaker is closed.")
    ] = 2,
    correction_reason: CorrectionQuery = None,
) -> Job:
    """It has the columns of `score sras`, or with a map it has columns for each unit. Give `provider`
    for a file that names none. The rules are those of the Arrow route, and a bad row stores nothing.
    """
    log_map = map and unit_files.read_map(await as_source(map), options.provider)
    how = unit_files.UnitImport(
        options=replace(options, provider=None) if log_map else options,
        cb_closed=cb_closed,
        log_map=log_map,
        correction_reason=correction_reason,
    )
    return await unit_files.IMPORT_UNIT_SAMPLES.enqueue(work, how, sources)


@router.get(
    "/providers/{provider_id}/unit-samples",
    summary="Read a plant's archived telemetry",
    dependencies=allow(*PLANT_READERS),
    response_model=SeriesReply,
    responses=SERIES_RESPONSES,
)
async def get_unit_samples(
    work: CurrentWork,
    provider_id: ProviderPath,
    period: PeriodQuery,
    form: SeriesFormatQuery = "json",
    columns: Annotated[
        list[UnitColumn] | None, Query(description="By default, the columns that scoring uses.")
    ] = None,
) -> SeriesReply | Response:
    """It gives at most a day as JSON, and eight as Arrow. The column `origin` is 1 for a sample that
    the provider itself sent live, 2 for one that it sent late, and otherwise null.
    """
    names = list(dict.fromkeys(map(str, columns or UNIT_SAMPLE_COLUMNS)))
    period.at_most(timedelta(days=1 if form == "json" else 8))
    provider = await own_provider(work, provider_id)
    frames = await archive.unit_frames(work, provider, period.start, period.end, names)
    return await series_reply(frames, "unit", names, form)


@router.get(
    "/providers/{provider_id}/corrections",
    summary="List the corrections to a plant's archive",
    dependencies=allow(*PLANT_READERS),
    response_model=corrections.SampleCorrections,
)
async def list_corrections(
    work: CurrentWork, provider_id: ProviderPath, period: PeriodQuery, paging: OptionalPagingQuery
) -> Response:
    """It covers up to 7 days of unit and ex-bus samples, and lists the oldest correction first."""
    period.at_most(timedelta(days=7))
    text = await corrections.corrections_as_json(
        work, provider_id, period.start, period.end, paging
    )
    return Response(text, media_type="application/json")


@router.get(
    "/providers/{provider_id}/sras-days/{date}",
    summary="Read a plant's DeltaP for a day, in five-minute blocks",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
)
async def get_sras_day(work: CurrentWork, provider_id: ProviderPath, date: DayPath) -> SrasDay:
    return await archive.sras_day(work, provider_id, date)


@router.get(
    "/providers/{provider_id}/sras-days",
    summary="Read a plant's DeltaP for up to a week",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
)
async def list_sras_days(
    work: CurrentWork,
    provider_id: ProviderPath,
    first: Annotated[Day, Query(examples=["2026-08-17"])],
    last: Annotated[
        Day, Query(examples=["2026-08-23"], description="The last day, which is included.")
    ],
) -> Page[SrasDay]:
    days = await archive.sras_days(work, provider_id, first, last)
    return Page(items=days, next_cursor=None)


@router.get(
    "/providers/{provider_id}/unit-blocks/{date}",
    summary="Read a plant's telemetry as five-minute averages",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
    response_model=SeriesReply,
    responses=SERIES_RESPONSES,
)
async def get_unit_blocks(
    work: CurrentWork, provider_id: ProviderPath, date: DayPath, form: SeriesFormatQuery = "json"
) -> SeriesReply | Response:
    """A day is scored on these averages. `cb` and `lr` are each block's first; ULSP stands in for a
    missing RULSP, and a missing RGMO is 0. `own_late` is 1 where the provider itself sent samples late.
    """
    frames = await archive.units_in_blocks(work, provider_id, date)
    return await series_reply(frames, "unit", (*UNIT_BLOCK_COLUMNS, archive.OWN_LATE_COLUMN), form)
