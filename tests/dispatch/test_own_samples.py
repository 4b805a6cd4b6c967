"""What a provider, and a centre, may add to the samples that the provider is paid on."""

import itertools
from datetime import timedelta

import numpy as np
import pytest

from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from tests.dispatch.fleet import register
from tests.harness import ist

PAST, TODAY = "2026-08-10", "2026-08-17"
_numbers = itertools.count()


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("dispatch", at=f"{TODAY}T00:02")


class Plant:
    """A new plant for each test. Times are seconds from the start of a day."""

    def __init__(self, suite, **details):
        self.id = f"plant-{next(_numbers)}"
        register(suite, self.id, **details)
        self.own = suite.client("dispatch", "provider", self.id)
        self.centre = suite.client("dispatch", "rldc", "WR")
        self.auditor = suite.client("dispatch", "auditor")

    def load(self, by, seconds, mw, day=PAST, ex_bus=False, **query):
        at_ms = to_ms(ist(day)) + np.rint(1000 * np.array(seconds)).astype(np.int64)
        unit = {"actual_mw": 400 + mw, "ulsp_mw": 400, "delta_p_mw": mw, "cb": 2, "lr": 1}
        columns = {"actual_mw": mw} if ex_bus else unit
        frame = Frame(at_ms, {name: np.full(len(at_ms), v, float) for name, v in columns.items()})
        labels = {"provider": self.id} | ({} if ex_bus else {"unit": "U1"})
        body = to_arrow({tuple(labels.values()): frame}, list(labels), list(columns))
        return by.send("POST", f"/v1/{'ex-bus' if ex_bus else 'unit'}-samples", body, **query)

    def live(self, by, second, mw, day=TODAY, ex_bus=False):
        unit = {"unit": "U1", "actual_mw": 400 + mw, "ulsp_mw": 400, "delta_p_mw": mw, "cb": 2}
        units = [{**unit, "lr": 1, "cap_max_mw": 500, "cap_min_mw": 275}]
        plant = {"provider": self.id} | ({"actual_mw": mw} if ex_bus else {"units": units})
        body = {"at": ist(day) + timedelta(seconds=second), "plants": [plant]}
        return by.send("POST", f"/v1/{'ex-bus' if ex_bus else 'plant'}-telemetry", body)

    def day(self, day=PAST, service="sras"):
        return self.auditor.get(f"/v1/providers/{self.id}/{service}-days/{day}")

    def audited(self):
        entries = self.auditor.get_all("/v1/audit-entries")[::-1]
        return [entry for entry in entries if entry["subject"] == self.id][1:]

    def corrections(self, day=PAST):
        period = {"start": ist(day), "end": ist(day) + timedelta(days=1)}
        return self.auditor.get(f"/v1/providers/{self.id}/corrections", **period)["corrections"]


@pytest.fixture
def plant(suite):
    return Plant(suite)


def refused(reply, cause):
    return reply.status_code == 409 and cause in reply.json()["detail"]


SCANS = np.arange(0, 600, 4)
BETWEEN = np.setdiff1d(np.arange(596), SCANS)


@pytest.mark.parametrize("ex_bus", [False, True])
def test_nobody_can_outvote_the_archive_with_samples_between_its_own(plant, ex_bus):
    assert plant.load(plant.centre, SCANS, 10, ex_bus=ex_bus).json()["added"] == 150
    assert refused(plant.load(plant.own, BETWEEN, 50, ex_bus=ex_bus), "over 60 s late")
    assert refused(plant.load(plant.centre, BETWEEN, 50, ex_bus=ex_bus), "that have no gap")
    assert refused(plant.live(plant.own, 1, 50, PAST, ex_bus), "over 60 s late")
    assert refused(plant.live(plant.centre, 1, 50, PAST, ex_bus), "that have no gap")
    with_reason = plant.load(plant.own, BETWEEN, 50, ex_bus=ex_bus, correction_reason="Mine")
    assert with_reason.status_code == 403
    assert plant.day(service="tras")["actual_mw"][0] == (10 if ex_bus else 410)


def test_a_centre_may_put_them_there_as_a_correction_which_an_auditor_can_read(plant):
    plant.load(plant.centre, SCANS, 10)
    done = plant.load(plant.centre, np.arange(300), 20, correction_reason="Its 1 s log").json()
    assert (done["added"], done["corrected"]) == (0, 300)
    assert plant.day()["delta_p_mw"][:2] == [20, 10]
    (correction,) = plant.corrections()
    assert (correction["unit"], correction["reason"]) == ("U1", "Its 1 s log")
    assert correction["originals"]["columns"]["delta_p_mw"] == [10] * 75
    assert from_ms(correction["inserted_at_ms"][0]) == ist(f"{PAST}T00:00:01")
    assert len(correction["inserted_at_ms"]) == 225
    entries = [(e["action"], e["who"], e["after"]["days"]) for e in plant.audited()]
    assert entries == [
        ("unit_samples.load", "simulator (rldc WR)", [PAST]),
        ("unit_samples.correct", "simulator (rldc WR)", [PAST]),
    ]


def test_a_correction_that_only_inserts_is_on_record_too(plant):
    plant.load(plant.centre, np.arange(0, 100, 10), 10, ex_bus=True)
    plant.load(plant.centre, [15], 20, ex_bus=True, correction_reason="One more")
    (correction,) = plant.corrections()
    assert (correction["unit"], correction["originals"]["at_ms"]) == (None, [])
    assert correction["inserted_at_ms"] == [to_ms(ist(PAST)) + 15_000]


def test_midnight_is_no_gap(plant):
    plant.load(plant.centre, np.arange(-3000, 3000, 300), 10)
    assert refused(plant.load(plant.centre, [-100], 50), "that have no gap")


def test_a_centre_extends_a_series_and_fills_a_gap_without_a_reason(plant):
    plant.load(plant.centre, np.delete(SCANS, [20, 50, 51]), 10)
    done = plant.load(plant.centre, [*SCANS, 600], 10).json()
    assert (done["added"], done["unchanged"], done["corrected"]) == (4, 147, 0)
    assert (plant.corrections(), plant.day()["own_late_blocks"]) == ([], [])


def test_a_provider_fills_only_empty_blocks_and_they_are_marked_until_a_centre_corrects_them(plant):
    plant.load(plant.centre, [*SCANS[:50], *(SCANS + 600)], 10)
    assert refused(plant.load(plant.own, SCANS, 10), "already has data")
    done = plant.load(plant.own, [*SCANS[:50], *SCANS[75:]], 10).json()
    assert (done["added"], done["unchanged"]) == (75, 50)
    assert plant.day()["own_late_blocks"] == [2]
    assert plant.audited()[-1]["who"] == f"simulator (provider {plant.id})"
    assert plant.load(plant.own, SCANS[75:], 10).json()["unchanged"] == 75
    plant.load(plant.centre, SCANS[75:], 8, correction_reason="From the historian")
    assert plant.day()["own_late_blocks"] == []


def test_a_provider_cannot_pass_its_samples_off_as_a_centres(plant):
    columns = dict.fromkeys(("actual_mw", "delta_p_mw", "cb", "lr", "ulsp", "origin"), np.ones(1))
    frame = Frame(np.array([to_ms(ist(PAST))]), columns)
    body = to_arrow({(plant.id, "U1"): frame}, ["provider", "unit"], list(columns))
    assert plant.own.post("/v1/unit-samples", body)["warnings"] == [
        "column 'ulsp' is not read; did you mean 'ulsp_mw'?",
        "column 'origin' is not read",
    ]
    assert plant.day()["own_late_blocks"] == [1]


def test_an_old_stamp_on_the_live_route_is_marked_and_audited_once_for_a_backlog(plant):
    assert plant.live(plant.own, 0, 10, PAST).json()["added"] == 1
    assert plant.live(plant.own, 0, 10, PAST).json()["unchanged"] == 1
    assert refused(plant.live(plant.own, 4, 10, PAST), "already has data")
    assert plant.live(plant.own, 3600, 10, PAST).is_success
    assert plant.live(plant.own, 0, 10, "2026-08-11").is_success
    assert plant.day()["own_late_blocks"] == [1, 13]
    entries = [(entry["action"], entry["after"]["days"]) for entry in plant.audited()]
    assert entries == [("unit_samples.late", [PAST]), ("unit_samples.late", ["2026-08-11"])]


def test_sixty_seconds_late_is_still_live(plant):
    plant.load(plant.centre, np.arange(0, 40, 4), 10, TODAY)
    assert refused(plant.live(plant.own, 59.9, 10), "over 60 s late")
    assert plant.live(plant.own, 60, 10).is_success
    assert (plant.day(TODAY)["own_late_blocks"], len(plant.audited())) == ([], 1)


def test_a_flood_in_the_current_block_is_refused_and_fast_samples_count_only_for_their_time(plant):
    for second in range(60, 100, 4):
        assert plant.live(plant.own, second, 0).is_success
    assert refused(plant.live(plant.own, 61, 50), "that have no gap")
    assert refused(plant.live(plant.own, 96.1, 50), "at most one a second")
    assert refused(plant.load(plant.own, 100 + np.arange(500) / 50, 50, TODAY), "one a second")
    assert plant.load(plant.own, np.arange(100, 120), 30, TODAY).is_success
    # 40 s at 0 and 20 s at 30. By the count of samples it would be 20.
    assert plant.day(TODAY)["delta_p_mw"][0] == 10


def test_a_centres_live_feed_outranks_what_the_plant_sends_just_ahead_of_it(plant):
    plant.load(plant.centre, np.arange(0, 120, 4), 10, TODAY)
    assert plant.load(plant.own, [117, 118, 119, 120, 121, 122, 123], 50, TODAY).is_success
    assert plant.live(plant.centre, 120, 10).is_success
    assert plant.live(plant.centre, 124, 10).is_success
    assert plant.day(TODAY)["delta_p_mw"][0] == 10
    (correction,) = plant.corrections(TODAY)
    assert correction["originals"]["columns"]["delta_p_mw"] == [50]
    assert plant.audited()[-1]["action"] == "unit_samples.correct"


def test_agc_heeds_a_plants_own_frames_only_while_no_centres_feed_is_live(suite):
    def heeded_mw(plant):
        views = plant.auditor.get("/v1/agc/plants")["items"]
        return next(view["actual_mw"] for view in views if view["provider"] == plant.id)

    fed, ahead, cut_off = Plant(suite), Plant(suite), Plant(suite)
    assert fed.live(fed.centre, 116, 10).is_success
    assert fed.live(fed.own, 123, 50).is_success
    assert ahead.live(ahead.own, 123, 50).is_success
    assert ahead.live(ahead.centre, 119, 10).is_success
    # It is now second 120, so this feed has missed two scans.
    assert cut_off.live(cut_off.centre, 111, 10).is_success
    assert cut_off.live(cut_off.own, 116, 40).is_success
    assert cut_off.live(cut_off.own, 120, 50).is_success
    assert [heeded_mw(plant) for plant in (fed, ahead, cut_off)] == [410, 410, 450]


def test_unit_samples_cannot_set_aside_the_ex_bus_samples_that_tras_is_scored_on(suite):
    plant = Plant(suite, sras_from=None)
    for day in (PAST, TODAY):
        plant.load(plant.centre, [0], 300, day, ex_bus=True)
    assert refused(plant.load(plant.own, [400], 50), "already has data")
    assert plant.live(plant.own, 100, 50).is_success
    assert plant.day(TODAY, "tras")["actual_mw"][0] == 300
    assert plant.load(plant.own, [1800], 350, ex_bus=True).is_success
    assert plant.day(service="tras")["own_late_blocks"] == [3]


def test_revising_the_schedule_of_a_day_that_is_over_is_audited_with_what_it_replaced(plant):
    for mw, reason in ((400, None), (400, None), (380, "As implemented")):
        schedules = [{"provider": plant.id, "date": PAST, "schedule_mw": [mw] * 96}]
        plant.centre.post("/v1/provider-schedules", {"schedules": schedules, "reason": reason})
    first, second = plant.audited()
    assert (first["action"], first["after"]["days"]) == ("schedules.load", [PAST])
    assert (second["action"], second["reason"]) == ("schedules.correct", "As implemented")
    assert second["before"][0]["schedule_mw"] == [400] * 96
