import asyncio
from datetime import time, timedelta

from pydantic import BaseModel

from sahayak_shared.errors import BadInput, Conflict, NotReady
from sahayak_shared.runtime.jobs import JobKind
from sahayak_shared.runtime.timetable import Timed, daily, every
from sahayak_shared.tables.inputs import Source
from tests.helpers import eventually
from tests.shared.toy import audited, toy


class Word(BaseModel):
    text: str


def submit(suite, kind):
    files = [Source("a.csv", b"file")]
    return str(suite.in_work("ace", lambda work: kind.enqueue(work, Word(text="hi"), files)).id)


async def echo(work, params, job):
    work.audit("ran", params.text)
    return Word(text=f"{params.text} {job.files[0].content.decode()}")


def test_a_job_cut_off_by_a_restart_takes_effect_once(start):
    async def hang(work, params, job):
        work.audit("ran", "half")
        await job.report(40, "reading")
        await asyncio.sleep(600)

    suite = start(toy("ace", jobs=[JobKind("echo", Word, hang)]))
    job_id = submit(suite, JobKind("echo", Word, hang))
    eventually(lambda: suite.client("ace").get(f"/v1/jobs/{job_id}")["progress_pct"] == 40)
    suite.stop("ace")
    suite.start(toy("ace", jobs=[JobKind("echo", Word, echo)]))
    job = suite.client("ace").wait_for(job_id)
    assert (job.state, job.result) == ("done", {"text": "hi file"})
    assert audited(suite, "ace") == ["hi"]
    assert suite.sql("SELECT FROM ace.job_files") == []


def test_a_refused_job_stores_nothing_and_says_why(start):
    async def refuse(work, params, job):
        work.audit("ran", "half")
        await work.session.flush()
        raise BadInput("not a number", file="a.csv", row=3, column="mw")

    kind = JobKind("refuse", Word, refuse)
    suite = start(toy("ace", jobs=[kind]))
    job = suite.client("ace").wait_for(submit(suite, kind))
    assert (job.state, job.problem.status, job.problem.errors[0].row) == ("failed", 422, 3)
    assert audited(suite, "ace") == []
    assert suite.client("ace", "sldc", "goa").send("GET", f"/v1/jobs/{job.id}").status_code == 403


def test_a_job_waits_for_what_is_not_ready(start):
    tries = []

    async def fifth_time(work, params, job):
        tries.append(1)
        if len(tries) < 5:
            raise NotReady("the scores")
        return await echo(work, params, job)

    kind = JobKind("wait", Word, fifth_time)
    suite = start(toy("ace", jobs=[kind]))
    assert suite.client("ace").wait_for(submit(suite, kind)).state == "done"


async def stamp(work, due):
    work.audit("ran", f"{due:%d %H:%M}")


def test_timed_work_missed_while_down_is_caught_up_in_order_and_once(start):
    service = toy(
        "ace",
        timetable=[
            Timed("a", daily(time(9)), stamp),
            Timed("b", every(timedelta(hours=12)), stamp),
        ],
    )
    suite = start(service, at="2026-08-17T08:00")
    suite.advance("2026-08-17T09:00")
    suite.stop("ace")
    suite.advance("2026-08-18T11:59", settle=False)
    suite.start(service).settle()
    assert audited(suite, "ace") == ["17 09:00", "17 12:00", "18 00:00", "18 09:00"]


def test_work_that_is_pointless_when_late_is_skipped(start):
    entry = Timed("a", every(timedelta(hours=1)), stamp, pointless_after=timedelta(minutes=90))
    suite = start(toy("ace", timetable=[entry]))
    suite.advance("2026-08-17T10:20")
    assert audited(suite, "ace") == ["17 09:00", "17 10:00"]


def test_a_refused_occurrence_raises_an_alarm_that_the_next_success_clears(start):
    async def not_on_monday(work, due):
        if due.weekday() == 0:
            raise Conflict("there is no data")

    suite = start(toy("ace", timetable=[Timed("publish", daily(time(9)), not_on_monday)]))
    suite.advance("2026-08-17T09:00")
    [alarm] = suite.client("ace").get_all("/v1/alarms")
    assert alarm["message"] == "publish, due at 17 Aug 09:00, was not done: there is no data"
    acknowledged = suite.client("ace").post(f"/v1/alarms/{alarm['id']}/acknowledgement")
    assert acknowledged["acknowledged_by"] == "simulator (operator)"
    suite.advance("2026-08-18T09:00")
    assert suite.client("ace").get_all("/v1/alarms") == []
