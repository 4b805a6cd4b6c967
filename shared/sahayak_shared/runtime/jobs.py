"""Durable jobs. pgqueuer delivers them; the `jobs` table holds their progress and results.

A job is queued in the transaction that asks for it, and is marked done in the transaction that
holds its effects. So a crash loses none, and one that is delivered twice takes effect once.
"""

import asyncio
import uuid
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any, Generic, TypeVar

import asyncpg
from pgqueuer import QueueManager
from pgqueuer.adapters.drivers.asyncpg import AsyncpgDriver
from pgqueuer.adapters.persistence import qb
from pgqueuer.adapters.persistence.queries import Queries
from pgqueuer.domain.errors import RetryRequested
from pgqueuer.domain.models import Job as Delivery
from pgqueuer.domain.settings import DBSettings
from pgqueuer.domain.types import Channel
from pydantic import BaseModel
from sqlalchemy import delete, select, update
from sqlmodel import col

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.contracts.common import Job, JobState, Problem, Severity
from sahayak_shared.contracts.readings import noting_readings
from sahayak_shared.db.engine import cause_of_outage, is_outage
from sahayak_shared.db.locks import try_lock
from sahayak_shared.db.tables import JobFile, JobRow
from sahayak_shared.errors import NotReady, Refusal, Unavailable
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.metrics import JOBS
from sahayak_shared.runtime.previews import PREVIEW, undone_if
from sahayak_shared.runtime.waiting import backoff_s
from sahayak_shared.runtime.work import Runtime, Work
from sahayak_shared.tables.inputs import Source

_Params = TypeVar("_Params", bound=BaseModel)

_ENTRYPOINT = "job"
_HEARTBEAT_TIMEOUT = timedelta(seconds=8)
_MOST_CRASHES = 3
_LONGEST_WAIT, _LONGEST_RUN = timedelta(hours=24), timedelta(hours=2)
# So that a job which waited through the service's own downtime is still given a chance.
_LEAST_TRIES = 8
_QUEUE_DEADLINE_S = 30


@dataclass(frozen=True)
class RunningJob:
    files: Sequence[Source]
    report: Callable[[float, str], Awaitable[None]]
    """Tell whoever polls how far it is, in per cent, and what it is doing."""


@dataclass(frozen=True)
class JobKind(Generic[_Params]):
    """`run` acts as whoever queued the job. NotReady and Unavailable make it wait and try again.

    A job that was asked for in a preview is run in full, and only its result is kept.
    """

    name: str
    params: type[_Params]
    run: Callable[[Work, _Params, RunningJob], Awaitable[BaseModel | None]]

    async def enqueue(
        self,
        work: Work,
        params: _Params,
        files: Sequence[Source] = (),
        *,
        by_the_service: bool = False,
    ) -> Job:
        """`by_the_service` is for a follow-up that must see more than the caller may."""
        caller = Caller(work.runtime.name, Role.SERVICE) if by_the_service else work.caller
        row = JobRow(
            id=uuid.uuid4(),
            kind=self.name,
            params=params.model_dump(mode="json") | ({PREVIEW: True} if work.preview else {}),
            caller_name=caller.name,
            caller_role=caller.role,
            caller_party=caller.party,
            state=JobState.QUEUED,
            submitted_at=work.now,
        )
        if work.preview:
            work.held_jobs.append(partial(_queue, work, row, files))
        else:
            await _queue(work, row, files)
        return Job.model_validate(row)

    async def result_of(self, work: Work, row: JobRow, job: RunningJob) -> dict[str, Any] | None:
        own = PREVIEW in self.params.model_fields
        given = {name: value for name, value in row.params.items() if own or name != PREVIEW}
        async with undone_if(work, row.preview):
            result = await self.run(work, self.params.model_validate(given), job)
            dumped = result.model_dump(mode="json") if result else None
        return dumped | {PREVIEW: True} if dumped and row.preview else dumped


async def _queue(work: Work, row: JobRow, files: Sequence[Source]) -> None:
    work.session.add(row)
    await work.session.flush()
    work.session.add_all(
        JobFile(job_id=row.id, position=position, name=file.name, content=file.content)
        for position, file in enumerate(files)
    )
    pooled = await (await work.session.connection()).get_raw_connection()
    queue = _queries(work.runtime, pooled.driver_connection)
    await queue.enqueue(_ENTRYPOINT, row.id.bytes)


def _queries(runtime: Runtime, connection: asyncpg.Connection) -> Queries:
    # NOTIFY channels belong to the whole database, so each service names its own.
    settings = DBSettings(db_schema=runtime.name, channel=Channel(f"{runtime.name}_jobs"))
    return Queries(
        AsyncpgDriver(connection),
        qb.QueryBuilderEnvironment(settings),
        qb.QueryQueueBuilder(settings),
        qb.QuerySchedulerBuilder(settings),
    )


async def install_queue(runtime: Runtime) -> None:
    """pgqueuer migrates its own tables."""
    connection = await runtime.custody.connect(None)
    try:
        await _queries(runtime, connection).upgrade()
    finally:
        await connection.close()


class Worker:
    def __init__(self, runtime: Runtime, kinds: Sequence[JobKind[Any]]) -> None:
        self._runtime = runtime
        self._kinds = {kind.name: kind for kind in kinds}
        self._running: set[asyncio.Task[Any]] = set()

    async def run(self) -> None:
        connection = await self._runtime.custody.connect(_QUEUE_DEADLINE_S)
        queries = _queries(self._runtime, connection)
        manager = QueueManager(queries, queries.qbe.settings.channel)
        manager.entrypoint(_ENTRYPOINT)(self._deliver)
        managing = asyncio.create_task(
            manager.run(
                dequeue_timeout=timedelta(seconds=2),
                batch_size=1,
                max_concurrent_tasks=2,
                heartbeat_timeout=_HEARTBEAT_TIMEOUT,
                shutdown_on_listener_failure=True,
                log_aggregation_interval=timedelta(0),
            )
        )
        try:
            await asyncio.shield(managing)
        finally:
            # pgqueuer would wait for running jobs. They roll back instead, and are delivered again.
            manager.shutdown.set()
            for task in self._running:
                task.cancel()
            await asyncio.wait([managing], timeout=2)
            managing.cancel()
            connection.terminate()
        raise ConnectionError("the job queue lost its connection")

    async def _deliver(self, delivery: Delivery) -> None:
        job_id = uuid.UUID(bytes=delivery.payload)
        attempt = asyncio.create_task(self._attempt(job_id, delivery.attempts))
        self._running.add(attempt)
        attempt.add_done_callback(self._running.discard)
        await asyncio.wait([attempt])
        if attempt.cancelled() or attempt.exception() or not attempt.result():
            raise RetryRequested(timedelta(seconds=backoff_s(delivery.attempts + 1)))

    async def _attempt(self, job_id: uuid.UUID, tries: int) -> bool:
        """True once the job has ended, well or badly."""
        async with self._runtime.work() as work:
            job = await work.session.get_one(JobRow, job_id)
        is_last_try = tries >= _LEAST_TRIES and work.now - job.submitted_at > _LONGEST_WAIT
        try:
            async with asyncio.timeout(_LONGEST_RUN.total_seconds()) as deadline:
                return await self._execute(job)
        except Exception as raised:
            error = raised
            if deadline.expired():
                error = Refusal(f"the job was stopped after running for {_hours(_LONGEST_RUN)}")
            if isinstance(error, NotReady | Unavailable) or is_outage(error):
                cause = str(error) if isinstance(error, Refusal) else cause_of_outage(error)
                if not is_last_try:
                    # An outage may be of the job's own making, so those still count as starts.
                    starts = {"starts": 0} if isinstance(error, Refusal) else {}
                    await self._note(job, state=JobState.QUEUED, note=f"waiting: {cause}", **starts)
                    return False
                error = Unavailable(f"the job was given up after {_hours(_LONGEST_WAIT)}: {cause}")
            if isinstance(error, Refusal):
                await self._fail(job, Problem.of(error))
                return True
            log.exception("job failed", job=str(job.id), kind=job.kind)
            detail = f"the job met a fault of ours; the service's log has it under job {job.id}"
            await self._fail(job, Problem(title="Internal error", status=500, detail=detail))
        return True

    async def _execute(self, job: JobRow) -> bool:
        async def report(progress_pct: float, note: str) -> None:
            await self._note(job, progress_pct=progress_pct, note=note)

        caller = Caller(job.caller_name, Role(job.caller_role), job.caller_party)
        async with self._runtime.work(caller) as work:
            if not await try_lock(work.session, "job", job.id):
                return False
            row = await work.session.get_one(JobRow, job.id)
            if row.finished_at:
                return True
            if job.kind not in self._kinds:
                raise NotReady("a replica of the release that queued this job")
            if row.starts >= _MOST_CRASHES:
                raise Refusal(f"the service stopped {row.starts} times while running this job")
            await self._note(job, state=JobState.RUNNING, note=None, starts=row.starts + 1)
            stored = await work.session.scalars(
                select(JobFile).filter_by(job_id=job.id).order_by(col(JobFile.position))
            )
            files = [Source(file.name, file.content) for file in stored]
            with noting_readings():
                result = await self._kinds[job.kind].result_of(work, job, RunningJob(files, report))
            await _finish(work, job, JobState.DONE, progress_pct=100, result=result)
            if not job.preview:
                await clear_alarms(work, f"job.failed/{job.kind}")
        return True

    async def _note(self, job: JobRow, **values: object) -> None:
        """In a transaction of its own, so that it shows while the job's is still open."""
        async with self._runtime.work() as work:
            await _update(work, job, **values)

    async def _fail(self, job: JobRow, problem: Problem) -> None:
        async with self._runtime.work() as work:
            await _finish(work, job, JobState.FAILED, problem=problem.model_dump(mode="json"))
            # Nobody polls a job that the service queued for itself.
            if not job.preview and (job.caller_role == Role.SERVICE or problem.status >= 500):
                message = f"Job {job.id} ({job.kind}) failed: {problem.detail}"
                await raise_alarm(work, f"job.failed/{job.kind}", Severity.MAJOR, message)


def _hours(length: timedelta) -> str:
    return f"{length / timedelta(hours=1):g} hours"


async def _update(work: Work, job: JobRow, **values: object) -> None:
    unfinished = update(JobRow).filter_by(id=job.id, finished_at=None)
    await work.session.execute(unfinished.values(**values))


async def _finish(work: Work, job: JobRow, state: JobState, **values: object) -> None:
    await _update(work, job, state=state, note=None, finished_at=work.runtime.clock.now(), **values)
    await work.session.execute(delete(JobFile).filter_by(job_id=job.id))
    JOBS.labels(work.runtime.name, job.kind, state).inc()
