"""States' peak demand, internal generation and largest unit."""

from typing import Annotated

from fastapi import Query
from pydantic import Field
from sqlmodel import col

from sahayak_reserves.api.parameters import (
    DESPATCH_CENTRES,
    GRID_READERS,
    ReasonQuery,
)
from sahayak_reserves.store.queries import current_peaks
from sahayak_reserves.store.tables import PeakRow
from sahayak_reserves.workflows import peaks
from sahayak_reserves.workflows.archive import control_areas
from sahayak_reserves.workflows.peaks import NewPeak, PeakRecord, PeaksRecorded
from sahayak_reserves.workflows.ras1_files import read_peaks
from sahayak_shared.contracts.base import Day, Name, Page, Payload, Reason
from sahayak_shared.db.paging import own_only, paginate
from sahayak_shared.runtime.previews import undone_if
from sahayak_shared.tables.aside import Aside
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.previews import PreviewQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Uploads

router = guarded_router("peaks", "/v1/peak-records")


class PeakBatch(Payload):
    records: list[NewPeak] = Field(min_length=1, max_length=20_000)
    reason: Reason | None = Field(
        None, description="Needed to revise a record.", examples=["Figures for the year"]
    )


@router.post(
    "", summary="Record states' peak demand and generation", dependencies=allow(*DESPATCH_CENTRES)
)
async def record_peaks(work: CurrentWork, batch: PeakBatch) -> PeaksRecorded:
    """The batch is stored whole or not at all. A record may be for any run of days; a window takes the
    highest within it.
    """
    return await peaks.record_peaks(work, batch.records, batch.reason)


@router.post(
    "/imports",
    summary="Record states' peak demand and generation from a sheet",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def import_peaks(
    work: CurrentWork,
    sources: Uploads,
    options: ReadOptionsQuery,
    first_day: Annotated[
        Day | None, Query(description="The day to use for rows that have no dates.")
    ] = None,
    last_day: Day | None = None,
    reason: ReasonQuery = None,
    preview: PreviewQuery = False,
) -> PeaksRecorded:
    """The sheet is the third table of Format RAS1. Try it with `examples/ras1-peaks.csv`."""
    known, units_mw = await control_areas(work), await peaks.largest_units_mw(work)
    records, warnings = await Aside().read(
        read_peaks, sources, options, first_day, last_day, known, units_mw
    )
    async with undone_if(work, preview):
        recorded = await peaks.record_peaks(work, records, reason)
    return recorded.model_copy(update={"warnings": warnings, "preview": preview})


@router.get(
    "", summary="List states' peak demand and generation", dependencies=allow(*GRID_READERS)
)
async def list_peaks(
    work: CurrentWork,
    paging: PagingQuery,
    area: Annotated[Name | None, Query(description="Its id, or any usual name.")] = None,
) -> Page[PeakRecord]:
    query = own_only(current_peaks(), work.caller, region=PeakRow.region, state=PeakRow.area)
    if area:
        found = (await control_areas(work)).require(area, field="area")
        query = query.where(col(PeakRow.area) == found.id)
    keys = [PeakRow.area, PeakRow.first_day, PeakRow.last_day]
    return await paginate(work.session, query, keys, paging, PeakRecord.model_validate)
