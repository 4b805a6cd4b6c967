"""What a service declares, and how that is brought to life."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import aclosing, asynccontextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import asyncpg
from fastapi import APIRouter

from sahayak_shared.db.engine import cause_of_outage, connect, is_outage, make_engine
from sahayak_shared.db.migrate import History, migrate
from sahayak_shared.db.provision import bus_namespace
from sahayak_shared.db.urls import servers_of
from sahayak_shared.errors import CannotStart
from sahayak_shared.runtime.clock import CLOCK_CHANNEL
from sahayak_shared.runtime.jobs import JobKind, Worker, install_queue
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.settings import Settings
from sahayak_shared.runtime.subscriptions import Follower, Subscription
from sahayak_shared.runtime.timetable import Timed, Timetable, start_positions
from sahayak_shared.runtime.upkeep import PRUNING, alarm_of_low_disk, compaction
from sahayak_shared.runtime.waiting import keep_running, stop_tasks
from sahayak_shared.runtime.work import Runtime, Work, events_channel
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.suite import ServiceName

_START_DEADLINE_S = 10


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
    tasks: Mapping[str, str] = field(default_factory=dict)
    """What each tag's operations are for, in the order that Swagger shows them."""
    commonest_calls: Sequence[str] = ()
    """The operations that Swagger's page begins with."""

    @property
    def sources(self) -> list[ServiceName]:
        return sorted({subscription.event.source for subscription in self.subscriptions})

    @property
    def all_timed(self) -> list[Timed]:
        return [*([compaction(self.datasets)] if self.datasets else []), PRUNING, *self.timetable]


async def _wait_for_database(settings: Settings) -> str:
    if servers_of(settings.database_url).asks_for_channel_binding:
        log.warning(
            "channel binding is not available; TLS is required, and sslmode=verify-full checks the server"
        )
    while True:
        try:
            connection = await connect(settings.database_url, deadline_s=_START_DEADLINE_S)
            try:
                return await bus_namespace(connection, settings.mode)
            finally:
                await connection.close()
        except (
            OSError,
            asyncpg.PostgresError,
            asyncpg.InterfaceError,
            asyncpg.InternalClientError,
        ) as error:
            if not is_outage(error):
                raise CannotStart(f"Postgres refuses SAHAYAK_DATABASE_URL: {error}") from error
            log.warning("waiting for Postgres", cause=str(error))
            await asyncio.sleep(1)


@asynccontextmanager
async def migrated(service: Service, settings: Settings) -> AsyncIterator[Runtime]:
    runtime = Runtime(service.name, settings, await _wait_for_database(settings))
    # From the start, so that a frozen replica's locks cannot hold the migration up.
    watching = asyncio.create_task(keep_running("watch of Postgres", runtime.watch.run))
    try:
        await _migrate(service, runtime)
        yield runtime
    finally:
        try:
            await runtime.close()
        finally:
            await stop_tasks([watching])
            runtime.watch.close()


async def _migrate(service: Service, runtime: Runtime) -> None:
    """A migration takes as long as it takes, so its connection has no deadline."""
    opening = partial(runtime.custody.connect, None)
    engine = make_engine(runtime.settings.database_url, service.name, 1, opening=opening)
    try:
        await migrate(engine, service.history)
        await install_queue(runtime)
    except Exception as error:
        if not is_outage(error):
            raise
        raise CannotStart(cause_of_outage(error)) from error
    finally:
        await engine.dispose()


@asynccontextmanager
async def running(service: Service, settings: Settings) -> AsyncIterator[Runtime]:
    """Migrate, then run the background loops until the block ends."""
    async with migrated(service, settings) as runtime:
        begun = asyncio.Event()

        async def begin() -> None:
            async with runtime.work() as work:
                await work.lock("start")
                await start_positions(work, service.all_timed)
                if service.on_start:
                    await service.on_start(work)
            begun.set()

        async def once_begun(name: str, loop: Callable[[], Awaitable[None]]) -> None:
            await begun.wait()
            await keep_running(name, loop)

        tasks = []
        try:
            await begin()
        except Exception as error:
            if not is_outage(error):
                raise
            # It serves meanwhile, so that what is stored can be read and readiness can say why.
            tasks.append(asyncio.create_task(keep_running("start", begin)))
        loops = _loops(service, runtime)
        tasks += [asyncio.create_task(once_begun(name, loop)) for name, loop in loops.items()]
        try:
            yield runtime
        finally:
            runtime.stopping.set()
            await stop_tasks(tasks)


def _loops(service: Service, runtime: Runtime) -> dict[str, Callable[[], Awaitable[None]]]:
    heavy, heavy_loop = runtime.heavy
    timetable = Timetable(runtime, [entry for entry in service.all_timed if not entry.is_heavy])
    upkeep = Timetable(heavy, [entry for entry in service.all_timed if entry.is_heavy])
    followers = {s: Follower(runtime, s, service.subscriptions) for s in service.sources}
    wakes = {events_channel(source): follower.wake for source, follower in followers.items()}
    wakes[CLOCK_CHANNEL] = timetable.wake
    worker = Worker(heavy, service.jobs)

    async def relay_wake_ups() -> None:
        async with aclosing(runtime.bus.listen(*wakes, idle_s=5)) as messages:
            async for message in messages:
                if message:
                    wakes[message[0]].set()
                    if message[0] == CLOCK_CHANNEL:
                        heavy_loop.wake(upkeep.wake)

    return {
        "wake-ups": relay_wake_ups,
        "timetable": timetable.run,
        "upkeep": lambda: heavy_loop.run(upkeep.run()),
        "disk": partial(alarm_of_low_disk, runtime),
        **({"jobs": lambda: heavy_loop.run(worker.run())} if service.jobs else {}),
        **{f"events of {source}": follower.run for source, follower in followers.items()},
        **{loop.__name__: partial(loop, runtime) for loop in service.loops},
    }
