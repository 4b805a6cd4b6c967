"""Disqualification and notices, with a real dispatch service that obeys them."""

import csv
from datetime import timedelta

import numpy as np
import pytest

from tests.dispatch.fleet import bid, enrol, fixed_requirement, load_unit, register

SWING_MW = np.tile([20.0, -10.0], 144)
NOISE_MW = np.tile([30.0, 30, -30, -30], 72)
WHY = {"reason": "As agreed with the RLDC"}
GAINS = {
    "deaf": (0.1, 0.1999, 0.05),
    "mended": (0.1, 0.1, 0.9),
    "excused": (0.1, 0.1, 0.9),
    "rested": (0.1, None, 0.1),
    "marginal": (0.2, 0.1, 0.2),
    "eager": (1.2, 1.1, 1.3),
    "noisy": (0.9, 0.9, 0.9),
}


def follow(suite, provider, day, gain, **more):
    asked_mw = SWING_MW * (gain is not None)
    actual_mw = 400 + (gain or 0) * asked_mw + NOISE_MW * (provider == "noisy")
    signals = {"actual_mw": actual_mw, "rulsp_mw": 400, "delta_p_mw": asked_mw}
    load_unit(suite, provider, f"2026-08-{day}", **signals, **more)


@pytest.fixture(scope="module")
def scored(start_once):
    suite = start_once("dispatch", at="2026-08-20T09:00")
    for provider, gains in GAINS.items():
        enrol(suite, provider, sras_from="2026-08-17")
        for day, gain in zip((17, 18, 19), gains, strict=True):
            follow(suite, provider, day, gain)
    suite.start("performance").settle()
    return suite.snapshot()


@pytest.fixture
def suite(start, scored):
    return start("dispatch", "performance", copy_of=scored)


def case_of(suite, provider):
    (case,) = suite.client("performance").get_all("/v1/disqualifications", provider=provider)
    return case, f"/v1/disqualifications/{case['id']}"


def participation(suite, provider):
    suite.settle()
    return suite.client("dispatch").get(f"/v1/providers/{provider}/eligibility")["participation"]


def test_two_days_in_a_row_below_20_make_one_liability_and_no_ban(suite):
    client = suite.client("performance")
    cases = client.get_all("/v1/disqualifications", status="liable")
    assert {case["provider"]: (case["first_day"], case["last_day"]) for case in cases} == {
        "deaf": ("2026-08-17", "2026-08-19"),
        "mended": ("2026-08-17", "2026-08-18"),
        "excused": ("2026-08-17", "2026-08-18"),
    }
    assert len(client.get_all("/v1/alarms")) == 3
    assert participation(suite, "deaf") != "disqualified"


def test_three_days_of_over_response_or_low_r_squared_bring_a_notice(suite):
    notices = suite.client("performance").get_all("/v1/notices")
    assert {n["provider"]: n["kind"] for n in notices} == {
        "eager": "over_response",
        "noisy": "low_r_squared",
    }
    follow(suite, "eager", 18, 1, correction_reason="A transducer was misscaled")
    suite.settle()
    (own,) = suite.client("performance", "provider", "eager").get_all("/v1/notices")
    assert own["status"] == "withdrawn"
    assert "from 2026-08-17 to 2026-08-19" in own["message"]


def test_a_correction_withdraws_a_liability(suite):
    follow(suite, "mended", 18, 0.8, correction_reason="A transducer was misscaled")
    suite.settle()
    case, path = case_of(suite, "mended")
    assert (case["status"], case["scores_still_fail"]) == ("withdrawn", False)
    assert suite.client("performance").send("POST", f"{path}/confirm", WHY).status_code == 409


def test_a_dismissal_ends_a_ban_at_once_and_its_days_are_not_held_against_the_plant_again(suite):
    client, (_, path) = suite.client("performance"), case_of(suite, "excused")
    client.post(f"{path}/confirm", WHY)
    assert participation(suite, "excused") == "disqualified"
    client.post(f"{path}/dismiss", WHY)
    follow(suite, "excused", 18, 0.15, correction_reason="Slightly better")
    assert participation(suite, "excused") != "disqualified"
    assert case_of(suite, "excused")[0]["status"] == "dismissed"


def test_a_ban_lasts_a_week_and_until_an_explanation_is_accepted(suite):
    client, (_, path) = suite.client("performance"), case_of(suite, "deaf")
    plant = suite.client("performance", "provider", "deaf")
    assert plant.send("POST", f"{path}/dismiss", WHY).status_code == 403
    assert suite.client("performance", "provider", "eager").send("GET", path).status_code == 403
    assert client.post(f"{path}/confirm", WHY) == client.post(f"{path}/confirm", WHY)
    assert participation(suite, "deaf") == "disqualified"
    assert "explanation" in client.send("POST", f"{path}/reinstate", WHY).json()["detail"]

    plant.post(f"{path}/explain", {"explanation": "A limit was left on, and is now removed"})
    assert client.post(f"{path}/reinstate", WHY)["ends_at"] == "2026-08-27T09:00:00+05:30"
    sheet = plant.send("GET", "/v1/statements/sras/2026-08-17", format="csv").text.splitlines()
    assert list(csv.reader(sheet))[1] == [
        *("1", "Simulated deaf", "10.0", "19.99", "5.0", "", "", "", ""),
        *("Disqualified from 20 Aug 2026 09:00 to 27 Aug 2026 09:00", "deaf"),
    ]
    suite.advance("2026-08-27T08:59")
    assert participation(suite, "deaf") == "disqualified"
    suite.advance(timedelta(minutes=1))
    assert participation(suite, "deaf") != "disqualified"
    acts = [e["action"] for e in client.get_all("/v1/audit-entries") if path.endswith(e["subject"])]
    assert sorted(acts) == [f"disqualification.{a}" for a in ("confirm", "explain", "reinstate")]


def test_a_provider_that_fails_tras_twice_is_barred_from_bidding_once_that_is_confirmed(start):
    suite = start("dispatch", "performance", fixed_requirement(10, 0), at="2026-08-19T10:00")
    register(suite, "peaker", sras_from=None)
    client = suite.client("performance")
    rows = [
        f"2026-08-{day} {hour:02}:00,peaker,404,440,40" for day in (17, 18) for hour in range(24)
    ]
    rows += [row.replace(":00,", f":{minute},") for row in rows for minute in (15, 30, 45)]
    log = "\n".join(["time,provider,actual_mw,schedule_mw,tras_mw", *rows])
    client.post("/v1/score-files/tras", files={"file": ("log.csv", log.encode())}, **WHY)
    case, path = case_of(suite, "peaker")
    assert (case["service"], case["status"]) == ("tras", "liable")

    def offer(own_id):
        suite.settle()
        body = {"bids": [bid(own_id, "peaker", 3000, 10)]}
        exchange = suite.client("dispatch", "exchange", "sim-x1")
        return exchange.send("POST", "/v1/tras/auctions/dam-2026-08-20/bids", body)

    assert offer("before").is_success
    client.post(f"{path}/confirm", WHY)
    assert "peaker is disqualified from TRAS" in offer("after").text
    assert "explanation" in client.send("POST", f"{path}/reinstate", WHY).json()["detail"]
    client.post(f"{path}/explain", {"explanation": "The instructions did not reach the desk"})
    assert client.post(f"{path}/reinstate", WHY)["ends_at"] == "2026-08-26T10:00:00+05:30"
