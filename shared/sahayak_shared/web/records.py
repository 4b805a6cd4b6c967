"""The records that every service keeps: events, jobs, alarms, the audit log and revocations."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request
from pydantic import Field
from sqlalchemy import Text, cast, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from sahayak_shared.auth.callers import EVERYONE, OVERSEERS, Owner, Role
from sahayak_shared.contracts.base import Id, Instant, Name, Page, Payload, Reason
from sahayak_shared.contracts.common import Alarm, AuditEntry, EventBatch, Job, LoggedEvent
from sahayak_shared.db.paging import own_only, paginate
from sahayak_shared.db.tables import AlarmRow, AuditRow, EventRow, JobRow, RevokedToken
from sahayak_shared.errors import Forbidden, NotFound
from sahayak_shared.runtime.alarms import ACTIVE
from sahayak_shared.runtime.work import last_event_seq
from sahayak_shared.web.event_waits import NothingYet, WaitingRoute
from sahayak_shared.web.parameters import PagingQuery, UuidPath
from sahayak_shared.web.routing import CurrentWork, Revocations, allow, guarded_router

router = guarded_router("records")

events_router = APIRouter(prefix="/v1", tags=["records"], route_class=WaitingRoute)

_LARGEST_ID = 2**62


async def _request(request: Request) -> Request:
    return request


@events_router.get(
    "/events", summary="Read or wait for this service's events", dependencies=allow(*EVERYONE)
)
async def list_events(
    work: CurrentWork,
    after: Annotated[int, Query(ge=0, le=_LARGEST_ID, description="The last `seq` seen.")] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    wait_s: Annotated[
        float, Query(ge=0, le=120, description="If there is no event yet, wait this long for one.")
    ] = 0,
    request: Annotated[Request | None, Depends(_request)] = None,
) -> EventBatch:
    """Operators, auditors and services see every event; other roles see the public ones.

    `/asyncapi.json` describes each type of event.
    """
    last_seq = await last_event_seq(work.session)
    seq = col(EventRow.seq)
    query = select(EventRow).where(seq > after, seq <= last_seq).order_by(seq).limit(limit)
    if work.caller.role not in OVERSEERS:
        query = query.filter_by(public=True)
    items = [LoggedEvent.model_validate(row) for row in await work.session.scalars(query)]
    next_after = items[-1].seq if len(items) == limit else max(after, last_seq)
    if request and not items:
        request.state.nothing_yet = NothingYet(next_after, wait_s)
    return EventBatch(items=items, next_after=next_after, last_seq=last_seq)


@router.get(
    "/jobs/{job_id}", summary="Read a job's progress and result", dependencies=allow(*EVERYONE)
)
async def get_job(work: CurrentWork, job_id: UuidPath) -> Job:
    row = await work.session.get(JobRow, job_id)
    if row is None:
        raise NotFound(f"there is no job {job_id}")
    caller = work.caller
    theirs = (row.caller_role, row.caller_party or row.caller_name)
    if caller.role not in OVERSEERS and theirs != (caller.role, caller.party or caller.name):
        raise Forbidden("this job belongs to another party")
    return Job.model_validate(row)


@router.get("/alarms", summary="List the service's alarms", dependencies=allow(*EVERYONE))
async def list_alarms(
    work: CurrentWork,
    paging: PagingQuery,
    active: Annotated[bool, Query(description="False adds those that have cleared.")] = True,
) -> Page[Alarm]:
    query = own_only(
        select(AlarmRow).where(ACTIVE) if active else select(AlarmRow),
        work.caller,
        region=AlarmRow.region,
        state=AlarmRow.state,
        provider=AlarmRow.provider,
    )
    return await paginate(
        work.session, query, [AlarmRow.id], paging, Alarm.model_validate, newest_first=True
    )


@router.post(
    "/alarms/{alarm_id}/acknowledgement",
    summary="Acknowledge an alarm",
    dependencies=allow(Role.OPERATOR, Role.RLDC),
)
async def acknowledge_alarm(
    work: CurrentWork, alarm_id: Annotated[int, Path(ge=1, le=_LARGEST_ID, examples=[1])]
) -> Alarm:
    """The first acknowledgement stands. An alarm clears only when its cause does."""
    row = await work.session.get(AlarmRow, alarm_id, with_for_update=True)
    if row is None:
        raise NotFound(f"there is no alarm {alarm_id}")
    work.caller.check_owns(Owner(region=row.region))
    if row.acknowledged_at is None:
        row.acknowledged_at, row.acknowledged_by = work.now, str(work.caller)
        work.audit("alarm.acknowledge", row.key, after=row.message)
    return Alarm.model_validate(row)


@router.get(
    "/audit-entries", summary="Search the audit log of manual acts", dependencies=allow(*OVERSEERS)
)
async def list_audit_entries(
    work: CurrentWork,
    paging: PagingQuery,
    search: Annotated[Name | None, Query(description="Text in any field, in any case.")] = None,
    start: Instant | None = None,
    end: Instant | None = None,
) -> Page[AuditEntry]:
    query = select(AuditRow)
    if search:
        fields = (AuditRow.who, AuditRow.action, AuditRow.subject, AuditRow.reason)
        changes = (cast(AuditRow.before, Text), cast(AuditRow.after, Text))
        query = query.where(
            func.concat_ws(" ", *fields, *changes).icontains(search, autoescape=True)
        )
    if start:
        query = query.where(col(AuditRow.at) >= start)
    if end:
        query = query.where(col(AuditRow.at) < end)
    return await paginate(
        work.session, query, [AuditRow.id], paging, AuditEntry.model_validate, newest_first=True
    )


class Revocation(Payload):
    token_id: Id = Field(description="The token's `jti`.", examples=["9f1c2d3e4b5a6978"])
    reason: Reason = Field(examples=["The laptop that held it was lost"])


@router.post(
    "/revocations", summary="Revoke a token at this service", dependencies=allow(Role.OPERATOR)
)
async def revoke_token(work: CurrentWork, revocation: Revocation) -> Revocation:
    """`sahayak revoke` calls this on every service."""
    new = insert(RevokedToken).values(token_id=revocation.token_id).on_conflict_do_nothing()
    if await work.session.scalar(new.returning(col(RevokedToken.token_id))):
        work.audit("token.revoke", revocation.token_id, revocation.reason)
    work.runtime.cache(Revocations).add(revocation.token_id)
    return revocation
