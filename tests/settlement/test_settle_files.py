"""`sahayak settle`, against independent calculation."""

from datetime import timedelta

import pytest

from tests.harness import ist
from tests.helpers import EXAMPLES, sahayak

SRAS = "time,provider,delta_p_mw,aux_pct,charge_paise_per_kwh,performance_pct"
TRAS = "time,provider,source,direction,cleared_mw,despatched_mw,price_rs_per_mwh"
DAY = 1440


def row(minutes, *cells, provider="A"):
    at = ist("2026-08-17") + timedelta(minutes=minutes)
    return ",".join([f"{at:%Y-%m-%d %H:%M}", provider, *map(str, cells)])


@pytest.fixture
def settle(tmp_path):
    def run(heading, rows, *options):
        path = tmp_path / "bill.csv"
        path.write_text("\n".join([heading, *rows]))
        return sahayak("settle", "sras" if heading == SRAS else "tras", path, "--json", *options)

    return run


def rupees(ran):
    (bill,) = ran.json["providers"]
    return [value for name, value in bill.items() if name.endswith("_rs")]


def test_the_sras_sample_comes_to_the_independent_calculation():
    coal, battery = sahayak("settle", "sras", EXAMPLES / "settle-sras.csv", "--json").json[
        "providers"
    ]
    # 96 x 36 / 12 x 0.935 Up and half that Down; 134.64 x 2513; 403.92 x 400.
    assert (coal["up_mwh"], coal["down_mwh"], coal["net_mwh"]) == (269.28, 134.64, 134.64)
    assert (coal["energy_rs"], coal["incentive_rs"]) == ("338350.32", "161568.00")
    assert coal["total_rs"] == "499918.32"
    # Every quarter hour nets to zero, and still earns (96 + 96) x 500.
    assert (battery["energy_rs"], battery["incentive_rs"]) == ("0.00", "96000.00")


def test_the_tras_sample_comes_to_the_independent_calculation():
    bills = sahayak("settle", "tras", EXAMPLES / "settle-tras.csv", "--json").json["providers"]
    assert [list(bill.values()) for bill in bills] == [
        # -10 x 1200 - 5 x 2513 x 0.9 + 7.5 x 2513 x 1.1; Down earns no commitment charge.
        ["Simulated Coal", "-2576.25", "0.00", "-2576.25"],
        # 40 x 8000 + 12.5 x 9500; 10 x 200 at the cap, and 10.125 x 150.05 below it.
        ["Simulated Gas", "438750.00", "3519.26", "442269.26"],
    ]


def test_each_day_has_its_own_charge_and_rate(settle):
    rows = [row(0, 120, 0, 200, 94.995), row(DAY, -60, 0, 300, 19.99), row(2 * DAY, 0, 0, 300, "")]
    assert rupees(settle(SRAS, rows)) == ["5000.00", "5000.00", "10000.00"]
    assert rupees(settle(SRAS, rows, "--rules", "draft-2021"))[1] == "3000.00"


def test_money_is_rounded_once_a_week_with_halves_away_from_zero(settle):
    # Each row is -0.002 MW / 12 x Rs 10 = a sixth of a paisa, so three make exactly half.
    week = [row(day * DAY, -0.002, 0, 1, 0) for day in (0, 3, 6)]
    next_week = [row(day * DAY, -0.002, 0, 1, 0) for day in (7, 8, 9)]
    assert rupees(settle(SRAS, week))[0] == "-0.01"
    assert rupees(settle(SRAS, week + next_week))[0] == "-0.02"


def test_each_tras_column_is_rounded_before_they_are_added(settle):
    # Each row is 0.0025 MWh x Rs 2 = half a paisa.
    one_column = [row(15 * n, "dam", "up", 0.01, 0.01, 2) for n in range(2)]
    assert rupees(settle(TRAS, one_column))[0] == "0.01"
    columns = [row(0, source, "up", 0.01, 0.01, 2) for source in ("dam", "rtm", "emergency")]
    assert rupees(settle(TRAS, [*columns, row(7 * DAY, "dam", "up", 0.01, 0.01, 2)]))[0] == "0.04"


def test_the_draft_rules_pay_shortfall_at_the_plain_charge(settle):
    rows = [row(0, "shortfall", "up", "", 40, 1000), row(15, "shortfall", "down", "", 4, 1000)]
    assert rupees(settle(TRAS, rows))[0] == "10100.00"
    assert rupees(settle(TRAS, rows, "--rules", "draft-2021"))[0] == "9000.00"


def test_two_equal_awards_are_both_paid_but_a_repeated_delta_p_counts_once(settle):
    ran = settle(TRAS, [row(0, "dam", "up", 4, 4, 1000)] * 2)
    assert (rupees(ran)[0], "row 3: repeats an earlier row" in ran.err) == ("2000.00", True)
    ran = settle(SRAS, [row(0, 12, 0, 100, 0)] * 2)
    assert (rupees(ran)[0], "1 of its days' 288" in ran.err) == ("1000.00", True)


@pytest.mark.parametrize(
    ("heading", "rows", "cause"),
    [
        (SRAS, [row(0, 1, 0, 9, 80), row(5, 1, 0, 9, 81)], "row 3, column 'performance_pct'"),
        (SRAS, [row(0, 1, 0, 9, "")], "may be blank only on a day with no DeltaP"),
        (SRAS, [row(0, 1, 0, 9, 101)], "'101' is impossible"),
        (SRAS, [row(0, 1, 100, 9, 80)], "column 'aux_pct'"),
        (SRAS, [row(0, "", 0, 9, 80)], "column 'delta_p_mw': a number is needed"),
        (SRAS, [row(2, 1, 0, 9, 80)], "not on the edge of a 5-minute block"),
        (SRAS, [row(0, 1, 0, 9, 80), row(0, 2, 0, 9, 80)], "conflicting value"),
        (SRAS, [row(0, 1, 0, 9, 80), row(5, 1, 0, 8, 80)], "inside a 15-minute block"),
        (SRAS, [row(15 * n, 1, 0, 9, 80) for n in range(96)], "15 minutes apart"),
        (TRAS, [row(0, "rtm", "down", 10, 10.01, 9)], "row 2, column 'despatched_mw'"),
        (TRAS, [row(0, "dam", "up", "", 1, 9)], "column 'cleared_mw'"),
        (TRAS, [row(0, "dam", "down", 5, -5, 9)], "'-5' is impossible"),
        (TRAS, [row(0, "dam", "up", 5, 0, "")], "column 'price_rs_per_mwh'"),
        (TRAS, [row(0, "spot", "up", 5, 5, 9)], "not one of: dam, rtm, shortfall, emergency"),
        (TRAS, [row(5, "dam", "up", 5, 5, 9)], "not on the edge of a 15-minute block"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(settle, heading, rows, cause):
    ran = settle(heading, rows)
    assert (ran.code, ran.out) == (2, "")
    assert "bill.csv, row " in ran.err
    assert cause in ran.err
