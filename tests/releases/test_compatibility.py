import gzip
import json
from typing import Literal

import pytest
from fastapi import FastAPI
from pydantic import Field, create_model

from sahayak_cli import python_names
from sahayak_cli.compatibility import breaking_changes
from sahayak_shared.contracts.asyncapi import asyncapi
from sahayak_shared.suite import ServiceName
from tests.helpers import ROOT, sahayak

BODY = {
    "mw": (float, Field(le=100)),
    "way": (Literal["up", "down"], "up"),
    "note": (str | None, None),
}
ROW = {"mw": (float, ...), "state": (Literal["open", "closed"], ...)}


def contract(
    body=(), row=(), path="/bids", status=200, roles=("operator", "rldc"), limit=(int, 10)
):
    def model(name, fields, changes):
        return create_model(name, **{k: v for k, v in {**fields, **dict(changes)}.items() if v})

    reply = create_model("Reply", rows=(list[model("Row", ROW, row)], ...))
    app = FastAPI()

    @app.post(path, status_code=status, response_model=reply, openapi_extra={"x-roles": roles})
    def route(given: model("Body", BODY, body), most: limit[0] = limit[1]): ...

    return app.openapi()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"path": "/offers"}, "is gone"),
        ({"status": 202}, "no longer answers 200"),
        ({"roles": ["operator"]}, "is closed to rldc"),
        ({"limit": (int, 5)}, "parameters.query most has another default"),
        ({"body": {"note": None}}, "body.note is gone"),
        ({"body": {"block": (int, ...)}}, "body now requires block"),
        ({"body": {"mw": (float, Field(le=50))}}, "body.mw has a tighter maximum"),
        ({"body": {"mw": (int, Field(le=100))}}, "body.mw no longer takes number"),
        ({"body": {"way": (Literal["up"], "up")}}, "body.way takes fewer values"),
        ({"row": {"mw": None}}, "200.rows[].mw is gone"),
        ({"row": {"mw": (float | None, ...)}}, "200.rows[].mw may now be null"),
        ({"row": {"mw": (str, ...)}}, "200.rows[].mw may now be string"),
        ({"row": {"mw": (float, 0)}}, "200.rows[] may now lack mw"),
        (
            {"row": {"state": (Literal["open", "shut"], ...)}},
            "200.rows[].state no longer gives the same values",
        ),
    ],
)
def test_a_change_that_breaks_a_caller_is_named(change, said):
    assert breaking_changes(contract(), contract(**change)) == [f"POST /bids: {said}"]


def test_taking_more_and_promising_more_break_nothing():
    later = contract(
        body={
            "mw": (float | str, ...),
            "block": (int, 1),
            "way": (Literal["up", "down", "both"], "up"),
        },
        row={"mw": (int, ...), "id": (str, ...), "state": (Literal["open", "closed", "void"], ...)},
        roles=["operator", "rldc", "sldc"],
    )
    assert breaking_changes(contract(), later) == []


def test_the_check_fails_when_a_committed_contract_drops_what_a_release_had(tmp_path):
    (tmp_path / "0.0.1").mkdir()
    for name in ServiceName:
        released = json.loads((ROOT / "services" / name / "openapi.json").read_text())
        if name == "dispatch":
            released["components"]["schemas"]["Receipt"]["properties"]["serial"] = {
                "type": "integer"
            }
        record = tmp_path / "0.0.1" / f"{name}.openapi.json.gz"
        record.write_bytes(gzip.compress(json.dumps(released).encode()))
        events = gzip.compress(json.dumps(asyncapi(name)).encode())
        record.with_name(f"{name}.asyncapi.json.gz").write_bytes(events)
    ran = sahayak("compatibility", ROOT / "services", tmp_path)
    assert ran.code == 2
    assert all(
        "dispatch breaks release 0.0.1" in line and "serial is gone" in line
        for line in ran.err.splitlines()
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"route_bids_post"', '"other"', "POST /bids: no longer has the id route_bids_post"),
        ('Row"', 'Line"', "the schema Row is gone"),
    ],
)
def test_a_name_that_a_generated_client_uses_may_not_change(old, new, said):
    renamed = json.loads(json.dumps(contract()).replace(old, new))
    assert breaking_changes(contract(), renamed) == [said]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("requirement.published", "requirement.issued", "is gone"),
        ('"market"', '"bourse"', "message.payload.market is gone"),
        ('"exchange", ', "", "is closed to exchange"),
    ],
)
def test_a_change_that_breaks_a_follower_of_events_is_named(old, new, said):
    before = asyncapi(ServiceName.RESERVES)
    after = json.loads(json.dumps(before).replace(old, new))
    assert f"EVENT requirement.published: {said}" in breaking_changes(before, after)


def test_a_python_name_an_argument_or_a_flag_that_a_release_had_may_not_go():
    by_place = "POSITIONAL_OR_KEYWORD"
    released = {
        "names": {
            "sahayak_shared.blocks:day_start": [["when", by_place, True]],
            "sahayak_shared.blocks:at_time": [["day", by_place, True]],
            "sahayak_shared.blocks:fortnight": None,
            "sahayak_shared.contracts.common:Job.kind": None,
            "sahayak_shared.contracts.common:Job.colour": None,
            "sahayak_sim.api:ApiError": [["reply", by_place, True]],
        },
        "commands": {"sahayak token": {"--days": False}, "sahayak mint": {}},
    }
    assert list(python_names.breaking_changes(released)) == [
        "sahayak_shared.blocks:day_start no longer takes when",
        "sahayak_shared.blocks:day_start now requires day",
        "sahayak_shared.blocks:at_time now requires time_of_day",
        "sahayak_shared.blocks:fortnight is gone",
        "sahayak_shared.contracts.common:Job.colour is gone",
        "`sahayak token` no longer takes --days",
        "`sahayak token` now requires --role",
        "`sahayak mint` is gone",
    ]
