"""The file commands, as uploads that store nothing."""

import asyncio

from fastapi import Response

from sahayak_ace.api.parameters import MapUpload, MethodQuery, OutliersQuery
from sahayak_ace.workflows.frequency_file import FrequencyOfFile, frequency_of_file
from sahayak_ace.workflows.scada_file import AceOfFile, ace_of_file
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.tables.aside import Aside
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, RuleBookQuery, SeriesUploads

router = guarded_router("calculations", "/v1/calculations")


@router.post(
    "/ace",
    summary="Work out the ACE of a SCADA export",
    dependencies=allow(*EVERYONE),
    response_model=AceOfFile,
    responses=STATEMENT_RESPONSES,
)
async def calculate_ace(
    work: CurrentWork,
    sources: SeriesUploads,
    column_map: MapUpload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    outliers: OutliersQuery = None,
    percentile_method: MethodQuery = None,
    form: FormatQuery = Format.JSON,
) -> AceOfFile | Response:
    """This does the same as `sahayak ace`. Try it with `examples/ace.csv` and `examples/ace-map.toml`."""
    report = await Aside().read(
        ace_of_file, sources, column_map, options, book, outliers, percentile_method
    )
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


@router.post(
    "/frequency",
    summary="Work out a file's frequency profile",
    dependencies=allow(*EVERYONE),
    response_model=FrequencyOfFile,
    responses=STATEMENT_RESPONSES,
)
async def calculate_frequency(
    work: CurrentWork,
    sources: SeriesUploads,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    form: FormatQuery = Format.JSON,
) -> FrequencyOfFile | Response:
    """This does the same as `sahayak frequency`. Try it with `examples/frequency.csv`."""
    report = await Aside().read(frequency_of_file, sources, options, book)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)
