"""`preview=true` over all the contracts, so that a new upload cannot forget it."""

import re

from tests.routes.operations import OPERATIONS, address, contract
from tests.routes.writes import WRITES, sample

STORES_NOTHING = re.compile("/v1/(calculations|what-ifs)/")
UPLOADS = [
    operation
    for operation in OPERATIONS
    if set(operation.spec.get("requestBody", {}).get("content", ())) - {"application/json"}
    or (operation.method == "POST" and "/bid" in operation.path)
]
STORING = [operation for operation in UPLOADS if not STORES_NOTHING.match(operation.path)]


def test_every_upload_and_every_bid_takes_a_preview():
    assert len(STORING) >= 19
    assert [str(operation) for operation in UPLOADS if "preview" not in operation.query] == []


def test_every_upload_that_stores_has_a_sample_and_a_reply_that_can_say_it_was_a_preview():
    for operation in STORING:
        assert any(map(operation.matches, WRITES)), f"give {operation} a sample in writes.py"
        (reply,) = (r for status, r in operation.spec["responses"].items() if status < "300")
        model = reply["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
        fields = contract(operation.service)["components"]["schemas"][model]["properties"]
        assert "preview" in fields, f"make {model} a Previewable"


def test_a_preview_changes_no_table_and_leaves_no_job_but_its_own(furnished):
    assert set(map(str, STORING)) <= set(furnished.previews)
    for operation, preview in furnished.previews.items():
        assert preview.status in (200, 202), (operation, preview.said)
        assert (preview.changed, preview.header) == ([], "true"), operation
        assert preview.new_jobs == (preview.status == 202), operation


def test_a_preview_answers_as_the_write_then_does_under_the_same_idempotency_key(furnished):
    for operation in map(str, STORING):
        said, done = furnished.previews[operation].said, furnished.previews[operation].done
        assert (said["preview"], done["preview"]) == (True, False), operation
        marks = {"preview": None, "stored": None}
        assert said | marks == done | marks, operation


def test_a_preview_is_harmless_where_nothing_is_stored(furnished):
    ace, path = furnished.suite.client("ace"), "/v1/calculations/frequency"
    plain = ace.post(path, files=sample("frequency.csv"))
    assert ace.post(path, files=sample("frequency.csv"), preview=True) == plain


def test_every_route_refuses_a_parameter_that_it_does_not_know(furnished):
    wrong = []
    for operation in OPERATIONS:
        if not operation.path.startswith("/v1/"):
            continue
        role = ("operator", None) if "operator" in operation.roles else ("exchange", "x1")
        client = furnished.suite.client(operation.service, *role)
        path, query = address(operation, furnished)
        unknown = "colour" if "preview" in operation.query else "preview"
        reply = client.send(operation.method, path, **query, _="1", **{unknown: "true"})
        if reply.status_code != 422 or [e["field"] for e in reply.json()["errors"]] != [unknown]:
            wrong.append(f"{operation}: {reply.status_code}")
    assert wrong == []
