"""ace and dispatch as real processes in real mode, with a centre's feed that never lets up."""

import asyncio
import re
import threading
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

import httpx

from sahayak_shared.blocks import DAY, IST, day_start
from sahayak_shared.db.engine import connect
from sahayak_sim.api import Client
from tests.dispatch.fleet import enrol
from tests.dispatch.live import order, unit
from tests.faults.cluster import cluster
from tests.helpers import eventually

PLANTS = ("a", "b", "c")


def now():
    return datetime.now(IST)


class Centre:
    def __init__(self, suite, http):
        self.suite, self._http = suite, http
        self.plants_report = True
        self.stop = threading.Event()

    def client(self, service, role="operator", party=None, replica=0):
        """Straight to one replica, and without the cluster's retries."""
        token = self.suite.client(service, role, party).token
        return Client(self._http, self.suite.replica_url(service, replica), token)

    def set_up(self):
        ace, today = self.client("ace"), now().date()
        bias = {
            "effective_from": day_start(today),
            "bias_mw_per_tenth_hz": -400,
            "reason": "A test",
        }
        ace.post("/v1/areas/WR/biases", bias)
        flat = {"area": "WR", "includes_tras": False, "components": {"contracts": [0] * 96}}
        ace.post(
            "/v1/schedules", {"schedules": [{"date": d, **flat} for d in (today, today + DAY)]}
        )
        for provider in PLANTS:
            enrol(self.suite, provider)
        order(self.suite, "on")

    def feed(self):
        while not self.stop.wait(1):
            plants = [{"provider": provider, "units": [unit()]} for provider in PLANTS]
            frame = {
                "frequencies": [{"source": "pmu-1", "frequency_hz": 50 + now().second / 10_000}],
                "interchanges": [{"area": "WR", "actual_mw": -300 - now().second}],
            }
            with suppress(httpx.TransportError):
                self.client("ace").send("POST", "/v1/telemetry", {"at": now(), **frame})
            if self.plants_report:
                with suppress(httpx.TransportError):
                    body = {"at": now(), "plants": plants}
                    self.client("dispatch").send("POST", "/v1/plant-telemetry", body)

    def last_cycle(self):
        """From Postgres itself, and not by a service's own account."""
        found = self.suite.sql("SELECT at, cycle->>'state' AS state FROM dispatch.agc_last_cycles")
        return found[0] if found else None

    def runs_a_cycle(self, after=None):
        after = after or now()

        def has_run():
            last = self.last_cycle()
            return last and last["state"] == "on" and last["at"] > after and last["at"]

        return eventually(has_run, 90, every_s=0.25)

    def readiness(self, service, replica=0):
        reply = self.client(service, replica=replica).send("GET", "/health/ready")
        return reply.status_code, reply.json()

    def alarms(self, service="dispatch"):
        found = self.suite.sql(
            f"SELECT key, message FROM {service}.alarms WHERE cleared_at IS NULL"
        )
        return {row["key"]: row["message"] for row in found}

    def metric(self, service, name):
        text = self.client(service).send("GET", "/metrics").text
        return sum(map(float, re.findall(rf"^{re.escape(name)}\S* (\S+)$", text, re.MULTILINE)))

    @contextmanager
    def holding(self, statement):
        """Another session keeps what this locks, until the block ends."""
        with asyncio.Runner() as runner:
            connection = runner.run(connect(self.suite.admin_url))
            try:
                runner.run(connection.execute(f"BEGIN; {statement}"))
                yield
            finally:
                runner.run(connection.close())

    def set_in_postgres(self, name, value):
        with asyncio.Runner() as runner:
            connection = runner.run(connect(self.suite.admin_url))
            runner.run(connection.execute(f"ALTER SYSTEM SET {name} = {value}"))
            runner.run(connection.execute("SELECT pg_reload_conf()"))
            runner.run(connection.close())


@contextmanager
def live_centre(path, **options):
    with (
        cluster(path, None, ["ace", "dispatch"], **options) as suite,
        httpx.Client(
            timeout=150, trust_env=False, limits=httpx.Limits(max_connections=None)
        ) as http,
    ):
        centre = Centre(suite, http)
        centre.set_up()
        feeder = threading.Thread(target=centre.feed, daemon=True)
        feeder.start()
        try:
            centre.runs_a_cycle(now() - timedelta(seconds=4))
            yield centre
        finally:
            centre.stop.set()
            feeder.join(30)
