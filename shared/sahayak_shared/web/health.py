"""Whether a service is alive, what it is waiting for, and how far behind it is."""

import asyncio

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from sqlalchemy import func, select
from sqlmodel import col

from sahayak_shared.auth.callers import EVERYONE, OVERSEERS, Role
from sahayak_shared.contracts.common import Holder, Readiness, Severity, Status
from sahayak_shared.db.tables import AlarmRow, EventPosition, JobRow
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.runtime.alarms import ACTIVE
from sahayak_shared.runtime.metrics import ACTIVE_ALARMS, CONDITIONS, DISK_FREE, OVERDUE
from sahayak_shared.runtime.service import Service
from sahayak_shared.runtime.timetable import overdue
from sahayak_shared.runtime.work import Runtime, last_event_seq
from sahayak_shared.suite import CALLS
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

open_router = APIRouter(prefix="/health", tags=["service"])
router = guarded_router("service", prefix="")

_CONDITIONS_SEEN = {"disk_full", "disk_low", "read_only"}


async def live() -> dict[str, str]:
    return {"status": "live"}


@open_router.get(
    "/live",
    name="live",
    summary="Check that the process is running",
    responses={503: {"model": dict[str, str], "description": "Only a restart will mend it."}},
)
async def live_unless_stuck(request: Request, response: Response) -> dict[str, str]:
    if causes := request.app.state.runtime.conditions.messages("dead"):
        response.status_code = 503
        return {"status": "stuck", "cause": causes[0]}
    return await live()


class _Probe:
    """Whoever asks while one is under way shares its answer."""

    def __init__(self) -> None:
        self._asking: asyncio.Task[list[str]] | None = None

    async def silent(self, runtime: Runtime) -> list[str]:
        if self._asking is None or self._asking.done():
            self._asking = asyncio.create_task(self._ask(runtime))
        return await asyncio.shield(self._asking)

    @staticmethod
    async def _ask(runtime: Runtime) -> list[str]:
        checks = {
            "postgres": runtime.watch.answers(),
            "redis": runtime.bus.answers(),
            **{str(name): runtime.peers[name].answers() for name in CALLS[runtime.name]},
        }
        answers = await asyncio.gather(*checks.values())
        return [name for name, answered in zip(checks, answers, strict=True) if not answered]


@open_router.get(
    "/ready",
    summary="Check that the service is ready, and what it waits for",
    responses={503: {"model": Readiness}},
)
async def ready(request: Request, response: Response) -> Readiness:
    """503 without Postgres, or with `problems`. Without Redis or a neighbour it says `waiting`, and
    still serves all that it can, so that one outage does not take the others out of their load
    balancers.
    """
    runtime: Runtime = request.app.state.runtime
    silent = await runtime.cache(_Probe).silent(runtime)
    problems = runtime.conditions.messages("unready", "dead")
    if is_down := "postgres" in silent or bool(problems):
        response.status_code = 503
    return Readiness(
        service=runtime.name,
        status="down" if is_down else "waiting" if silent else "ready",
        mode=runtime.settings.mode,
        waiting_for=silent,
        problems=problems,
        warnings=runtime.conditions.messages("warning"),
    )


@router.get(
    "/metrics",
    summary="Read the service's Prometheus metrics",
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
    standing = work.runtime.conditions.keys()
    for condition in {*standing, *_CONDITIONS_SEEN}:
        _CONDITIONS_SEEN.add(condition)
        CONDITIONS.labels(service.name, condition).set(condition in standing)
    if (free_bytes := work.runtime.watch.free_bytes) is not None:
        DISK_FREE.labels(service.name).set(free_bytes)
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)


@router.get(
    "/v1/status", summary="Read the service's time and backlog", dependencies=allow(*EVERYONE)
)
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
        caller=Holder.model_validate(work.caller),
    )


@router.get(
    "/v1/rules/{date}", summary="Read the rules in force on a day", dependencies=allow(*EVERYONE)
)
async def rules(work: CurrentWork, date: DayPath) -> RuleSet:
    return work.rules(date)
