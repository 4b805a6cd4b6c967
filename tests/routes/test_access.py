"""Every route, with every role, with bad tokens, and as a party that owns nothing."""

import io
import re
import zipfile
from datetime import timedelta

import httpx
import jwt
import pytest

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.keys import KeyRing
from sahayak_shared.auth.tokens import issue
from sahayak_shared.suite import ServiceName
from tests.routes.operations import OPERATIONS, STRANGERS, address, contract
from tests.routes.writes import WHY, WRITES
from tests.settlement.week import drawn

GUARDED = [operation for operation in OPERATIONS if not operation.path.startswith("/health/")]
READS = [operation for operation in GUARDED if operation.method == "GET"]


def test_the_running_services_serve_the_committed_contracts_and_no_hidden_route(furnished):
    for name, thread in furnished.suite.threads.items():
        served = furnished.suite.client(name).get("/openapi.json")
        assert served["paths"] == contract(name)["paths"]
        routers = thread.server.config.app.state.service.routers
        assert all(route.include_in_schema for router in routers for route in router.routes)


def bad_tokens(suite, tmp_path):
    operator, keys = Caller("walker", Role.OPERATOR), suite.stores.folder.keys
    elsewhere = KeyRing(tmp_path)
    elsewhere.create_missing()
    revoked = issue(keys, operator)
    token_id = jwt.decode(revoked, options={"verify_signature": False})["jti"]
    for name in ServiceName:
        suite.client(name).post("/v1/revocations", {"token_id": token_id, **WHY})
    viewer = issue(keys, Caller("walker", Role.VIEWER)).split(".")
    return {
        "none": None,
        "expired": issue(keys, operator, timedelta(seconds=-1)),
        "another installation's": issue(elsewhere, operator),
        "edited": ".".join([viewer[0], issue(keys, operator).split(".")[1], viewer[2]]),
        "revoked": revoked,
    }


def test_no_route_takes_a_missing_expired_forged_or_revoked_token(furnished, tmp_path):
    suite, wrong = furnished.suite, []
    with httpx.Client(trust_env=False) as http:
        for kind, token in bad_tokens(suite, tmp_path).items():
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            for operation in GUARDED:
                url = suite.url(operation.service) + address(operation, furnished)[0]
                if http.request(operation.method, url, headers=headers).status_code != 401:
                    wrong.append(f"{operation}: {kind}")
    assert wrong == []


def test_each_route_admits_the_roles_that_its_contract_lists_and_no_other(furnished):
    wrong = []
    for operation in GUARDED:
        path, query = address(operation, furnished)
        for role in Role:
            client = furnished.suite.client(operation.service, role, STRANGERS.get(role))
            # A key that is too long stops a write that has been admitted.
            headers = {"Idempotency-Key": "k" * 201}
            # So does an unknown parameter a read. What a party then sees is tested below.
            stop = {"unknown": 1} if operation.method == "GET" else {}
            reply = client.send(operation.method, path, headers=headers, **query, **stop)
            turned_away = reply.status_code == 403 and f"you are {role}" in reply.text
            if turned_away == (role in operation.roles) or reply.status_code >= 500:
                wrong.append(f"{operation}: {role} got {reply.status_code}")
    assert wrong == []


def test_readers_cannot_write_and_control_is_the_operators_alone():
    """From the design's table of roles, and not from the routes' own lists."""
    stores_nothing = "/calculations/|/what-ifs/|/backtests"
    control = "/agc/regions|/limit|/link|/instructions|/recommendations|/overrides|/confirm|/revoc"
    for operation in GUARDED:
        if operation.method != "GET" and not re.search(stores_nothing, operation.path):
            assert not {"viewer", "auditor"} & set(operation.roles), operation
            assert operation.roles == ["operator"] or not re.search(control, operation.path)
        if operation.service in ("performance", "settlement") and "{provider}" in operation.path:
            assert not {"viewer", "exchange"} & set(operation.roles), operation


# Any party may do these, to what is its own: its bids, its meters, its rows of an account.
ONLY_ITS_OWN = re.compile("/bid|/frequency-sources/|/wbes-files/|/backtests|/what-ifs/")


def test_every_write_that_a_party_may_make_has_a_sample():
    """Calculations store nothing, and the alarms of all five services are one route."""
    assert not [
        str(operation)
        for operation in GUARDED
        if operation.method != "GET" and operation.strangers
        if not re.search("/calculations/|/alarms/", operation.path)
        if not any(map(operation.matches, WRITES))
    ]


def test_no_party_can_write_what_is_anothers(furnished):
    tried = furnished.strangers_writes
    assert len(tried) > 80
    assert not [
        (operation, role, status, text)
        for operation, role, status, text in tried
        if status not in (403, 404) and "is not one of your providers" not in text
        if not ONLY_ITS_OWN.search(operation) or ("/what-ifs/" in operation and "coal" in text)
    ]


def text_of(reply):
    if reply.content.startswith(b"%PDF"):
        return drawn(reply.content)
    if not reply.content.startswith(b"PK"):
        return reply.content.decode("latin-1")
    with zipfile.ZipFile(io.BytesIO(reply.content)) as workbook:
        return "".join(workbook.read(name).decode() for name in workbook.namelist())


def formats(operation):
    schema = operation.query.get("format", {}).get("schema", {})
    named = contract(operation.service)["components"]["schemas"].get(
        schema.get("$ref", "").split("/")[-1]
    )
    return (named or schema).get("enum", [None])


PRIVATE = re.compile(r"\bcoal\b|\bx1\b|Maharashtra")
# The procedures have these published: who the areas are, their biases, and who has sent RAS1.
PUBLISHED = {"/v1/areas", "/v1/areas/{area}", "/v1/bias-coefficients", "/v1/ras1/{year}"}
OWNED = re.compile(r"\{(area|state|provider|provider_id|job_id|case_id|number)\}")
NOT_FURNISHED = re.compile(
    "/assessments/|/cycles/|/link|^(dispatch|performance|settlement).*/jobs/"
)


def leaks(operation, role, reply):
    if not reply.is_success:
        return reply.status_code not in (403, 404)
    regional = "{region}" in operation.path and role in (Role.RLDC, Role.RPC)
    return bool(regional or OWNED.search(operation.path) or PRIVATE.search(text_of(reply)))


@pytest.mark.parametrize("service", ServiceName)
def test_no_party_can_read_what_is_anothers_in_any_format(furnished, service):
    client, wrong = furnished.suite.client, []
    for operation in READS:
        if operation.service != service or operation.path in PUBLISHED:
            continue
        path, query = address(operation, furnished)
        for form in formats(operation):
            found = client(service).send("GET", path, **query, format=form)
            if not found.is_success and not NOT_FURNISHED.search(str(operation)):
                wrong.append(f"{operation}: there is nothing to keep from anyone: {found.text}")
            for role, party in operation.strangers:
                reply = client(service, role, party).send("GET", path, **query, format=form)
                if leaks(operation, role, reply):
                    wrong.append(f"{operation}: {role} got {reply.status_code} as {form}")
    assert wrong == []
