"""Whatever stops AGC either mends itself or is said aloud. Real mode, on the wall clock."""

import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from tests.faults.wall_clock import PLANTS, live_centre, now
from tests.helpers import eventually

soon = partial(eventually, timeout_s=90, every_s=0.25)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with live_centre(tmp_path_factory.mktemp("silence"), relayed=True) as centre:
        yield centre


@pytest.fixture
def centre(shared):
    soon(lambda: shared.readiness("dispatch")[0] == shared.readiness("ace")[0] == 200)
    return shared


@pytest.mark.parametrize("store", ["to_postgres", "to_redis"])
def test_agc_goes_on_after_every_open_connection_to_a_store_falls_silent(centre, store):
    getattr(centre.suite, store).silence_what_is_open()
    # A frame that was already on its way proves nothing.
    centre.runs_a_cycle(after=centre.runs_a_cycle())
    assert soon(lambda: centre.client("dispatch").send("GET", "/v1/agc/regions").is_success)


def test_a_postgres_that_answers_nobody_fails_readiness_and_not_liveness(centre):
    dispatch = centre.client("dispatch")
    with centre.suite.to_postgres.silencing_all():
        reply = dispatch.send("GET", "/v1/agc/regions")
        status, said = centre.readiness("dispatch")
        assert (reply.status_code, status, "postgres" in said["waiting_for"]) == (503, 503, True)
        assert "Postgres does not answer" in reply.json()["detail"]
        assert dispatch.send("GET", "/health/live").status_code == 200
    centre.runs_a_cycle()


def test_a_leader_that_finishes_no_cycle_gives_up_its_lease_and_says_so(centre):
    held = "SELECT FROM dispatch.agc_leases WHERE expires_at > clock_timestamp()"
    centre.runs_a_cycle()
    # Cycles cannot be stored, but they can be read, and the lease could be renewed.
    with centre.holding("LOCK dispatch.agc_last_cycles IN SHARE MODE"):
        soon(lambda: not centre.suite.sql(held))
        soon(lambda: "agc.stalled/WR" in centre.alarms())
        said = soon(lambda: centre.readiness("dispatch")[1]["problems"])
        assert "The AGC loop has finished no cycle" in said[0]
        assert centre.metric("dispatch", 'sahayak_agc_last_cycle_age_seconds{region="WR"}') > 8
    centre.runs_a_cycle()
    soon(lambda: "agc.stalled/WR" not in centre.alarms())


@pytest.fixture
def own_centre(tmp_path):
    """The shared one may still hold another test's alarm of an outage, with that outage's length."""
    with live_centre(tmp_path) as centre:
        yield centre


def test_after_its_own_outage_dispatch_blames_itself_and_not_the_plants(own_centre):
    centre = own_centre
    left_at = centre.runs_a_cycle()
    [before] = centre.suite.sql("SELECT coalesce(max(id), 0) AS id FROM dispatch.alarms")
    centre.plants_report = False
    try:
        centre.suite.kill("dispatch")
        time.sleep(12)
        centre.suite.start("dispatch")
        centre.runs_a_cycle(after=centre.runs_a_cycle())
    finally:
        centre.plants_report = True
    raised = centre.suite.sql("SELECT key FROM dispatch.alarms WHERE id > $1", before["id"])
    assert not [row["key"] for row in raised if row["key"].endswith(tuple(f"/{p}" for p in PLANTS))]
    gap_s = int(re.search(r"ran no cycle for (\d+) s", centre.alarms()["agc.outage/WR"])[1])
    assert 12 <= gap_s <= (now() - left_at).total_seconds()


def test_a_frozen_replica_loses_its_locks(tmp_path):
    """It is frozen while it holds a provider's row, and waits for the audit log."""
    with live_centre(tmp_path, replicas=2) as centre, ThreadPoolExecutor() as pool:

        def order(replica, state):
            body = {"state": state, "reason": "A test"}
            client = centre.client("dispatch", replica=replica)
            return client.send("PUT", "/v1/agc/regions/WR/state", body).status_code

        frozen = centre.suite.replicas["dispatch"][1].process
        try:
            with centre.holding("LOCK dispatch.audit_log"):
                first = pool.submit(order, 1, "shadow")
                waiting = "SELECT FROM pg_locks WHERE NOT granted"
                soon(lambda: centre.suite.sql(waiting), every_s=0.02)
                frozen.send_signal(signal.SIGSTOP)
            in_the_way = "SELECT FROM pg_locks WHERE relation = 'dispatch.audit_log'::regclass"
            assert centre.suite.sql(in_the_way)
            soon(lambda: not centre.suite.sql(in_the_way))
            assert order(0, "suspended") == 200
        finally:
            frozen.send_signal(signal.SIGCONT)
        assert first.result() == 503
        assert centre.client("dispatch").get("/v1/agc/regions/WR")["state"] == "suspended"
