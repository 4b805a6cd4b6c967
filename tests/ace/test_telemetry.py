"""Each test has its own area, so that they can share one running service."""

import json
from datetime import timedelta

import numpy as np
import pytest

from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_shared.contracts.dispatch import TrasScheduled
from sahayak_shared.series.arrow import from_arrow
from tests.ace.grid import batch, load, schedule, set_bias
from tests.harness import ist
from tests.helpers import eventually

DAY = "2026-08-17"
NOON = ist(f"{DAY}T12:00")
WHOLE_DAY = {"start": ist(DAY), "end": ist("2026-08-18")}


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("ace", "dispatch", at=f"{DAY}T12:00")


@pytest.fixture
def ace(suite):
    return suite.client("ace")


def prepare(ace, area):
    """The Annexure's example schedule, -1400 MW, and a bias of -400 MW/0.1 Hz."""
    set_bias(ace, area)
    load(ace, schedule(area, DAY, imports=-2000, exports=500, tras=200, sced=-100))


def frame(area, actual_mw=-1500, ago_s=0, frequencies=(49.95,), **reading):
    return {
        "at": NOON - timedelta(seconds=ago_s),
        "frequencies": [
            {"source": f"pmu-{n}", "frequency_hz": hz} for n, hz in enumerate(frequencies)
        ],
        "interchanges": [{"area": area, "actual_mw": actual_mw, **reading}],
    }


def samples(ace, area):
    return ace.get(f"/v1/areas/{area}/samples", **WHOLE_DAY)


def test_a_sample_keeps_ace_and_every_part(ace):
    prepare(ace, "MSEB")
    (taken,) = ace.post("/v1/telemetry", frame("Maharashtra"))["areas"]
    assert (taken["area"], taken["ace_mw"], taken["quality"]) == ("maharashtra", -300, "good")
    assert samples(ace, "MSEDCL") == {
        "area": "maharashtra",
        "simulated": True,
        "time": ["2026-08-17T12:00:00+05:30"],
        "ace_mw": [-300],
        "actual_mw": [-1500],
        "scheduled_mw": [-1400],
        "tras_mw": [0],
        "sras_mw": [0],
        "frequency_hz": [49.95],
        "scheduled_frequency_hz": [50],
        "bias_mw_per_tenth_hz": [-400],
        "offset_mw": [0],
        "mode": ["tie_line_bias"],
        "frequency_source": ["pmu-0"],
        "interchange_source": ["net"],
        "quality": ["good"],
        "flags": [[]],
    }
    stream = ace.send("GET", "/v1/areas/MH/samples", format="arrow", **WHOLE_DAY).content
    assert from_arrow(stream, ["area"], ["ace_mw"])["maharashtra",]["ace_mw"].tolist() == [-300]


def test_only_a_current_and_newer_frame_reaches_agc(suite, ace):
    prepare(ace, "goa")
    client, prefix = suite.redis()
    with client, client.pubsub(ignore_subscribe_messages=True) as listener:
        listener.subscribe(f"{prefix}ace.ticks")
        listener.get_message(timeout=5)
        ace.post("/v1/telemetry/batches", batch(f"{DAY}T11:59:40", 4, {"goa": [1.0]}))
        sent = [ace.post("/v1/telemetry", frame("goa", ago_s=s)) for s in (60, 4, 4, 8, 0)]
        heard = [json.loads(eventually(listener.get_message)["data"])["at"] for _ in range(2)]
    assert [reply["broadcast"] for reply in sent] == [False, True, False, False, True]
    assert heard == ["2026-08-17T11:59:56+05:30", "2026-08-17T12:00:00+05:30"]
    assert len(samples(ace, "goa")["time"]) == 5
    (latest,) = suite.client("ace", "sldc", "goa").get("/v1/telemetry/latest")["areas"]
    assert (latest["at"], latest["ace_mw"], latest["stale"]) == (heard[1], -300, False)


def test_telemetry_from_the_future_is_refused(ace):
    live = ace.send("POST", "/v1/telemetry", frame("sikkim", ago_s=-3600))
    bulk = ace.send("POST", "/v1/telemetry/batches", batch(f"{DAY}T13:00", 4, {"sikkim": [1]}))
    for reply in (live, bulk):
        assert reply.status_code == 422
        assert "in the future" in reply.text


def test_missing_is_not_zero(ace):
    (unset,) = ace.post("/v1/telemetry", frame("bihar", ago_s=8))["areas"]
    assert (unset["ace_mw"], unset["quality"]) == (None, "bad")
    assert unset["flags"] == ["no_schedule", "no_bias"]
    prepare(ace, "bihar")
    (unmetered,) = ace.post("/v1/telemetry", frame("bihar", None, ago_s=4))["areas"]
    assert (unmetered["ace_mw"], unmetered["flags"]) == (None, ["no_interchange"])
    ace.post("/v1/telemetry", frame("bihar", quality="bad"))
    summary = ace.get("/v1/areas/bihar/ace-summary", **WHOLE_DAY)
    assert (summary["samples"], summary["bad_dropped"], summary["coverage_pct"]) == (0, 3, 0)
    assert summary["p99_negative_mw"] is None


def test_frequency_stays_with_its_source_until_that_fails(ace):
    prepare(ace, "kerala")
    readings = [(49.9, 50.1), (0, 50.1), (49.9, 50.1), (49.9, None), (None, None)]
    frames = [frame("kerala", ago_s=20 - 4 * n, frequencies=hz) for n, hz in enumerate(readings)]
    sent = [ace.post("/v1/telemetry", body) for body in frames]
    assert [r["frequency_source"] for r in sent] == ["pmu-0", "pmu-1", "pmu-1", "pmu-0", None]
    assert [r["areas"][0]["ace_mw"] for r in sent] == [-500, 300, 300, -500, -100]
    assert (sent[-1]["frequency_hz"], sent[-1]["areas"][0]["quality"]) == (50, "suspect")
    assert ace.post("/v1/telemetry", frames[2])["areas"] == sent[2]["areas"]


def test_bias_mode_and_block_are_those_of_each_sample(ace):
    set_bias(ace, "delhi", -400)
    set_bias(ace, "delhi", -200, f"{DAY}T00:15")
    for start, mode in (("00:30", "flat_frequency"), ("00:45", "flat_tie_line")):
        body = {"effective_from": ist(f"{DAY}T{start}"), "mode": mode, "reason": "Drill"}
        ace.post("/v1/areas/delhi/modes", body)
    load(ace, schedule("delhi", DAY, isgs=np.arange(96) * 10))
    ace.post("/v1/telemetry/batches", batch(DAY, 900, {"delhi": [100] * 4}, 50.05))
    assert samples(ace, "delhi")["ace_mw"] == [100 + 200, 90 + 100, 100, 70]
    modes = ["tie_line_bias", "tie_line_bias", "flat_frequency", "flat_tie_line"]
    assert samples(ace, "delhi")["mode"] == modes
    assert set_bias(ace, "delhi", -400).status_code == 200
    assert set_bias(ace, "delhi", -401).status_code == 409
    assert "negative" in set_bias(ace, "delhi", 400).text
    assert [b["bias_mw_per_tenth_hz"] for b in ace.get_all("/v1/areas/delhi/biases")] == [
        -200,
        -400,
    ]


def test_a_retry_succeeds_after_a_revision_and_a_correction_keeps_the_original(suite, ace):
    prepare(ace, "punjab")
    body = batch(DAY, 10, {"punjab": [-1500, -1300]})
    ace.post("/v1/telemetry/batches", body)
    ace.post("/v1/telemetry", frame("punjab"))
    load(ace, schedule("punjab", DAY, isgs=-1000))
    assert ace.post("/v1/telemetry/batches", body)["unchanged"] == 2
    assert ace.post("/v1/telemetry", frame("punjab"))["areas"][0]["ace_mw"] == -300
    assert ace.send("POST", "/v1/telemetry", frame("punjab", -1501)).status_code == 409
    assert (
        ace.send("POST", "/v1/telemetry/batches", batch(DAY, 10, {"punjab": [0]})).status_code
        == 409
    )
    assert ace.post("/v1/telemetry/batches", body, reason="Final schedule")["corrected"] == 2
    assert samples(ace, "punjab")["ace_mw"] == [-500, -300, -300]
    day = NOON.date()
    ((_, kept),) = suite.in_work(
        "ace", lambda w: w.series(ACE_SAMPLES).originals("punjab", day, day)
    )
    assert kept["ace_mw"].tolist() == [-100, 100]


def test_tras_moves_is_once_and_sums_to_zero(suite, ace):
    for area in ("WR", "NR", "gujarat", "SR"):
        set_bias(ace, area)
        load(ace, schedule(area, DAY, includes_tras=area == "SR", isgs=0))

    def despatch(*flows):
        keys = ("block", "region", "state", "served_region", "tras_mw")
        event = TrasScheduled(date=DAY, flows=[dict(zip(keys, f, strict=True)) for f in flows])

        async def emit(work):
            work.emit(event)

        suite.in_work("dispatch", emit)
        suite.settle()

    despatch((1, "NR", None, "WR", 999))
    despatch((2, "WR", "gujarat", "NR", 200), (3, "WR", None, "WR", 70), (3, "SR", None, "NR", -50))
    flat = {area: [0, 0, 0] for area in ("WR", "NR", "gujarat", "SR")}
    ace.post("/v1/telemetry/batches", batch(DAY, 900, flat))
    assert {area: samples(ace, area)["scheduled_mw"] for area in flat} == {
        "WR": [0, 200, 0],
        "NR": [0, -200, 50],
        "gujarat": [0, 200, 0],
        "SR": [0, 0, 0],
    }
    assert ace.get(f"/v1/areas/NR/schedules/{DAY}")["scheduled_mw"][:3] == [0, -200, 50]


def test_delta_p_moves_a_states_is_and_never_a_regions(ace):
    prepare(ace, "odisha")
    ace.post("/v1/telemetry/batches", batch(DAY, 4, {"Orissa": [-1370] * 2}, sras_mw=[30, np.nan]))
    assert samples(ace, "odisha")["ace_mw"] == [0, 30]
    reply = ace.send("POST", "/v1/telemetry/batches", batch(DAY, 4, {"ER": [0]}, sras_mw=30))
    assert (reply.status_code, reply.json()["errors"][0]["column"]) == (422, "sras_mw")


def test_a_batch_is_taken_whole_or_not_at_all(ace):
    body = batch(DAY, 4, {"assam": [1], "tripura": [5e6]})
    assert "Tripura at 2026-08-17" in ace.send("POST", "/v1/telemetry/batches", body).text
    assert samples(ace, "assam")["time"] == []
    schedules = [schedule("assam", DAY, isgs=1), schedule("Tripra", DAY, isgs=1)]
    assert (
        "did you mean 'Tripura'" in ace.send("POST", "/v1/schedules", {"schedules": schedules}).text
    )
    assert ace.send("GET", f"/v1/areas/assam/schedules/{DAY}").status_code == 404


def test_only_a_changed_schedule_makes_a_revision(ace):
    loaded = [load(ace, schedule("haryana", DAY, isgs=mw)) for mw in (-10.5, -10.5, -20)]
    assert [reply["schedules"][0]["revision"] for reply in loaded] == [1, 1, 2]
    assert ace.get(f"/v1/areas/haryana/schedules/{DAY}", revision=1)["net_mw"] == [-10.5] * 96
    csv = ace.send("GET", f"/v1/areas/haryana/schedules/{DAY}", format="csv").text
    assert csv.splitlines()[1] == "1,-20.0,0.0,-20.0"


def test_a_state_touches_only_its_own_area(suite):
    state, region = suite.client("ace", "sldc", "manipur"), suite.client("ace", "rldc", "NER")
    assert state.send("POST", "/v1/telemetry", frame("manipur")).status_code == 200
    assert region.send("POST", "/v1/telemetry", frame("mizoram")).status_code == 200
    for reply in (
        state.send("POST", "/v1/telemetry", frame("NER")),
        state.send("POST", "/v1/telemetry/batches", batch(DAY, 4, {"mizoram": [0]})),
        state.send("GET", "/v1/areas/mizoram/samples", **WHOLE_DAY),
        set_bias(region, "goa"),
    ):
        assert reply.status_code == 403


def test_the_summary_is_by_block_over_all_days_and_reports_what_it_dropped(ace):
    set_bias(ace, "karnataka")
    load(ace, *(schedule("karnataka", day, isgs=0) for day in ("2026-08-15", "2026-08-16")))
    ace.post("/v1/telemetry/batches", batch("2026-08-15", 60, {"karnataka": [-10, -20, 5, 9000]}))
    ace.post("/v1/telemetry/batches", batch("2026-08-16T00:14", 60, {"karnataka": [-30, 15]}))
    period = {"start": ist("2026-08-15"), "end": ist(DAY)}
    summary = ace.get("/v1/areas/karnataka/ace-summary", **period)
    assert (summary["samples"], summary["outliers_dropped"], summary["mean_mw"]) == (5, 1, -8)
    assert summary["coverage_pct"] == pytest.approx(100 * 5 / 2880)
    figures = [
        (b["samples"], b["p99_negative_mw"], b["p99_positive_mw"]) for b in summary["blocks"][:3]
    ]
    assert figures == [(4, pytest.approx(20 + 0.98 * 10), 5), (1, 0, 15), (0, None, None)]
    assert summary["blocks"][0]["coverage_pct"] == pytest.approx(100 * 4 / 30)
    assert ace.get("/v1/areas/karnataka/ace-summary", outliers="none", **period)["samples"] == 6
    csv = ace.send("GET", "/v1/areas/karnataka/ace-summary", format="csv", **period).text
    assert csv.splitlines()[-1].startswith("All,5,-8.0,")
