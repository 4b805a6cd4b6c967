"""Disqualifications and notices."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from fastapi import Path
from pydantic import Field
from sqlalchemy import select

from sahayak_performance.api.access import READERS
from sahayak_performance.store.cases import CaseRow, DisqualificationRow, NoticeRow
from sahayak_performance.workflows import disqualifications
from sahayak_performance.workflows.cases import Notice, NoticeStatus
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id, Instant, Page, Payload, Reason
from sahayak_shared.contracts.performance import (
    AncillaryService,
    Disqualification,
    DisqualificationStatus,
)
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.runtime.work import Work
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("disqualifications and notices")

_Item = TypeVar("_Item")
_CASE = "/disqualifications/{case_id}"
CasePath = Annotated[int, Path(ge=1, le=2**31 - 1, examples=[1])]


class Decision(Payload):
    reason: Reason = Field(examples=["Decided after speaking to the plant"])


class Confirmation(Decision):
    starts_at: Instant | None = Field(None, examples=[None], description="Now, by default.")


class Explanation(Payload):
    explanation: Reason = Field(
        description="What was wrong, and how it was put right.",
        examples=["A limit of 2 MW was left on the AGC input after a test. It has been removed"],
    )


async def _page(
    work: Work,
    table: type[CaseRow],
    paging: Paging,
    convert: Callable[[CaseRow], _Item],
    **wanted: str | None,
) -> Page[_Item]:
    query = select(table).filter_by(**{name: value for name, value in wanted.items() if value})
    query = own_only(
        query, work.caller, region=table.region, state=table.state, provider=table.provider
    )
    return await paginate(work.session, query, [table.id], paging, convert, newest_first=True)


@router.get("/notices", summary="List the notices to providers", dependencies=allow(*READERS))
async def list_notices(
    work: CurrentWork,
    paging: PagingQuery,
    status: NoticeStatus | None = None,
    service: AncillaryService | None = None,
    provider: Id | None = None,
    region: Region | None = None,
) -> Page[Notice]:
    """A notice is raised for a low R² or an over-response on several days in a row."""
    wanted = {"status": status, "service": service, "provider": provider, "region": region}
    return await _page(work, NoticeRow, paging, Notice.model_validate, **wanted)


@router.get(
    "/disqualifications",
    summary="List the liabilities and disqualifications",
    dependencies=allow(*READERS),
)
async def list_disqualifications(
    work: CurrentWork,
    paging: PagingQuery,
    status: DisqualificationStatus | None = None,
    service: AncillaryService | None = None,
    provider: Id | None = None,
    region: Region | None = None,
) -> Page[Disqualification]:
    """Those that are `liable` wait for an operator."""
    wanted = {"status": status, "service": service, "provider": provider, "region": region}
    return await _page(work, DisqualificationRow, paging, Disqualification.model_validate, **wanted)


@router.get(_CASE, summary="Read a disqualification case", dependencies=allow(*READERS))
async def get_disqualification(work: CurrentWork, case_id: CasePath) -> Disqualification:
    return Disqualification.model_validate(await disqualifications.find_case(work, case_id))


@router.post(f"{_CASE}/confirm", summary="Disqualify a provider", dependencies=allow(Role.OPERATOR))
async def confirm(work: CurrentWork, case_id: CasePath, body: Confirmation) -> Disqualification:
    """Dispatch then leaves it out of that service, for a week and until it is reinstated."""
    return await disqualifications.confirm(work, case_id, body.starts_at, body.reason)


@router.post(
    f"{_CASE}/explain",
    summary="Record a provider's explanation of its case",
    dependencies=allow(Role.OPERATOR, Role.RLDC, Role.SLDC, Role.PROVIDER),
)
async def explain(work: CurrentWork, case_id: CasePath, body: Explanation) -> Disqualification:
    return await disqualifications.explain(work, case_id, body.explanation)


@router.post(
    f"{_CASE}/reinstate",
    summary="Reinstate a disqualified provider",
    dependencies=allow(Role.OPERATOR),
)
async def reinstate(work: CurrentWork, case_id: CasePath, body: Decision) -> Disqualification:
    """It needs an explanation on record, and takes effect once the week has been served."""
    return await disqualifications.reinstate(work, case_id, body.reason)


@router.post(
    f"{_CASE}/dismiss", summary="Dismiss a disqualification case", dependencies=allow(Role.OPERATOR)
)
async def dismiss(work: CurrentWork, case_id: CasePath, body: Decision) -> Disqualification:
    """It dismisses a provider's liability, or ends at once a disqualification that was a mistake."""
    return await disqualifications.dismiss(work, case_id, body.reason)
