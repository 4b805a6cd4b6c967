"""Running for years: what is pruned, what is kept, and what may not wait behind what."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import time, timedelta

import pytest
from fastapi import HTTPException, Request

from sahayak_cli.launcher import log_files
from sahayak_shared.errors import NotReady
from sahayak_shared.runtime import jobs, upkeep
from sahayak_shared.runtime.jobs import JobKind
from sahayak_shared.runtime.timetable import Timed, daily, every
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.web import bodies
from tests.helpers import eventually
from tests.shared.test_jobs_and_timetable import Word, echo, stamp, submit
from tests.shared.toy import audited, toy

FLOWS = Dataset("flows", {"mw": 3})


def test_a_reply_is_remembered_for_seven_days_and_the_record_for_ever(start, monkeypatch):
    monkeypatch.setattr(upkeep, "_PRUNED_AT_ONCE", 1)
    suite = start("ace", at="2026-08-17T10:00")
    body = {"effective_from": "2027-01-01T00:00+05:30", "bias_mw_per_tenth_hz": -9, "reason": "Why"}
    for key in "ab":
        suite.client("ace").post("/v1/areas/Goa/biases", body, headers={"Idempotency-Key": key})
    suite.advance("2026-08-24T00:06")
    assert len(suite.sql("SELECT FROM ace.idempotent_replies")) == 2
    suite.advance("2026-08-25T00:06")
    assert suite.sql("SELECT FROM ace.idempotent_replies") == []
    assert "goa" in audited(suite, "ace")


def test_the_queues_log_is_pruned_and_the_job_is_kept(start):
    kind = JobKind("echo", Word, echo)
    suite = start(toy("ace", jobs=[kind]), at="2026-08-17T10:00")
    job_id = suite.client("ace").wait_for(submit(suite, kind)).id
    eventually(lambda: suite.sql("SELECT FROM ace.pgqueuer_log WHERE status = 'successful'"))
    suite.advance("2026-08-18T00:06")
    assert suite.sql("UPDATE ace.pgqueuer_log SET created = now() - interval '8 days' RETURNING 1")
    suite.advance("2026-08-19T00:06")
    assert suite.sql("SELECT FROM ace.pgqueuer_log") == []
    assert suite.client("ace").get(f"/v1/jobs/{job_id}")["state"] == "done"


def test_a_job_that_is_never_ready_is_given_up_after_a_day(start, monkeypatch):
    async def never(work, params, job):
        raise NotReady("the scores")

    monkeypatch.setattr(jobs, "backoff_s", lambda _: 0.05)
    kind = JobKind("wait", Word, never)
    suite = start(toy("ace", jobs=[kind]))
    job_id = submit(suite, kind)
    eventually(lambda: suite.client("ace").get(f"/v1/jobs/{job_id}")["note"])
    suite.advance(timedelta(hours=24, seconds=1), settle=False)
    job = suite.client("ace").wait_for(job_id)
    assert job.problem.detail == "the job was given up after 24 hours: the scores"


def test_a_job_that_never_ends_is_stopped_and_stores_nothing(start, monkeypatch):
    async def hang(work, params, job):
        work.audit("ran", "half")
        await work.session.flush()
        await asyncio.sleep(600)

    monkeypatch.setattr(jobs, "_LONGEST_RUN", timedelta(seconds=0.5))
    kind = JobKind("hang", Word, hang)
    suite = start(toy("ace", jobs=[kind]))
    job = suite.client("ace").wait_for(submit(suite, kind))
    assert (job.state, "was stopped after running" in job.problem.detail) == ("failed", True)
    assert audited(suite, "ace") == []


def test_timed_work_does_not_wait_behind_compaction(start):
    each_minute = Timed("check", every(timedelta(minutes=1)), stamp, timedelta(seconds=30))
    suite = start(toy("ace", datasets=[FLOWS], timetable=[each_minute]), at="2026-08-17T23:00")
    suite.in_work("ace", lambda work: work.series(FLOWS).append(work.now, {"a": {"mw": 1}}))

    async def hold_compaction_up(work):
        await work.lock("series", "flows", "a")
        await asyncio.to_thread(eventually, lambda: "18 00:07" in audited(suite, "ace"))

    with ThreadPoolExecutor() as pool:
        holding = pool.submit(suite.in_work, "ace", hold_compaction_up)
        locks = (
            "SELECT granted FROM pg_locks JOIN pg_database ON oid = database "
            "WHERE locktype = 'advisory' AND datname = current_database()"
        )
        eventually(lambda: suite.sql(locks))
        suite.advance("2026-08-18T00:06", settle=False)
        eventually(lambda: not all(row["granted"] for row in suite.sql(locks)))
        suite.advance("2026-08-18T00:07", settle=False)
        holding.result()
    suite.settle()
    assert suite.sql("SELECT FROM ace.series_rows") == []


def test_work_that_downtime_made_late_raises_an_alarm_until_it_is_next_on_time(start):
    service = toy("ace", timetable=[Timed("publish", daily(time(9)), stamp)])
    suite = start(service, at="2026-08-17T08:00")
    suite.stop("ace")
    suite.advance("2026-08-17T11:30", settle=False)
    suite.start(service).settle()
    [alarm] = suite.client("ace").get_all("/v1/alarms")
    assert alarm["message"] == "publish, due at 17 Aug 09:00, was done late, at 17 Aug 11:30"
    suite.advance("2026-08-18T09:00")
    assert suite.client("ace").get_all("/v1/alarms") == []


@pytest.mark.parametrize(("rounds", "kept"), [(1, [0]), (6, [5, 4, 3, 2])])
def test_a_log_is_rotated_under_its_writer(tmp_path, monkeypatch, rounds, kept):
    monkeypatch.setattr(log_files, "MOST_BYTES", 10)
    log = tmp_path / "ace.log"
    with log.open("ab", buffering=0) as writer:
        for number in range(rounds):
            writer.write(f"round number {number}".encode())
            log_files.rotate(log)
        writer.write(b"short")
        log_files.rotate(log)
    found = [path.read_text() for path in sorted(tmp_path.iterdir())]
    assert found == ["short", *(f"round number {number}" for number in kept)]


def test_a_body_that_trickles_for_ever_is_cut_off(monkeypatch):
    async def trickle():
        await asyncio.sleep(0.01)
        return {"type": "http.request", "body": b"x", "more_body": True}

    async def read():
        request = Request({"type": "http", "method": "POST", "headers": []}, trickle)
        await (await bodies.within(bodies.BodyLimit(10**6, is_json=False), request)).body()

    monkeypatch.setattr(bodies, "LONGEST_PAUSE_IN_A_BODY_S", 1)
    with pytest.raises(HTTPException, match="408"):
        asyncio.run(read())
