import re
import time
from datetime import timedelta
from types import SimpleNamespace

import httpx
import pytest
from fastapi import APIRouter

from sahayak_shared.auth import tokens
from sahayak_shared.auth.callers import EVERYONE, Caller, Owner, Role
from sahayak_shared.auth.keys import KeyRing
from sahayak_shared.auth.tokens import issue, sign
from sahayak_shared.contracts.base import Instant, Magnitude, Payload
from sahayak_shared.contracts.common import Status
from sahayak_shared.suite import ServiceName
from sahayak_shared.web.app import build_app
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import Upload
from sahayak_sim.api import Client
from tests.shared.toy import audited, toy

router = guarded_router("toy")


class Note(Payload):
    text: str
    at: Instant | None = None
    need_mw: Magnitude = 0


@router.post("/notes/{state}", summary="Note", dependencies=allow(Role.OPERATOR, Role.SLDC))
async def add_note(work: CurrentWork, state: str, note: Note) -> Note:
    work.audit("note", note.text)
    await work.session.flush()
    work.caller.check_owns(Owner(state=state))
    assert note.text != "crash"
    return note


@router.post("/files", summary="Upload", dependencies=allow(Role.OPERATOR))
async def add_file(work: CurrentWork, source: Upload) -> None:
    work.audit("file", source.content.decode())


@router.get("/ace", summary="Ask a neighbour", dependencies=allow(*EVERYONE))
async def ask(work: CurrentWork) -> Status:
    return await work.neighbour(ServiceName.ACE).get("/v1/status", Status)


@pytest.fixture
def suite(start):
    return start(toy("reserves", routers=[router]))


def with_token(suite, token, path="/v1/status"):
    with httpx.Client(trust_env=False) as http:
        return Client(http, suite.url("reserves"), token).send("GET", path)


def test_a_route_that_forgets_its_roles_cannot_be_built():
    with pytest.raises(TypeError, match="allow"):
        guarded_router("x").get("/open", summary="Open")(lambda: None)
    plain = APIRouter()
    plain.get("/open")(lambda: None)
    with pytest.raises(TypeError, match="guarded_router"):
        build_app(toy("ace", routers=[plain]))


def test_only_health_and_docs_are_open_and_the_docs_need_no_internet(suite):
    with httpx.Client(base_url=suite.url("reserves"), trust_env=False) as http:
        for path in ("/health/live", "/health/ready", "/openapi.json"):
            assert http.get(path).status_code == 200
        assets = re.findall(r'(?:src|href)="([^"]+)"', http.get("/docs").text)
        assert len(assets) == 3
        assert all(asset.startswith("/") and http.get(asset).is_success for asset in assets)
        for path in ("/metrics", "/v1/events", "/v1/status"):
            assert http.get(path).status_code == 401
    assert "sahayak_request_seconds" in suite.client("reserves").send("GET", "/metrics").text


def test_expired_forged_and_overreaching_tokens_are_refused(suite, tmp_path):
    keys, stranger = suite.stores.folder.keys, KeyRing(tmp_path)
    stranger.create_missing()
    operator, ace, minute = (
        Caller("x", Role.OPERATOR),
        Caller("ace", Role.SERVICE),
        timedelta(minutes=1),
    )
    assert with_token(suite, sign(keys.private("ace"), "ace", ace, minute)).status_code == 200
    for token in (
        issue(keys, operator, -minute),
        issue(stranger, operator),
        sign(keys.private("ace"), "ace", operator, minute),
        sign(keys.private("ace"), "ace", Caller("dispatch", Role.SERVICE), minute),
        sign(keys.private("ace"), "ace", ace, 60 * minute),
        "not.a.token",
    ):
        assert with_token(suite, token).status_code == 401


def test_a_party_touches_only_its_own_and_a_refusal_stores_nothing(suite):
    def post(role, party):
        note = {"text": f"{role} {party}"}
        return suite.client("reserves", role, party).send("POST", "/v1/notes/goa", note).status_code

    statuses = [
        post("sldc", "goa"),
        post("sldc", "delhi"),
        post("sldc", None),
        post("viewer", None),
    ]
    assert statuses == [200, 403, 403, 403]
    assert audited(suite, "reserves") == ["sldc goa"]


def test_a_retry_under_one_key_takes_effect_once_and_other_content_is_a_conflict(suite):
    client, key = suite.client("reserves"), {"Idempotency-Key": "k"}
    replies = [client.send("POST", "/v1/notes/goa", {"text": t}, headers=key) for t in "aab"]
    assert [reply.status_code for reply in replies] == [200, 200, 409]
    assert replies[0].json() == replies[1].json()
    for _ in range(2):
        client.post("/v1/files", files={"file": b"f"}, headers={"Idempotency-Key": "upload"})
    assert audited(suite, "reserves") == ["a", "f"]


@pytest.mark.parametrize(
    ("extra", "field"),
    [
        ({"at": "2026-08-17T00:00:00"}, "at"),
        ({"at": 5}, "at"),
        ({"need_mw": float("nan")}, "need_mw"),
        ({"ned_mw": 1}, "ned_mw"),
    ],
)
def test_bad_json_is_a_problem_that_names_the_field(suite, extra, field):
    reply = suite.client("reserves").send("POST", "/v1/notes/goa", {"text": "x", **extra})
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert reply.json()["errors"][0]["field"] == field


def test_times_are_answered_in_ist_and_marked_simulated(suite):
    note = {"text": "x", "at": "2026-08-16T18:30:00Z"}
    reply = suite.client("reserves").send("POST", "/v1/notes/goa", note)
    assert reply.json()["at"] == "2026-08-17T00:00:00+05:30"
    assert reply.headers["sahayak-mode"] == "simulated"


def test_a_fault_of_ours_shows_no_traceback_and_stores_nothing(suite):
    reply = suite.client("reserves").send("POST", "/v1/notes/goa", {"text": "crash"})
    assert (reply.status_code, reply.json()["title"]) == (500, "Internal error")
    assert audited(suite, "reserves") == []


def test_a_missing_neighbour_is_named(suite):
    client = suite.client("reserves")
    reply = client.send("GET", "/v1/ace")
    assert (reply.status_code, reply.json()["detail"]) == (503, "the ace service does not answer")
    assert client.get("/health/ready")["waiting_for"] == ["ace"]
    suite.start(toy("ace"))
    assert client.get("/v1/ace")["service"] == "ace"


def test_pages_cover_a_list_once_and_the_audit_log_is_searchable(suite):
    client = suite.client("reserves")
    for text in "abcde":
        client.post("/v1/notes/goa", {"text": f"{text}%"})
    assert [e["subject"][0] for e in client.get_all("/v1/audit-entries", limit=2)] == list("edcba")
    assert [e["subject"] for e in client.get_all("/v1/audit-entries", search="C%")] == ["c%"]
    assert client.send("GET", "/v1/audit-entries", cursor="junk").status_code == 422


def test_a_token_from_a_fast_clock_is_told_so(suite, monkeypatch):
    fast_s = time.time() + 60
    with monkeypatch.context() as patched:
        patched.setattr(tokens, "time", SimpleNamespace(time=lambda: fast_s))
        token = tokens.issue(suite.stores.folder.keys, Caller("x", Role.OPERATOR))
    reply = with_token(suite, token)
    assert (reply.status_code, "in the future; set the clock" in reply.text) == (401, True)
