"""The contracts' own examples, on the wall clock. A simulated clock stands still, and hides faults."""

import re
from datetime import datetime

from sahayak_shared.blocks import IST
from sahayak_shared.suite import Mode, ServiceName
from tests.dispatch.fleet import enrol
from tests.routes.operations import OPERATIONS, contract

PLANT = "sim-wr-coal-1"


def first_example(described):
    found = described.get("examples") or described.get("schema", {}).get("examples") or [None]
    return next(iter(found.values()))["value"] if isinstance(found, dict) else found[0]


def bodies(operation):
    """The example, and then only what it must have, so that every default is used."""
    content = operation.spec.get("requestBody", {}).get("content", {}).get("application/json")
    if not content:
        return [] if "requestBody" in operation.spec else [None]
    name = content["schema"].get("$ref", "").rpartition("/")[2]
    model = contract(operation.service)["components"]["schemas"].get(name, {})
    if not (example := first_example(content) or first_example(model)):
        return []
    return [
        example,
        {key: value for key, value in example.items() if key in model.get("required", ())},
    ]


def examples():
    # A stored link is dialled, and a test must not call an address that it made up.
    for operation in (o for o in OPERATIONS if o.method != "GET" and not o.path.endswith("/link")):
        named = {p["name"]: first_example(p) for p in operation.spec.get("parameters", [])}
        if all(named[name] is not None for name in re.findall(r"\{(\w+)\}", operation.path)):
            role = ("operator", None) if "operator" in operation.roles else ("exchange", "x1")
            for body in bodies(operation):
                yield operation, role, operation.path.format(**named), body


def statuses(suite):
    enrol(suite, PLANT, units=2)
    return [
        (str(operation), suite.client(operation.service, *role).send(operation.method, path, body))
        for operation, role, path, body in examples()
    ]


def test_each_example_fares_the_same_on_the_wall_clock_as_on_one_that_stands_still(start):
    still = start(*ServiceName, at=datetime.now(IST).replace(tzinfo=None).isoformat())
    moving = start(mode=Mode.REAL)
    moving.sql("UPDATE suite.installation SET mode = 'real', simulated_now = NULL")
    expected, found = statuses(still), statuses(moving.start(*ServiceName))
    differing = [
        (name, reply.status_code, reply.text, other.status_code)
        for (name, reply), (_, other) in zip(found, expected, strict=True)
        if reply.status_code != other.status_code or reply.status_code == 500
    ]
    assert differing == []
    codes = [reply.status_code for name, reply in found if name == "dispatch POST /v1/agc/codes"]
    assert codes == [200, 200]
    assert sum(reply.is_success for _, reply in found) > 30
