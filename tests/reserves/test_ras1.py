"""A state's own year of data, and the archive where it sent none."""

import io
from datetime import timedelta

import openpyxl
import pytest

from sahayak_sim.api import ApiError
from tests.ace.grid import batch, files, load, schedule, set_bias
from tests.harness import ist
from tests.helpers import EXAMPLES
from tests.reserves.test_from_the_archive import RAS4, WHY, peak, swinging

DAY = "2025-12-31"
HEADINGS = ["Date & Time (DD-MMM-YY HH:MM:SS)", "Actual interchange of the State (MW)"]


@pytest.fixture
def suite(start, tmp_path):
    """A rule set that sizes from a single day spares these tests a year of samples."""
    rules = tmp_path / "thin.toml"
    rules.write_text('name = "thin"\nextends = "cerc-2022"\n[reserves]\nminimum_coverage_pct = 0.2')
    return start("ace", "reserves", at="2026-01-15T23:00", rules=str(rules))


def rows(first, count):
    """Drawal of 5000 MW, and then of 5300, every 10 s."""
    times = (ist(DAY) + timedelta(seconds=10 * n) for n in range(first, first + count))
    return [[f"{at:%d-%b-%Y %H:%M:%S}".lower(), 5000 + 300 * (at.second // 10 % 2)] for at in times]


def as_csv(lines):
    return "\n".join(",".join(map(str, line)) for line in [HEADINGS, *lines]).encode()


def workbook():
    """As the format: the samples over two sheets, the second without headings, then its two tables."""
    book = openpyxl.Workbook()
    title = [
        "Actual interchange of the State (10 seconds resolution) for calendar: 01.01.2025 to 31.12.2025"
    ]
    frcs = [["Event Details", "Frequency Response Characteristics (MW/Hz)"]]
    frcs += [["Events 1:", 800], ["Event 2:", 1000], ["Event 3:", 1756]]
    generation = "Intra-State Generation (other than ISGS) at the time of peak demand (MW)"
    peaks = [["State/UT", "Peak Demand met (MW)", generation], ["MSEDCL", 30000, 15000]]
    for lines in ([title, HEADINGS, *rows(0, 1500)], rows(1500, 1500), frcs, peaks):
        sheet = book.create_sheet()
        for line in lines:
            sheet.append(line)
    book.save(content := io.BytesIO())
    return "ras1.xlsx", content.getvalue()


def test_ras4_takes_a_states_own_data_and_the_archive_for_the_rest(suite):
    ace, operator = suite.client("ace"), suite.client("reserves")
    state, path = suite.client("reserves", "sldc", "maharashtra"), "/v1/ras1/2025/MSEB"
    ace_mw = {
        row["area"]: swinging(100, 100, days=1) for row in RAS4 if row["area"] != "Maharashtra"
    }
    for area in ace_mw:
        set_bias(ace, area, start="2025-01-01")
    load(ace, *(schedule(area, DAY, isgs=0) for area in ace_mw))
    ace.post("/v1/telemetry/batches", batch(DAY, 60, ace_mw, 49.98))
    old = [peak(row, "2024-01-01", "2024-12-31") for row in RAS4 if row["peak_demand_mw"]]
    # ACE beyond a state's peak demand would be dropped.
    old = [each | {"peak_demand_mw": max(float(each["peak_demand_mw"]), 500)} for each in old]
    operator.post("/v1/peak-records", {"records": old})

    book = workbook()
    upload = {
        "files": files(("rest.csv", as_csv(rows(3000, 5641))), book),
        "sign": "import-positive",
    }
    preview = state.post(f"{path}/interchange", **upload, preview=True)
    assert (preview["added"], preview["mean_mw"], preview["on_time"]) == (8640, -5150, True)
    assert not any(area["samples"] for area in state.get("/v1/ras1/2025")["areas"])
    assert state.post(f"{path}/interchange", **upload) == preview | {"preview": False}
    request = {"horizon": "year_ahead", "date": "2026-04-01"}
    with pytest.raises(ApiError, match="8640 samples in the RAS1 of Maharashtra have no schedule"):
        operator.post("/v1/assessments", request)

    load(ace, schedule("maharashtra", DAY, isgs=-5100))
    assert state.post(f"{path}/frcs/imports", files=files(book))["bias_mw_per_tenth_hz"] == -100
    year = {"first_day": "2025-01-01", "last_day": DAY}
    assert (
        "660 MW"
        in state.post("/v1/peak-records/imports", files=files(book), **year)["warnings"][-1]
    )
    state.put(f"{path}/estimate", {"secondary_up_mw": 1, "secondary_down_mw": 2, "tertiary_mw": 3})
    # Goa sends only its first quarter of an hour, and with the wrong sign.
    load(ace, schedule("goa", DAY, isgs=-5100))
    suite.advance("2026-01-16T00:00")
    late = operator.post(
        "/v1/ras1/2025/goa/interchange",
        files=files(("g.csv", as_csv(rows(0, 90)))),
        sign="export-positive",
    )
    assert late["on_time"] is False

    # Punjab sends one sample a block, which alone would be too few to size India from.
    sparse = files(("p.csv", as_csv([at, 50] for at, _ in rows(0, 8640)[::90])))
    operator.post("/v1/ras1/2025/punjab/interchange", files=sparse, sign="import-positive")

    suite.advance("2026-01-25T11:00")
    ras4 = state.get("/v1/assessments/year_ahead/2026-04-01")
    inputs = {area["area"]: area for area in ras4["ace"]}
    sources = [inputs[area]["source"] for area in ("maharashtra", "goa", "delhi")]
    assert sources == ["ras1", "ras1_and_archive", "archive"]
    assert inputs["punjab"]["coverage_pct"] == pytest.approx(100 / 365)
    # 100 MW under and 200 MW over schedule, with -10 x -100 x -0.02 = -20 MW from WR's frequency.
    own = inputs["maharashtra"]
    assert (own["samples"], own["p99_negative_mw"], own["p99_positive_mw"]) == (8640, 220, 80)
    assert "The RAS1 of Goa fits its schedule far better with the other sign." in ras4["warnings"]
    assert [p["peak_demand_mw"] for p in ras4["peaks"] if p["basis"] == "window"] == [30000]
    assert state.get("/v1/assessments/quarter_ahead/2026-04-01")["window"]["last_day"] == DAY
    ras3 = state.send("GET", "/v1/reference-contingencies/2026", format="csv").text
    assert "Reference Contingency for generation loss (MW),4500.0" in ras3

    status = {area["area"]: area for area in state.get("/v1/ras1/2025")["areas"]}
    names = ("samples", "on_time", "frc_events", "bias_mw_per_tenth_hz")
    assert [[status[area][name] for name in names] for area in ("maharashtra", "goa", "delhi")] == [
        [8640, True, 3, None],
        [90, False, 0, -400],
        [0, None, 0, -400],
    ]
    assert status["maharashtra"]["estimate"]["tertiary_mw"] == 3
    assert state.send("GET", "/v1/ras1/2025", format="xlsx").content.startswith(b"PK")


def test_bad_or_changed_interchange_is_refused_and_nothing_is_stored(suite):
    state, path = suite.client("reserves", "sldc", "kerala"), "/v1/ras1/2025/kerala/interchange"
    sample = (EXAMPLES / "ras1.csv").read_bytes()

    def send(*contents, path=path, **more):
        named = files(*((f"{n}.csv", content) for n, content in enumerate(contents)))
        return state.post(path, files=named, **{"sign": "import-positive"} | more)

    changed = sample.replace(b",5200", b",5201", 1)
    for contents, cause in (
        ([sample, changed], r"1.csv, row 3.*duplicate of row 3 of '0.csv'"),
        ([sample.replace(b"2025 00:14:50", b"2024 00:14:50")], "row 92.* is not in 2025"),
    ):
        with pytest.raises(ApiError, match=cause):
            send(*contents)
    assert [(each["added"], each["revision"]) for each in (send(sample), send(sample))] == [
        (90, 1),
        (0, 1),
    ]
    with pytest.raises(ApiError, match="409"):
        send(changed)
    assert send(changed, **WHY)["corrected"] == 1
    with pytest.raises(ApiError, match="403"):
        send(sample, path="/v1/ras1/2025/goa/interchange")
    with pytest.raises(ApiError, match="422"):
        send(sample, sign=None)

    frcs = "/v1/ras1/2025/kerala/frcs"
    assert (
        state.post(f"{frcs}/imports", files=files(EXAMPLES / "ras1-frcs.csv"))[
            "bias_mw_per_tenth_hz"
        ]
        == -80
    )
    other = {"frcs": [{"event": "Event 1", "frc_mw_per_hz": 1}]}
    assert (
        state.send("PUT", frcs, other).status_code,
        state.put(frcs, other, **WHY)["revision"],
    ) == (409, 2)
    peaks = files(EXAMPLES / "ras1-peaks.csv")
    assert state.send("POST", "/v1/peak-records/imports", files=peaks).status_code == 403
    assert suite.client("reserves").post("/v1/peak-records/imports", files=peaks)["added"] == 1
