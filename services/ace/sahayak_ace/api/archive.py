"""Reading the archive."""

from typing import Annotated

from fastapi import Query, Response

from sahayak_ace.api.parameters import READERS, MethodQuery, OutliersQuery, OwnArea
from sahayak_ace.workflows import queries
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.ace import AceSummary, Outliers
from sahayak_shared.series import arrow
from sahayak_shared.series.ace_figures import method_of
from sahayak_shared.web.downloads import (
    SERIES_RESPONSES,
    STATEMENT_RESPONSES,
    Format,
    FormatQuery,
    SeriesFormatQuery,
    download,
)
from sahayak_shared.web.parameters import PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("archive", "/v1/areas/{area}")


@router.get(
    "/samples",
    summary="ACE and its parts, sample by sample",
    dependencies=allow(*READERS),
    response_model=queries.Samples,
    responses=SERIES_RESPONSES,
)
async def get_samples(
    work: CurrentWork, area: OwnArea, period: PeriodQuery, form: SeriesFormatQuery = "json"
) -> Response:
    """Up to 7 days as JSON, or 31 as Arrow.

    Arrow holds codes. `quality`: 0 good, 1 suspect, 2 bad. `mode`: 0 tie-line bias, 1 flat
    frequency, 2 flat tie-line. `flags` is the sum of 1 no interchange, 2 bad interchange,
    4 suspect interchange, 8 no frequency, 16 no schedule and 32 no bias.
    """
    period.at_most((31 if form == "arrow" else 7) * DAY)
    if form == "arrow":
        content = await queries.samples_as_arrow(work, area, period.start, period.end)
        return Response(content, media_type=arrow.MEDIA_TYPE)
    text = await queries.samples_as_json(work, area, period.start, period.end)
    return Response(text, media_type="application/json")


@router.get(
    "/ace-summary",
    summary="Percentiles of ACE, overall and by block",
    dependencies=allow(*READERS),
    response_model=AceSummary,
    responses=STATEMENT_RESPONSES,
)
async def get_ace_summary(
    work: CurrentWork,
    area: OwnArea,
    period: PeriodQuery,
    outliers: OutliersQuery = Outliers.ROBUST,
    percentile: Annotated[float | None, Query(gt=0, le=100, description="Else the rules'.")] = None,
    percentile_method: MethodQuery = None,
    by_block: Annotated[bool, Query(description="False leaves `blocks` empty.")] = True,
    form: FormatQuery = Format.JSON,
) -> AceSummary | Response:
    """Up to 366 days."""
    period.at_most(366 * DAY)
    method = method_of(work.rules(period.start.date()), outliers, percentile, percentile_method)
    summary = await queries.ace_summary(work, area, period.start, period.end, method, by_block)
    return download(work, form, summary, queries.summary_statement)
