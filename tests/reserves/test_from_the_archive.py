"""ACE that alternates between two values has those as its percentiles, so the answers are known."""

import csv

import numpy as np
import pytest

from sahayak_shared.contracts.dispatch import ReserveAvailable
from sahayak_shared.contracts.reserves import Requirement
from sahayak_sim.api import ApiError
from tests.ace.grid import batch, load, schedule, set_bias
from tests.helpers import EXAMPLES, sahayak

RAS4 = list(csv.DictReader((EXAMPLES / "reserves.csv").read_text().splitlines()))
REGIONS = ("NR", "WR", "SR", "ER", "NER")
DAYS = [f"2026-08-{day:02}" for day in range(9, 16)]
MONDAY = "/v1/tras/requirements/2026-08-17"
WHY = {"reason": "Checked by the shift"}


def archive(suite, ace_mw, start=DAYS[0], **options):
    ace = suite.client("ace")
    for area in ace_mw:
        set_bias(ace, area)
    load(ace, *(schedule(area, day, isgs=0) for area in ace_mw for day in DAYS))
    ace.post("/v1/telemetry/batches", batch(start, 60, ace_mw), **options)


def swinging(negative_mw, positive_mw, days=7):
    """A sample a minute. Each is a number, or one for each block."""
    negative, positive = (np.repeat(np.full(96, mw), 15) for mw in (negative_mw, positive_mw))
    return np.tile(np.where(np.arange(1440) % 2, -negative, positive), days)


def tell_available(suite, up_mw_by_day):
    async def emit(work):
        for day, up_mw in up_mw_by_day.items():
            blocks = [
                {"block": b, "up_mw": up_mw, "down_mw": 9000 if b == 3 else 100}
                for b in range(1, 97)
            ]
            work.emit(ReserveAvailable(date=day, blocks=blocks))

    suite.in_work("dispatch", emit)
    suite.settle()


def test_the_day_ahead_requirement_from_refusal_to_revision(start):
    suite = start("ace", "reserves", "dispatch", at="2026-08-16T08:00")
    operator, exchange = suite.client("reserves"), suite.client("reserves", "exchange", "px")
    negative_mw = [600, 1000.002] + [600] * 94
    archive(suite, {region: swinging(negative_mw, 500) for region in REGIONS[:3]})
    archive(suite, {"NER": swinging(negative_mw, 500, days=3)})
    gap = np.tile(np.arange(1440) // 15 == 40, 7)
    archive(suite, {"ER": np.where(gap, np.nan, swinging(negative_mw, 500))})

    refusal = operator.send("POST", f"{MONDAY}/publications", WHY, market="dam")
    assert refusal.status_code == 409
    assert "NER has usable ACE for 42.9% of the window" in refusal.text
    assert "ER has usable ACE for 0.0% of block 41" in refusal.text
    assert exchange.send("GET", MONDAY, market="dam").status_code == 404

    archive(suite, {r: swinging(negative_mw, 500) for r in ("ER", "NER")}, reason="From the RLDC")
    tell_available(
        suite, {DAYS[0]: 900, DAYS[1]: 700, DAYS[2]: 800, "2026-08-08": 1, "2026-08-16": 1}
    )
    suite.advance("2026-08-16T09:30")
    first = exchange.get(MONDAY, market="dam")
    assert len(Requirement.model_validate(first).blocks) == 96
    assert first["blocks"][:2] == [
        {"block": 1, "up_mw": 4500, "down_mw": 2500},
        {"block": 2, "up_mw": 5000.01, "down_mw": 2500},
    ]
    assert "known on too few days" in operator.get(f"{MONDAY}/working")["warnings"][0]
    assert operator.post(f"{MONDAY}/publications", WHY) == first

    tell_available(suite, {DAYS[1]: 750, DAYS[6]: 950})
    second = operator.post(f"{MONDAY}/publications", WHY)
    quantities = [(block["up_mw"], block["down_mw"]) for block in second["blocks"][:3]]
    assert quantities == [(3750, 2400), (4250.01, 2400), (3750, 0)]
    assert operator.get(f"{MONDAY}/working")["blocks"][0]["up"] == {
        "regions_mw": dict.fromkeys(REGIONS, 600),
        "ace_mw": 3000,
        "floor_mw": 4500,
        "need_mw": 4500,
        "section_62_mw": 750,
        "section_62_days": 4,
        "states_mw": 0,
        "advance_mw": 0,
        "day_ahead_mw": 0,
        "market_mw": 3750,
        "share": 1,
        "override": None,
        "quantity_mw": 3750,
    }
    working = operator.send("GET", f"{MONDAY}/working", format="csv").text.splitlines()
    assert (len(working), working[2].split(",")[-3]) == (193, "2400.0")
    assert (exchange.get(MONDAY), exchange.get(MONDAY, revision=1)) == (second, first)
    announced = [event["payload"] for event in exchange.get("/v1/events")["items"]]
    assert [each["revision"] for each in announced if each["market"] == "dam"] == [1, 2]
    assert [entry["reason"] for entry in operator.get_all("/v1/audit-entries")] == [WHY["reason"]]
    assert exchange.send("GET", MONDAY, market="rtm").status_code == 404
    assert exchange.send("POST", f"{MONDAY}/publications", WHY).status_code == 403
    with pytest.raises(Exception, match="append-only"):
        suite.sql("UPDATE reserves.requirements SET blocks = '[]'")

    suite.advance("2026-08-20T09:00")
    alarms = {alarm["key"]: alarm["message"] for alarm in operator.get_all("/v1/alarms")}
    assert "NR has usable ACE for 42.9%" in alarms["timetable.missed/publish_day_ahead"]
    assert "no state has a peak record" in alarms["timetable.missed/assess_three_day_ahead"]
    assert exchange.send("GET", "/v1/tras/requirements/2026-08-21").status_code == 404
    thin = operator.post(
        "/v1/tras/requirements/2026-08-21/publications", WHY | {"despite_coverage": True}
    )
    assert "NR has usable ACE for 42.9% of the window" in thin["warnings"][0]
    assert "is over" in operator.send("POST", f"{MONDAY}/publications", WHY).text


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("ace", "reserves", at="2026-08-16T08:00")


def peak(row, first_day=DAYS[0], last_day=DAYS[-1]):
    names = ("area", "peak_demand_mw", "internal_generation_mw", "largest_unit_mw")
    return {name: row[name] for name in names} | {"first_day": first_day, "last_day": last_day}


def test_an_assessment_of_nldcs_percentiles_gives_nldcs_totals(suite):
    operator = suite.client("reserves")
    ace_mw = {
        row["area"]: swinging(float(row["p99_negative_mw"]), float(row["p99_positive_mw"]), days=4)
        for row in RAS4
    }
    *others, tripura = [row for row in RAS4 if row["peak_demand_mw"]]
    archive(suite, ace_mw | {"Goa": ace_mw["Goa"][:1440]})
    operator.post("/v1/peak-records", {"records": [peak(row) for row in others]})
    request = {"horizon": "week_ahead", "date": "2026-08-17", "scaling": "contingency"}
    with pytest.raises(
        ApiError, match=r"Goa has usable ACE for 14\.3%.*Tripura has no peak record"
    ):
        operator.post("/v1/assessments", request)
    assert operator.get_all("/v1/assessments") == []

    archive(suite, {"Goa": ace_mw["Goa"]})
    operator.post("/v1/peak-records", {"records": [peak(tripura, "2025-01-01", "2025-12-31")]})
    found = operator.post("/v1/assessments", request)
    names = ("secondary_isgs_mw", "secondary_state_mw", "tertiary_total_mw")
    assert [found["all_india"][name] for name in names] == pytest.approx([2396, 2104, 10130], abs=1)
    assert len(found["states"]) == 35
    assert "Delhi has usable ACE for 57.1% of the window" in " ".join(found["warnings"])
    assert [p["area"] for p in found["peaks"] if p["basis"] != "window"] == ["tripura"]
    assert operator.post("/v1/assessments", request) == found

    archive(suite, {"DNHDD": ace_mw["UT Daman Diu"]})
    operator.post("/v1/peak-records", {"records": [peak(tripura | {"area": "DNHDD"})]})
    merged = operator.post("/v1/assessments", request | {"scaling": "higher"})
    assert (merged["revision"], merged["all_india"]["secondary_up_mw"]) == (2, 10025)
    before, after = ({state["area"] for state in each["states"]} for each in (found, merged))
    assert (before - after, after - before) == ({"daman-diu", "dadra-nagar-haveli"}, {"dnhdd"})

    path = "/v1/assessments/week_ahead/2026-08-17"
    assert operator.get(path, revision=1) == found
    lines = operator.send("GET", path, revision=1, format="csv").text.splitlines()
    rows = {name: cells for name, *cells in csv.reader(lines)}
    printed = [266, 343, 77, 108, 7800, 952, 6848, 0.12, 0.88, 67, 9, 67, 9, 216, 117]
    assert [float(cell) for cell in rows["Delhi"] if cell] == pytest.approx(printed, abs=1)
    assert float(rows["Total Tertiary Reserves in India"][-1]) == pytest.approx(10130, abs=1)
    summary = {
        r.pop("area"): [*r.values()] for r in operator.get(f"{path}/summary", revision=1)["rows"]
    }
    assert summary["Delhi"] == pytest.approx([67, 9, 77, 67, 117, 185, 135, 127, 262], abs=1)
    printed = [2396, 2104, 4500, 2396, 7734, 10130, 4791, 9838, 14630]
    assert summary["All India"] == pytest.approx(printed, abs=1)
    other = operator.get(path, revision=1, scaling="higher")
    assert (other["scaling"], other["all_india"]["secondary_up_mw"]) == ("higher", 10025)
    assert operator.send("GET", path, format="xlsx").content.startswith(b"PK")
    with pytest.raises(ApiError, match="not over yet"):
        operator.post("/v1/assessments", {"horizon": "three_day_ahead", "date": "2026-08-20"})


def test_a_peak_record_is_revised_only_by_its_owner_and_with_a_reason(suite):
    state = suite.client("reserves", "sldc", "delhi")
    record = peak(RAS4[1], "2020-01-01", "2020-12-31")

    def send(record, **more):
        return state.send("POST", "/v1/peak-records", {"records": [record], **more})

    assert [send(record).json()["added"] for _ in range(2)] == [1, 0]
    changed = record | {"peak_demand_mw": 8000}
    assert send(changed).status_code == 409
    assert send(changed, **WHY).json()["revised"] == 1
    assert send(record | {"area": "Haryana"}).status_code == 403
    assert send(record | {"last_day": "2019-01-01"}).status_code == 422
    listed = state.get_all("/v1/peak-records", limit=1)
    assert {item["area"] for item in listed} == {"delhi"}
    assert [(i["revision"], i["peak_demand_mw"]) for i in listed if i["first_day"] < "2021"] == [
        (2, 8000)
    ]
    assert state.get_all("/v1/peak-records", area="DTL") == listed


def test_the_upload_gives_what_the_command_prints(suite):
    file = EXAMPLES / "reserves.csv"
    printed = sahayak(
        "reserves", file, "--json", "--contingency-mw", 3000, "--scaling", "contingency"
    )
    uploaded = suite.client("reserves", "viewer").post(
        "/v1/calculations/reserves",
        files={"file": (file.name, file.read_bytes())},
        contingency_mw=3000,
        scaling="contingency",
    )
    assert [each["file"] for each in uploaded.pop("reading")] == [file.name]
    assert uploaded == printed.json | {"warnings": []}
    assert uploaded["all_india"]["secondary_up_mw"] == pytest.approx(3000)
