"""Frequency sources and their history."""

from typing import Annotated

from fastapi import Path, Query, Response

from sahayak_ace.api.parameters import DESPATCH_CENTRES, READERS, ImportQuery
from sahayak_ace.store.archive import FREQUENCY_SAMPLES
from sahayak_ace.workflows import imports, indices
from sahayak_ace.workflows.archiving import source_key
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.base import Instant, Name
from sahayak_shared.contracts.common import Job
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import Period, PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import PackedUploads

router = guarded_router("frequency sources", "/v1/frequency-sources")

_SourcePath = Annotated[Name, Path(examples=["pmu-1"])]


@router.get(
    "",
    summary="Rank your frequency sources by their noise",
    dependencies=allow(*READERS),
    response_model=indices.SourceRanking,
    responses=STATEMENT_RESPONSES,
)
async def rank_frequency_sources(
    work: CurrentWork,
    start: Annotated[
        Instant | None, Query(description="By default, three months before the end.")
    ] = None,
    end: Annotated[Instant | None, Query(description="Now, by default.")] = None,
    form: FormatQuery = Format.JSON,
) -> indices.SourceRanking | Response:
    """Send the recommended ones in each live frame, in this order."""
    end = end or work.now
    period = Period(start or end - work.rules().ace.noise_window_days * DAY, end).at_most(366 * DAY)
    if period.start >= end:
        raise BadInput("must be after start", field="end")
    found = await indices.rank_sources(work, period.start, end)
    return download(work, form, found, indices.ranking_statement)


@router.post(
    "/{source}/imports",
    summary="Archive a frequency file",
    dependencies=allow(*DESPATCH_CENTRES),
    status_code=202,
)
async def import_frequency(
    work: CurrentWork, source: _SourcePath, sources: PackedUploads, how: ImportQuery
) -> Job:
    """Try it with `examples/frequency.csv`. It also serves RAS1 and tie-line files that have none."""
    params = imports.FrequencyImport(**dict(how), source=source)
    return await imports.IMPORT_FREQUENCY.enqueue(work, params, sources)


@router.get(
    "/{source}/profile",
    summary="Read a frequency source's variation index and time in band",
    dependencies=allow(*READERS),
    response_model=indices.ArchivedFrequency,
    responses=STATEMENT_RESPONSES,
)
async def get_source_profile(
    work: CurrentWork,
    source: _SourcePath,
    period: PeriodQuery,
    party: Annotated[
        Name | None, Query(description="The party that owns the source, if it is not yours.")
    ] = None,
    form: FormatQuery = Format.JSON,
) -> indices.ArchivedFrequency | Response:
    period.at_most(366 * DAY)
    key = f"{party}/{source}" if party else source_key(work, source)
    if key not in await indices.own_sources(work, period.start, period.end):
        raise NotFound(f"you have no frequency of {key} in this period")
    found = await indices.archived_frequency(work, key, period.start, period.end, FREQUENCY_SAMPLES)
    return download(work, form, found, indices.frequency_statement)
