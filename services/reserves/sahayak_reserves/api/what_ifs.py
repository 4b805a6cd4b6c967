"""Results that are worked out on request, and neither stored nor published."""

from typing import Annotated

from fastapi import Query, Response

from sahayak_reserves.workflows.what_ifs import (
    RequirementWhatIf,
    requirement_what_if,
    what_if_statement,
)
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Market
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("requirements", "/v1/what-ifs")


@router.get(
    "/requirements/{date}",
    summary="Work out a past day's TRAS requirement, as a what-if",
    dependencies=allow(Role.OPERATOR, Role.AUDITOR, Role.RLDC),
    response_model=RequirementWhatIf,
    responses=STATEMENT_RESPONSES,
)
async def get_requirement_what_if(
    work: CurrentWork,
    date: DayPath,
    market: Market = Market.DAY_AHEAD,
    regions: Annotated[
        list[Region] | None,
        Query(description="Use only these regions, which gives a partial result."),
    ] = None,
    form: FormatQuery = Format.JSON,
) -> RequirementWhatIf | Response:
    """It uses the seven days of ACE that the day's publication would have used, as they now stand."""
    return download(
        work, form, await requirement_what_if(work, date, market, regions), what_if_statement
    )
