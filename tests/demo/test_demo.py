import re

import httpx

from sahayak_sim.fleet import FLEET


def test_the_week_is_settled_and_all_of_it_is_labelled_simulated(demo):
    accounts = demo.api.client("settlement").get_all("/v1/accounts", week_start=demo.monday)
    issued = [a for a in accounts if a["revision"] == 1 and a["issued_at"]]
    assert [a["simulated"] for a in issued] == [True] * 5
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
