"""`sahayak score`, against independent calculation and a plain-Python reading of the procedure."""

import csv
import statistics
from collections import defaultdict
from datetime import datetime, timedelta
from fractions import Fraction

import pytest

from tests.harness import ist
from tests.helpers import EXAMPLES, sahayak

SRAS = "time,provider,unit,actual_mw,rulsp_mw,rgmo_mw,delta_p_mw,cb,lr"
TRAS = "time,provider,actual_mw,schedule_mw,tras_mw"


def at(minutes):
    return f"{ist('2026-08-17') + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"


def unit(minutes, output_mw, input_mw, name="U1", cb=2, lr=1):
    return f"{at(minutes)},A,{name},{400 + output_mw},400,0,{input_mw},{cb},{lr}"


def block(number, output_mw, tras_mw):
    return f"{at(15 * number)},A,{300 + output_mw},{300 + tras_mw},{tras_mw}"


@pytest.fixture
def score(tmp_path):
    def run(heading, rows, *options):
        path = tmp_path / "plant.csv"
        path.write_text("\n".join([heading, *rows]))
        return sahayak("score", "tras" if "tras" in heading else "sras", path, "--json", *options)

    return run


def only_day(ran):
    (day,) = ran.json["days"]
    return day


def test_the_sample_scores_as_the_procedure_does_in_exact_fractions():
    plots = defaultdict(lambda: defaultdict(lambda: [0, 0]))
    for row in csv.DictReader((EXAMPLES / "score-sras.csv").read_text().splitlines()):
        on = row["cb"] == "2" and row["lr"] == "1"
        actual, rulsp, rgmo, delta_p = (Fraction(row[name]) for name in SRAS.split(",")[3:7])
        point = plots[row["provider"]][datetime.fromisoformat(row["time"])]
        point[0] += delta_p * on
        point[1] += (actual - rulsp - rgmo) * on
    days = sahayak("score", "sras", EXAMPLES / "score-sras.csv", "--json").json["days"]
    assert [(day["provider"], day["outliers"]) for day in days] == [
        ("Simulated Hydro", 0),
        ("Simulated Coal", 1),
    ]
    for day in days:
        xs, raw = zip(*plots[day["provider"]].values(), strict=True)
        mean, limit = statistics.mean(raw), 9 * statistics.pvariance(raw)
        ys = [x if (y - mean) ** 2 > limit else y for x, y in zip(xs, raw, strict=True)]
        slope, unfiltered = (
            statistics.linear_regression(xs, outputs, proportional=True).slope
            for outputs in (ys, raw)
        )
        residual = sum((y - slope * x) ** 2 for x, y in zip(xs, ys, strict=True))
        assert day["slope"] == pytest.approx(slope, abs=1e-10)
        assert day["unfiltered_slope"] == pytest.approx(unfiltered, abs=1e-10)
        assert day["r_squared"] == pytest.approx(1 - residual / sum(y * y for y in ys), abs=1e-10)
        assert day["performance_pct"] == round(100 * slope, 2)


@pytest.mark.parametrize(
    ("output_mw", "performance_pct", "category", "flags"),
    [
        (94.995, 95.0, "Excellent", []),
        (94.994, 94.99, "Very Good", []),
        (75, 75.0, "Very Good", []),
        (74.99, 74.99, "Good", []),
        (60, 60.0, "Good", []),
        (59.99, 59.99, "Average", []),
        (50, 50.0, "Average", []),
        (49.99, 49.99, "Poor", []),
        (19.995, 20.0, "Poor", []),
        (19.99, 19.99, "Unsatisfactory", []),
        (100, 100.0, "Excellent", []),
        (120, 100.0, "Excellent", ["over_response"]),
        (-30, 0.0, "Unsatisfactory", []),
    ],
)
def test_a_score_is_clamped_and_rounded_half_up_before_banding(
    score, output_mw, performance_pct, category, flags
):
    day = only_day(score(SRAS, [unit(5 * n, output_mw, 100) for n in range(288)]))
    assert (day["performance_pct"], day["category"]) == (performance_pct, category)
    assert (day["slope"], day["flags"]) == (pytest.approx(output_mw / 100), flags)


def test_a_block_averages_its_samples_and_its_first_gives_the_status(score):
    rows = [
        *(unit(0, 6, 10), unit(1, 10, 30, lr=0)),  # Counts whole: (20, 8).
        *(unit(5, 99, 10, lr=0), unit(6, 99, 10)),  # Counts for nothing.
        *(unit(10 + 5 * n, 99, 10, cb=cb) for n, cb in enumerate((0, 1, 3))),
    ]
    assert only_day(score(SRAS, rows))["slope"] == 0.4


def test_units_are_summed_before_the_line_is_fitted(score):
    rows = [unit(0, 10, 10), unit(0, 0, 30, "U2"), unit(0, 50, 50, "U3", lr=0)]
    assert only_day(score(SRAS, rows))["slope"] == 0.25


def test_ulsp_stands_in_for_rulsp_and_missing_rgmo_is_zero(score):
    heading = "time,provider,unit,actual_mw,ulsp_mw,delta_p_mw,cb,lr"
    assert only_day(score(heading, [f"{at(0)},A,1,408,400,10,2,1"]))["slope"] == 0.8
    rows = [f"{at(0)},A,1,408,400,10,2,1,402,1", f"{at(5)},A,1,405,400,10,2,1,,"]
    assert only_day(score(f"{heading},rulsp_mw,rgmo_mw", rows))["slope"] == 0.5


def test_a_blank_reading_is_missing_and_not_zero(score):
    ran = score(SRAS, [unit(0, 8, 10), f"{at(5)},A,U1,,400,0,10,2,1"])
    assert (only_day(ran)["slope"], only_day(ran)["coverage_pct"]) == (0.8, 0.35)
    assert "row 3, column 'actual_mw': is blank" in ran.err


def test_a_breaker_that_is_never_2_is_warned_of_and_can_be_read_as_1(score):
    rows = [unit(0, 8, 10, cb=1)]
    ran = score(SRAS, rows)
    assert only_day(ran)["performance_pct"] is None
    assert "--cb-closed 1" in ran.err
    ran = score(SRAS, rows, "--cb-closed", 1)
    assert (only_day(ran)["performance_pct"], ran.err) == (80, "")


def test_a_day_with_no_input_is_not_evaluated_and_one_with_no_output_has_no_r_squared(score):
    cancelling = [unit(n, 3, mw) for n, mw in enumerate((0.1, 0.2, -0.3))]
    idle, deaf = score(SRAS, [*cancelling, unit(1440, 0, 10)]).json["days"]
    assert (idle["status"], idle["performance_pct"], idle["slope"]) == ("not_evaluated", None, None)
    assert (deaf["date"], deaf["performance_pct"], deaf["r_squared"]) == ("2026-08-18", 0, None)


@pytest.mark.parametrize(("blocks", "outliers"), [(10, 0), (11, 1)])
def test_an_output_exactly_three_sigmas_out_is_kept(score, blocks, outliers):
    # One value among n - 1 zeros lies sqrt(n - 1) population sigmas from their mean.
    rows = [block(n, 0.7, 7 if n == 0 else 0) for n in range(blocks)]
    assert only_day(score(TRAS, rows))["outliers"] == outliers


def test_a_poor_fit_is_flagged(score):
    day = only_day(score(SRAS, [unit(0, 30, 10), unit(5, -20, 10)]))
    assert day["r_squared"] == pytest.approx(1 - 1250 / 1300)
    assert "low_r_squared" in day["flags"]


def test_the_filters_loophole_is_followed_flagged_and_can_be_closed():
    sample = EXAMPLES / "score-tras.csv"
    ran = sahayak("score", "tras", sample, "--json")
    gas, laggard = ran.json["days"]
    assert (gas["performance_pct"], gas["r_squared"], gas["flags"]) == (90, 1, [])
    assert (laggard["performance_pct"], laggard["unfiltered_slope"]) == (100, 0.1)
    assert (laggard["outliers"], laggard["flags"]) == (4, ["filter_changed_band"])
    assert "Simulated Laggard, 2026-08-17: the outlier filter changed the band" in ran.err
    closed = sahayak("score", "tras", sample, "--json", "--filter-over", "instructed_blocks")
    assert [day["performance_pct"] for day in closed.json["days"]] == [90, 10]


def test_tras_samples_are_averaged_and_an_uninstructed_block_has_no_output(score):
    rows = [f"{at(0)},A,270,260,-40", f"{at(5)},A,266,260,-40", block(1, 55, 0)]
    day = only_day(score(TRAS, rows))
    assert (day["slope"], day["r_squared"]) == (0.8, 1)


@pytest.mark.parametrize(
    ("heading", "rows", "cause"),
    [
        (SRAS, [unit(0, 1, 1, cb=4)], "row 2, column 'cb': '4' is impossible"),
        (SRAS, [unit(0, 1, 1, lr=0.5)], "row 2, column 'lr': '0.5' is not a whole number"),
        (
            SRAS,
            [unit(0, 1, 1), unit(0, 2, 1)],
            "row 3, column 'actual_mw': is a duplicate of row 2",
        ),
        (SRAS, [unit(15 * n, 1, 1) for n in range(96)], "15 minutes apart"),
        (SRAS.replace("rulsp_mw", "other"), [unit(0, 1, 1)], "column 'rulsp_mw'"),
        (TRAS, [f"{at(0)},A,lots,300,5"], "row 2, column 'actual_mw': 'lots' is not a number"),
        (TRAS, [f"{at(0)},A,300,,5"], "column 'schedule_mw': the whole column is blank"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(score, heading, rows, cause):
    ran = score(heading, rows)
    assert (ran.code, ran.out) == (2, "")
    assert "plant.csv" in ran.err
    assert cause in ran.err


@pytest.mark.parametrize("heading", [SRAS, TRAS])
def test_a_burst_of_fast_samples_counts_for_its_time_as_it_does_in_the_archive(score, heading):
    def row(second, output_mw):
        stamp = f"{ist('2026-08-17') + timedelta(seconds=second):%Y-%m-%d %H:%M:%S}"
        mw = 400 + output_mw
        return f"{stamp},A,U1,{mw},400,0,20,2,1" if heading == SRAS else f"{stamp},A,{mw},420,20"

    # Asked for 20 MW, it gives 0 for 150 s and 20 for 150 s: half. By count it would be 80%.
    rows = [row(s, 0) for s in (*range(0, 148, 4), 148)] + [row(s, 20) for s in range(150, 300)]
    assert only_day(score(heading, rows))["performance_pct"] == 50
