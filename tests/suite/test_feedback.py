"""What flows back from the real dispatch service to reserves and to ace."""

import pytest

from tests.ace import grid
from tests.dispatch.fleet import bid, register, run_auction, schedule
from tests.dispatch.live import unit
from tests.helpers import eventually
from tests.reserves.test_from_the_archive import DAYS, MONDAY, REGIONS, archive, swinging

DAY = "2026-08-17"


def test_real_time_auctions_buy_the_increment_over_availability_and_the_day_ahead_award(start):
    suite = start("ace", "reserves", "dispatch", at="2026-08-16T08:00")
    exchange = suite.client("reserves", "exchange", "px")
    archive(suite, dict.fromkeys(REGIONS, swinging(600, 500)))
    register(suite, "coal", section_62=True, ramp=20, technical_minimum_mw=300)
    register(suite, "dam", unit_mw=9000, technology="hydro", sras_from=None)
    for day in DAYS:
        schedule(suite, "coal", day, 400, 490)
    schedule(suite, "coal", DAY, 430, 490)
    suite.settle()

    def needs_mw(results):
        up, down = (
            next(b for b in results["blocks"] if b["direction"] == way) for way in ("up", "down")
        )
        return up["need_mw"], up["cleared_mw"], down["need_mw"]

    # Up: the floor of 4500 less last week's 490 - 400. Down: 5 x 500 less 400 - 300.
    day_ahead = run_auction(suite, f"dam-{DAY}", [bid("1", "dam", 4000, 3000)])
    assert needs_mw(day_ahead) == (4410, 3000, 2400)

    # The day's own schedule leaves 60 Up and 130 Down, and 3000 Up is already bought.
    first = exchange.get(MONDAY, market="rtm")
    assert (first["published_at"][:16], first["blocks"][0]) == (
        "2026-08-16T11:00",
        {"block": 1, "up_mw": 1440, "down_mw": 2370},
    )
    offer = bid("2", "dam", 5000, 2000, blocks=(1, 2))
    assert needs_mw(run_auction(suite, f"rtm-{DAY}-01", [offer])) == (1440, 1440, 2370)

    # Coal is requisitioned in full before the next gate, which buys its 60 MW too.
    schedule(suite, "coal", DAY, 490, 490)
    suite.settle()
    offer = bid("3", "dam", 5000, 2000, blocks=(3, 4))
    assert needs_mw(run_auction(suite, f"rtm-{DAY}-03", [offer])) == (1500, 1500, 2310)
    assert exchange.get(MONDAY, market="rtm")["blocks"][0] == first["blocks"][0]


def test_a_stations_surplus_that_wins_day_ahead_is_deducted_once_and_not_at_all_if_it_trips(start):
    suite = start("ace", "reserves", "dispatch", at="2026-08-16T08:00")
    archive(suite, dict.fromkeys(REGIONS, swinging(600, 500)))
    register(suite, "coal", section_62=True, ramp=20, technical_minimum_mw=300)
    schedule(suite, "coal", DAY, 430, 490)
    suite.settle()

    def real_time_up_mw():
        suite.settle()
        blocks = suite.client("reserves").get(MONDAY, market="rtm")["blocks"]
        return blocks[0]["up_mw"], blocks[-1]["up_mw"]

    # The floor of 4500, less coal's 60 MW: 40 as an award and 20 as surplus.
    run_auction(suite, f"dam-{DAY}", [bid("1", "coal", 4000, 40)])
    assert real_time_up_mw() == (4440, 4440)

    morning = {"starts_at": f"{DAY}T00:00:00+05:30", "ends_at": f"{DAY}T12:00:00+05:30"}
    trip = {"provider": "coal", "up_mw": 10, "reason": "A simulated trip", **morning}
    suite.client("dispatch").put("/v1/tras/outages/trip", trip)
    assert real_time_up_mw() == (4490, 4440)


def test_an_intra_state_plants_delta_p_reaches_its_states_schedule_live(start):
    suite = start("ace", "dispatch", at=f"{DAY}T10:00")
    ace = suite.client("ace")
    register(suite, "inside", state="maharashtra", aux_pct="10")
    register(suite, "isgs")
    for area in ("maharashtra", "WR"):
        grid.set_bias(ace, area)
        grid.load(ace, grid.schedule(area, DAY, isgs=-1000))
    plants = [{"provider": p, "units": [unit(delta_p_mw=30)]} for p in ("inside", "isgs")]
    suite.client("dispatch").post("/v1/plant-telemetry", {"at": suite.now, "plants": plants})
    eventually(lambda: suite.sql("SELECT FROM ace.plant_delta_p"))

    frame = {
        "at": suite.now,
        "frequencies": [{"source": "bus", "frequency_hz": 50}],
        "interchanges": [{"area": area, "actual_mw": -973} for area in ("maharashtra", "WR")],
    }
    # 30 MW less 10% of auxiliaries leaves the state on schedule, and the region 27 MW over.
    found = [(a["scheduled_mw"], a["ace_mw"]) for a in ace.post("/v1/telemetry", frame)["areas"]]
    assert found == [(-973, 0), (-1000, pytest.approx(27))]
