"""A state cannot thin out its own ACE or RAS1 with more samples, except by a correction."""

from datetime import timedelta

import numpy as np
import pytest

from sahayak_shared.blocks import to_ms
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from tests.ace.grid import batch, files, load, schedule
from tests.harness import ist

DAY = "2026-08-10"
PERIOD = {"start": ist(DAY), "end": ist(f"{DAY}T01:00")}


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("ace", "reserves", at="2026-08-17T00:02")


def entries(suite, service, search):
    return suite.client(service, "auditor").get_all("/v1/audit-entries", search=search)[::-1]


def frame(ace, area, at):
    frequencies = [{"source": "pmu", "frequency_hz": 50}]
    body = {"at": at, "frequencies": frequencies, "interchanges": [{"area": area, "actual_mw": 0}]}
    return ace.send("POST", "/v1/telemetry", body)


def four_a_second(start, count):
    columns = {"actual_mw": np.zeros(count), "frequency_hz": np.full(count, 50.0)}
    samples = Frame(to_ms(ist(start)) + 250 * np.arange(count), columns)
    return to_arrow({("delhi",): samples}, ["area"], list(columns))


def test_samples_between_archived_ones_are_a_correction_that_can_be_read_and_undone(suite):
    goa, path = suite.client("ace", "sldc", "goa"), "/v1/telemetry/batches"
    goa.post(path, batch(DAY, 4, {"goa": [-300] * 10}))
    calm, before = batch(f"{DAY}T00:00:02", 4, {"goa": [0] * 10}), suite.now
    for reply in (goa.send("POST", path, calm), frame(goa, "goa", ist(f"{DAY}T00:00:01"))):
        assert (reply.status_code, "that have no gap" in reply.text) == (409, True)
    suite.advance(timedelta(seconds=1), settle=False)
    done = goa.post(path, calm, reason="A second logger")
    assert (done["added"], done["corrected"]) == (1, 9)
    (correction,) = goa.get("/v1/areas/goa/corrections", **PERIOD)["corrections"]
    assert (correction["inserted"][0], len(correction["inserted"])) == (f"{DAY}T00:00:02+05:30", 9)
    then = goa.get("/v1/areas/goa/samples", **PERIOD, as_of=before, with_later_arrivals=True)
    assert then["actual_mw"] == [-300] * 10 + [0]
    found = entries(suite, "ace", "sldc goa")
    assert [each["action"] for each in found] == ["archive.load", "archive.correct", "archive.load"]
    assert found[0]["after"]["days"] == [DAY]


def test_a_flood_is_refused_in_a_batch_and_live(suite):
    delhi, path = suite.client("ace", "sldc", "delhi"), "/v1/telemetry/batches"
    flood = delhi.send("POST", path, four_a_second(DAY, 121))
    assert (flood.status_code, "120 samples in a minute" in flood.text) == (409, True)
    delhi.post(path, four_a_second("2026-08-17T00:01:20", 120))
    assert frame(delhi, "delhi", ist("2026-08-17T00:01:50")).status_code == 409
    assert frame(suite.client("ace"), "delhi", ist("2026-08-17T00:01:50")).is_success


def test_a_backlog_of_frames_is_taken_and_audited_once(suite):
    sikkim = suite.client("ace", "sldc", "sikkim")
    for second in (0, 4, 8):
        assert frame(sikkim, "sikkim", ist(DAY) + timedelta(seconds=second)).is_success
    assert frame(sikkim, "sikkim", suite.now).is_success
    (entry,) = entries(suite, "ace", "sldc sikkim")
    assert (entry["action"], entry["after"]["days"]) == ("archive.late", [DAY])


def test_a_states_schedule_of_a_day_that_is_over_changes_only_on_record(suite):
    bihar = suite.client("ace", "sldc", "bihar")
    for mw in (-4000, -4000, -4100):
        load(bihar, schedule("bihar", DAY, isgs=mw))
    first, second = entries(suite, "ace", "sldc bihar")
    assert (first["action"], second["action"]) == ("schedules.load", "schedules.correct")
    assert second["before"] == [{"area": "bihar", "date": DAY, "revision": 1}]


def test_ras1_takes_samples_between_those_sent_before_only_with_a_reason(suite):
    kerala = suite.client("reserves", "sldc", "kerala")

    def send(first_s, **query):
        rows = "".join(f"2025-03-01 00:00:{s:02},{s}\n" for s in range(first_s, 50 - first_s, 10))
        upload = files(("ras1.csv", f"time,interchange\n{rows}"))
        path = "/v1/ras1/2025/kerala/interchange"
        job = kerala.send("POST", path, files=upload, sign="import-positive", **query).json()
        return kerala.wait_for(job["id"])

    assert send(0).result["added"] == 5
    assert send(5).problem.status == 409
    assert send(5, reason="The other meter").result["corrected"] == 4
    found = entries(suite, "reserves", "ras1.interchange")
    assert [entry["after"]["days"] for entry in found] == [["2025-03-01"]] * 2


def test_a_new_peak_record_is_audited(suite):
    figures = {"peak_demand_mw": 2000, "internal_generation_mw": 400, "largest_unit_mw": 100}
    record = {"area": "Assam", "first_day": "2025-01-01", "last_day": "2025-12-31", **figures}
    suite.client("reserves", "sldc", "assam").post("/v1/peak-records", {"records": [record]})
    (entry,) = entries(suite, "reserves", "peak.load")
    assert (entry["subject"], entry["after"]["days"]) == ("assam", ["2025-01-01 to 2025-12-31"])
