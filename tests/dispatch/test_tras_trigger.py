"""TRAS relieving SRAS, in closed loop.

The grid and the 4 s controller run here. The trigger, the instructions, the despatch and the schedule
changes come from the running service, which is given the controller's cycles a minute at a time.
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from sahayak_dispatch.domain.sras.pid import Tuning
from sahayak_dispatch.domain.tras.trigger import Relief, advise
from sahayak_dispatch.store.sras.series import CYCLES
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK, to_ms
from sahayak_shared.rules.books import load_rules
from sahayak_shared.series.frames import Frame
from sahayak_sim.closed_loop import ClosedLoop
from sahayak_sim.demo.desk import Desk
from sahayak_sim.fleet import FLEET
from sahayak_sim.world import World
from tests.dispatch.fleet import instruct, register, schedule
from tests.harness import ist

RULES = load_rules().latest
MINUTE = timedelta(minutes=1)
NOW = ist("2026-08-17T10:00")


def archive(suite, sras_mw):
    """WR's cycles from now on, and then the clock to their end."""
    at_ms = to_ms(suite.now) + 4000 * np.arange(1, len(sras_mw) + 1)
    frame = Frame(at_ms, {"state": np.ones(len(at_ms)), "ex_bus_sras_mw": np.array(sras_mw, float)})
    suite.in_work("dispatch", lambda work: work.series(CYCLES).write("WR", frame))
    suite.advance(timedelta(seconds=4 * len(sras_mw)))


def test_after_a_lasting_loss_tras_takes_over_once_and_without_over_despatch(start):
    suite = start("dispatch", at="2026-08-17T10:00")
    dispatch = suite.client("dispatch")
    under_agc = replace(FLEET[0], id="agc", region=Region.WR, units=10, loading=0.75)
    # In another region, and so slow that it takes 13 of its 15 minutes to ramp.
    tertiary = replace(
        under_agc, id="tertiary", region=Region.NR, ramp_pct_per_min=0.75, under_agc=False
    )
    register(suite, "tertiary", region="NR", units=10, unit_mw=660, ramp=5, section_62=True)
    schedule(suite, "tertiary", "2026-08-17", 4600, 6100)
    dispatch.put("/v1/tras/triggers/WR", {"automatic": True, "reason": "A test"})
    world = World([under_agc, tertiary])
    loop, desk, sras_mw = ClosedLoop(world, RULES.sras, Tuning(), 8), Desk(dispatch, []), []
    for minute in range(135):
        if minute % 15 == 0:
            desk.forget()
            served_mw = desk.served_mw(Region.WR, suite.now)[suite.now]
            base_mw = [spec.loading * spec.ex_bus_mw for spec in (under_agc, tertiary)]
            world.begin_block(base_mw, [0, served_mw], [0, served_mw, 0, 0, 0])
        for _ in range(15):
            loop.step([0, -600 * (minute >= 2), 0, 0, 0])
            sras_mw.append(loop.ex_bus_sras_mw()[1])
        archive(suite, sras_mw[-15:])

    actions = [
        (r["action"], r["starts_at"][11:16])
        for r in dispatch.get_all("/v1/tras/recommendations", state="accepted")
    ]
    assert actions == [("extend", "11:45"), ("despatch", "10:45")]
    assert all(
        540 < flow["tras_mw"] <= 600 for flow in dispatch.get("/v1/tras/flows/2026-08-17")["flows"]
    )
    ends = {party: suite.client("dispatch", "rldc", party) for party in ("NR", "WR", "SR", None)}
    seeing = [
        party for party, rldc in ends.items() if rldc.get("/v1/tras/flows/2026-08-17")["flows"]
    ]
    assert seeing == ["NR", "WR"]
    assert sras_mw[45 * 15] == pytest.approx(600, abs=10)
    assert np.abs(sras_mw[60 * 15 :]).max() < 100


def test_the_operator_accepts_or_dismisses_a_recommendation_while_it_holds(start):
    suite = start("dispatch", at="2026-08-17T10:00")
    dispatch = suite.client("dispatch")

    def decide(number, how):
        return dispatch.send(
            "POST", f"/v1/tras/recommendations/{number}/{how}", {"reason": "A test"}
        )

    archive(suite, [200] * 210)
    assert dispatch.get_all("/v1/tras/recommendations") == []
    archive(suite, [200] * 30)
    assert "despatch 200 MW of TRAS up from 10:45" in dispatch.get_all("/v1/alarms")[0]["message"]
    assert decide(1, "dismissal").json()["state"] == "dismissed"
    archive(suite, [200] * 15)
    assert dispatch.get_all("/v1/tras/recommendations", state="open") == []
    archive(suite, [200] * 210)
    assert decide(2, "acceptance").json() == decide(2, "acceptance").json()
    assert [
        b["quantity_mw"] for b in dispatch.get("/v1/tras/instructions/recommendation-2")["blocks"]
    ] == [200] * 4

    # Now SRAS goes the other way, and the Up instruction is withdrawn before any Down is given.
    archive(suite, [-400] * 240)
    assert decide(3, "acceptance").json()["action"] == "withdraw"
    assert [
        b["quantity_mw"] for b in dispatch.get("/v1/tras/instructions/recommendation-2")["blocks"]
    ] == [200, 0, 0, 0]

    archive(suite, [-400] * 240)
    [down] = dispatch.get_all("/v1/tras/recommendations", state="open")
    instruct(suite, "by-hand", 400, direction="down")
    assert (down["direction"], decide(down["id"], "acceptance").status_code) == ("down", 409)


def test_asking_for_what_nobody_has_does_not_pile_up(start):
    suite = start("dispatch", at="2026-08-17T10:00")
    dispatch = suite.client("dispatch")
    instruct(suite, "unmet", 200, "2026-08-17T10:15")
    suite.advance("2026-08-17T10:35")
    archive(suite, [200] * 240)
    [advice] = dispatch.get_all("/v1/tras/recommendations", state="open")
    assert (advice["starts_at"][11:16], advice["quantity_mw"]) == ("11:15", 200)


def test_what_an_emergency_will_give_is_not_recommended_again(start):
    suite = start("dispatch", at="2026-08-17T10:00")
    register(suite, "station")
    instruct(suite, "emergency", 350, "2026-08-17T10:30", provider="station")
    archive(suite, [500] * 240)
    [advice] = suite.client("dispatch").get_all("/v1/tras/recommendations", state="open")
    assert (advice["action"], advice["quantity_mw"]) == ("despatch", 150)


@pytest.mark.parametrize(
    ("region", "sras_mw", "tras_mw", "expected"),
    [
        ("WR", [100, 300], {}, None),
        ("WR", [101, 299], {}, ("despatch", "up", 200)),
        ("NER", [-21, -39], {}, ("despatch", "down", 30)),
        ("WR", [300, -300], {}, None),
        # 200 MW is instructed and not yet delivering.
        ("WR", [500, 500], {1: 200, 2: 200}, ("despatch", "up", 300)),
        ("WR", [10, -10], dict.fromkeys(range(-3, 1), 300), ("extend", "up", 300)),
        ("WR", [-90, -90], dict.fromkeys(range(-3, 1), 150), None),
        ("WR", [-200, -200], dict.fromkeys(range(-3, 3), 300), ("withdraw", "up", 200)),
    ],
)
def test_the_trigger_advises_as_the_rule_says(region, sras_mw, tras_mw, expected):
    by_start = {NOW + n * BLOCK: mw for n, mw in tras_mw.items()}
    advice = advise(Region(region), NOW, np.array(sras_mw), Relief(by_start, by_start), RULES.tras)
    assert (advice and (advice.action, advice.direction, advice.quantity_mw)) == expected
