"""The weekly publication and the monthly report."""

from typing import Annotated

from fastapi import Path, Response

from sahayak_settlement.workflows import publications
from sahayak_settlement.workflows.publications import MonthlyReport, Publication
from sahayak_shared.auth.callers import EVERYONE, OVERSEERS
from sahayak_shared.contracts.base import Day
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.documents import (
    DOCUMENT_RESPONSES,
    DocumentFormat,
    DocumentFormatQuery,
    download_document,
)
from sahayak_shared.web.parameters import WeekPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("publications")


@router.get(
    "/publications/{week_start}",
    summary="Read what was procured, scheduled and despatched in a week",
    response_model=Publication,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*EVERYONE, lane=Lane.HEAVY),
)
async def get_publication(
    work: CurrentWork, week_start: WeekPath, form: DocumentFormatQuery = DocumentFormat.JSON
) -> Publication | Response:
    """The figures are by region and day, from the issued accounts. It names no provider."""
    found = await publications.weekly_publication(work, week_start)
    return await download_document(
        work, form, found, publications.tabulate_publication, publications.compose_publication
    )


@router.get(
    "/monthly-reports/{month_start}",
    summary="Read a month's report to the Commission",
    response_model=MonthlyReport,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*OVERSEERS, lane=Lane.HEAVY),
)
async def get_monthly_report(
    work: CurrentWork,
    month_start: Annotated[Day, Path(examples=["2026-08-01"], description="Its first day.")],
    form: DocumentFormatQuery = DocumentFormat.JSON,
) -> MonthlyReport | Response:
    """It gives the volumes and charges of the calendar month, with performance, disqualifications and
    pools.
    """
    found = await publications.monthly_report(work, month_start)
    return await download_document(
        work, form, found, publications.tabulate_report, publications.compose_publication
    )
