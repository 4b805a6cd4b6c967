"""Scores made from a real dispatch service's archive."""

import asyncpg
import numpy as np
import pytest

from tests.dispatch.fleet import (
    fixed_requirement,
    instruct,
    load_ex_bus,
    load_unit,
    register,
    schedule,
)
from tests.helpers import EXAMPLES, sahayak

DAY = "2026-08-17"
SWING_MW = np.repeat(np.tile([20.0, -10.0], 144), 75)


def follow(suite, provider, gain, **more):
    """A day at 4 s of a unit that delivers `gain` times its DeltaP."""
    actual_mw = 400 + gain * SWING_MW + 2
    signals = {"actual_mw": actual_mw, "rulsp_mw": 400, "rgmo_mw": 2, "delta_p_mw": SWING_MW}
    load_unit(suite, provider, DAY, step_s=4, **signals, **more)


def scores(suite, service, *holder, **query):
    found = suite.client("performance", *holder).get_all("/v1/scores", service=service, **query)
    return {score["provider"]: score for score in found}


@pytest.fixture(scope="module")
def suite(start_once):
    suite = start_once("dispatch", "performance", fixed_requirement(0, 0), at="2026-08-16T23:00")
    register(suite, "coal", units=2)
    register(suite, "half", units=2)
    register(suite, "silent", region="NR")
    register(suite, "peaker", sras_from=None, section_62=True)
    schedule(suite, "peaker", DAY, 400, 480)
    instruct(suite, "evening", 40, f"{DAY}T16:00", blocks=24)
    suite.advance("2026-08-18T00:00")
    follow(suite, "coal", 0.9)
    follow(suite, "coal", 0.7, unit="U2")
    follow(suite, "half", 0.55)
    load_ex_bus(suite, "peaker", DAY, actual_mw=[400] * 64 + [426] * 24 + [390] * 8)
    suite.settle()
    assert scores(suite, "sras", first=DAY) == {}
    suite.advance("2026-08-18T00:15")
    return suite


def test_the_day_before_is_scored_after_midnight(suite):
    found = scores(suite, "sras", first=DAY, limit=1)
    fields = ("status", "performance_pct", "category", "coverage_pct", "flags", "revision")
    assert {name: [score[field] for field in fields] for name, score in found.items()} == {
        "coal": ["evaluated", 80, "Very Good", 100, [], 1],
        "half": ["evaluated", 55, "Average", 50, ["incomplete_data"], 1],
        "silent": ["no_data", None, None, 0, ["incomplete_data"], 1],
    }
    assert (found["coal"]["rule_set"], found["coal"]["simulated"]) == ("cerc-2022@2022-12-05", True)


def test_tras_is_scored_against_the_instruction(suite):
    found = scores(suite, "tras", first=DAY, last=DAY)
    assert (found["peaker"]["performance_pct"], found["peaker"]["r_squared"]) == (65, 1)
    assert (found["coal"]["status"], found["coal"]["performance_pct"]) == ("not_evaluated", None)


def test_a_score_keeps_its_points(suite):
    points = suite.client("performance").get(f"/v1/scores/sras/coal/{DAY}")["points"]
    assert len(points) == 288
    assert points[1] == {"block": 2, "input_mw": -20, "output_mw": -16, "outlier": False}


def test_a_party_sees_only_its_own_scores(suite):
    assert list(scores(suite, "sras", "provider", "coal")) == ["coal"]
    assert list(scores(suite, "sras", "rpc", "NR")) == ["silent"]
    assert scores(suite, "sras", "provider", "coal", provider="half") == {}
    rival = suite.client("performance", "provider", "half")
    assert rival.send("GET", f"/v1/scores/sras/coal/{DAY}").status_code == 403


def test_scoring_the_same_data_again_makes_no_revision(suite):
    client, run = suite.client("performance"), {"first": DAY, "last": DAY, "reason": "A check"}
    assert client.post("/v1/score-runs", run) == {"new_revisions": 0}
    assert client.send("POST", "/v1/score-runs", {**run, "last": "2026-08-18"}).status_code == 409


def test_the_database_refuses_to_change_a_score(suite):
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        suite.sql("UPDATE performance.scores SET performance_pct = 100")


@pytest.mark.parametrize("service", ["sras", "tras"])
def test_an_upload_gives_what_the_command_writes(suite, service, tmp_path):
    sample, path = EXAMPLES / f"score-{service}.csv", f"/v1/calculations/score-{service}"
    client = suite.client("performance", "provider", "coal")
    files = {"file": (sample.name, sample.read_bytes())}
    assert sahayak("score", service, sample, "--out", tmp_path / "out.csv").code == 0
    uploaded = client.send("POST", path, files=files, format="csv")
    assert uploaded.content == (tmp_path / "out.csv").read_bytes()
    assert len(client.post(path, files=files)["days"]) == 2
    assert client.send("POST", path, files={"file": ("a.csv", b"time\n1")}).status_code == 422


def test_days_missed_in_downtime_are_caught_up_and_a_correction_makes_a_revision(start):
    suite = start("dispatch", "performance", fixed_requirement(0, 0), at=f"{DAY}T12:00")
    register(suite, "coal")
    suite.stop("performance")
    suite.advance("2026-08-19T06:00")
    follow(suite, "coal", 0.5)
    suite.start("performance").settle()
    client = suite.client("performance")
    listed = client.get_all("/v1/scores", service="sras")
    assert [(s["date"], s["performance_pct"]) for s in listed] == [(DAY, 50), ("2026-08-18", None)]
    follow(suite, "coal", 0.96, correction_reason="The transducer was misscaled")
    suite.settle()
    (latest,) = client.get_all("/v1/scores", service="sras", last=DAY)
    assert (latest["revision"], latest["performance_pct"]) == (2, 96)
    assert client.get(f"/v1/scores/sras/coal/{DAY}", revision=1)["performance_pct"] == 50
