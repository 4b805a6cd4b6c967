"""Small files of each kind that a reader can get wrong, with their right results in `cases.json`."""

import json
from pathlib import Path

import pytest

from sahayak_sim.api import ApiError
from tests.dispatch.fleet import register
from tests.helpers import sahayak

FILES = Path(__file__).with_name("files")
CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


def cases(kind):
    found = [case for case in CASES if kind in case]
    return pytest.mark.parametrize("case", found, ids=[case["name"] for case in found])


def check(case, result, warnings, refusal):
    # Some files are named after their fault, and a name is no cause.
    warnings, refusal = (text.replace(case["name"], "") for text in (warnings, refusal))
    for path, expected in case["expect"].items():
        if path == "refuses_naming":
            assert expected in refusal
            continue
        assert not refusal
        if path == "warns_naming":
            assert expected in warnings
            continue
        found = result
        for step in path.split("."):
            found = found[int(step) if step.isdigit() else step]
        assert found == expected


@cases("argv")
def test_a_command_gives_the_right_result_or_names_the_cause(case, monkeypatch):
    monkeypatch.chdir(FILES)
    ran = sahayak(*case["argv"])
    assert ran.code in (0, 2)
    warnings = "\n".join(line for line in ran.err.splitlines() if line.startswith("warning: "))
    check(case, None if ran.code else ran.json, warnings, ran.err if ran.code else "")


@pytest.fixture(scope="module")
def suite(start_once):
    suite = start_once("ace", "dispatch", at="2026-10-01T08:00")
    register(suite, "alpha", wbes_names=["ALPHA"])
    return suite


@cases("route")
def test_an_upload_stores_the_right_values_or_names_the_cause(suite, case):
    route = case["route"]
    client, content = suite.client(route["service"]), (FILES / route["file"]).read_bytes()
    path, _, query = route["post"].partition("?")
    query = dict(pair.split("=") for pair in query.split("&") if pair)
    try:
        reply = client.post(path, files={"file": (route["file"], content)}, **query)
    except ApiError as refusal:
        check(case, None, "", str(refusal))
        assert client.send("GET", route["then_get"]).status_code == 404
        return
    result = client.get(route["then_get"]) if "then_get" in route else reply
    check(case, result, "\n".join(reply["warnings"]), "")
    assert reply["reading"][0]["rows"] in (2, 96)
