import csv
from datetime import timedelta

import pytest

from sahayak_ace.domain.response import grade, is_reportable
from sahayak_shared.rules.books import load_rules
from tests.ace.grid import batch, set_bias
from tests.harness import ist

WHY = {"reason": "Checked against the PMUs"}
# RES Annexure I.I: import before and after, loss and demand; then its FRC, ideal and percentage.
JUNE_2021 = {
    "NR": (11313, 12241, 1500, 57737, 6353, 20879, 30.4),
    "ER": (-5678, -6128, 0, 18219, 5007, 10287, 48.7),
    "WR": (-8306, -9200, 0, 47210, 9939, 24095, 41.2),
    "NER": (21.2, -21.5, 0, 2249, 475, 981, 48.4),
    "SR": (1850, 1469, 0, 38974, 4233, 16408, 25.8),
}


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("ace", at="2026-07-20T00:00")


def event(at, areas, loss_mw=1500, hz=(50.0, 49.9), **more):
    return {
        "description": "A loss of generation",
        "before_at": at,
        "after_at": at + timedelta(seconds=80),
        "frequency_before_hz": hz[0],
        "frequency_after_hz": hz[1],
        "generation_loss_mw": loss_mw,
        "areas": areas,
        **more,
    }


def test_the_event_of_11_june_2021_comes_out_as_printed_but_for_its_rounded_inputs(suite):
    ace = suite.client("ace")
    names = ("import_before_mw", "import_after_mw", "generation_loss_mw", "demand_met_mw")
    areas = [{"area": a, **dict(zip(names, row, strict=False))} for a, row in JUNE_2021.items()]
    india = dict(zip(names, (164388, 164088, 1500), strict=False))
    areas.append({"area": "All India", "external": True, **india})
    body = event(ist("2021-06-11T16:02:30"), areas, hz=(50.09, 50), frequency_extreme_hz=49.92)
    sources = ("gas", "hydro", "nuclear", "thermal", "wind", "solar")
    body["generation_mw"] = dict(
        zip(sources, (4834, 22342, 5088, 98676, 20669, 12686), strict=True)
    )
    found = ace.put("/v1/frc-events/june", body)
    assert found["non_responsive_pct"] == pytest.approx(23.40, abs=0.005)
    for area, (*_, frc, ideal, pct) in zip(found["areas"], JUNE_2021.values(), strict=False):
        # Two figures rounded to 1 MW can differ by 1 MW, which over 0.09 Hz is 11 MW/Hz.
        assert area["frc_mw_per_hz"] == pytest.approx(frc, abs=1 / 0.09)
        assert area["ideal_response_mw_per_hz"] == pytest.approx(ideal, abs=1)
        assert area["ideal_response_pct"] == pytest.approx(pct, abs=0.11)
    assert found["areas"][-1]["frc_mw_per_hz"] == pytest.approx(20000)
    grid = found["grid_frc_mw_per_hz"], found["power_number_mw_per_hz"]
    assert (grid, found["counts"]) == (pytest.approx((16667, 8824), abs=0.5), True)
    rows = list(csv.reader(ace.send("GET", "/v1/frc-events/june", format="csv").text.splitlines()))
    assert (len(rows), rows[5][1:4]) == (16, ["Control Area Response (3 - 4)", "MW", "-572.0"])

    assert ace.put("/v1/frc-events/june", body) == found
    assert ace.send("PUT", "/v1/frc-events/again", body).status_code == 409
    withdrawn = body | {"withdrawn": True}
    assert ace.send("PUT", "/v1/frc-events/june", withdrawn).status_code == 409
    assert ace.put("/v1/frc-events/june", withdrawn | WHY)["counts"] is False
    assert ace.get("/v1/frc-events/june", revision=1) == found
    assert (
        ace.send(
            "PUT", "/v1/frc-events/flat", event(ist("2021-01-01"), areas, hz=(50, 50))
        ).status_code
        == 422
    )


def test_a_state_can_work_its_frc_out_from_the_archive(suite):
    suite.client("ace").post(
        "/v1/telemetry/batches", batch("2026-01-01", 80, {"goa": [-400, -392]})
    )
    body = event(ist("2026-01-01"), [{"area": "Goa"}])
    (goa,) = suite.client("ace", "sldc", "goa").post("/v1/calculations/frc", body)["areas"]
    assert (goa["import_before_mw"], goa["frc_mw_per_hz"]) == (400, pytest.approx(80))
    assert (
        suite.client("ace", "sldc", "delhi").send("POST", "/v1/calculations/frc", body).status_code
        == 403
    )


def test_the_quarterly_review_sets_the_median_of_the_last_20_and_the_year_is_graded(suite):
    ace = suite.client("ace")
    set_bias(ace, "WR", -700)

    def record(n, frcs, **more):
        areas = [
            {"area": a, "import_before_mw": 0, "import_after_mw": -frc / 10}
            for a, frc in frcs.items()
        ]
        ace.put(f"/v1/frc-events/e{n}", event(ist("2026-04-01") + timedelta(days=n), areas, **more))

    # The last 20 are 1300, 1400, ... 3200 MW/Hz, whose median is 2250. All 23 have 2100.
    for n in range(23):
        record(n, {"WR": 1000 + 100 * n} | ({"goa": 80} if n < 9 else {}))
    record(23, {"WR": 90_000}, loss_mw=999, hz=(50, 49.91))
    preview = ace.post("/v1/bias-reviews", WHY | {"least_events": 9}, preview=True)
    assert [area["adopted"] for area in preview["areas"]] == [True] * 3

    def ras7():
        lines = ace.send("GET", "/v1/bias-coefficients", format="csv").text.splitlines()
        rows = dict(csv.reader(lines))
        return rows["Western Region"], rows["Goa"], rows["All India"]

    suite.advance("2026-07-23T23:59")
    assert ras7() == ("-700.0", "", "")
    suite.advance("2026-07-24T06:00")
    assert ras7() == ("-225.0", "", "-1500.0")
    (review,) = ace.get_all("/v1/bias-reviews")
    assert review["effective_from"] == "2026-07-24T00:00:00+05:30"
    assert "goa" in ace.get_all("/v1/alarms")[0]["message"]
    ace.post("/v1/bias-reviews", WHY | {"least_events": 9})
    assert (ras7()[1], ace.get_all("/v1/alarms")) == ("-8.0", [])

    areas = [
        {"area": "WR", "average_demand_mw": 30_000, "average_generation_mw": 34_000},
        {"area": "Goa", "average_demand_mw": 400, "average_generation_mw": 0},
    ]
    totals = {"all_india_demand_mw": 200_000, "all_india_generation_mw": 200_000}
    ace.put("/v1/response-obligations/2026", {"areas": areas, **totals, **WHY})
    found = suite.client("ace", "sldc", "goa").get("/v1/response-obligations/2026")["areas"]
    assert [(a["fro_mw_per_hz"], a["events"], a["frp"], a["grade"]) for a in found] == [
        (2400, 23, pytest.approx(2100 / 2400), "Good"),
        (15, 9, pytest.approx(80 / 15), None),
    ]


def test_each_grade_begins_at_its_bound():
    rules = load_rules().latest.ace
    assert [grade(ratio, 10, rules) for ratio in (1, 0.85, 0.75, 0.5, 0.499, -1)] == [
        "Excellent",
        "Good",
        "Average",
        "Below Average",
        "Poor",
        "Poor",
    ]


def test_an_event_counts_from_1000_mw_or_from_a_tenth_of_a_hertz():
    rules = load_rules().latest.ace
    events = [(1000, -0.02), (-1000, 0.02), (500, -0.1), (-500, 0.1), (999, -0.099)]
    assert [is_reportable(*event, rules) for event in events] == [True] * 4 + [False]
