import pytest

from sahayak_shared.contracts.base import Market
from sahayak_sim.api import ApiError
from tests.dispatch.fleet import bid, fixed_requirement, instruct, register, run_auction, schedule
from tests.harness import ist

DAY = "2026-08-17"


@pytest.fixture
def suite(start):
    suite = start("dispatch", fixed_requirement(100, 50, list(Market)), at="2026-08-16T09:50")
    register(suite, "a")
    register(suite, "b", region="NR")
    register(
        suite, "cheap", section_62=True, technical_minimum_mw=275, charges={"2026-07-16": "120"}
    )
    register(
        suite,
        "dear",
        section_62=True,
        technical_minimum_mw=275,
        ramp=2,
        charges={"2026-07-16": "400"},
    )
    return suite


def lines(suite, block):
    found = suite.client("dispatch").get(f"/v1/tras/lines/{DAY}")["lines"]
    fields = ("provider", "source", "cleared_mw", "despatched_mw", "price_rs_per_mwh")
    return [tuple(line[name] for name in fields) for line in found if line["block"] == block]


def despatched(suite, block):
    return {(provider, source): mw for provider, source, _, mw, _ in lines(suite, block) if mw}


def last_event(suite, kind):
    events = suite.client("dispatch").get("/v1/events", limit=1000)["items"]
    return [event["payload"] for event in events if event["type"] == kind][-1]


def test_awards_are_despatched_pro_rata_and_cheaper_surplus_only_beyond_them(suite):
    schedule(suite, "cheap", DAY, 400, 480)
    run_auction(suite, f"dam-{DAY}", [bid("1", "a", 3000, 60), bid("2", "b", 5000, 70)])
    instruct(suite, "half", 50, f"{DAY}T00:00", blocks=2)
    unmet = instruct(suite, "more", 150, f"{DAY}T00:15", blocks=1)["blocks"][0]["unmet_mw"]
    assert lines(suite, 1) == [("a", "dam", 60, 30, "5000.00"), ("b", "dam", 40, 20, "5000.00")]
    assert (lines(suite, 2)[2], unmet) == (("cheap", "shortfall", 0, 80, "1200.00"), 20)
    flows = last_event(suite, "tras.scheduled")["flows"]
    found = {(f["region"], f["served_region"]): f["tras_mw"] for f in flows if f["block"] == 2}
    assert found == {("WR", "WR"): 140, ("NR", "WR"): 40}
    told = suite.client("dispatch", "provider", "cheap").get("/v1/providers/cheap/tras-despatch")[
        "items"
    ]
    assert [(block["block"], block["tras_mw"], block["schedule_mw"]) for block in told] == [
        (2, 80, 480)
    ]


def test_the_cheaper_market_goes_first_for_up_and_the_highest_bid_of_either_for_down(suite):
    run_auction(suite, f"dam-{DAY}", [bid("1", "a", 5000, 100), bid("2", "a", 900, 50, "down")])
    instruct(suite, "up", 130, f"{DAY}T00:00", blocks=1)
    instruct(suite, "down", 60, f"{DAY}T00:15", "down", blocks=1)
    assert despatched(suite, 1) == {("a", "dam"): 100}
    # The real-time awards come an hour ahead, so the standing instructions can still use them.
    run_auction(
        suite,
        f"rtm-{DAY}-01",
        [bid("1", "b", 4000, 100, blocks=(1, 2)), bid("2", "b", 800, 50, "down", (1, 2))],
    )
    assert despatched(suite, 1) == {("b", "rtm"): 100, ("a", "dam"): 30}
    assert despatched(suite, 2) == {("a", "dam"): 50, ("b", "rtm"): 10}


def test_surplus_goes_cheapest_first_for_up_and_dearest_first_for_down_within_ramp_and_minimum(
    suite,
):
    schedule(suite, "cheap", DAY, 300, 350)
    schedule(suite, "dear", DAY, [400, 410] + [400] * 94, 500)
    instruct(suite, "up", 500, f"{DAY}T00:00", blocks=2)
    instruct(suite, "down", 40, f"{DAY}T01:00", "down", blocks=1)
    # "dear" ramps 30 MW in a block, and in block 2 its own schedule takes 10 of that.
    assert despatched(suite, 1) == {("cheap", "shortfall"): 50, ("dear", "shortfall"): 30}
    assert despatched(suite, 2) == {("cheap", "shortfall"): 50, ("dear", "shortfall"): 20}
    assert despatched(suite, 5) == {("dear", "shortfall"): 30, ("cheap", "shortfall"): 10}


def test_a_schedule_that_includes_tras_does_not_count_it_twice(suite):
    schedule(suite, "cheap", DAY, 300, 350)
    instruct(suite, "up", 20, f"{DAY}T00:00", blocks=1)
    assert (
        schedule(suite, "cheap", DAY, [320] + [300] * 95, 350, includes_tras=True)["unchanged"] == 1
    )


def test_an_emergency_calls_any_station_at_its_own_charge(suite):
    schedule(suite, "b", DAY, 450, 500)
    issued = instruct(suite, "line", 80, f"{DAY}T00:00", provider="b", blocks=1)
    assert (lines(suite, 1), issued["blocks"][0]["unmet_mw"]) == (
        [("b", "emergency", 0, 50, "2500.00")],
        30,
    )


def test_instructions_revisions_and_withdrawals_all_need_fifteen_minutes_notice(suite):
    def change(what, **body):
        found = suite.client("dispatch").post(
            f"/v1/tras/instructions/up/{what}", {"reason": "A test", **body}
        )
        return found["revision"], [block["quantity_mw"] for block in found["blocks"]]

    suite.advance("2026-08-16T10:00:01")
    with pytest.raises(ApiError, match="the earliest is 2026-08-16T10:30"):
        instruct(suite, "late", 10, "2026-08-16T10:15")
    assert [block["block"] for block in instruct(suite, "up", 10)["blocks"]] == [43, 44, 45, 46]
    with pytest.raises(ApiError, match="withdraw up first"):
        instruct(suite, "down", 10, direction="down")
    suite.advance("2026-08-16T10:30")
    assert change("revisions", quantity_mw=25, blocks=4) == (2, [10, 25, 25, 25, 25])
    suite.advance("2026-08-16T10:46")
    with pytest.raises(ApiError, match="notice"):
        change("withdrawal", starts_at=ist("2026-08-16T11:00"))
    assert change("withdrawal") == change("withdrawal") == (3, [10, 25, 25, 0, 0])


def test_a_forced_outage_cuts_the_dearest_award_and_others_replace_it_after_the_notice(suite):
    run_auction(
        suite,
        f"dam-{DAY}",
        [bid("1", "a", 1000, 30), bid("2", "a", 2000, 30), bid("3", "b", 3000, 40)],
    )
    instruct(suite, "up", 50, f"{DAY}T00:00")
    suite.advance(f"{DAY}T00:05")
    outage = {
        "provider": "a",
        "starts_at": suite.now,
        "ends_at": ist(f"{DAY}T00:45"),
        "up_mw": 10,
        "reason": "Tube leak",
    }
    provider = suite.client("dispatch", "provider", "a")
    assert provider.put("/v1/tras/outages/leak", outage) == provider.put(
        "/v1/tras/outages/leak", outage
    )
    assert [line[2:4] for line in lines(suite, 2)] == [(10, 10), (0, 0), (40, 20)]
    assert [line[2:4] for line in lines(suite, 3)] == [(10, 10), (0, 0), (40, 40)]
    assert [line[2:4] for line in lines(suite, 4)] == [(30, 15), (30, 15), (40, 20)]
    blocks = suite.client("dispatch").get("/v1/tras/instructions/up")["blocks"]
    assert [block["unmet_mw"] for block in blocks] == [20, 20, 0, 0]
    held = last_event(suite, "tras.cleared")
    assert (held["market"], [(b["block"], b["up_mw"]) for b in held["blocks"]]) == (
        "dam",
        [(1, 50), (2, 50), (3, 50)],
    )
    backdated = {**outage, "starts_at": ist("2026-08-16T23:00")}
    assert provider.send("PUT", "/v1/tras/outages/earlier", backdated).status_code == 403


def test_ten_second_telemetry_is_archived_for_scoring(suite):
    for second, mw in ((0, 100), (10, 110)):
        suite.advance(f"2026-08-16T10:00:{second:02}", settle=False)
        frame = {
            "at": suite.now,
            "plants": [
                {"provider": "b", "actual_mw": mw, "rgmo_mw": 4, "governor_on": bool(second)}
            ],
        }
        suite.client("dispatch", "provider", "b").post("/v1/ex-bus-telemetry", frame)
    day = suite.client("dispatch").get("/v1/providers/b/tras-days/2026-08-16")
    assert (day["actual_mw"][39:41], day["rgmo_mw"][40]) == ([None, 105], 2)
