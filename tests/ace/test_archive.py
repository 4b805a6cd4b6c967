"""Queries and imports. Each test has its own area."""

import numpy as np
import pytest

from sahayak_ace.domain.noise import is_recommended, noise_of, qualifies
from sahayak_shared.rules.books import load_rules
from sahayak_sim.api import ApiError
from tests.ace.grid import batch, files, frequency_figures, load, schedule, set_bias, sheet_rows
from tests.harness import ist
from tests.helpers import EXAMPLES, sahayak

DAY = "2026-08-16"
WHOLE_DAY = {"start": ist(DAY), "end": ist("2026-08-17")}
APRIL_8 = {"start": ist("2018-04-08"), "end": ist("2018-04-09")}
WHY = {"reason": "The final schedule"}


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("ace")


@pytest.fixture
def ace(suite):
    return suite.client("ace")


def archive(ace, area, step_s, actual_mw, hz=50.0, **others):
    set_bias(ace, area, -100)
    load(ace, schedule(area, DAY, isgs=0))
    ace.post("/v1/telemetry/batches", batch(DAY, step_s, {area: actual_mw}, hz, **others))


def test_a_trend_has_each_steps_mean_extremes_and_coverage(ace):
    archive(ace, "haryana", 30, [1, 3, 8, 999, -4], quality=[0, 0, 1, 2, 0])
    found = ace.get("/v1/areas/haryana/trend", start=ist(DAY), end=ist(f"{DAY}T00:05"), step_s=120)
    assert [found[name] for name in ("samples", "ace_mw", "ace_min_mw", "ace_max_mw")] == [
        [3, 1, 0],
        [4, -4, None],
        [1, -4, None],
        [8, -4, None],
    ]
    assert found["coverage_pct"] == [100, 50, 0]
    years = {"start": ist("2024-08-16T00:00:45"), "end": ist("2026-08-17")}
    assert ace.get("/v1/areas/haryana/trend", **years, step_s=730 * 86400)["ace_mw"] == [2, 2]
    assert ace.send("GET", "/v1/areas/haryana/trend", **years, step_s=4).status_code == 422
    assert (
        len(ace.send("GET", "/v1/areas/haryana/trend", **WHOLE_DAY, format="csv").text.splitlines())
        == 97
    )


def test_another_bias_changes_the_answer_and_not_the_archive(ace):
    archive(ace, "delhi", 60, [10, 10, 10], [49.9, 50.05, 50.06])
    what_if = {**WHOLE_DAY, "bias_mw_per_tenth_hz": -200}
    assert ace.get("/v1/areas/delhi/samples", **what_if)["ace_mw"] == [-190, 110, 130]
    assert ace.get("/v1/areas/delhi/ace-summary", **what_if, outliers="none")[
        "p99_negative_mw"
    ] == pytest.approx(190)
    assert ace.get("/v1/areas/delhi/samples", **WHOLE_DAY)["ace_mw"] == [-90, 60, 70]
    profile = ace.get("/v1/areas/delhi/frequency-profile", **WHOLE_DAY)
    figures = profile["fvi"], profile["in_band_pct"], profile["coverage_pct"]
    assert figures == pytest.approx((10 * (0.01 + 0.0025 + 0.0036) / 3, 200 / 3, 100 * 3 / 1440))


def test_cps1_and_baal_follow_nercs_own_formulas(ace):
    # At 49.95 Hz, BAAL = -10 x -100 x (-0.09)^2 / -0.05 = -162 MW, and the bias gives -50 MW.
    minutes_mw = np.array([-163] * 31 + [-161] + [-163] * 30 + [200] * 8)
    archive(ace, "bihar", 30, np.repeat(minutes_mw + 50, 2) + np.resize([9, -9], 140), 49.95)
    found = ace.get("/v1/areas/bihar/control-performance", **WHOLE_DAY)
    factor = np.mean(minutes_mw / 1000 * -0.05) / 0.03**2
    assert (found["minutes"], found["cps1_pct"]) == (70, pytest.approx(100 * (2 - factor)))
    runs = [
        found[f"baal_{name}"] for name in ("exceeded_minutes", "longest_run_minutes", "violations")
    ]
    assert runs == [61, 31, 1]


def test_a_recalculation_takes_the_late_schedule_and_keeps_the_original(suite, ace):
    archive(ace, "punjab", 60, [100, 200], quality=[1, 0])
    load(ace, schedule("punjab", DAY, isgs=50))
    assert ace.post("/v1/areas/punjab/recalculations", WHY, **WHOLE_DAY)["corrected"] == 2
    now = ace.get("/v1/areas/punjab/samples", **WHOLE_DAY)
    assert (now["ace_mw"], now["quality"]) == ([50, 150], ["suspect", "good"])
    (kept,) = ace.get("/v1/areas/punjab/corrections", **WHOLE_DAY)["corrections"]
    assert (kept["reason"], kept["originals"]["ace_mw"]) == (WHY["reason"], [100, 200])
    before = {"as_of": ist(f"{DAY}T23:00"), "with_later_arrivals": True}
    then = ace.get("/v1/areas/punjab/samples", **WHOLE_DAY, **before)
    assert then == kept["originals"]


def test_a_recalculation_leaves_a_station_the_bias_of_its_capacity_on_bar(ace):
    ace.put("/v1/areas/sim-1", {"name": "Simulated I", "kind": "station", "region": "ER", **WHY})
    archive(ace, "sim-1", 60, [10, 10], 49.9, capacity_on_bar_mw=[1000, np.nan])
    set_bias(ace, "sim-1", -70, DAY)
    load(ace, schedule("sim-1", DAY, isgs=5))
    ace.post("/v1/areas/sim-1/recalculations", WHY, **WHOLE_DAY)
    # 5 MW over schedule, less 40% of 1000 MW per Hz x 0.1 Hz; and with no capacity, less 70 MW.
    assert ace.get("/v1/areas/sim-1/samples", **WHOLE_DAY)["ace_mw"] == [-35, -65]


def test_a_schedule_from_a_sheet_is_warned_of_beyond_the_atc(ace):
    limits = {"import_atc_mw": 5570, "export_atc_mw": None, **WHY}
    ace.post("/v1/areas/MH/transfer-limits", {"effective_from": ist("2026-08-01"), **limits})
    path, sheet = f"/v1/areas/MH/schedules/{DAY}", EXAMPLES / "schedule.csv"
    how = {"sign": "import-positive", "includes_tras": False}
    preview = ace.post(f"{path}/imports", files=files(sheet), preview=True, **how)
    assert preview["warnings"][0].endswith("beyond its import ATC in blocks 95, 96")
    assert ace.send("GET", path).status_code == 404
    ace.post(f"{path}/imports", files=files(sheet), **how)
    found = ace.get(path)
    assert (list(found["components"]), found["net_mw"][0]) == (["ISGS", "Exchange"], -4605)
    assert found["warnings"] == preview["warnings"]
    wrong = ("s.csv", sheet.read_bytes().replace(b",4605", b",4606"))
    assert (
        "row 3, column 'Total'"
        in ace.send("POST", f"{path}/imports", files=files(wrong), **how).text
    )


def test_one_stations_components_are_taken_from_a_wbes_sheet(start, source):
    ace, sheet = start("ace").client("ace"), source("wbes-net-schedule-nr.csv")
    name, expected_mw = source.pick(own=("Sim Hydro", [620, 570]), real=("Bhakra", [616, 526]))
    ace.put("/v1/areas/station", {"name": name, "kind": "station", "region": "NR", **WHY})
    path = f"/v1/areas/station/schedules/{DAY}"
    ace.post(f"{path}/imports", files=files(sheet), sign="export-positive", includes_tras=True)
    assert ace.get(path)["net_mw"][:2] == expected_mw


def test_sources_are_ranked_by_noise_and_a_stuck_one_does_not_win(suite):
    state, steady = suite.client("ace", "sldc", "kerala"), 50 + np.resize([0, 1, 2, 1], 1440) / 100
    step = steady - 0.2 * (np.arange(1440) > 700)
    spiky = steady + 0.3 * np.isin(np.arange(1440), [100, 500, 900])
    for name, hz in {"stuck": np.full(1440, 50), "spiky": spiky, "clean": step}.items():
        lines = [f"16-08-2026 {n // 60:02}:{n % 60:02},{each:.3f}" for n, each in enumerate(hz)]
        content = "\n".join(["time,hz", *lines]).encode()
        state.post(f"/v1/frequency-sources/{name}/imports", files=files(("f.csv", content)))
    ranked = state.get("/v1/frequency-sources", **WHOLE_DAY)["sources"]
    assert [(s["source"], s["noise_free_pct"], s["recommended"]) for s in ranked] == [
        ("clean", 100, True),
        ("spiky", pytest.approx(100 * 1437 / 1440), False),
        ("stuck", 0, False),
    ]
    assert suite.client("ace", "sldc", "goa").get("/v1/frequency-sources")["sources"] == []


def test_the_ten_best_sources_that_are_999_in_1000_free_of_noise_are_recommended():
    rules = load_rules().latest

    def is_qualified(spikes, coverage_pct=100):
        hz = 50 + np.resize([0, 1, 2, 1], 2000) / 100
        hz[100 * np.arange(1, spikes + 1)] += 0.3
        return qualifies(noise_of(4000 * np.arange(2000), hz, rules.ace), coverage_pct, rules)

    assert [is_qualified(2), is_qualified(3), is_qualified(0, 49)] == [True, False, False]
    assert [is_recommended(True, better, rules.ace) for better in (9, 10)] == [True, False]


def test_nldcs_frequency_file_gives_the_same_figures_from_the_archive(start, source):
    ace, file = start("ace").client("ace"), source("frequency-10s-2018-06-06.xlsx")
    ace.post("/v1/frequency-sources/nldc/imports", files=files(file))
    found = ace.get(
        "/v1/frequency-sources/nldc/profile", start=ist("2018-06-06"), end=ist("2018-06-07")
    )
    assert [found["fvi"], found["in_band_pct"]] == pytest.approx(frequency_figures(file)[1:])


def test_a_preview_says_what_an_import_would_do_and_stores_nothing(ace):
    upload = [
        *files(EXAMPLES / "ace.csv"),
        ("map", ("m.toml", (EXAMPLES / "ace-map.toml").read_bytes())),
    ]
    day, entries = (
        {"start": ist("2025-08-17"), "end": ist("2025-08-18")},
        ace.get("/v1/audit-entries"),
    )
    preview = ace.post("/v1/telemetry/imports", files=upload, preview=True)
    assert (preview["added"], preview["last_at"]) == (240, "2025-08-17T01:59:00+05:30")
    assert ace.get("/v1/areas/MH/samples", **day)["time"] == []
    assert ace.get("/v1/audit-entries") == entries
    assert ace.post("/v1/telemetry/imports", files=upload) == preview | {"preview": False}


def test_a_file_of_tie_lines_follows_each_lines_own_direction(ace):
    path, sheet = "/v1/areas/assam/tie-lines/imports", files(EXAMPLES / "tie-lines.csv")
    with pytest.raises(ApiError, match="is not a known tie line"):
        ace.post(path, files=sheet)
    lines = [
        {"id": "400_Simulated_1", "from_area": "NER", "to_area": "assam"},
        {"id": "220_Simulated_2", "from_area": "assam", "to_area": "tripura"},
    ]
    ace.post("/v1/tie-lines", {"tie_lines": lines, **WHY})
    assert ace.post(path, files=sheet, with_ace=True)["ace"]["bad"] == 30
    day = {"start": ist("2025-08-17"), "end": ist("2025-08-18")}
    assert ace.get("/v1/areas/assam/samples", **day)["actual_mw"][:2] == [120 - 310, 119.5 - 311.5]


def test_wrldcs_tie_line_file_is_refused_as_swapped_and_loads_month_first(start, source):
    ace, lines = start("ace").client("ace"), source.pick(own=3, real=40)
    export = source("wrldc-scada-tielines-2018-04-08.xlsx")
    path = "/v1/areas/WR/tie-lines/imports"
    how = {"files": files(export), "day": "2018-04-08", "sign": "export-positive"}
    with pytest.raises(ApiError, match="day and month look swapped"):
        ace.post(path, **how)
    assert ace.get_all("/v1/tie-lines", area="WR") == []

    set_bias(ace, "WR", -994, "2018-01-01")
    load(ace, schedule("WR", "2018-04-08", isgs=5000))
    ace.post(
        "/v1/frequency-sources/wr/imports",
        files=files(source("wrldc-scada-states-2018-04-08.xlsx")),
    )
    loaded = ace.post(path, **how, month_first=True, with_ace=True)
    assert (loaded["added"], len(loaded["registered"]), loaded["ace"]["bad"]) == (
        lines * 1440,
        lines,
        0,
    )
    assert any("is frozen" in warning for warning in loaded["warnings"])
    first_row = sheet_rows(export)[1]
    expected_mw = sum(first_row[1:]) - 5000 + 9940 * (source.pick(own=49.98, real=49.93) - 50)
    assert ace.get("/v1/areas/WR/samples", **APRIL_8)["ace_mw"][0] == pytest.approx(expected_mw)


def test_wrldcs_station_file_gives_a_stations_ace(tmp_path, source):
    export = source("wrldc-scada-stations-2018-04-08.xlsx")
    _, _, headings, *rows, _ = sheet_rows(export)
    on_bar, scheduled, actual = headings[5:8]
    (tmp_path / "map.toml").write_text(
        f'sign = "export-positive"\nfrequency = "FREQ"\n[areas."Stage III"]\nactual = "{actual}"\n'
        f'scheduled = "{scheduled}"\ncapacity_on_bar = "{on_bar}"'
    )
    mean_mw = np.mean([row[7] - row[6] + 0.4 * row[5] * (row[1] - 50) for row in rows])
    ran = sahayak("ace", export, "--map", tmp_path / "map.toml", "--outliers", "none", "--json")
    assert (ran.json["areas"][0]["samples"], ran.json["areas"][0]["mean_mw"]) == (
        1440,
        pytest.approx(mean_mw),
    )
