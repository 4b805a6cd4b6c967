"""The TRAS requirement."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from sahayak_reserves.api.parameters import GRID_READERS, RevisionQuery
from sahayak_reserves.api.polling import PolledRoute, with_etag
from sahayak_reserves.workflows import publishing, ranges, requirements
from sahayak_reserves.workflows.requirements import PublishedRequirement, RequirementWorking
from sahayak_reserves.workflows.serving import Served
from sahayak_shared.auth.callers import EVERYONE, Role
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.base import Day, Market, Payload, Reason
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("requirements", "/v1/tras")
polled = APIRouter(prefix="/v1/tras", tags=["requirements"], route_class=PolledRoute)

_IF_NONE_MATCH = {
    "name": "If-None-Match",
    "in": "header",
    "description": "The `ETag` of the JSON that you hold. 304 means that it still stands.",
    "schema": {"type": "string"},
}


class Publication(Payload):
    reason: Reason = Field(examples=["The gap in the archive has been filled"])
    despite_coverage: bool = Field(
        False, description="Publish from too little ACE. The result names each thin region."
    )


@polled.get(
    "/requirements/{date}",
    summary="Read the TRAS requirement for each block of a day",
    dependencies=allow(*EVERYONE),
    response_model=PublishedRequirement,
    responses={**STATEMENT_RESPONSES, 304: {"description": "Not modified"}},
    openapi_extra={"parameters": [_IF_NONE_MATCH]},
)
async def get_requirement(
    request: Request,
    work: CurrentWork,
    date: DayPath,
    market: Market = Market.DAY_AHEAD,
    revision: RevisionQuery = None,
    form: FormatQuery = Format.JSON,
) -> PublishedRequirement | Response:
    """It answers 404 until the requirement is published. A revision never changes, and lists all 96
    blocks.
    """
    found = await requirements.find_requirement(work, date, market, revision)
    if form is Format.JSON:
        return with_etag(request, Served.of(found))
    return download(work, form, found, requirements.requirement_statement)


@router.get(
    "/requirements/{date}/working",
    summary="Read how each block's TRAS requirement was reached",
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


@router.post(
    "/requirements/{date}/publications",
    summary="Publish a day's TRAS requirement now",
    dependencies=allow(Role.OPERATOR, lane=Lane.HEAVY),
)
async def publish_requirement(
    work: CurrentWork, date: DayPath, publication: Publication, market: Market = Market.DAY_AHEAD
) -> PublishedRequirement:
    """It uses the archive as it is now. If nothing has changed, the last revision stands.

    Too little data gives a 409 that names each region and its coverage.
    """
    return await publishing.publish_by_hand(
        work, date, market, publication.reason, publication.despite_coverage
    )


@router.get(
    "/requirement-ranges",
    summary="Read the range of each day-ahead requirement (Format RAS6)",
    dependencies=allow(*EVERYONE, lane=Lane.HEAVY),
    response_model=ranges.Ranges,
    responses=STATEMENT_RESPONSES,
)
async def get_requirement_ranges(
    work: CurrentWork,
    first: Annotated[
        Day | None, Query(description="By default, a week before the last day.")
    ] = None,
    last: Annotated[Day | None, Query(description="Tomorrow, by default.")] = None,
    form: FormatQuery = Format.JSON,
) -> ranges.Ranges | Response:
    last = last or work.today + DAY
    first = first or last - 6 * DAY
    if not 0 <= (last - first).days < 366:
        raise BadInput("give 1 to 366 days, from first to last", field="first")
    return download(work, form, await ranges.ranges(work, first, last), ranges.ras6_statement)
