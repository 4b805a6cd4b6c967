"""Which lane a request runs in, whose turn is next, and what a failing Postgres leaves running."""

import asyncio
import json
import threading
import time
from datetime import timedelta

import httpx
import pytest

from sahayak_shared import limits
from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.db.engine import connect
from sahayak_shared.errors import Busy
from sahayak_shared.runtime.timetable import Timed, every
from sahayak_shared.web.routing import CurrentWork, Revocations, allow, guarded_router
from sahayak_shared.web.turns import Turns
from tests.harness import in_database, sql
from tests.helpers import eventually
from tests.shared.test_jobs_and_timetable import stamp
from tests.shared.toy import audited, toy

router = guarded_router("toy")


@router.post("/words", summary="Where it ran", dependencies=allow(Role.OPERATOR))
async def words(work: CurrentWork, said: list[str]) -> tuple[bool, int]:
    work.audit("said", "words")
    return threading.current_thread().name == "heavy", len("".join(said))


def test_a_body_in_chunks_is_heavy_only_if_it_is_large(start):
    suite = start(toy("ace", routers=[router]))
    headers = {
        "Authorization": f"Bearer {suite.client('ace').token}",
        "Content-Type": "application/json",
    }
    for letters, is_heavy in ((10, False), (4 * limits.MOST_ORDINARY_BYTES, True)):
        body = json.dumps(["a" * letters]).encode()
        chunks, url = iter([body[:5], body[5:]]), f"{suite.url('ace')}/v1/words"
        reply = httpx.post(url, content=chunks, headers=headers, trust_env=False)
        assert reply.json() == [is_heavy, letters]


def test_an_order_is_let_into_a_full_queue_and_goes_first():
    turns, ran = Turns("dispatch", limits.Queue("live requests", 1, 1, 2, 30)), []

    async def ask(name, role=Role.PROVIDER, **how):
        async with turns.of(Caller(name, role, name), **how):
            ran.append(name)

    async def rush():
        async with turns.of(Caller("a", Role.PROVIDER, "a")):
            asking = [ask("b"), ask("c"), ask("order", Role.OPERATOR, goes_first=True)]
            waiting = asyncio.gather(*asking)
            await asyncio.sleep(0)
            with pytest.raises(Busy):
                await ask("d")
        await waiting

    asyncio.run(rush())
    assert ran == ["order", "b", "c"]


def test_timed_work_that_runs_past_a_deadline_is_alarmed_and_holds_up_no_other(start):
    async def too_slow(work, due):
        raise TimeoutError

    hourly = every(timedelta(hours=1))
    service = toy("ace", timetable=[Timed("slow", hourly, too_slow), Timed("next", hourly, stamp)])
    suite = start(service, at="2026-08-17T08:30")
    suite.advance("2026-08-17T09:00", settle=False)
    [alarm] = eventually(lambda: suite.client("ace").get_all("/v1/alarms"))
    assert alarm["message"].startswith("slow, due at 17 Aug 09:00, is late: Postgres does not")
    assert eventually(lambda: audited(suite, "ace")) == ["17 09:00"]


def set_read_only(suite, value):
    """As managed services do when a quota is passed. Open sessions keep the setting that they had."""
    statement = f'ALTER DATABASE "{suite.database}" SET default_transaction_read_only = {value}'
    sql(in_database(suite.admin_url, "postgres"), statement)


def problems(suite):
    return suite.client("ace").send("GET", "/health/ready").json()["problems"]


def test_a_database_that_is_read_only_for_new_sessions_is_named_and_then_written_again(start):
    suite = start(toy("ace", routers=[router]))
    ace = suite.client("ace")
    set_read_only(suite, "on")
    suite.sql(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
        "WHERE datname = current_database() AND application_name ~ '^sahayak-ace/.*/[0-9]+$'"
    )
    eventually(lambda: "read-only" in ace.send("POST", "/v1/words", []).text)
    assert problems(suite) == ["Postgres is read-only, so nothing can be stored"]
    set_read_only(suite, "off")
    eventually(lambda: ace.send("POST", "/v1/words", []).is_success)
    eventually(lambda: not problems(suite))


def test_a_service_that_starts_on_a_read_only_postgres_says_so_and_finishes_starting_later(start):
    async def on_start(work):
        work.audit("ran", "start")

    service = toy("ace", on_start=on_start)
    suite = start(service)
    suite.stop("ace")
    set_read_only(suite, "on")
    suite.start(service)
    assert problems(suite) == ["Postgres is read-only, so nothing can be stored"]
    assert audited(suite, "ace") == ["start"]
    set_read_only(suite, "off")
    eventually(lambda: not problems(suite))
    eventually(lambda: audited(suite, "ace") == ["start", "start"])


def test_a_stream_says_that_it_ends_because_postgres_is_away(start, monkeypatch):
    async def away(*_):
        raise ConnectionRefusedError

    ace = start("ace").client("ace")
    headers, url = {"Authorization": f"Bearer {ace.token}"}, f"{ace.url}/v1/telemetry/stream"
    with httpx.stream("GET", url, headers=headers, trust_env=False, timeout=30) as reply:
        monkeypatch.setattr(Revocations, "hold", away)
        text = reply.read().decode()
    assert text.endswith("event: end\ndata: Postgres does not answer; connect again\n\n")


def test_postgres_is_not_blamed_when_other_work_held_the_loop_past_the_time_to_connect(stores):
    async def connect_beside_a_calculation():
        asyncio.get_running_loop().call_soon(time.sleep, 1.5)
        connection = await connect(f"{stores.admin_url}?connect_timeout=1")
        answer = await connection.fetchval("SELECT 1")
        await connection.close()
        return answer

    assert asyncio.run(connect_beside_a_calculation()) == 1
