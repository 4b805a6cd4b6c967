import re
from datetime import date, timedelta

import httpx

from sahayak_sim.fleet import FLEET


def test_the_week_is_settled_and_all_of_it_is_labelled_simulated(demo):
    accounts = demo.api.client("settlement").get_all("/v1/accounts", week_start=demo.monday)
    issued = {a["region"]: a["simulated"] for a in accounts if a["issued_at"]}
    assert list(issued.values()) == [True] * 5
    providers = demo.api.client("dispatch").get_all("/v1/providers")
    assert [p["name"].split()[0] for p in providers] == ["Simulated"] * len(FLEET)


def test_each_score_finds_the_share_of_its_signal_that_the_plant_was_built_to_deliver(demo):
    day = {"first": demo.monday, "last": demo.monday}
    scores = demo.api.client("performance").get_all("/v1/scores", service="sras", **day)
    gains = {spec.id: spec.gain for spec in FLEET if spec.under_agc}
    assert {score["provider"] for score in scores} == set(gains)
    for provider, gain in gains.items():
        first = demo.api.client("performance").get(
            f"/v1/scores/sras/{provider}/{demo.monday}", revision=1
        )
        assert abs(first["unfiltered_slope"] - gain) < 0.05, provider


def test_a_second_run_goes_on_from_the_first_and_prints_a_token_that_works(demo):
    tables = demo.printed_once.partition("\nconsole ")[0]
    assert tables.count("(simulated)") == 4
    assert tables in demo.printed_live
    assert "Closed loop" not in demo.printed_live
    token = re.search(r"^eyJ\S+$", demo.printed_live, re.MULTILINE)[0]
    url = f"{demo.api.client('ace').url}/v1/telemetry/latest"
    assert httpx.get(url, headers={"Authorization": f"Bearer {token}"}, trust_env=False).is_success


def test_the_week_has_each_kind_of_event(demo):
    dispatch, days = (
        demo.api.client("dispatch"),
        [date.fromisoformat(demo.monday) + timedelta(n) for n in range(4)],
    )
    lines = [
        line
        for day in days[1:]
        for line in dispatch.get(f"/v1/tras/lines/{day}", despatched=True)["lines"]
    ]
    kinds = {(line["source"], line["direction"]) for line in lines}
    assert kinds >= {("dam", "up"), ("dam", "down"), ("rtm", "up"), ("emergency", "up")}
    blocks = dispatch.get(f"/v1/tras/auctions/dam-{days[2]}/results")["blocks"]
    [block] = [b for b in blocks if (b["block"], b["direction"]) == (76, "up")]
    assert len({area["price_rs_per_mwh"] for area in block["areas"]}) > 1
    period = {"start": f"{days[1]}T14:00:00+05:30", "end": f"{days[1]}T14:15:00+05:30"}
    [trip] = demo.api.client("ace").get("/v1/frc-event-proposals", **period)["items"]
    assert trip["origin"] == "NR"
    assert len(dispatch.get("/v1/providers/sim-wr-coal-2")["charges"]) == 2
    cases = demo.api.client("performance").get_all("/v1/disqualifications")
    assert ("sim-er-coal-2", "confirmed") in {(case["provider"], case["status"]) for case in cases}
    assert demo.api.client("settlement").get(f"/v1/accounts/NR/{demo.monday}")["revision"] == 2


def test_it_opens_on_one_states_shortfall_and_points_to_three_things(demo):
    alarms = demo.api.client("reserves").get_all("/v1/alarms")
    short = {
        alarm["key"].partition("/")[2] for alarm in alarms if alarm["key"].startswith("shortfall.")
    }
    assert short == {"maharashtra"}
    assert len(re.findall(r"^- .*\n  http\S+/#/", demo.printed_live, re.MULTILINE)) == 3
