"""Scores made from a real dispatch service's archive."""

from xml.etree import ElementTree

import asyncpg
import numpy as np
import pytest

from tests.dispatch.fleet import (
    READY,
    instruct,
    load_ex_bus,
    load_unit,
    register,
    schedule,
)
from tests.helpers import EXAMPLES, sahayak

DAY = "2026-08-17"
SWING_MW = np.repeat(np.tile([20.0, -10.0], 144), 75)


def follow(suite, provider, gain, **more):
    """A day at 4 s of a unit that delivers `gain` times its DeltaP."""
    actual_mw = 400 + gain * SWING_MW + 2
    signals = {"actual_mw": actual_mw, "rulsp_mw": 400, "rgmo_mw": 2, "delta_p_mw": SWING_MW}
    load_unit(suite, provider, DAY, step_s=4, **signals, **more)


def scores(suite, service, *holder, **query):
    found = suite.client("performance", *holder).get_all("/v1/scores", service=service, **query)
    return {score["provider"]: score for score in found}


@pytest.fixture(scope="module")
def suite(start_once):
    suite = start_once("dispatch", "performance", at="2026-08-16T23:00")
    register(suite, "coal", units=2, aux_pct="10")
    register(suite, "half", units=2, state="gujarat")
    register(suite, "silent", region="NR")
    register(suite, "gone", sras_until="2026-08-16")
    register(suite, "peaker", sras_from=None, section_62=True)
    schedule(suite, "peaker", DAY, 400, 480)
    instruct(suite, "evening", 40, f"{DAY}T16:00", blocks=24)
    suite.advance("2026-08-18T00:00")
    follow(suite, "coal", 0.9)
    follow(suite, "coal", 0.7, unit="U2")
    follow(suite, "half", 0.55)
    load_ex_bus(suite, "peaker", DAY, actual_mw=[400] * 64 + [426] * 24 + [390] * 8)
    suite.settle()
    assert scores(suite, "sras", first=DAY) == {}
    suite.advance("2026-08-18T00:15")
    return suite


def test_the_day_before_is_scored_after_midnight(suite):
    found = scores(suite, "sras", first=DAY, limit=1)
    fields = ("status", "performance_pct", "category", "coverage_pct", "flags", "revision")
    assert {name: [score[field] for field in fields] for name, score in found.items()} == {
        "coal": ["evaluated", 80, "Very Good", 100, [], 1],
        "half": ["evaluated", 55, "Average", 50, ["incomplete_data"], 1],
        "silent": ["no_data", None, None, 0, ["incomplete_data"], 1],
    }
    assert (found["coal"]["rule_set"], found["coal"]["simulated"]) == ("cerc-2022@2022-12-05", True)


def test_tras_is_scored_against_the_instruction(suite):
    found = scores(suite, "tras", first=DAY, last=DAY)
    assert (found["peaker"]["performance_pct"], found["peaker"]["r_squared"]) == (65, 1)
    assert (found["coal"]["status"], found["coal"]["performance_pct"]) == ("not_evaluated", None)


def test_a_score_keeps_its_points(suite):
    points = suite.client("performance").get(f"/v1/scores/sras/coal/{DAY}")["points"]
    assert len(points) == 288
    assert points[1] == {"block": 2, "input_mw": -20, "output_mw": -16, "outlier": False}


def test_the_plot_shows_every_point_with_the_equation(suite):
    reply = suite.client("performance").send("GET", f"/v1/scores/sras/coal/{DAY}/plot")
    svg = ElementTree.fromstring(reply.content)
    assert len(svg.findall("{*}circle")) == 288
    words = " ".join(text.text for text in svg.findall("{*}text"))
    assert "Y = 0.8000 X,  R² = 1.0000" in words
    assert "SIMULATED" in words


def test_a_diagnosis_says_what_the_next_band_would_have_paid(suite):
    found = suite.client("performance", "provider", "coal").get(f"/v1/diagnoses/coal/{DAY}")
    assert (found["gain"], found["delay_s"], found["starts_in_time"]) == (0.8, 0, True)
    # 12 h at 40 MW and 12 h at 20, less a tenth, is 648 MWh: Rs 400 for each now, and 500 at 95%.
    assert found["earning"]["incentive_rs"] == "259200.00"
    band = found["earning"]["next_band"]
    assert (band["from_pct"], band["extra_rs"]) == ("95", "64800.00")


def test_the_weekly_statements_list_those_that_gave_the_service(suite):
    client = suite.client("performance")
    sras = client.get(f"/v1/statements/sras/{DAY}", region="WR")
    assert [row["days"][0]["performance_pct"] for row in sras["rows"]] == [80, 55]
    assert (sras["mean_pct"][:2], sras["complete"]) == ([67.5, None], False)
    tras = client.get(f"/v1/statements/tras/{DAY}")
    assert (tras["title"][:6], [row["provider"] for row in tras["rows"]]) == ("TRAS-1", ["peaker"])
    assert client.send("GET", f"/v1/statements/sras/{DAY}", format="pdf").content[:4] == b"%PDF"


def test_a_control_areas_score_weighs_each_plant_by_what_it_was_asked(suite):
    def areas(*holder):
        client = suite.client("performance", *holder)
        found = client.get("/v1/area-summaries/sras", first=DAY, last=DAY)["areas"]
        return {a["area"]: (a["weighted_pct"], a["days_without_data"]) for a in found}

    # (720 MWh x 80 + 360 x 55) / 1080
    assert areas() == {"NR": (None, 1), "WR": (71.67, 0), "gujarat": (55, 0)}
    assert areas("sldc", "gujarat") == {"gujarat": (55, 0)}


def test_a_party_sees_only_its_own_scores(suite):
    assert list(scores(suite, "sras", "provider", "coal")) == ["coal"]
    assert list(scores(suite, "sras", "rpc", "NR")) == ["silent"]
    assert scores(suite, "sras", "provider", "coal", provider="half") == {}
    rival = suite.client("performance", "provider", "half")
    assert rival.send("GET", f"/v1/scores/sras/coal/{DAY}").status_code == 403


def test_scoring_the_same_data_again_makes_no_revision(suite):
    client, run = suite.client("performance"), {"first": DAY, "last": DAY, "reason": "A check"}
    assert client.post("/v1/score-runs", run) == {"new_revisions": 0}
    assert client.send("POST", "/v1/score-runs", {**run, "last": "2026-08-18"}).status_code == 409


def test_the_database_refuses_to_change_a_score(suite):
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        suite.sql("UPDATE performance.scores SET performance_pct = 100")


@pytest.mark.parametrize("service", ["sras", "tras"])
def test_an_upload_gives_what_the_command_writes(suite, service, tmp_path):
    sample, path = EXAMPLES / f"score-{service}.csv", f"/v1/calculations/score-{service}"
    client = suite.client("performance", "provider", "coal")
    files = {"file": (sample.name, sample.read_bytes())}
    assert sahayak("score", service, sample, "--out", tmp_path / "out.csv").code == 0
    uploaded = client.send("POST", path, files=files, format="csv")
    assert uploaded.content == (tmp_path / "out.csv").read_bytes()
    assert len(client.post(path, files=files)["days"]) == 2
    assert client.send("POST", path, files={"file": ("a.csv", b"time\n1")}).status_code == 422


def test_days_missed_in_downtime_are_caught_up_and_a_correction_makes_a_revision(start):
    suite = start("dispatch", "performance", at=f"{DAY}T12:00")
    register(suite, "coal")
    suite.stop("performance")
    suite.advance("2026-08-19T06:00")
    follow(suite, "coal", 0.5)
    suite.start("performance").settle()
    client = suite.client("performance")
    listed = client.get_all("/v1/scores", service="sras")
    assert [(s["date"], s["performance_pct"]) for s in listed] == [(DAY, 50), ("2026-08-18", None)]
    follow(suite, "coal", 0.96, correction_reason="The transducer was misscaled")
    suite.settle()
    (latest,) = client.get_all("/v1/scores", service="sras", last=DAY)
    assert (latest["revision"], latest["performance_pct"]) == (2, 96)
    assert client.get(f"/v1/scores/sras/coal/{DAY}", revision=1)["performance_pct"] == 50


def ragged_day():
    """Ten-second samples with holes, a spell in Local, and ULSP where RULSP is missing."""
    random = np.random.default_rng(3)
    delta_p_mw = random.normal(0, 10, 8640).round(3)
    columns = {
        "actual_mw": (400 + 0.7 * delta_p_mw + random.normal(0, 3, 8640)).round(3),
        "rulsp_mw": np.full(8640, 400.0),
        "ulsp_mw": np.full(8640, 401.0),
        "rgmo_mw": random.normal(0, 1, 8640).round(3),
        "delta_p_mw": delta_p_mw,
        "cb": np.full(8640, 2.0),
        "lr": np.where(np.arange(8640) // 1000 == 3, 0.0, 1),
    }
    for values in columns.values():
        values[random.random(8640) < 0.1] = np.nan
        values[5000:5100] = np.nan
    return columns


def as_file(columns, provider="Simulated coal"):
    rows = [",".join(["time", "provider", "unit", *columns])]
    for n, values in enumerate(zip(*columns.values(), strict=True)):
        time = f"{DAY} {n // 360:02}:{n // 6 % 60:02}:{n % 6}0"
        rows.append(",".join([time, provider, "U1", *(str(v) if v == v else "" for v in values)]))
    return {"file": ("log.csv", "\n".join(rows).encode())}


def test_a_files_score_stands_until_the_archive_changes_and_covers_as_much(start):
    suite = start("dispatch", "performance", at="2026-08-18T09:00")
    unit = {"capacity_mw": 500, "ramp_up_mw_per_min": 10, "ramp_down_mw_per_min": 10}
    # A retired unit owes no data, to the archive or to a file.
    units = [{"id": "U1", **unit}, {"id": "U2", **unit, "in_service_until": "2026-08-10"}]
    plant = {"name": "Simulated coal", "region": "WR", "technology": "thermal", "units": units}
    charges = [{"effective_from": "2026-07-16", "charge_paise_per_kwh": "250"}]
    terms = {"sras_from": "2026-08-01", "charges": charges, "readiness": READY}
    suite.client("dispatch").put("/v1/providers/coal", plant | terms)
    client, columns = suite.client("performance"), ragged_day()
    run = {"first": DAY, "last": DAY, "reason": "A check"}

    def latest():
        suite.settle()
        return client.get(f"/v1/scores/sras/coal/{DAY}")

    def upload(files):
        return client.send("POST", "/v1/score-files/sras", files=files, reason="The link was down")

    client.post("/v1/score-runs", run)
    assert "did you mean 'coal'" in upload(as_file(columns, "coals")).json()["detail"]
    assert [upload(as_file(columns)).json()["unchanged"] for _ in range(2)] == [0, 1]
    from_file = latest()
    assert (from_file["source"], from_file["revision"]) == ("file", 2)
    assert client.post("/v1/score-runs", run) == {"new_revisions": 0}
    load_unit(suite, "coal", DAY, step_s=10, **{name: v[:4000] for name, v in columns.items()})
    assert latest() == from_file

    # Dispatch's five-minute averages and the file's own samples must come to the same points.
    columns["actual_mw"][-1] = 420
    load_unit(suite, "coal", DAY, step_s=10, **columns)
    archived = latest()
    assert (archived["source"], archived["coverage_pct"]) == ("archive", from_file["coverage_pct"])
    assert archived["points"][:-1] == [pytest.approx(point) for point in from_file["points"][:-1]]

    upload(as_file(ragged_day()))
    assert client.post("/v1/score-runs", run) == {"new_revisions": 0}
    assert client.post("/v1/score-runs", {**run, "replace_files": True}) == {"new_revisions": 1}


def test_a_plant_under_agc_is_scored_for_tras_on_its_gross_telemetry_less_auxiliaries(start):
    suite = start("dispatch", "performance", at="2026-08-16T23:00")
    register(suite, "coal", aux_pct="10", section_62=True)
    schedule(suite, "coal", DAY, 360, 450)
    instruct(suite, "evening", 45, f"{DAY}T16:00", blocks=24)
    suite.advance("2026-08-18T00:00")
    # Gross, 400 MW is the schedule, 10 is AGC and 2 the governor. 30 more is 27 of the 45 ex-bus.
    actual_mw = 412 + np.repeat([0, 30, 0], [192, 72, 24])
    load_unit(suite, "coal", DAY, actual_mw=actual_mw, rulsp_mw=400, rgmo_mw=2, delta_p_mw=10)
    suite.advance("2026-08-18T00:15")
    assert scores(suite, "tras", first=DAY)["coal"]["performance_pct"] == 60


def test_a_combined_cycle_is_scored_for_sras_without_its_steam_and_for_tras_with_it(start):
    suite = start("dispatch", "performance", at="2026-08-16T23:00")
    register(suite, "gas", technology="gas", steam_to_gas_ratio="0.5", section_62=True)
    schedule(suite, "gas", DAY, 450, 700)
    instruct(suite, "evening", 60, f"{DAY}T16:00", blocks=24)
    suite.advance("2026-08-18T00:00")
    # The turbine gives 8 MW of its DeltaP of 10. It is at 300 MW, and at 332 during the instruction.
    base_mw = 300 + np.repeat([0, 32, 0], [192, 72, 24])
    signals = {"actual_mw": base_mw + 8, "rulsp_mw": base_mw, "delta_p_mw": 10}
    load_unit(suite, "gas", DAY, **signals, combined_cycle=1)
    suite.advance("2026-08-18T00:15")
    found = [scores(suite, service, first=DAY)["gas"] for service in ("sras", "tras")]
    # For TRAS, 1.5 x 340 - 450 - 1.5 x 10 is 45 MW of the 60.
    assert [score["performance_pct"] for score in found] == [80, 75]
