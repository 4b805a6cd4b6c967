"""What every route does with unknown parameters and previews, on routes that know of neither."""

import json
from typing import Annotated, ClassVar

import pytest
from fastapi import Query

from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Payload, Previewable, Tick
from sahayak_shared.contracts.common import Job, Severity
from sahayak_shared.runtime.alarms import raise_alarm
from sahayak_shared.runtime.jobs import JobKind
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import Upload
from tests.shared.toy import Counted, audited, toy

router = guarded_router("toy")
OPERATOR = allow(Role.OPERATOR)


class Ticked(Tick):
    channel: ClassVar = "ticked"
    text: str


class Text(Payload):
    text: str


class Taken(Previewable):
    text: str


async def follow_up(work, params, job):
    work.audit("follow-up", f"after {params.text}")


async def do_everything(work, text):
    work.audit("file", text)
    work.emit(Counted(number=1))
    work.broadcast(Ticked(text=text))
    await raise_alarm(work, text, Severity.WARNING, text)
    await FOLLOW_UP.enqueue(work, Text(text=text))
    return Taken(text=text)


FOLLOW_UP = JobKind("follow_up", Text, follow_up)
IMPORT = JobKind("import", Text, lambda work, params, job: do_everything(work, params.text))


@router.post("/files", summary="At once", dependencies=OPERATOR)
async def add_file(work: CurrentWork, source: Upload, correction_reason: str = "") -> Taken:
    return await do_everything(work, source.content.decode())


@router.post("/imports", summary="As a job", dependencies=OPERATOR, status_code=202)
async def import_file(work: CurrentWork, source: Upload) -> Job:
    work.audit("queue", source.content.decode())
    return await IMPORT.enqueue(work, Text(text=source.content.decode()), [source])


@router.get("/summary", summary="Echo", dependencies=OPERATOR)
async def summary(
    bias_mw_per_tenth_hz: float = 0, column: Annotated[list[str] | None, Query()] = None
) -> dict:
    return {"bias": bias_mw_per_tenth_hz, "column": column}


SERVICE = toy("ace", routers=[router], jobs=[IMPORT, FOLLOW_UP])


@pytest.fixture(scope="module")
def strict(start_once):
    return start_once(SERVICE)


@pytest.fixture(scope="module")
def lenient(start_once):
    return start_once(SERVICE, unknown_parameters="warn")


def file(text):
    return {"file": ("a.csv", text)}


def refusal(reply):
    assert reply.status_code == 422, reply.text
    return reply.json()["detail"]


@pytest.mark.parametrize(
    ("name", "nearest"),
    [("bias", "bias_mw_per_tenth_hz"), ("colum", "column"), ("Column", "column")],
)
def test_an_unknown_parameter_is_named_with_the_nearest_known_one(strict, name, nearest):
    said = refusal(strict.client("ace").send("GET", "/v1/summary", **{name: "-500"}))
    assert said.startswith(f"{name}: is not a parameter of this route; did you mean '{nearest}'?")


def test_a_cache_buster_a_list_and_a_plain_repeat_are_taken_but_two_values_for_one_are_not(strict):
    ace = strict.client("ace")
    found = ace.get("/v1/summary", _=[1, 2], column=["a", "b"], bias_mw_per_tenth_hz=[-5, -5])
    assert found == {"bias": -5, "column": ["a", "b"]}
    said = refusal(ace.send("GET", "/v1/summary", bias_mw_per_tenth_hz=[-5, -6]))
    assert said == "bias_mw_per_tenth_hz: is given more than once, and this route takes one"
    assert ace.send("GET", "/metrics", module="sahayak").status_code == 200


def test_a_part_of_a_form_that_would_be_passed_over_is_refused(strict):
    ace = strict.client("ace")
    for extra, cause in (
        (("correction_reason", (None, "Why")), "correction_reason: belongs in the URL's query"),
        (("file", ("b.csv", "second")), "file: is given more than once"),
        (("files", ("b.csv", "second")), "did you mean 'file'?"),
    ):
        assert cause in refusal(
            ace.send("POST", "/v1/files", files=[*file("parts").items(), extra])
        )
    assert not {"parts", "second"} & set(audited(strict, "ace"))


def test_a_jobs_id_is_still_the_first_field_of_its_reply(strict):
    reply = strict.client("ace").send("POST", "/v1/imports", files=file("first"), preview=True)
    assert (next(iter(reply.json())), reply.json()["preview"]) == ("id", True)


def test_the_setting_turns_the_refusal_into_a_header(lenient):
    reply = lenient.client("ace").send("GET", "/v1/summary", bias=-500)
    assert reply.json()["bias"] == 0
    assert json.loads(reply.headers["Sahayak-Warnings"]) == [
        "bias: is not a parameter of this route; did you mean 'bias_mw_per_tenth_hz'?"
    ]
    many = lenient.client("ace").send("GET", "/v1/summary", **{"é" * n: 1 for n in range(1, 90)})
    assert many.status_code == 200
    assert len(many.headers["Sahayak-Warnings"]) < 1000


def test_the_setting_never_lets_a_preview_be_passed_over(lenient):
    ace = lenient.client("ace")
    revocation = {"token_id": "abc", "reason": "A test"}
    assert refusal(ace.send("POST", "/v1/revocations", revocation, preview=True))
    for query in (
        {"preveiw": True},
        {"Preview": True},
        {"preview": [True, False]},
        {"preview": ""},
    ):
        assert refusal(ace.send("POST", "/v1/files", files=file("a"), **query))
    assert refusal(ace.send("POST", "/v1/files", files=file("a") | {"preview": (None, "true")}))
    assert audited(lenient, "ace") == []


@pytest.mark.parametrize("path", ["/v1/files", "/v1/imports"])
def test_a_preview_leaves_no_entry_event_tick_alarm_job_or_key(strict, path):
    ace, (redis, prefix) = strict.client("ace"), strict.redis()
    key = {"Idempotency-Key": path}

    def effects():
        strict.settle()
        alarms = ace.get_all("/v1/alarms")
        return audited(strict, "ace"), ace.get("/v1/events")["last_seq"], len(alarms)

    with redis, redis.pubsub() as ticks:
        ticks.subscribe(f"{prefix}ticked")
        assert ticks.get_message(timeout=30)["type"] == "subscribe"
        before = effects()
        said = ace.post(path, files=file("previewed"), preview=True, headers=key)
        assert said == {"text": "previewed", "preview": True, "reading": []}
        assert effects() == before

        assert ace.post(path, files=file(path), headers=key) == {
            "text": path,
            "preview": False,
            "reading": [],
        }
        assert json.loads(ticks.get_message(timeout=30)["data"]) == {"text": path}
    entries, events, alarms = effects()
    assert (entries[-2:], events, alarms) == ([path, f"after {path}"], before[1] + 1, before[2] + 1)
    assert ace.post(path, files=file(path), preview=True, headers=key)["preview"]
