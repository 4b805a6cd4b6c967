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


def test_an_emergency_uses_a_stations_awards_once_the_rest_of_it_is_taken(suite):
    schedule(suite, "b", DAY, 430, 500)
    run_auction(suite, f"dam-{DAY}", [bid("1", "a", 3000, 40), bid("2", "b", 5000, 60)])
    instruct(suite, "line", 50, f"{DAY}T00:00", provider="b", blocks=1)
    instruct(suite, "up", 30, f"{DAY}T00:00", blocks=1)
    # 40 MW of b's award goes to the emergency, and the 30 is shared 40 : 20 over what is left.
    assert despatched(suite, 1) == {("b", "emergency"): 10, ("b", "dam"): 50, ("a", "dam"): 20}


def test_surplus_is_not_swung_from_down_to_up_faster_than_its_ramp_or_both_ways_at_once(suite):
    schedule(suite, "dear", DAY, 400, 500)
    instruct(suite, "up", 100, f"{DAY}T00:15", blocks=2)
    instruct(suite, "down", 20, f"{DAY}T00:00", "down", blocks=1)
    instruct(suite, "north", 20, f"{DAY}T00:30", "down", "NR", blocks=1)
    day = suite.client("dispatch").get(f"/v1/providers/dear/tras-days/{DAY}")
    assert day["tras_mw"][:3] == [-20, 10, 30]


def test_despatch_keeps_within_the_transfer_limits_and_follows_a_change_of_them(suite):
    dispatch, reason = suite.client("dispatch"), {"reason": "A test"}

    def corridor(limit_mw):
        return [{"from_region": "NR", "to_region": "WR", "limit_mw": limit_mw}]

    def unmet_mw(id):
        return [b["unmet_mw"] for b in dispatch.get(f"/v1/tras/instructions/{id}")["blocks"]]

    network = {"shares_pct": {"NR": 70, "WR": 30}, "corridors": corridor(10)}
    dispatch.put(f"/v1/tras/networks/{DAY}/dam", {"network": network, **reason})
    schedule(suite, "dear", DAY, 400, 500)
    # b, in NR, wins NR's 70 MW and the 10 that it can send to WR.
    run_auction(suite, f"dam-{DAY}", [bid("1", "a", 5000, 100), bid("2", "b", 3000, 100)])
    instruct(suite, "west", 100, f"{DAY}T00:00", blocks=3)
    instruct(suite, "north", 15, f"{DAY}T00:00", region="NR", blocks=3)
    assert despatched(suite, 1) == {("b", "dam"): 25, ("a", "dam"): 20, ("dear", "shortfall"): 30}
    assert (unmet_mw("west"), unmet_mw("north")) == ([40] * 3, [0] * 3)

    suite.advance("2026-08-16T23:55")
    dispatch.put(f"/v1/tras/despatch-limits/{DAY}", {"corridors": corridor(45), **reason})
    assert unmet_mw("west") == [40, 5, 5]

    # What is lost in WR comes off WR's instruction, since NR's supply cannot reach it.
    suite.advance(f"{DAY}T00:16")
    outage = {"provider": "a", "starts_at": suite.now, "ends_at": ist(f"{DAY}T00:30"), **reason}
    dispatch.put("/v1/tras/outages/leak", outage)
    assert (unmet_mw("west"), unmet_mw("north")) == ([40, 25, 5], [0] * 3)


def test_an_awards_bid_is_shown_only_to_its_provider_and_to_overseers(suite):
    bids = [bid("1", "a", 3000, 60), bid("2", "b", 5000, 70), bid("3", "a", 900, 50, "down")]
    run_auction(suite, f"dam-{DAY}", bids)

    def seen(role, party=None):
        found = suite.client("dispatch", role, party).get(f"/v1/tras/lines/{DAY}", region="WR")
        return [(x["bid"], x["price_rs_per_mwh"], x["bid_rs_per_mwh"]) for x in found["lines"][:2]]

    for caller in (["operator"], ["auditor"], ["provider", "a"]):
        assert seen(*caller) == [("1", "5000.00", "3000.00"), ("3", "900.00", "900.00")]
    for caller in (["viewer"], ["rldc", "WR"], ["rpc", "WR"]):
        assert seen(*caller) == [(None, "5000.00", None), (None, None, None)]
    assert seen("provider", "b") == []
    download = suite.client("dispatch", "viewer").send("GET", f"/v1/tras/lines/{DAY}", format="csv")
    assert [price in download.text for price in ("5000", "3000", "900")] == [True, False, False]


def test_reserves_is_told_when_a_real_time_award_displaces_a_day_ahead_one_in_an_outage(suite):
    run_auction(suite, f"dam-{DAY}", [bid("1", "a", 5000, 60)])
    suite.advance("2026-08-16T22:50")
    path, late = f"/v1/tras/auctions/rtm-{DAY}-01/bids", bid("2", "a", 1000, 30, blocks=(1, 1))
    suite.client("dispatch", "exchange", "sim-x1").post(path, {"bids": [late]})
    period = {"starts_at": ist(f"{DAY}T00:00"), "ends_at": ist(f"{DAY}T00:15")}
    outage = {"provider": "a", **period, "up_mw": 70, "reason": "A mill"}
    suite.client("dispatch").put("/v1/tras/outages/mill", outage)
    suite.advance("2026-08-16T23:00")
    events = suite.client("dispatch").get("/v1/events", limit=1000)["items"]
    held = {
        event["payload"]["market"]: event["payload"]["blocks"][0]["up_mw"]
        for event in events
        if event["type"] == "tras.cleared" and event["payload"]["date"] == DAY
    }
    assert held == {"dam": 40, "rtm": 30}


def out(suite, id="leak", until="06:00", **more):
    period = {"starts_at": ist(f"{DAY}T00:00"), "ends_at": ist(f"{DAY}T{until}")}
    outage = {"provider": "a", **period, "reason": "Tube leak", **more}
    return suite.client("dispatch").put(f"/v1/tras/outages/{id}", outage)


def back(suite, id="leak", **more):
    provider = suite.client("dispatch", "provider", "a")
    return provider.post(f"/v1/tras/outages/{id}/ending", {"reason": "Repaired", **more})


def awarded_mw(suite, blocks):
    return [sum(line[2] for line in lines(suite, b) if line[:2] == ("a", "dam")) for b in blocks]


def test_an_early_return_gives_back_the_awards_to_come_that_were_not_bought_again(suite):
    run_auction(suite, f"dam-{DAY}", [bid("1", "a", 1000, 30), bid("2", "a", 2000, 30)])
    out(suite)
    # Real time needs 100 MW, of which 60 replace the cut. 65 clear, so 25 of the cut is replaced.
    run_auction(suite, f"rtm-{DAY}-05", [bid("1", "b", 3000, 65, blocks=(5, 6))])
    instruct(suite, "up", 50, f"{DAY}T02:00", blocks=1)
    suite.advance(f"{DAY}T00:20")
    assert despatched(suite, 9) == {}
    with pytest.raises(ApiError, match="only a despatch centre"):
        back(suite, at=ist(f"{DAY}T00:10"))
    ended = back(suite)
    assert awarded_mw(suite, (1, 2, 3, 5, 7, 24)) == [0, 0, 60, 35, 60, 60]
    fifth = next(award for award in ended["awards"] if award["block"] == 5)
    assert (fifth["restored_mw"], fifth["still_cut_mw"]) == (35, 25)
    assert despatched(suite, 9).keys() == {("a", "dam")}
    assert {b["block"]: b["up_mw"] for b in last_event(suite, "tras.cleared")["blocks"]}[7] == 60
    assert (back(suite)["awards"], out(suite)["ends_at"]) == ([], ended["ends_at"])


def test_a_return_from_one_outage_does_not_lift_another(suite):
    run_auction(suite, f"dam-{DAY}", [bid("1", "a", 1000, 60)])
    out(suite)
    out(suite, "mill", until="03:00", up_mw=20)
    back(suite)
    assert awarded_mw(suite, (1, 12, 13)) == [20, 20, 60]
    back(suite, "mill")
    assert awarded_mw(suite, (1, 12, 13)) == [60, 60, 60]
