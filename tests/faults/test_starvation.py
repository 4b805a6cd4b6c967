"""No number of readers can take what live control needs. Real mode, on the wall clock."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from datetime import timedelta

import httpx
import pytest

from sahayak_shared import limits
from tests.faults.wall_clock import PLANTS, live_centre, now
from tests.helpers import eventually


@pytest.fixture(scope="module")
def centre(tmp_path_factory):
    with live_centre(tmp_path_factory.mktemp("starvation"), most_requests_per_s=60) as centre:
        yield centre


def test_more_streams_than_redis_py_has_connections_all_get_frames_and_agc_runs(centre):
    viewers = [centre.client("ace", role) for role in ("viewer", "auditor", "operator")]
    with (
        httpx.Client(timeout=60, trust_env=False, limits=httpx.Limits()) as http,
        ExitStack() as held,
    ):
        streams = []
        for viewer in viewers * 40:
            headers = {"Authorization": f"Bearer {viewer.token}"}
            url = f"{viewer.url}/v1/telemetry/stream"
            streams.append(held.enter_context(http.stream("GET", url, headers=headers)))
        centre.runs_a_cycle(after=centre.runs_a_cycle())
        for stream in streams:
            events = (line for line in stream.iter_lines() if line.startswith("event:"))
            assert [next(events) for _ in range(3)] == ["event: ace"] * 3


@pytest.mark.parametrize(
    ("service", "path"),
    [("ace", "/v1/areas/WR/corrections"), ("dispatch", f"/v1/providers/{PLANTS[0]}/corrections")],
)
def test_long_reads_wait_their_turn_without_a_connection_and_the_rest_are_told_busy(
    centre, service, path
):
    """The reads cannot end while their table is locked, and live frames do not use it."""
    viewer, queue = centre.client(service, "viewer"), limits.HEAVY_REQUESTS
    period = {"start": now() - timedelta(hours=1), "end": now()}
    admitted = queue.at_once + queue.most_waiting // 2
    with ThreadPoolExecutor(admitted + 5) as pool:
        with centre.holding(f"LOCK {service}.series_corrections"):
            asked = [pool.submit(viewer.send, "GET", path, **period) for _ in range(admitted + 5)]
            done = as_completed(asked, 60)
            for busy in (next(done).result() for _ in range(5)):
                assert (busy.status_code, int(busy.headers["Retry-After"]) > 0) == (503, True)
                assert "busy" in busy.json()["detail"]
                assert "Postgres" not in busy.text
            blocked = centre.suite.sql("SELECT FROM pg_locks WHERE NOT granted")
            assert len(blocked) == queue.at_once
            centre.runs_a_cycle(after=centre.runs_a_cycle())
            signals = centre.client("dispatch").get("/v1/agc/set-points")["items"]
            assert sorted(signal["provider"] for signal in signals) == list(PLANTS)
        assert Counter(each.result().status_code for each in asked) == {200: admitted, 503: 5}


def test_requests_without_a_token_are_limited_and_those_with_one_are_not_held_back(centre):
    ace = centre.client("ace", "viewer")
    with httpx.Client(trust_env=False, timeout=60) as http, ThreadPoolExecutor(8) as pool:

        def refused():
            replies = pool.map(http.get, [f"{ace.url}/v1/areas"] * 200)
            statuses = {reply.status_code for reply in replies}
            assert statuses <= {401, 429}
            return 429 in statuses

        eventually(refused, 120)
    assert ace.send("GET", "/v1/areas").status_code == 200
