"""Real services on real Postgres and Redis, each on its own thread and loopback port."""

import asyncio
import itertools
import shutil
import socket
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import redis

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import provision_database
from sahayak_cli.launcher.stores import embedded_postgres, embedded_redis
from sahayak_cli.services import load_service
from sahayak_shared.blocks import IST
from sahayak_shared.db.engine import connect, make_engine, parse_url
from sahayak_shared.db.migrate import migrate
from sahayak_shared.ports import LOOPBACK, held_port
from sahayak_shared.runtime.service import Service
from sahayak_shared.runtime.settings import Settings
from sahayak_shared.suite import Mode, ServiceName
from sahayak_shared.web.serving import serve
from sahayak_sim.api import SuiteApi
from sahayak_sim.clock import SimulatorClock
from tests import warm

_numbers = itertools.count()
# Nothing here must outlive a crash. The tests that crash Postgres start one of their own.
_THROWAWAY = {
    **dict.fromkeys(("fsync", "synchronous_commit", "full_page_writes", "autovacuum"), "off"),
    "wal_level": "minimal",
    "max_wal_senders": "0",
    # SCRAM is slow by design, and the tests open thousands of connections.
    "password_encryption": "md5",
}


def ist(text):
    return datetime.fromisoformat(text).replace(tzinfo=IST)


def sql(url, statement, *values, schema=None):
    async def run():
        connection = await connect(url, schema)
        try:
            return await connection.fetch(statement, *values)
        finally:
            await connection.close()

    return asyncio.run(run())


class Session:
    """One connection for many statements, from any thread. A new one costs more than most of them."""

    def __init__(self, url):
        self._url, self._connection = url, None
        self._loop, self._lock = asyncio.new_event_loop(), threading.Lock()

    def sql(self, statement, *values):
        with self._lock:
            if self._connection is None or self._connection.is_closed():
                self._connection = self._loop.run_until_complete(connect(self._url))
            return self._loop.run_until_complete(self._connection.fetch(statement, *values))

    def disconnect(self):
        if self._connection:
            self._loop.run_until_complete(self._connection.close())

    def close(self):
        self.disconnect()
        self._loop.close()


def in_database(url, name):
    return parse_url(url).set(database=name).render_as_string(hide_password=False)


def migrate_all(role_urls):
    async def run():
        for name, url in role_urls.items():
            engine = make_engine(url, name)
            await migrate(engine, load_service(name).history)
            await engine.dispose()

    asyncio.run(run())


@dataclass
class Stores:
    """One Postgres and one Redis for the whole run, with a migrated database to copy."""

    folder: DataFolder
    admin_url: str
    redis_url: str

    def __post_init__(self):
        self.server_url = in_database(self.admin_url, "postgres")
        epoch = ist("2000-01-01")
        self.role_urls = provision_database(self.admin_url, self.folder, Mode.SIMULATED, epoch)
        migrate_all(self.role_urls)

    def new_database(self, template="sahayak"):
        name = f"test_{next(_numbers)}"
        sql(self.server_url, f"CREATE DATABASE {name} TEMPLATE {template}")
        return name


def _memory_if_ample():
    """Each test's database is hundreds of new files, which a disk's file system is slow to make."""
    memory = Path("/dev/shm")
    return memory if memory.is_dir() and shutil.disk_usage(memory).free > 4 * 2**30 else None


@contextmanager
def embedded_stores():
    with tempfile.TemporaryDirectory(prefix="sahayak-test-", dir=_memory_if_ample()) as scratch:
        folder = DataFolder(Path(scratch))
        folder.create()
        with (
            embedded_postgres(folder, **_THROWAWAY) as (admin_url, _),
            embedded_redis(folder) as (redis_url, _),
        ):
            rules = folder.path / "postgres" / "pg_hba.conf"
            rules.write_text(rules.read_text().replace("scram-sha-256", "md5"))
            sql(admin_url, "SELECT pg_reload_conf()")
            sql(admin_url, f"ALTER ROLE postgres PASSWORD '{folder.password('postgres')}'")
            yield Stores(folder, admin_url, redis_url)


class ServiceThread(threading.Thread):
    def __init__(self, service, settings, listener):
        super().__init__(daemon=True)
        self._arguments = (service, settings, listener)
        self._ready = threading.Event()
        self.server = self.loop = self.error = None
        self.start()

    def run(self):
        def on_ready(server):
            self.server, self.loop = server, asyncio.get_running_loop()
            self._ready.set()

        try:
            asyncio.run(serve(*self._arguments, on_ready))
        except BaseException as error:
            self.error = error
            self._ready.set()

    def wait_until_ready(self):
        assert self._ready.wait(60), "the service did not start"
        if self.error:
            raise self.error

    @property
    def runtime(self):
        return self.server.config.app.state.runtime


class Suite:
    """A fresh simulated database, and whichever services a test starts on it."""

    def __init__(self, stores, at=None, redis=True, database=None, role_urls=None, **settings):
        self.stores, self.overrides = stores, settings
        self.database = database or stores.new_database()
        self._role_urls = role_urls or stores.role_urls
        self.admin_url = in_database(stores.admin_url, self.database)
        self._session = Session(self.admin_url)
        if at:
            self.sql("UPDATE suite.installation SET simulated_now = $1", at)
        self.clock = SimulatorClock(self.admin_url, stores.redis_url)
        self.api = SuiteApi({}, stores.folder.keys)
        self.threads = {}
        # Every port is held from the start, so a call to a service that is down is refused.
        self._held, self._sockets = ExitStack(), {}
        self._ports = {
            name: self._held.enter_context(held_port()) for name in (*ServiceName, "nothing")
        }
        if not redis:
            settings["redis_url"] = f"redis://{LOOPBACK}:{self._ports['nothing']}"

    def socket_of(self, name):
        """Bound to a stopped service's port, and not yet listening."""
        bound = self._sockets[name] = self._held.enter_context(socket.socket())
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # uvloop sets this in a real process. Without it each reply waits 40 ms for an ACK.
        bound.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        bound.bind((LOOPBACK, self._ports[name]))
        return bound

    def url(self, name):
        return f"http://{LOOPBACK}:{self._ports[name]}"

    def settings(self, name):
        return Settings(
            **{
                "database_url": in_database(self._role_urls[name], self.database),
                "redis_url": self.stores.redis_url,
                "data": self.stores.folder.path,
                "mode": Mode.SIMULATED,
                **{f"{peer}_url": self.url(peer) for peer in ServiceName},
                **self.overrides,
            }
        )

    def start(self, *services):
        """Each is a name, or a `Service` of the test's own making."""
        found = [s if isinstance(s, Service) else load_service(ServiceName(s)) for s in services]
        for service in found:
            name = service.name
            self.threads[name] = ServiceThread(service, self.settings(name), self.socket_of(name))
            # One at a time: Alembic keeps the migration under way in a global.
            self.threads[name].wait_until_ready()
            self._sockets[name].listen()
            self.api.urls[name] = self.url(name)
        return self

    def replica(self, name):
        """A second instance of a running service, on a port of its own. Gives its key for `stop`."""
        key = f"{name}-{len(self._ports)}"
        self._ports[key] = self._held.enter_context(held_port())
        self.threads[key] = ServiceThread(
            load_service(ServiceName(name)), self.settings(name), self.socket_of(key)
        )
        self.threads[key].wait_until_ready()
        self._sockets[key].listen()
        return key

    def stop(self, *names):
        threads = {name: self.threads.pop(name) for name in names}
        for thread in threads.values():
            if thread.server:
                thread.server.should_exit = True
        for name, thread in threads.items():
            thread.join(30)
            assert not thread.is_alive(), f"{name} did not stop"
            if thread.server:
                warm.give_back(thread.server.config.app)
            self.api.urls.pop(name, None)
            self._sockets.pop(name).close()

    def client(self, service, role="operator", party=None):
        return self.api.client(service, role, party)

    @property
    def now(self):
        return self.clock.now

    def advance(self, to, settle=True):
        """Move the clock to a time (or its text) or by a timedelta, and wait for what falls due."""
        to = ist(to) if isinstance(to, str) else to
        self.clock.advance_to(self.now + to if isinstance(to, timedelta) else to)
        if settle:
            self.settle()

    def settle(self, timeout_s=240):
        # An auction rightly waits for its requirement for as long as reserves is down.
        self.api.settle(timeout_s, but=() if "reserves" in self.threads else ("dispatch: clear_",))

    def in_work(self, name, use_case):
        """Run `async def use_case(work)` as one transaction inside a running service."""
        thread = self.threads[name]

        async def run():
            async with thread.runtime.work() as work:
                return await use_case(work)

        return asyncio.run_coroutine_threadsafe(run(), thread.loop).result(60)

    def sql(self, statement, *values):
        return self._session.sql(statement, *values)

    def redis(self):
        """A client, and the prefix of this suite's channels."""
        return redis.Redis.from_url(self.stores.redis_url), f"{self.clock.namespace}:"

    def snapshot(self):
        """Stop the services, and name a copy of the database for `start(copy_of=...)`."""
        self.stop(*list(self.threads))
        self.clock.close()
        self._session.disconnect()
        try:
            return self.stores.new_database(self.database)
        finally:
            self.clock = SimulatorClock(self.admin_url, self.stores.redis_url)

    def close(self):
        self.api.close()
        self.stop(*list(self.threads))
        self.clock.close()
        self._session.close()
        self._held.close()
        sql(self.stores.server_url, f"DROP DATABASE {self.database} WITH (FORCE)")
