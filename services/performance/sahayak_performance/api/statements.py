"""The weekly statements, and the summaries by control area."""

from typing import Annotated

from fastapi import Query, Response

from sahayak_performance.api.access import READERS
from sahayak_performance.workflows.filter_costs import FilterCosts, filter_costs, tabulate_costs
from sahayak_performance.workflows.statements import (
    PerformanceStatement,
    compose,
    tabulate,
    weekly_statement,
)
from sahayak_performance.workflows.summaries import (
    AreaSummaries,
    area_summaries,
    tabulate_summaries,
)
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Day
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.documents import (
    DOCUMENT_RESPONSES,
    DocumentFormat,
    DocumentFormatQuery,
    download_document,
)
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import WeekPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("statements")


@router.get(
    "/statements/{service}/{week_start}",
    summary="Read a week's scores by provider and day (Format SRAS-2 or TRAS-1)",
    response_model=PerformanceStatement,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_statement(
    work: CurrentWork,
    service: AncillaryService,
    week_start: WeekPath,
    region: Region | None = None,
    form: DocumentFormatQuery = DocumentFormat.JSON,
) -> PerformanceStatement | Response:
    """It uses the latest revisions. A provider, a state or a region sees only its own rows."""
    statement = await weekly_statement(work, service, week_start, region)
    return await download_document(work, form, statement, tabulate, compose)


@router.get(
    "/area-summaries/{service}",
    summary="Read performance by control area",
    response_model=AreaSummaries,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*OVERSEERS, Role.RLDC, Role.RPC, Role.SLDC, Role.VIEWER, lane=Lane.HEAVY),
)
async def get_area_summaries(
    work: CurrentWork,
    service: AncillaryService,
    first: Annotated[Day, Query(examples=["2026-08-17"])],
    last: Annotated[
        Day, Query(examples=["2026-08-23"], description="The last day, which is included.")
    ],
    form: FormatQuery = Format.JSON,
) -> AreaSummaries | Response:
    """It lists each region, and under it each state that has a provider, for a period of up to a year."""
    return download(
        work, form, await area_summaries(work, service, first, last), tabulate_summaries
    )


@router.get(
    "/filter-costs/{week_start}",
    summary="Read what the outlier filter added to a week's SRAS incentive",
    response_model=FilterCosts,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_filter_costs(
    work: CurrentWork,
    week_start: WeekPath,
    region: Region | None = None,
    form: FormatQuery = Format.JSON,
) -> FilterCosts | Response:
    """It uses the latest scores and the telemetered DeltaP. A party sees only its own rows."""
    return download(work, form, await filter_costs(work, week_start, region), tabulate_costs)
