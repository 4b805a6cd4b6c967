"""`examples/reserves.csv` and `ras4-printed.csv` are NLDC's sample of Format RAS4, for 2023-24."""

import csv
from datetime import date
from pathlib import Path

import pytest

from sahayak_reserves.domain.deadlines import next_assessed
from sahayak_reserves.domain.peaks import Peak, peak_for
from sahayak_reserves.domain.windows import Horizon, Window, assessment_window
from sahayak_shared.rules.books import load_rules
from tests.harness import ist
from tests.helpers import EXAMPLES, sahayak

INPUTS = EXAMPLES / "reserves.csv"
PRINTED = list(
    csv.DictReader(Path(__file__).with_name("ras4-printed.csv").read_text().splitlines())
)


def sized(*options, file=INPUTS):
    return sahayak("reserves", file, "--json", *options).json


def test_scaling_to_the_contingency_reproduces_nldcs_table():
    found = sized("--scaling", "contingency")
    assert [state["area"] for state in found["states"]] == [row["area"] for row in PRINTED]
    for state, row in zip(found["states"], PRINTED, strict=True):
        printed = {name: float(mw) for name, mw in row.items() if name != "area"}
        assert {name: state[name] for name in printed} == pytest.approx(printed, abs=1), row["area"]
    names = ("secondary_isgs_mw", "secondary_state_mw", "tertiary_total_mw")
    totals = [found["all_india"][name] for name in names]
    assert totals == pytest.approx([2396, 2104, 10130], abs=1)
    isgs_mw = [region["secondary_isgs_mw"] for region in found["regions"]]
    assert isgs_mw == pytest.approx([615, 589, 639, 411, 141], abs=1)


def test_it_reproduces_nldcs_sample_of_ras5_too():
    file = Path(__file__).with_name("ras5-printed.csv")
    found = sized("--scaling", "contingency", file=file)
    rows = [row for row in csv.DictReader(file.read_text().splitlines()) if row["peak_demand_mw"]]
    for state, row in zip(found["states"], rows, strict=True):
        printed = {name: float(row[name]) for name in list(row)[-5:]}
        assert {name: state[name] for name in printed} == pytest.approx(printed, abs=1), row["area"]
    names = ("secondary_isgs_mw", "secondary_state_mw", "tertiary_total_mw")
    assert [found["all_india"][name] for name in names] == pytest.approx([2365, 2135, 10130], abs=1)


@pytest.mark.parametrize(
    ("horizon", "after", "due", "day"),
    [
        ("year_ahead", "2024-01-25T10:30", "2025-01-25T10:30", "2025-04-01"),
        ("quarter_ahead", "2024-02-01T00:00", "2024-04-25T10:30", "2024-07-01"),
        ("week_ahead", "2026-08-16T08:00", "2026-08-21T10:30", "2026-08-24"),
        ("three_day_ahead", "2026-08-18T08:00", "2026-08-18T10:30", "2026-08-21"),
    ],
)
def test_each_horizon_has_its_day_on_the_timetable(horizon, after, due, day):
    found = next_assessed(Horizon(horizon), ist(after), load_rules().latest.reserves)
    assert found == (ist(due), date.fromisoformat(day))


def test_by_default_regions_keep_their_own_percentiles_and_both_totals_show():
    found = sized()
    india = found["all_india"]
    assert (india["secondary_up_mw"], india["secondary_down_mw"]) == (10025, 10594)
    assert india["top_up_mw"] == 0
    assert found["states"][1]["secondary_up_mw"] == pytest.approx(266 * 2247 / 3496)
    assert found["all_india_by_scaling"]["contingency"]["secondary_up_mw"] == pytest.approx(4500)


def test_a_top_up_to_the_contingency_goes_to_isgs_and_changes_no_state():
    plain, topped = sized(), sized("--contingency-mw", "12000")
    assert topped["states"] == plain["states"]
    gains = {name: mw - plain["all_india"][name] for name, mw in topped["all_india"].items()}
    assert gains["secondary_isgs_mw"] == gains["tertiary_total_mw"] == pytest.approx(12000 - 10025)
    assert (gains["secondary_down_mw"], gains["secondary_state_mw"]) == (12000 - 10594, 0)
    assert topped["regions"][0]["top_up_mw"] == pytest.approx(1975 * 2247 / 10025)


@pytest.mark.parametrize("scaling", ["higher", "contingency"])
def test_the_contingency_is_covered_even_with_no_ace_of_a_sign(tmp_path, scaling):
    file = tmp_path / "goa.csv"
    file.write_text(f"{INPUTS.read_text().splitlines()[0]}\nGoa,WR,0,9,600,300,0\nWR,WR,0,9,,,\n")
    ran = sahayak("reserves", file, "--json", "--scaling", scaling)
    found = ran.json
    assert (found["all_india"]["secondary_isgs_mw"], found["states"][0]["secondary_up_mw"]) == (
        4500,
        0,
    )
    assert "no row for NR, SR, ER, NER" in ran.err
    assert "Gujarat" in ran.err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Delhi,", "Dehli,", "row 3, column 'area': unknown area 'Dehli'; did you mean 'Delhi'?"),
        ("Delhi,NR", "Delhi,WR", "row 3, column 'region': Delhi is in NR"),
        ("NR,NR,2247,2981,,,\n", "", "NR needs a row of its own"),
        (",7800,", ",0,", "row 3, column 'peak_demand_mw': '0' is impossible"),
        (",952,", ",,", "row 3, column 'internal_generation_mw': a number is needed"),
        (",266,", ",-266,", "row 3, column 'p99_negative_mw': '-266' is impossible"),
        ("Goa,", "GUVNL,", "duplicate of row 15 with a conflicting value"),
        ("Goa,", "DNHDD,", "Daman and Diu is also counted in"),
    ],
)
def test_a_bad_row_is_refused_with_its_place_and_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.csv").write_text(INPUTS.read_text().replace(old, new, 1))
    ran = sahayak("reserves", tmp_path / "bad.csv")
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


@pytest.mark.parametrize(
    ("horizon", "day", "today", "window"),
    [
        ("year_ahead", "2024-04-01", "2024-01-25", "2023-01-01 to 2023-12-31"),
        ("quarter_ahead", "2024-04-01", "2024-03-20", "2023-10-01 to 2023-12-31"),
        ("quarter_ahead", "2024-04-01", "2025-01-01", "2024-01-01 to 2024-03-31"),
        ("week_ahead", "2026-08-17", "2026-08-16", "2026-08-09 to 2026-08-15"),
        ("week_ahead", "2026-08-17", "2026-09-01", "2026-08-10 to 2026-08-16"),
        ("three_day_ahead", "2026-08-21", "2026-08-18", "2026-08-11 to 2026-08-17"),
    ],
)
def test_each_horizon_has_its_window(horizon, day, today, window):
    days = date.fromisoformat(day), date.fromisoformat(today)
    assert str(assessment_window(Horizon(horizon), *days, load_rules().latest.reserves)) == window


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ([(10, 12, 500), (13, 16, 400), (1, 31, 900)], (500, "window")),
        ([(10, 12, 500), (1, 31, 900)], (500, "part_of_window")),
        ([(1, 4, 300), (5, 9, 200), (20, 25, 700)], (200, "latest_known")),
        ([(20, 25, 700)], (700, "latest_known")),
    ],
)
def test_a_window_takes_its_own_peak_else_the_latest_known(records, expected):
    def days(first, last):
        return {"first_day": date(2026, 8, first), "last_day": date(2026, 8, last)}

    same = {"area": "goa", "revision": 1, "internal_generation_mw": 0, "largest_unit_mw": 0}
    peaks = [Peak(**days(first, last), peak_demand_mw=mw, **same) for first, last, mw in records]
    peak, basis = peak_for(Window(**days(10, 16)), peaks)
    assert (peak.peak_demand_mw, basis) == expected


def test_a_unit_commissioned_after_the_peak_is_still_the_windows_largest():
    def record(month, **figures):
        days = {"first_day": date(2025, month, 1), "last_day": date(2025, month, 31)}
        return Peak(area="gujarat", revision=1, **days, **figures)

    may = record(5, peak_demand_mw=900, internal_generation_mw=500, largest_unit_mw=660)
    december = record(12, peak_demand_mw=700, internal_generation_mw=600, largest_unit_mw=800)
    peak, _ = peak_for(
        Window(first_day=date(2025, 1, 1), last_day=december.last_day), [may, december]
    )
    assert (peak.peak_demand_mw, peak.internal_generation_mw, peak.largest_unit_mw) == (
        900,
        500,
        800,
    )
