import csv
import statistics
import tomllib

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sahayak_shared.contracts.ace import AceMethod
from sahayak_shared.series.ace_figures import outlier_limits_mw, percentiles_mw
from tests.ace.grid import frequency_figures, sheet_rows
from tests.harness import ist
from tests.helpers import EXAMPLES, sahayak

EXPORT, MAP = EXAMPLES / "ace.csv", EXAMPLES / "ace-map.toml"
FIGURES = ("samples", "mean_mw", "p99_negative_mw", "p99_positive_mw")


def in_plain_python(export, column_map):
    """Each area's figures, from a day's export with two title rows and import positive."""
    headings, *rows = sheet_rows(export)[2:1443]
    rows = [dict(zip(headings, row, strict=True)) for row in rows]
    mapped = tomllib.loads(column_map.read_text())
    for name, area in mapped["areas"].items():
        ace_mw = [
            row[area["scheduled"]]
            - row[area["actual"]]
            - 10 * area["bias_mw_per_tenth_hz"] * (row[mapped["frequency"]] - 50)
            for row in rows
        ]
        sides = [-mw for mw in ace_mw if mw < 0], [mw for mw in ace_mw if mw > 0]
        p99 = [statistics.quantiles(side, n=100, method="inclusive")[-1] for side in sides]
        yield name, pytest.approx([1440, statistics.mean(ace_mw), *p99])


def upload(export, column_map=None):
    files = {"file": export, "map": column_map}
    return {name: (path.name, path.read_bytes()) for name, path in files.items() if path}


def edited(tmp_path, path, old, new):
    assert old in path.read_text()
    (tmp_path / path.name).write_text(path.read_text().replace(old, new, 1))
    return tmp_path / path.name


def goa(tmp_path, rows, *options):
    """The figures of an export with these rows of (frequency, export MW) and a schedule of 0."""
    lines = [f"17-08-2025 00:{n:02},{hz},{mw},0" for n, (hz, mw) in enumerate(rows)]
    (tmp_path / "goa.csv").write_text("\n".join(["time,f,a,s", *lines]))
    (tmp_path / "goa.toml").write_text(
        'sign = "export-positive"\nfrequency = "f"\n'
        'areas.goa = { actual = "a", scheduled = "s", bias_mw_per_tenth_hz = -10 }'
    )
    ran = sahayak("ace", tmp_path / "goa.csv", "--map", tmp_path / "goa.toml", "--json", *options)
    return ran.json["areas"][0], ran.err


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("ace")


def test_wrldcs_export_gives_the_same_figures_from_the_archive_after_a_restart(start, source):
    export = source("wrldc-scada-states-2018-04-08.xlsx")
    suite, column_map = start("ace"), source("wrldc-scada-states.toml")
    printed = sahayak("ace", export, "--map", column_map, "--json").json["areas"]
    found = {area["area"]: [area[name] for name in FIGURES] for area in printed}
    assert found == dict(in_plain_python(export, column_map))

    files = upload(export, column_map)
    assert (
        suite.client("ace").post("/v1/telemetry/imports", files=files)["added"] == len(found) * 1440
    )
    suite.stop("ace")
    ace = suite.start("ace").client("ace")
    day = {"start": ist("2018-04-08"), "end": ist("2018-04-09")}
    for area in printed:
        summary = ace.get(f"/v1/areas/{area['area']}/ace-summary", **day)
        assert [summary[name] for name in FIGURES] == pytest.approx(
            [area[name] for name in FIGURES]
        )
        assert summary["coverage_pct"] == 100
    assert ace.post("/v1/telemetry/imports", files=files)["unchanged"] == len(found) * 1440


def test_nldcs_frequency_file(source):
    file = source("frequency-10s-2018-06-06.xlsx")
    found = sahayak("frequency", file, "--json").json
    figures = [found[name] for name in ("samples", "fvi", "in_band_pct")]
    assert figures == pytest.approx(frequency_figures(file))


def test_the_sample_agrees_with_plain_python():
    rows = csv.DictReader(EXPORT.read_text().splitlines()[1:])
    ace_mw = [
        float(row["MH_SCHEDULE"]) - float(row["MH_DRAWAL"]) + 4000 * (float(row["FREQ"]) - 50)
        for row in rows
    ]
    sides = [-mw for mw in ace_mw if mw < 0], [mw for mw in ace_mw if mw > 0]
    p99 = [statistics.quantiles(side, n=100, method="inclusive")[-1] for side in sides]
    found = sahayak("ace", EXPORT, "--map", MAP, "--json").json["areas"][0]
    assert [found[name] for name in FIGURES] == pytest.approx([120, statistics.mean(ace_mw), *p99])


def test_uploads_give_what_the_commands_print_and_store_nothing(suite):
    viewer, frequency = suite.client("ace", "viewer"), EXAMPLES / "frequency.csv"
    printed = sahayak("ace", EXPORT, "--map", MAP, "--json").json | {"warnings": []}
    uploaded = viewer.post("/v1/calculations/ace", files=upload(EXPORT, MAP))
    assert (uploaded.pop("reading")[0]["rows"], uploaded) == (120, printed)
    printed = sahayak("frequency", frequency, "--json").json | {"warnings": []}
    uploaded = viewer.post("/v1/calculations/frequency", files=upload(frequency))
    assert (uploaded.pop("reading")[0]["rows"], uploaded) == (120, printed)
    day = {"start": ist("2025-08-17"), "end": ist("2025-08-18")}
    assert viewer.get("/v1/areas/goa/samples", **day)["time"] == []


def test_an_import_with_a_bad_row_names_it_and_stores_nothing(suite, tmp_path):
    ace = suite.client("ace")
    bad = edited(tmp_path, EXPORT, "17-08-2025 01:59,", "17-08-2025 01:59,x")
    job = ace.wait_for(
        ace.send("POST", "/v1/telemetry/imports", files=upload(bad, MAP)).json()["id"]
    )
    assert (job.problem.status, job.problem.errors[0].row) == (422, 122)
    assert job.problem.errors[0].column == "FREQ"
    day = {"start": ist("2025-08-17"), "end": ist("2025-08-18")}
    assert ace.get("/v1/areas/maharashtra/samples", **day)["time"] == []
    state = suite.client("ace", "sldc", "goa")
    assert state.send("POST", "/v1/telemetry/imports", files=upload(EXPORT, MAP)).status_code == 403


def test_outliers_go_unless_asked_to_stay(tmp_path):
    rows = [(50, mw) for mw in (-2, -1, 0, 1, 2, 1000)]
    dropped, kept = goa(tmp_path, rows)[0], goa(tmp_path, rows, "--outliers", "none")[0]
    assert [dropped[name] for name in FIGURES] == pytest.approx([5, 0, 1.99, 1.99])
    assert (kept["samples"], kept["p99_positive_mw"]) == (6, pytest.approx(2 + 0.98 * 998))


def test_no_outlier_goes_where_most_samples_are_the_same():
    ace_mw = np.array([0.3, 0.1 + 0.2, 0.3, 0.1 + 0.2, 900])
    assert outlier_limits_mw(ace_mw, 10) == (-np.inf, np.inf)


@given(st.lists(st.integers(-50, 50), min_size=1, max_size=40))
def test_the_outlier_limits_are_those_of_the_median_and_the_mad(values):
    median = statistics.median(values)
    reach = 14.826 * statistics.median(abs(value - median) for value in values) or np.inf
    found = outlier_limits_mw(np.array(values, float), 10)
    assert found == pytest.approx((median - reach, median + reach))


@given(st.lists(st.integers(-50, 50), min_size=1, max_size=40), st.sampled_from([1, 50, 99, 100]))
def test_each_sides_percentile_is_numpys_over_that_sides_magnitudes(values, percentile):
    method = AceMethod(percentile=percentile, percentile_method="same_sign", outlier_sigmas=None)
    sides = ([sign * mw for mw in values if sign * mw > 0] or [0] for sign in (-1, 1))
    expected = [np.percentile(side, percentile) for side in sides]
    assert percentiles_mw(np.array(values, float), method) == pytest.approx(expected)


def test_a_mistyped_year_gets_a_warning(tmp_path):
    ran = sahayak("ace", edited(tmp_path, EXPORT, "2025 01:59", "2095 01:59"), "--map", MAP)
    assert "Goa has usable ACE for only 0.0% of the minutes from 2025-08-17 to 2095" in ran.err


def test_a_sheet_that_carries_on_without_headings_loses_no_row(tmp_path):
    workbook = openpyxl.Workbook()
    first, second = workbook.active, workbook.create_sheet()
    first.append(["Time", "Frequency"])
    for n in range(6):
        (first if n < 3 else second).append([f"2025-08-17 00:00:{n}0", 50 + n / 100])
    workbook.save(tmp_path / "f.xlsx")
    assert sahayak("frequency", tmp_path / "f.xlsx", "--json").json["samples"] == 6


@pytest.mark.parametrize("misleading", [False, True])
def test_a_long_series_has_numpys_figures_even_if_a_regular_sample_of_it_misleads(misleading):
    ace_mw = np.random.default_rng(1).normal(20, 300, 100_000).round(1)
    if misleading:
        ace_mw[::199] = 7
    method = AceMethod(percentile=99, percentile_method="same_sign", outlier_sigmas=None)
    expected = [np.percentile(side, 99) for side in (-ace_mw[ace_mw < 0], ace_mw[ace_mw > 0])]
    assert percentiles_mw(ace_mw.copy(), method) == pytest.approx(expected, abs=1e-9)
    median_mw = np.median(ace_mw)
    reach_mw = 14.826 * np.median(np.abs(ace_mw - median_mw))
    assert outlier_limits_mw(ace_mw, 10) == pytest.approx(
        (median_mw - reach_mw, median_mw + reach_mw)
    )


def test_the_percentile_may_be_taken_over_all_samples(tmp_path):
    found, _ = goa(tmp_path, [(50, 10), (50, 20), (50, -10)], "--percentile-method", "all_samples")
    assert (found["p99_negative_mw"], found["p99_positive_mw"]) == pytest.approx((9.6, 19.8))


def test_a_blank_interchange_gives_no_ace_and_a_blank_frequency_a_suspect_one(tmp_path):
    found, warnings = goa(tmp_path, [(50.1, 10), (50.1, ""), ("", 30)])
    assert (found["samples"], found["mean_mw"]) == (2, pytest.approx(25))
    assert (found["bad_dropped"], found["suspect_kept"], found["p99_negative_mw"]) == (1, 1, 0)
    assert "row 3, column 'a'" in warnings
    assert "row 4, column 'f'" in warnings


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('sign = "import-positive"', "", "sign: Field required"),
        ("= -400", "= 400", "bias is negative"),
        ('"Maharashtra"', '"Maharastra"', "did you mean 'Maharashtra'"),
        ('"Goa"', '"MSEB"', "Maharashtra is given twice"),
        ('"MH_DRAWAL"', '"MH_DRAWL"', "did you mean 'MH_DRAWAL'"),
        ('"MH_DRAWAL"', '"MH_SCHEDULE"', "the same column"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, old, new, cause):
    ran = sahayak("ace", EXPORT, "--map", edited(tmp_path, MAP, old, new))
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_both_ends_of_the_band_are_inside_it(tmp_path):
    lines = [f"17-08-2025 00:0{n},{hz}" for n, hz in enumerate((49.9, 50.05, 49.89, 50.06, ""))]
    (tmp_path / "f.csv").write_text("\n".join(["Time,Freq", *lines]))
    found = sahayak("frequency", tmp_path / "f.csv", "--json").json
    assert (found["samples"], found["in_band_pct"]) == (4, 50)
    assert found["fvi"] == pytest.approx(10 * (0.01 + 0.0025 + 0.0121 + 0.0036) / 4)


def test_an_impossible_frequency_is_refused_with_its_row(tmp_path):
    (tmp_path / "f.csv").write_text("time,frequency\n17-08-2025 00:00,50\n17-08-2025 00:01,5\n")
    ran = sahayak("frequency", tmp_path / "f.csv")
    assert ran.code == 2
    assert "row 3, column 'frequency': '5' is impossible" in ran.err
