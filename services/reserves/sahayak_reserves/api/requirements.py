"""The TRAS requirement."""

from fastapi import Response
from pydantic import Field

from sahayak_reserves.api.parameters import GRID_READERS, RevisionQuery
from sahayak_reserves.workflows import publishing, requirements
from sahayak_reserves.workflows.requirements import PublishedRequirement, RequirementWorking
from sahayak_shared.auth.callers import EVERYONE, Role
from sahayak_shared.contracts.base import Market, Payload, Reason
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("requirements", "/v1/tras/requirements/{date}")


class Publication(Payload):
    reason: Reason = Field(examples=["The gap in the archive has been filled"])


@router.get(
    "",
    summary="The TRAS to buy in each block",
    dependencies=allow(*EVERYONE),
    response_model=PublishedRequirement,
    responses=STATEMENT_RESPONSES,
)
async def get_requirement(
    work: CurrentWork,
    date: DayPath,
    market: Market = Market.DAY_AHEAD,
    revision: RevisionQuery = None,
    form: FormatQuery = Format.JSON,
) -> PublishedRequirement | Response:
    """404 while nothing is published. A revision never changes."""
    found = await requirements.find_requirement(work, date, market, revision)
    return download(work, form, found, requirements.requirement_statement)


@router.get(
    "/working",
    summary="How each block's quantity was reached",
    dependencies=allow(*GRID_READERS),
    response_model=RequirementWorking,
    responses=STATEMENT_RESPONSES,
)
async def get_working(
    work: CurrentWork,
    date: DayPath,
    market: Market = Market.DAY_AHEAD,
    revision: RevisionQuery = None,
    form: FormatQuery = Format.JSON,
) -> RequirementWorking | Response:
    found = await requirements.find_working(work, date, market, revision)
    return download(work, form, found, requirements.working_statement)


@router.post("/publications", summary="Publish it now", dependencies=allow(Role.OPERATOR))
async def publish_requirement(
    work: CurrentWork, date: DayPath, publication: Publication, market: Market = Market.DAY_AHEAD
) -> PublishedRequirement:
    """The timetable does this on D-1. If nothing has changed, the last revision stands.

    Too little data gives a 409 that names each region and its coverage.
    """
    return await publishing.publish_by_hand(work, date, market, publication.reason)
