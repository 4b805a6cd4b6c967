"""What a service declares, and how that is brought to life."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import aclosing, asynccontextmanager
from dataclasses import dataclass
from datetime import datetime, time
from functools import partial
from typing import Any

import asyncpg
from fastapi import APIRouter

from sahayak_shared.db.engine import connect, is_outage
from sahayak_shared.db.migrate import History, migrate
from sahayak_shared.db.provision import bus_namespace
from sahayak_shared.errors import CannotStart
from sahayak_shared.runtime.clock import CLOCK_CHANNEL
from sahayak_shared.runtime.jobs import JobKind, Worker, install_queue
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.settings import Settings
from sahayak_shared.runtime.subscriptions import Follower, Subscription
from sahayak_shared.runtime.timetable import Timed, Timetable, daily, start_positions
from sahayak_shared.runtime.waiting import keep_running, stop_tasks
from sahayak_shared.runtime.work import Runtime, Work, events_channel
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.suite import ServiceName


@dataclass(frozen=True)
class Service:
    name: ServiceName
    description: str
    routers: Sequence[APIRouter]
    history: History
    datasets: Sequence[Dataset] = ()
    jobs: Sequence[JobKind[Any]] = ()
    timetable: Sequence[Timed] = ()
    subscriptions: Sequence[Subscription[Any]] = ()
    loops: Sequence[Callable[[Runtime], Awaitable[None]]] = ()
    """Run for as long as the service does, and started again if they fail."""
    on_start: Callable[[Work], Awaitable[None]] | None = None
    """Run at every start, after the migrations and by one replica at a time."""

    @property
    def sources(self) -> list[ServiceName]:
        return sorted({subscription.event.source for subscription in self.subscriptions})

    @property
    def all_timed(self) -> list[Timed]:
        async def compact(work: Work, due: datetime) -> None:
            for dataset in self.datasets:
                await work.series(dataset).compact(before=due.date())

        compaction = [Timed("compact_archive", daily(time(0, 5)), compact)] if self.datasets else []
        return [*compaction, *self.timetable]


async def _wait_for_database(settings: Settings) -> str:
    while True:
        try:
            connection = await connect(settings.database_url)
            try:
                return await bus_namespace(connection, settings.mode)
            finally:
                await connection.close()
        except (OSError, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
            if not is_outage(error):
                raise CannotStart(f"Postgres refuses SAHAYAK_DATABASE_URL: {error}") from error
            log.warning("waiting for Postgres", cause=str(error))
            await asyncio.sleep(1)


@asynccontextmanager
async def migrated(service: Service, settings: Settings) -> AsyncIterator[Runtime]:
    runtime = Runtime(service.name, settings, await _wait_for_database(settings))
    try:
        await migrate(runtime.engine, service.history)
        await install_queue(runtime)
        yield runtime
    finally:
        await runtime.close()


@asynccontextmanager
async def running(service: Service, settings: Settings) -> AsyncIterator[Runtime]:
    """Migrate, then run the background loops until the block ends."""
    async with migrated(service, settings) as runtime:
        async with runtime.work() as work:
            await work.lock("start")
            await start_positions(work, service.all_timed)
            if service.on_start:
                await service.on_start(work)
        loops = _loops(service, runtime)
        tasks = [asyncio.create_task(keep_running(name, loop)) for name, loop in loops.items()]
        try:
            yield runtime
        finally:
            runtime.stopping.set()
            await stop_tasks(tasks)


def _loops(service: Service, runtime: Runtime) -> dict[str, Callable[[], Awaitable[None]]]:
    timetable = Timetable(runtime, service.all_timed)
    followers = {s: Follower(runtime, s, service.subscriptions) for s in service.sources}
    wakes = {events_channel(source): follower.wake for source, follower in followers.items()}
    wakes[CLOCK_CHANNEL] = timetable.wake

    async def relay_wake_ups() -> None:
        async with aclosing(runtime.bus.listen(*wakes, idle_s=5)) as messages:
            async for message in messages:
                if message:
                    wakes[message[0]].set()

    return {
        "wake-ups": relay_wake_ups,
        "timetable": timetable.run,
        **({"jobs": Worker(runtime, service.jobs).run} if service.jobs else {}),
        **{f"events of {source}": follower.run for source, follower in followers.items()},
        **{loop.__name__: partial(loop, runtime) for loop in service.loops},
    }
