"""Format RAS3: the reference contingency."""

from typing import Annotated

from fastapi import Path, Query, Response

from sahayak_reserves.api.parameters import RevisionQuery
from sahayak_reserves.workflows import contingencies, publishing
from sahayak_reserves.workflows.contingencies import DaysContingency, Declaration, NewContingency
from sahayak_shared.auth.callers import EVERYONE, Role
from sahayak_shared.contracts.base import Day
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("RAS3", "/v1/reference-contingencies")

_YearPath = Annotated[
    int,
    Path(ge=1990, le=2098, examples=[2026], description="The year in which it starts, on 1 April."),
]


@router.get(
    "",
    summary="Read the reference contingency in each block of a day",
    dependencies=allow(*EVERYONE),
)
async def get_days_contingency(
    work: CurrentWork, date: Annotated[Day | None, Query(description="Today, by default.")] = None
) -> DaysContingency:
    return await contingencies.contingency_on(work, date or work.today)


@router.put(
    "/{financial_year}",
    summary="Declare or revise a year's reference contingency",
    dependencies=allow(Role.OPERATOR),
)
async def declare_contingency(
    work: CurrentWork, financial_year: _YearPath, new: NewContingency
) -> Declaration:
    """A revision states everything, variations included. Open requirements are published again."""
    declared = await contingencies.declare(work, financial_year, new)
    await publishing.refresh_every_day(work, new.reason)
    return declared


@router.get(
    "/{financial_year}",
    summary="Read a year's reference contingency (Format RAS3)",
    dependencies=allow(*EVERYONE),
    response_model=Declaration,
    responses=STATEMENT_RESPONSES,
)
async def get_declaration(
    work: CurrentWork,
    financial_year: _YearPath,
    revision: RevisionQuery = None,
    form: FormatQuery = Format.JSON,
) -> Declaration | Response:
    found = await contingencies.find_declaration(work, financial_year, revision)
    return download(work, form, found, contingencies.ras3_statement)
