from typing import Annotated

from fastapi import Body, Query, Response
from pydantic import Field

from sahayak_dispatch.api.access import (
    GRID_READERS,
    PLANT_READERS,
    TELEMETRY_SENDERS,
    CorrectionQuery,
    ProviderPath,
)
from sahayak_dispatch.workflows.providers.registry import REGISTRARS
from sahayak_dispatch.workflows.sras.telemetry import Archived
from sahayak_dispatch.workflows.tras import delivery, imports
from sahayak_dispatch.workflows.tras.delivery import Despatched, ExBusSample, ShownLines
from sahayak_dispatch.workflows.tras.ex_bus_files import IMPORT_EX_BUS_SAMPLES, ExBusImport
from sahayak_dispatch.workflows.tras.imports import TrasImported
from sahayak_dispatch.workflows.tras.planning import scheduled_on
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import Id, Instant, Page, Payload, Reason
from sahayak_shared.contracts.common import Job
from sahayak_shared.contracts.dispatch import TrasDay, TrasLine, TrasScheduled
from sahayak_shared.db.paging import page_by_place
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.tables.statements import Statement
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath, OptionalPagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ARROW_BODY, PackedUploads, RawBody, ReadOptionsQuery, Uploads

router = guarded_router("TRAS delivery")

_SAMPLE = {
    "at": "2026-08-17T10:00:00+05:30",
    "plants": [{"provider": "sim-wr-coal-1", "actual_mw": 402.5}],
}


class ExBusFrame(Payload):
    at: Instant
    plants: list[ExBusSample] = Field(min_length=1, max_length=2000)


@router.get(
    "/providers/{provider_id}/tras-despatch",
    summary="Read the TRAS that a provider is to give, from this block on",
    dependencies=allow(*PLANT_READERS),
)
async def get_despatch(work: CurrentWork, provider_id: ProviderPath) -> Page[Despatched]:
    """Poll it each minute. No block changes with less than 15 minutes' notice, except in the provider's
    own outage.
    """
    return Page(items=await delivery.despatch_ahead(work, provider_id))


@router.get(
    "/tras/flows/{date}",
    summary="Read how a day's TRAS moves scheduled interchange",
    dependencies=allow(*GRID_READERS),
)
async def get_flows(work: CurrentWork, date: DayPath) -> TrasScheduled:
    """A region's token sees the flows that start or end in its region."""
    flows = [
        flow
        for flow in (await scheduled_on(work, date)).flows
        if any(work.caller.owns(Owner(region=end)) for end in (flow.region, flow.served_region))
    ]
    return TrasScheduled(date=date, flows=flows)


@router.post(
    "/ex-bus-telemetry",
    summary="Send live ex-bus telemetry, every 10 s",
    dependencies=allow(*TELEMETRY_SENDERS, lane=Lane.LIVE),
)
async def send_ex_bus_telemetry(
    work: CurrentWork, body: Annotated[ExBusFrame, Body(examples=[_SAMPLE])]
) -> Archived:
    """This is for TRAS providers that are not under AGC."""
    return await delivery.take_live_ex_bus(work, body.at, body.plants)


@router.get(
    "/tras/lines/{date}",
    summary="Read each provider's TRAS awards and despatch for a day",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
    response_model=ShownLines,
    responses=STATEMENT_RESPONSES,
)
async def get_lines(
    work: CurrentWork,
    date: DayPath,
    region: Region | None = None,
    provider: Id | None = None,
    despatched: Annotated[
        bool, Query(description="List only the blocks in which TRAS was despatched.")
    ] = False,
    form: FormatQuery = Format.JSON,
    paging: OptionalPagingQuery = None,
) -> ShownLines | Response:
    def tabulate(day: ShownLines) -> Statement:
        return Statement.of(
            f"TRAS despatch, {day.date}", day.lines, [*TrasLine.model_fields, "exchange"]
        )

    found = await delivery.tras_lines(work, date, region, provider, despatched=despatched)
    if paging and form is Format.JSON:
        found.lines, found.next_cursor = page_by_place(found.lines, paging)
    return download(work, form, found, tabulate)


@router.get(
    "/providers/{provider_id}/tras-days/{date}",
    summary="Read a provider's TRAS instructions and delivery for a day",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
)
async def get_tras_day(work: CurrentWork, provider_id: ProviderPath, date: DayPath) -> TrasDay:
    return await delivery.tras_day(work, provider_id, date)


@router.post(
    "/ex-bus-samples",
    summary="Load past ex-bus telemetry, as Arrow",
    dependencies=allow(*TELEMETRY_SENDERS),
    openapi_extra=ARROW_BODY,
)
async def load_ex_bus_samples(
    work: CurrentWork, content: RawBody, correction_reason: CorrectionQuery = None
) -> Archived:
    """This is for providers that are not under AGC. Columns: `time`, `provider` and `actual_mw`; and
    where known `rgmo_mw` and `governor_on`.
    """
    return await delivery.take_ex_bus_samples(work, content, correction_reason)


@router.post(
    "/ex-bus-samples/imports",
    summary="Load past ex-bus telemetry, from CSV or Excel",
    dependencies=allow(*TELEMETRY_SENDERS),
    status_code=202,
)
async def import_ex_bus_samples(
    work: CurrentWork,
    sources: PackedUploads,
    options: ReadOptionsQuery,
    correction_reason: CorrectionQuery = None,
) -> Job:
    """It has the columns of `score tras`, of which only `actual_mw` is needed. A whole day of
    `schedule_mw` becomes the provider's schedule, if it has none, and part of a day serves to score
    its TRAS. Load the TRAS itself first.
    """
    how = ExBusImport(options=options, correction_reason=correction_reason)
    return await IMPORT_EX_BUS_SAMPLES.enqueue(work, how, sources)


@router.post(
    "/tras/lines/imports",
    summary="Load past TRAS, as it was cleared and despatched",
    dependencies=allow(*REGISTRARS),
)
async def import_lines(
    work: CurrentWork,
    sources: Uploads,
    options: ReadOptionsQuery,
    reason: Annotated[
        Reason,
        Query(
            description="Where it comes from, or why it is corrected.",
            examples=["From the shift log"],
        ),
    ],
) -> TrasImported:
    """It has the columns of `settle tras`, for days that are over. It is scored and settled like our
    own, and moves no schedule of interchange.

    A provider's block that has lines from our own auctions or instructions gets 409. One that was
    imported with other figures is corrected, and a row of zeros removes it.
    """
    return await imports.import_lines(work, sources, options, reason)
