"""The services as real processes, on a Postgres and a Redis of their own that a test may break."""

import os
import signal
import time
import uuid
from contextlib import ExitStack, closing, contextmanager

import httpx
import redis

from sahayak_cli.launcher.children import LOOPBACK
from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import provision_database, server
from sahayak_cli.launcher.stores import embedded_postgres, embedded_redis
from sahayak_shared.db.engine import is_outage
from sahayak_shared.suite import Mode, ServiceName
from sahayak_sim.api import SuiteApi
from sahayak_sim.clock import SimulatorClock
from tests.faults.balancer import Balancer
from tests.faults.forked import Forked
from tests.faults.relay import Relay
from tests.harness import sql
from tests.helpers import eventually
from tests.ports import free_ports


class Retrying(httpx.HTTPTransport):
    """A careful client: it repeats a request, under the same key, until it has an answer."""

    def handle_request(self, request):
        if request.method != "GET":
            request.headers["Idempotency-Key"] = uuid.uuid4().hex
        request.read()
        deadline_s = time.monotonic() + 120
        while True:
            try:
                reply = super().handle_request(request)
                reply.read()
                if reply.status_code != 503 or time.monotonic() > deadline_s:
                    return reply
            except httpx.TransportError:
                if time.monotonic() > deadline_s:
                    raise
            time.sleep(0.2)


class Cluster:
    """Without `at` it is in real mode. `relayed` puts a `Relay` before each store.

    A forked process holds all five services' code, so a test of memory needs `forked=False`.
    """

    def __init__(self, stack, path, at, services, replicas, relayed=False, forked=True, **settings):
        mode = Mode.SIMULATED if at else Mode.REAL
        self.folder = DataFolder(path)
        self.folder.create()
        self.admin_url, self.postgres = stack.enter_context(embedded_postgres(self.folder))
        self.redis_url, self.valkey = stack.enter_context(embedded_redis(self.folder))
        role_urls = provision_database(self.admin_url, self.folder, mode, at)
        redis_url = self.redis_url
        if relayed:
            self.to_postgres = stack.enter_context(closing(Relay(self.admin_url)))
            self.to_redis = stack.enter_context(closing(Relay(redis_url)))
            role_urls = {name: self.to_postgres.through(url) for name, url in role_urls.items()}
            redis_url = self.to_redis.through(redis_url)
        first = free_ports(len(ServiceName) * replicas)
        self.ports = {
            name: range(first + n * replicas, first + (n + 1) * replicas)
            for n, name in enumerate(ServiceName)
        }
        self.balancers = {
            name: stack.enter_context(closing(Balancer(ports)))
            for name, ports in self.ports.items()
        }
        environment = {
            **os.environ,
            **{f"SAHAYAK_{name.upper()}_URL": b.url for name, b in self.balancers.items()},
            "SAHAYAK_REDIS_URL": redis_url,
            "SAHAYAK_DATA": str(self.folder.path),
            "SAHAYAK_MODE": mode,
            **{f"SAHAYAK_{name.upper()}": str(value) for name, value in settings.items()},
            "OPENBLAS_NUM_THREADS": "1",
        }
        self.replicas = {
            name: [
                server(
                    name,
                    port,
                    self.folder,
                    {**environment, "SAHAYAK_DATABASE_URL": role_urls[name]},
                )
                for port in self.ports[name]
            ]
            for name in services
        }
        if forked:
            self.replicas = {
                name: list(map(Forked.instead_of, children))
                for name, children in self.replicas.items()
            }
        for child in self._children(services):
            stack.callback(child.wait_until_gone)
        for child in self._children(services):
            stack.callback(child.ask_to_stop)
        self.start(*services)
        urls = {ServiceName(name): self.balancers[name].url for name in services}
        self.api = stack.enter_context(closing(SuiteApi(urls, self.folder.keys, Retrying())))
        self.client = self.api.client
        if at:
            clock = SimulatorClock(self.admin_url, self.redis_url)
            self.clock = stack.enter_context(closing(clock))

    def _children(self, services):
        return [child for name in services for child in self.replicas[name]]

    def start(self, *services):
        stopped = [child for child in self._children(services) if not child.running]
        for child in stopped:
            child.start()
        for child in stopped:
            child.wait_until_it_answers()

    def kill(self, *services):
        for child in self._children(services):
            child.process.kill()
            child.process.wait()

    def crash_postgres(self):
        """Its immediate shutdown writes no checkpoint, so it comes back through crash recovery."""
        self.postgres.process.send_signal(signal.SIGQUIT)
        self.postgres.process.wait()
        self.postgres.start()
        self.postgres.wait_until_it_answers()

    @contextmanager
    def without_redis(self):
        with redis.Redis.from_url(self.redis_url) as client:
            client.flushall()
        self.valkey.stop()
        yield
        self.valkey.start()
        self.valkey.wait_until_it_answers()

    @property
    def now(self):
        return self.clock.now

    def advance(self, to, settle=True):
        def moved():
            try:
                self.clock.advance_to(to)
            except Exception as error:
                if not is_outage(error):
                    raise
            return self.clock.now == to

        eventually(moved, 60)
        if settle:
            self.settle()

    def settle(self):
        self.api.settle(240)

    def sql(self, statement, *values):
        return sql(self.admin_url, statement, *values)

    def redis(self):
        return redis.Redis.from_url(self.redis_url), f"{self.clock.namespace}:"

    def replica_url(self, name, number):
        return f"http://{LOOPBACK}:{self.ports[name][number]}"


@contextmanager
def cluster(path, at, services=tuple(ServiceName), replicas=1, **more):
    with ExitStack() as stack:
        yield Cluster(stack, path, at, services, replicas, **more)
