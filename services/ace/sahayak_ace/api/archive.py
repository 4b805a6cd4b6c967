"""Reading the archive, and correcting it."""

import asyncio
from typing import Annotated

from fastapi import Query, Response

from sahayak_ace.api.parameters import (
    DESPATCH_CENTRES,
    READERS,
    AreaView,
    MethodQuery,
    OutliersQuery,
    OwnArea,
    Why,
)
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.workflows import ace_inputs, corrections, indices, queries, trends
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.ace import AceSummary
from sahayak_shared.contracts.base import MOST_MW, Name
from sahayak_shared.contracts.common import Job
from sahayak_shared.errors import BadInput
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
from sahayak_shared.web.parameters import OptionalPagingQuery, PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("archive", "/v1/areas/{area}")

_YEAR = 366 * DAY


@router.get(
    "/samples",
    summary="Read an area's ACE and its parts, sample by sample",
    dependencies=allow(*READERS),
    response_model=queries.Samples,
    responses=SERIES_RESPONSES,
)
async def get_samples(
    work: CurrentWork,
    view: AreaView,
    period: PeriodQuery,
    form: SeriesFormatQuery = "json",
    column: Annotated[
        list[Name] | None, Query(description="The columns to send as Arrow. All by default.")
    ] = None,
) -> Response:
    """It gives up to 7 days as JSON, or 31 as Arrow.

    Arrow holds codes. `quality`: 0 good, 1 suspect, 2 bad. `mode`: 0 tie-line bias, 1 flat
    frequency, 2 flat tie-line. `interchange_source`: 0 net, 1 primary, 2 secondary, 3 estimator,
    4 manual, 5 last good. `flags` is the sum of 1 no interchange, 2 bad interchange, 4 suspect
    interchange, 8 no frequency, 16 no schedule, 32 no bias, 64 held interchange, 128 held
    frequency, 256 frozen interchange and 512 frozen frequency.
    """
    period.at_most((31 if form == "arrow" else 7) * DAY)
    if form == "arrow":
        names = list(dict.fromkeys(column or ACE_SAMPLES.columns))
        if not ACE_SAMPLES.places.keys() >= set(names):
            raise BadInput(f"must be among {', '.join(ACE_SAMPLES.columns)}", field="column")
        content = await queries.samples_as_arrow(work, view, period.start, period.end, names)
        return Response(content, media_type=arrow.MEDIA_TYPE)
    text = await queries.samples_as_json(work, view, period.start, period.end)
    return Response(text, media_type="application/json")


@router.get(
    "/trend",
    summary="Read an area's ACE trend at any resolution",
    dependencies=allow(*READERS),
    response_model=trends.Trend,
    responses=STATEMENT_RESPONSES,
)
async def get_trend(
    work: CurrentWork,
    view: AreaView,
    period: PeriodQuery,
    step_s: Annotated[
        int, Query(ge=1, le=10**9, description="The length of each step, counted from `start`.")
    ] = 900,
    form: FormatQuery = Format.JSON,
) -> trends.Trend | Response:
    """It takes any range, in up to 100,000 steps."""
    start, end = period.start, period.end
    frame = await trends.trend_frame(work, view, start, end, step_s)
    found = await asyncio.to_thread(trends.trend, work, view, frame, start, end, step_s)
    return await asyncio.to_thread(download, work, form, found, trends.trend_statement)


@router.get(
    "/ace-summary",
    summary="Read the percentiles of an area's ACE, overall and by block",
    dependencies=allow(*READERS),
    response_model=AceSummary,
    responses=STATEMENT_RESPONSES,
)
async def get_ace_summary(
    work: CurrentWork,
    view: AreaView,
    period: PeriodQuery,
    outliers: OutliersQuery = None,
    percentile: Annotated[
        float | None, Query(gt=0, le=100, description="The rule set's by default.")
    ] = None,
    percentile_method: MethodQuery = None,
    by_block: Annotated[bool, Query(description="False leaves `blocks` empty.")] = True,
    form: FormatQuery = Format.JSON,
    peak_demand_mw: Annotated[
        float | None, Query(gt=0, le=MOST_MW, description="`step` also drops ACE beyond this.")
    ] = None,
    with_open_loop: Annotated[
        bool, Query(description="For a region, also its ACE without SRAS and TRAS.")
    ] = False,
) -> AceSummary | Response:
    """The period may be up to 366 days."""
    period.at_most(_YEAR)
    method = method_of(work.rules(period.start.date()), outliers, percentile, percentile_method)
    summary = await queries.ace_summary(
        work, view, period.start, period.end, method, by_block, peak_demand_mw, with_open_loop
    )
    return download(work, form, summary, queries.summary_statement)


@router.get(
    "/frequency-profile",
    summary="Read an area's frequency variation index and time in band",
    dependencies=allow(*READERS),
    response_model=indices.ArchivedFrequency,
    responses=STATEMENT_RESPONSES,
)
async def get_frequency_profile(
    work: CurrentWork, area: OwnArea, period: PeriodQuery, form: FormatQuery = Format.JSON
) -> indices.ArchivedFrequency | Response:
    """It describes the frequency that the area's ACE used, over up to 366 days."""
    period.at_most(_YEAR)
    found = await indices.archived_frequency(work, area.id, period.start, period.end)
    return download(work, form, found, indices.frequency_statement)


@router.get(
    "/control-performance",
    summary="Read an area's control performance, as NERC's CPS1 and BAAL",
    dependencies=allow(*READERS),
    response_model=indices.AreaPerformance,
    responses=STATEMENT_RESPONSES,
)
async def get_control_performance(
    work: CurrentWork,
    view: AreaView,
    period: PeriodQuery,
    epsilon_1_hz: Annotated[
        float | None, Query(ge=0.001, le=1, description="The rule set's by default.")
    ] = None,
    form: FormatQuery = Format.JSON,
) -> indices.AreaPerformance | Response:
    """The period may be up to 366 days. Neither is an Indian standard, so `epsilon_1_hz` is an
    assumption.
    """
    period.at_most(_YEAR)
    found = await indices.area_performance(work, view, period.start, period.end, epsilon_1_hz)
    return download(work, form, found, indices.performance_statement)


@router.get(
    "/ace-inputs",
    summary="Read an area's schedule, frequency and bias every 10 s, as Arrow",
    dependencies=allow(*READERS),
    response_class=Response,
    responses=SERIES_RESPONSES,
)
async def get_ace_inputs(work: CurrentWork, area: OwnArea, period: PeriodQuery) -> Response:
    """The period may be up to 31 days. With these, reserves turns a state's RAS1 into ACE."""
    period.at_most(31 * DAY)
    content = await ace_inputs.ace_inputs(work, area, period.start, period.end)
    return Response(content, media_type=arrow.MEDIA_TYPE)


@router.post(
    "/recalculations",
    summary="Work archived ACE out again",
    dependencies=allow(*DESPATCH_CENTRES),
    status_code=202,
)
async def recalculate(work: CurrentWork, area: OwnArea, period: PeriodQuery, why: Why) -> Job:
    """It uses the schedules, TRAS, bias, mode and offsets as they now stand. The originals are kept."""
    period.at_most(_YEAR)
    params = corrections.Recalculation(area=area.id, **vars(period), reason=why.reason)
    return await corrections.RECALCULATE.enqueue(work, params)


@router.get(
    "/corrections",
    summary="List the corrections to an area's archive",
    dependencies=allow(*READERS),
    response_model=corrections.Corrections,
)
async def list_corrections(
    work: CurrentWork, area: OwnArea, period: PeriodQuery, paging: OptionalPagingQuery = None
) -> Response:
    """It covers up to 7 days of samples, and lists the oldest correction first."""
    period.at_most(7 * DAY)
    text = await corrections.corrections_as_json(work, area, period.start, period.end, paging)
    return Response(text, media_type="application/json")
