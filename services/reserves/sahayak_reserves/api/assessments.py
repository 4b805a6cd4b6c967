"""State-wise assessments. The procedure has them published, so every role may read them."""

from typing import Annotated

from fastapi import Path, Query, Response
from sqlalchemy import select

from sahayak_reserves.api.parameters import RevisionQuery
from sahayak_reserves.domain.sizing import Scaling
from sahayak_reserves.domain.windows import Horizon
from sahayak_reserves.store.tables import AssessmentRow
from sahayak_reserves.workflows import assessments
from sahayak_reserves.workflows.assessments import (
    Assessment,
    AssessmentHeading,
    AssessmentRequest,
    AssessmentSummary,
)
from sahayak_reserves.workflows.partial import check_own
from sahayak_shared.auth.callers import EVERYONE, Role
from sahayak_shared.contracts.base import Page
from sahayak_shared.contracts.common import Job
from sahayak_shared.db.paging import paginate
from sahayak_shared.errors import Forbidden
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath, PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("assessments", "/v1/assessments")

_HorizonPath = Annotated[Horizon, Path(examples=[Horizon.THREE_DAY_AHEAD])]
_ScalingQuery = Annotated[
    Scaling | None, Query(description="By default, the scaling that it was made under.")
]


@router.post(
    "",
    summary="Assess reserves now",
    dependencies=allow(Role.OPERATOR, Role.RLDC),
    status_code=202,
)
async def assess(work: CurrentWork, request: AssessmentRequest) -> Job:
    """The job's result is the assessment. It is a new revision only if something has changed.

    With too little data the job fails with a 409 problem that names each area and its coverage.
    An RLDC may assess its own region, by naming it in `regions`.
    """
    if work.caller.role is Role.RLDC and not request.regions:
        raise Forbidden("the national assessment is the operator's; name your region in `regions`")
    check_own(work, request.regions or ())
    return await assessments.ASSESS.enqueue(work, request)


@router.get("", summary="List the reserve assessments", dependencies=allow(*EVERYONE))
async def list_assessments(
    work: CurrentWork, paging: PagingQuery, horizon: Horizon | None = None
) -> Page[AssessmentHeading]:
    query = select(AssessmentRow).filter_by(**{"horizon": horizon} if horizon else {})
    keys = [AssessmentRow.date, AssessmentRow.horizon, AssessmentRow.revision]
    convert = AssessmentHeading.model_validate
    return await paginate(work.session, query, keys, paging, convert, newest_first=True)


@router.get(
    "/{horizon}/{date}",
    summary="Read a reserve assessment, with its inputs",
    dependencies=allow(*EVERYONE),
    response_model=Assessment,
    responses=STATEMENT_RESPONSES,
)
async def get_assessment(
    work: CurrentWork,
    horizon: _HorizonPath,
    date: DayPath,
    revision: RevisionQuery = None,
    scaling: _ScalingQuery = None,
    form: FormatQuery = Format.JSON,
) -> Assessment | Response:
    """CSV and xlsx have the columns of Formats RAS4 and RAS5."""
    found = await assessments.find_assessment(work, horizon, date, revision, scaling)
    return download(work, form, found, assessments.assessment_statement)


@router.get(
    "/{horizon}/{date}/summary",
    summary="Read an assessment's secondary, tertiary and total reserve",
    dependencies=allow(*EVERYONE),
    response_model=AssessmentSummary,
    responses=STATEMENT_RESPONSES,
)
async def get_assessment_summary(
    work: CurrentWork,
    horizon: _HorizonPath,
    date: DayPath,
    revision: RevisionQuery = None,
    scaling: _ScalingQuery = None,
    form: FormatQuery = Format.JSON,
) -> AssessmentSummary | Response:
    found = await assessments.find_assessment(work, horizon, date, revision, scaling)
    return download(work, form, assessments.summary_of(found), assessments.summary_statement)
