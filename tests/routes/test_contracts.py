"""Schemathesis sends each operation valid and invalid requests made from its contract."""

import json
import uuid
from contextlib import suppress
from copy import deepcopy

import jsonschema
import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from sahayak_shared.series import arrow
from sahayak_shared.suite import ServiceName
from tests.helpers import ROOT
from tests.routes.operations import OPERATIONS, contract, known

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


# The services' own threads draw on it.
pytestmark = pytest.mark.filterwarnings("ignore:Do not use the `random` module")


@schemathesis.serializer(arrow.MEDIA_TYPE)
def as_bytes(context, value):
    return getattr(value, "data", None) or str(value).encode(errors="replace")


def made_real(value, real, name=None):
    """With names that exist, a request gets past the first 404 and into the workflow."""
    if isinstance(value, dict):
        return {key: made_real(item, real, key) for key, item in value.items()}
    if isinstance(value, list):
        return [made_real(item, real) for item in value]
    return real.get(name, value)


def faults_of(operation, schema, furnished, examples):
    role = ("operator", None) if "operator" in operation.roles else ("exchange", "x1")
    client = furnished.suite.client(operation.service, *role)
    generated = schema[operation.path][operation.method]
    real = known(operation, furnished)

    takes_input = {"parameters", "requestBody"} & set(operation.spec)

    @settings(max_examples=examples if takes_input else 1, phases=[Phase.generate])
    @given(st.one_of(generated.as_strategy(mode) for mode in GenerationMode), st.booleans())
    def send(case, as_generated):
        if not as_generated:
            for part in ("path_parameters", "query", "body"):
                setattr(case, part, made_real(getattr(case, part), real))
        if "once" in operation.query:
            case.query = {"once": "true"}
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            # The event log rightly waits for as long as it is asked to.
            if 0 < float(case.query["wait_s"]) <= 120:
                case.query["wait_s"] = 0.05
        if operation.path.endswith("/link") and isinstance(case.body, dict):
            # A stored link is dialled, and a test must not call an address that it made up.
            case.path_parameters = {"provider_id": uuid.uuid4().hex}
        # A made-up Content-Length is not HTTP, and never reaches the service.
        case.headers = {k: v for k, v in (case.headers or {}).items() if k == "Idempotency-Key"}
        headers = {"Authorization": f"Bearer {client.token}"}
        case.call_and_validate(client.url, headers=headers, checks=CHECKS, timeout=60)

    try:
        send()
    except (Exception, BaseExceptionGroup) as error:
        return [f"{operation}: {error!r} {getattr(error, 'exceptions', '')}"]
    return []


@pytest.mark.parametrize("examples", [2, pytest.param(100, marks=pytest.mark.soak)])
@pytest.mark.parametrize("service", ServiceName)
def test_no_request_gives_a_server_error_or_a_reply_that_breaks_the_contract(
    furnished, monkeypatch, service, examples
):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    schema = schemathesis.openapi.from_dict(deepcopy(contract(service)))
    operations = [operation for operation in OPERATIONS if operation.service == service]
    faults = [
        fault for each in operations for fault in faults_of(each, schema, furnished, examples)
    ]
    assert not faults, "\n\n".join(faults)


@pytest.mark.parametrize("service", ServiceName)
def test_every_logged_event_fits_the_asyncapi_that_is_served_and_committed(furnished, service):
    client = furnished.suite.client(service)
    document = client.get("/asyncapi.json")
    assert document == json.loads((ROOT / "services" / service / "asyncapi.json").read_text())
    events = list(client.events(after=0, follow=False))
    assert bool(events) == bool(document["operations"])
    for event in events:
        schema = document["components"]["messages"][event.type]["payload"]
        jsonschema.validate(
            event.model_dump(mode="json"), schema | {"components": document["components"]}
        )
