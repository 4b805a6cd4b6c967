"""An RLDC sizes its own region from its own history. ACE swings between two known values."""

import pytest

from sahayak_shared.areas import shipped_areas
from tests.ace.grid import batch, load, schedule, set_bias
from tests.reserves.test_from_the_archive import swinging

DAYS = [f"2026-08-{day:02}" for day in range(9, 18)]
STATES = [
    a.id for a in shipped_areas().areas if a.region == "WR" and not (a.is_region or a.merged_into)
]
WR = {"regions": ["WR"]}
ASKED = {"horizon": "week_ahead", "date": "2026-08-17"}


@pytest.fixture(scope="module")
def suite(start_once):
    suite = start_once("ace", "reserves", at="2026-08-20T08:00")
    ace = suite.client("ace")
    ace_mw = {"WR": swinging(600, 400, 9)} | dict.fromkeys(STATES, swinging(200, 100, 9))
    for area in ace_mw:
        set_bias(ace, area)
    load(ace, *(schedule(area, day, isgs=0) for area in ace_mw for day in DAYS))
    ace.post("/v1/telemetry/batches", batch(DAYS[0], 60, ace_mw))
    peak = {"peak_demand_mw": 1000, "internal_generation_mw": 250, "largest_unit_mw": 100}
    records = [{"area": id, "first_day": DAYS[1], "last_day": DAYS[2], **peak} for id in STATES]
    suite.client("reserves").post("/v1/peak-records", {"records": records})
    return suite


def test_a_partial_assessment_has_no_top_up_and_never_stands_in_for_the_national_one(suite):
    rldc = suite.client("reserves", "rldc", "WR")
    found = rldc.post("/v1/assessments", ASKED | WR)
    (region,) = found["regions"]
    assert (found["partial"], region["secondary_up_mw"], region["top_up_mw"]) == (True, 600, 0)
    assert (region["secondary_down_mw"], region["secondary_isgs_mw"]) == (400, pytest.approx(450))
    assert "This is partial, for WR alone" in found["warnings"][0]
    assert rldc.get_all("/v1/assessments") == rldc.get_all("/v1/events") == []
    refused = (ASKED, ASKED | {"regions": ["NR"]}, ASKED | WR | {"scaling": "contingency"})
    assert [rldc.send("POST", "/v1/assessments", b).status_code for b in refused] == [403, 403, 422]


def test_a_partial_backtest_holds_the_regions_own_percentile(suite):
    rldc, days = suite.client("reserves", "rldc", "WR"), {"first_day": DAYS[8], "last_day": DAYS[8]}
    found = rldc.post("/v1/backtests", days | WR)
    assert (found["partial"], found["coverage_pct"]) == (True, {"WR": 100})
    assert {(v["mean_held_up_mw"], v["mean_held_down_mw"]) for v in found["variants"]} == {
        (600, 400)
    }
    compared = [
        (m["method"], m["mean_mw"], m["coverage_pct"], m["samples"]) for m in found["methods"]
    ]
    assert compared == [(m, mw, 100, 720) for m in ("official", "calibrated") for mw in (600, 400)]
    assert rldc.get_all("/v1/backtests") == []
    assert rldc.send("POST", "/v1/backtests", days | {"regions": ["SR"]}).status_code == 403


def test_a_past_days_requirement_is_a_what_if_that_publishes_nothing(suite):
    rldc, path = suite.client("reserves", "rldc", "WR"), "/v1/what-ifs/requirements/2026-08-17"
    found = rldc.get(path, **WR)
    assert {(b["up"]["need_mw"], b["down"]["need_mw"]) for b in found["blocks"]} == {(600, 400)}
    assert found["window"] == {"first_day": DAYS[0], "last_day": DAYS[6]}
    assert "NR has usable ACE for 0.0%" in rldc.send("GET", path).text
    assert rldc.send("GET", "/v1/tras/requirements/2026-08-17").status_code == 404
