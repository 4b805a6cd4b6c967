"""An issued account whose inputs change, and an account that rests on a plant's own late data."""

import itertools
from datetime import timedelta

import numpy as np
import pytest

from sahayak_shared.areas import Region
from sahayak_shared.blocks import day_start_ms
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from tests.dispatch.fleet import register
from tests.settlement.week import MONDAY, SUNDAY, WHY, drawn, regulate, upload

_regions = itertools.cycle(Region)


@pytest.fixture(scope="module")
def suite(start_once):
    return start_once("dispatch", "performance", "settlement", at="2026-08-17T01:00")


class Week:
    """A region of its own for each test, with one plant that joined on the week's Sunday."""

    def __init__(self, suite):
        self.suite, self.region = suite, next(_regions)
        self.plant = self.region.lower()
        register(suite, self.plant, region=self.region, sras_from=SUNDAY)
        self.rpc = suite.client("settlement", "rpc", self.region)
        self.account = f"/v1/accounts/{self.region}/{MONDAY}"

    def regulate(self, mw=10, gain=1, **more):
        regulate(self.suite, self.plant, SUNDAY, (mw, -mw / 2), gain, **more)
        self.suite.settle()

    def send_own(self, blocks):
        at_ms = day_start_ms(SUNDAY) + 300_000 * np.array(blocks)
        columns = {"actual_mw": 324, "rulsp_mw": 300, "delta_p_mw": 24, "cb": 2, "lr": 1}
        frame = Frame(at_ms, {n: np.full(len(at_ms), v, float) for n, v in columns.items()})
        body = to_arrow({(self.plant, "U1"): frame}, ["provider", "unit"], list(columns))
        self.suite.client("dispatch", "provider", self.plant).post("/v1/unit-samples", body)
        self.suite.settle()

    def send_meter(self, mwh, **query):
        rows = upload("m.csv", "time,provider,actual_mwh", f"{SUNDAY} 10:00,{self.plant},{mwh}")
        self.rpc.post("/v1/meter-readings", files=rows, **query)

    def alarms(self):
        self.suite.settle()
        return self.rpc.get_all("/v1/alarms")

    def decline(self, reason="It is too small"):
        return self.rpc.send("POST", f"{self.account}/decline-revision", {"reason": reason})

    def score(self):
        return self.suite.client("performance").get(f"/v1/scores/sras/{self.plant}/{SUNDAY}")


@pytest.fixture
def week(suite):
    return Week(suite)


def test_a_changed_input_is_an_alarm_until_a_revision_is_issued(week):
    week.regulate()
    week.regulate(12, correction_reason="Before the issue")
    issued = week.rpc.post(f"{week.account}/issue", WHY)
    regulate(week.suite, week.plant, MONDAY - timedelta(days=1), (5,), 1)
    assert week.alarms() == []

    week.regulate(20, 0.5, correction_reason="A faulty transducer")
    (alarm,) = week.alarms()
    assert alarm["key"] == f"account.inputs_changed/{week.region}/{MONDAY}"
    assert f"{week.plant} (DeltaP, score) on {SUNDAY}" in alarm["message"]
    assert week.rpc.get(week.account) == issued
    week.suite.client("settlement").post(f"/v1/alarms/{alarm['id']}/acknowledgement")
    week.rpc.post(f"{week.account}/revisions", {})
    assert week.rpc.get(f"{week.account}/review")["awaits_decision"]
    week.rpc.post(f"{week.account}/revisions/2/issue", WHY)
    assert week.alarms() == []
    assert week.decline().status_code == 409


def test_the_committee_may_decline_and_only_a_further_change_raises_it_again(week):
    week.regulate()
    week.rpc.post("/v1/accounts", {"region": week.region, "week_start": MONDAY})
    assert "has not been issued" in week.decline().text
    week.rpc.post(f"{week.account}/issue", WHY)
    week.send_meter(75, preview=True)
    assert week.alarms() == []
    week.send_meter(75)
    assert "meter readings" in week.alarms()[0]["message"]

    rldc = week.suite.client("settlement", "rldc", week.region)
    assert rldc.send("POST", f"{week.account}/decline-revision", WHY).status_code == 403
    review = week.decline().json()
    assert review["declined"][0]["changes"] == [f"{week.plant}/{SUNDAY}/meter readings"]
    assert (week.decline().json(), week.alarms()) == (review, [])
    auditor = week.suite.client("settlement", "auditor")
    (entry,) = auditor.get_all("/v1/audit-entries", search=f"decline_revision {week.region}/")
    assert entry["reason"] == "It is too small"

    # The score moves and comes back; the readings that were declined are not brought up again.
    week.regulate(gain=0.5, correction_reason="A mistake")
    week.regulate(correction_reason="Undone")
    (alarm,) = week.alarms()
    assert f"{week.plant} (score)" in alarm["message"]
    assert len(week.decline("It was undone").json()["declined"]) == 2
    assert week.alarms() == []


def test_a_score_and_an_account_say_that_they_rest_on_a_plants_own_late_data(week):
    week.regulate(blocks=280)
    assert week.score()["flags"] == ["incomplete_data"]
    week.send_own(range(280, 288))
    assert week.score()["flags"] == ["own_late_data"]
    statement = week.suite.client("performance").send(
        "GET", f"/v1/statements/sras/{MONDAY}", region=week.region, format="pdf"
    )
    assert f"{week.plant}: scored on its own late data on 16 Aug." in drawn(statement.content)
    remarks = week.rpc.post(f"{week.account}/issue", WHY)["remarks"]
    assert remarks == [f"{week.plant}: its pay rests on its own late data on 16 Aug."]


def test_a_plants_own_late_data_overrules_neither_a_centres_score_nor_the_committees_choice(week):
    week.regulate(blocks=287)
    times = [f"{SUNDAY} {n // 12:02}:{n % 12 * 5:02}" for n in range(288)]
    log = [f"{at},{week.plant},U1,304,300,10,2,1" for at in times]
    scores = upload("s.csv", "time,provider,unit,actual_mw,rulsp_mw,delta_p_mw,cb,lr", *log)
    week.suite.client("performance").post("/v1/score-files/sras", files=scores, **WHY)
    path = f"/v1/provider-files/{week.plant}/{MONDAY}"
    week.rpc.post(path, files=upload("f.csv", "time,mwh_5min", f"{times[-1]},0.5"))
    week.rpc.put(f"{path}/choice", {"file_revision": 1, **WHY})
    issued = week.rpc.post(f"{week.account}/issue", WHY)

    week.send_own([287])
    assert (week.score()["source"], week.score()["performance_pct"]) == ("file", 40)
    assert week.rpc.post(f"{week.account}/revisions", {})["net_rs"] == issued["net_rs"]
    auditor = week.suite.client("settlement", "auditor")
    (entry,) = auditor.get_all("/v1/audit-entries", search=f"provider_file.load {week.plant}/")
    assert entry["after"]["days"] == [str(SUNDAY)]
