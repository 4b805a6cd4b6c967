import numpy as np
import pytest

from sahayak_sim.api import ApiError
from tests.dispatch.fleet import load_unit, register, schedule
from tests.dispatch.live import unit


@pytest.fixture
def suite(start):
    suite = start("dispatch", at="2026-08-18T00:00")
    register(suite, "coal", units=2, aux_pct="5", section_62=True, technical_minimum_mw=520)
    return suite


def test_registering_again_is_safe_and_other_details_are_a_conflict(suite):
    register(suite, "coal", units=2, aux_pct="5.0", section_62=True, technical_minimum_mw=520)
    with pytest.raises(ApiError, match="409"):
        register(suite, "coal", units=3)


def test_a_provider_and_a_state_see_only_their_own(suite):
    register(suite, "inside", state="MSEDCL")

    def seen(role, party):
        return [p["id"] for p in suite.client("dispatch", role, party).get_all("/v1/providers")]

    assert (seen("provider", "coal"), seen("sldc", "maharashtra")) == (["coal"], ["inside"])
    assert (seen("rldc", "WR"), seen("rldc", "NR")) == (["coal", "inside"], [])
    other = suite.client("dispatch", "provider", "inside")
    assert other.send("GET", "/v1/providers/coal/sras-days/2026-08-17").status_code == 403


def test_a_charge_starts_on_a_16th_that_is_still_to_come(suite):
    def declare(day):
        body = {"effective_from": day, "charge_paise_per_kwh": "300"}
        client = suite.client("dispatch", "provider", "coal")
        return client.send("POST", "/v1/providers/coal/charges", body).status_code

    assert [declare(day) for day in ("2026-09-16", "2026-09-17", "2026-08-16")] == [200, 422, 409]


def test_section_62_reserve_is_held_within_capacity_minimum_and_ramp(suite):
    # 2 units x 10 MW/min x 15 min x 0.95 ex-bus = 285 MW.
    schedule(suite, "coal", "2026-08-19", [900, 600, 0] + [950] * 93, 950)
    [event] = suite.client("dispatch").get("/v1/events")["items"]
    found = [(b["up_mw"], b["down_mw"]) for b in event["payload"]["blocks"][:3]]
    assert found == [(50, 285), (285, 80), (0, 0)]
    assert schedule(suite, "coal", "2026-08-19", [900, 600, 0] + [950] * 93, 950)["unchanged"] == 1


def test_delta_p_counts_only_on_bar_and_in_remote_sample_by_sample(suite):
    day = {"day": "2026-08-17", "step_s": 100, "actual_mw": 400}
    load_unit(suite, "coal", **day, delta_p_mw=[30, 30, 30, 9, 9, 9, 9], lr=[1, 0, 1, 1, 1, 1, 1])
    load_unit(suite, "coal", **day, unit="U2", delta_p_mw=[-3] * 6, cb=[2, 2, 2, 1, 3, 0])
    found = suite.client("dispatch").get("/v1/providers/coal/sras-days/2026-08-17")
    assert found["delta_p_mw"][:3] == [17, 9, None]
    assert found["coverage_pct"] == pytest.approx(100 * 2 / 288)


def test_impossible_samples_are_refused_and_nothing_is_stored(suite):
    for wrong, cause in (
        ({"unit": "U9"}, "no unit 'U9'"),
        ({"cb": 5}, "is impossible"),
        ({"delta_p_mw": 5000}, "5000 for coal/U1 at 2026-08-17T00:00:00.* is impossible"),
        ({"delta_p_mw": np.full(300, 1.0)}, "in the future"),
    ):
        with pytest.raises(ApiError, match=cause):
            load_unit(suite, "coal", "2026-08-17", **{"actual_mw": 1, "delta_p_mw": 1, **wrong})
    assert suite.sql("SELECT FROM dispatch.series_chunks") == []


def test_a_live_reading_far_beyond_the_rating_is_not_paid(suite):
    for second, delta_p_mw in ((0, 10), (4, 10_000), (8, 20)):
        suite.advance(f"2026-08-18T00:00:{second:02}", settle=False)
        plant = {"provider": "coal", "units": [unit(delta_p_mw=delta_p_mw), unit("U2")]}
        suite.client("dispatch").post("/v1/plant-telemetry", {"at": suite.now, "plants": [plant]})
    found = suite.client("dispatch").get("/v1/providers/coal/sras-days/2026-08-18")
    assert found["delta_p_mw"][0] == 15


def test_a_unit_is_added_and_another_retired_without_changing_the_days_before(suite):
    dispatch, path = suite.client("dispatch"), "/v1/providers/coal"
    plant = {k: v for k, v in dispatch.get(path).items() if k not in ("id", "charges")}
    first, second = plant["units"]

    def amend(*units):
        body = {"plant": {**plant, "units": units}, "reason": "A new unit"}
        return dispatch.send("POST", f"{path}/amendments", body).status_code

    new = {**first, "id": "U3", "capacity_mw": 800, "ramp_up_mw_per_min": 2}
    assert [
        amend(first, second, new),
        amend(first, second, {**new, "in_service_from": "2026-08-18"}),
        amend({**first, "in_service_until": "2026-08-17"}, second),
        amend(first, {**new, "in_service_from": "2026-08-19"}),
        amend(
            {**first, "in_service_until": "2026-08-18"},
            second,
            {**new, "in_service_from": "2026-08-19"},
        ),
    ] == [409, 409, 409, 409, 200]

    suite.advance("2026-08-20T00:00")
    for day, units in (("2026-08-18", ("U1", "U2")), ("2026-08-19", ("U2", "U3"))):
        for name in units:
            load_unit(suite, "coal", day, unit=name, actual_mw=407, ulsp_mw=400, delta_p_mw=7)
    days = dispatch.get(f"{path}/sras-days", first="2026-08-18", last="2026-08-19")["items"]
    assert [(set(day["delta_p_mw"]), day["coverage_pct"]) for day in days] == [({14}, 100)] * 2
    blocks = dispatch.get(f"{path}/unit-blocks/2026-08-18")["series"]
    assert [set(each["columns"]["cb"]) for each in blocks] == [{2}, {2}, {1}]

    # Up is 15 minutes of the ramps in service, ex-bus: (10 + 2) x 15 x 0.95.
    schedule(suite, "coal", "2026-08-20", 600, 1200)
    assert dispatch.get("/v1/availabilities/2026-08-20")["blocks"][0]["up_mw"] == 171
    live = {"provider": "coal", "units": [unit("U2"), unit("U3")]}
    assert dispatch.post("/v1/plant-telemetry", {"at": suite.now, "plants": [live]})["added"] == 2
