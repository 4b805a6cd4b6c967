"""Whether a service is alive, what it is waiting for, and how far behind it is."""

import asyncio

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from sqlalchemy import func, select, text
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import col

from sahayak_shared.auth.callers import EVERYONE, OVERSEERS, Role
from sahayak_shared.contracts.common import Readiness, Severity, Status
from sahayak_shared.db.engine import is_outage
from sahayak_shared.db.tables import AlarmRow, EventPosition, JobRow
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.runtime.alarms import ACTIVE
from sahayak_shared.runtime.metrics import ACTIVE_ALARMS, OVERDUE
from sahayak_shared.runtime.service import Service
from sahayak_shared.runtime.timetable import overdue
from sahayak_shared.runtime.work import Runtime, last_event_seq
from sahayak_shared.suite import CALLS
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

open_router = APIRouter(prefix="/health", tags=["service"])
router = guarded_router("service", prefix="")


@open_router.get("/live", summary="Whether the process is running")
async def live() -> dict[str, str]:
    return {"status": "live"}


async def _postgres_answers(runtime: Runtime) -> bool:
    try:
        async with runtime.engine.connect() as connection:
            await connection.execute(text("SELECT 1"))
    except Exception as error:
        if not is_outage(error) and not isinstance(error, SQLAlchemyError):
            raise
        return False
    return True


@open_router.get(
    "/ready",
    summary="Whether it can serve, and what it is waiting for",
    responses={503: {"model": Readiness}},
)
async def ready(request: Request, response: Response) -> Readiness:
    """503 only without Postgres. Without Redis or a neighbour it says `waiting`, and still serves
    all that it can, so that one outage does not take the others out of their load balancers.
    """
    runtime: Runtime = request.app.state.runtime
    checks = {
        "postgres": _postgres_answers(runtime),
        "redis": runtime.bus.answers(),
        **{str(name): runtime.peers[name].answers() for name in CALLS[runtime.name]},
    }
    answers = await asyncio.gather(*checks.values())
    silent = [name for name, answered in zip(checks, answers, strict=True) if not answered]
    if "postgres" in silent:
        response.status_code = 503
    return Readiness(
        service=runtime.name,
        status="down" if "postgres" in silent else "waiting" if silent else "ready",
        mode=runtime.settings.mode,
        waiting_for=silent,
    )


@router.get(
    "/metrics",
    summary="Prometheus metrics",
    dependencies=allow(*OVERSEERS, Role.VIEWER),
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
)
async def metrics(request: Request, work: CurrentWork) -> Response:
    service: Service = request.app.state.service
    severity = col(AlarmRow.severity)
    found = await work.session.execute(
        select(severity, func.count()).where(ACTIVE).group_by(severity)
    )
    counts = {level: count for level, count in found}  # noqa: C416 (rows are not plain pairs)
    for level in Severity:
        ACTIVE_ALARMS.labels(service.name, level).set(counts.get(level, 0))
    OVERDUE.labels(service.name).set(len(await overdue(work, service.all_timed)))
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/status", summary="The service's time and backlog", dependencies=allow(*EVERYONE))
async def status(request: Request, work: CurrentWork) -> Status:
    service: Service = request.app.state.service
    # In the order in which one leads to the next, so that nothing slips between the queries.
    positions = {row.source: row.seq for row in await work.session.scalars(select(EventPosition))}
    due = await overdue(work, service.all_timed)
    jobs = await work.session.scalars(select(col(JobRow.kind)).filter_by(finished_at=None))
    return Status(
        service=service.name,
        mode=work.runtime.settings.mode,
        now=work.now,
        rule_set=work.rules().label,
        followed_to_seq={source: positions.get(source, 0) for source in service.sources},
        overdue=[f"{entry.name} at {at.isoformat()}" for at, entry in due],
        unfinished_jobs=list(jobs),
        last_event_seq=await last_event_seq(work.session),
    )


@router.get(
    "/v1/rules/{date}", summary="The rules in force on a day", dependencies=allow(*EVERYONE)
)
async def rules(work: CurrentWork, date: DayPath) -> RuleSet:
    return work.rules(date)
