"""A plant that hardly moves, and what the procedure's filter makes of it."""

from datetime import date

import numpy as np

from sahayak_performance.domain.runs import merits_notice, noticed_spells
from sahayak_shared.contracts.performance import ScoreFlag
from sahayak_shared.rules.books import load_rules
from tests.dispatch.fleet import enrol, load_unit
from tests.helpers import sahayak

RULES = load_rules().latest.performance


def test_the_diagnosis_says_what_was_delivered_and_what_the_filter_paid(tmp_path):
    # Called for 60 MW in 12 blocks, which is 60 MWh, it gives 4%. Those 12 are its only outliers.
    rows = [
        f"2026-08-17 {n // 12:02}:{n % 12 * 5:02},idle,U1,{400 + 0.04 * mw},400,{mw},2,1"
        for n, mw in enumerate([60] * 12 + [0] * 276)
    ]
    (tmp_path / "day.csv").write_text(
        "\n".join(["time,provider,unit,actual_mw,rulsp_mw,delta_p_mw,cb,lr", *rows])
    )
    [day] = sahayak("score", "diagnose", tmp_path / "day.csv", "--aux-pct", 0, "--json").json[
        "days"
    ]
    effect, said = day["filter_effect"], " ".join(day["findings"])
    assert (day["performance_pct"], effect["delivered_pct"], effect["blocks_replaced"]) == (
        100,
        4,
        12,
    )
    assert (effect["extra_rs"], effect["hid_a_failure"]) == ("30000.00", True)
    assert "it delivered 4.0% of what it was asked" in said
    assert "That pays Rs 30000.00 more in incentive" in said


def test_a_slope_a_little_over_1_brings_no_notice():
    found = [merits_notice(ScoreFlag.OVER_RESPONSE, slope, RULES) for slope in (1.001, 1.05, 1.051)]
    assert found == [False, False, True]


def test_trouble_that_comes_back_within_a_week_extends_its_notice():
    days = [date(2026, 8, day) for day in (1, 2, 3, 5, 6, 7, 10, 20, 21, 22)]
    spells = noticed_spells(days, lambda _: RULES)
    assert [(s.first_day.day, s.last_day.day) for s in spells] == [(1, 7), (20, 22)]


def test_the_committee_sees_what_the_filter_cost_in_a_week(start):
    suite, asked_mw = start("dispatch", at="2026-08-19T09:00"), np.array([60.0] * 12 + [0] * 276)
    enrol(suite, "idle", sras_from="2026-08-17", aux_pct="10")
    for day in ("2026-08-17", "2026-08-18"):
        load_unit(
            suite, "idle", day, actual_mw=400 + 0.04 * asked_mw, rulsp_mw=400, delta_p_mw=asked_mw
        )
    suite.start("performance").settle()
    own, other = (
        suite.client("performance", "rpc", region).get("/v1/filter-costs/2026-08-17")
        for region in ("WR", "SR")
    )
    # Two days of 54 MWh ex-bus, at Rs 500 where nothing was earned.
    assert (own["extra_rs"], [day["would_be_liable"] for day in own["days"]]) == (
        "54000.00",
        [True, True],
    )
    assert (other["extra_rs"], other["days"]) == ("0.00", [])
