"""What AGC leaves behind: explanations, energy, the code book, and a standby's starting point."""

import json
from datetime import timedelta

import pytest

from sahayak_sim.api import ApiError
from tests.dispatch.fleet import enrol, load_unit, register
from tests.dispatch.live import cycle, order, unit
from tests.helpers import eventually

PLANT = [{"provider": "a", "units": [unit(cap_max_mw=402)]}]


@pytest.fixture
def suite(start):
    return start("dispatch", at="2026-08-18T10:00")


def test_a_past_cycle_is_explained_from_the_archive(suite):
    enrol(suite, "a", ramp=15)
    path = "/v1/agc/regions/WR"
    assert suite.client("dispatch").get(path)["tuning"]["anticipation"] > 0
    # Sent without the later terms, as by a program written for the first release.
    suite.client("dispatch").put(f"{path}/tuning", {"tuning": {"gain": 1}, "reason": "A test"})
    order(suite, "on")
    cycles = [cycle(suite, -300, PLANT) for _ in range(3)]
    suite.advance("2026-08-19T00:10")
    first, last = (
        suite.client("dispatch").get(f"/v1/agc/regions/WR/cycles/{c['at']}") for c in cycles[::2]
    )
    assert (first["ace_mw"], first["signals"][0]["limit"], last["signals"][0]["limit"]) == (
        -300,
        "ramp",
        "cap_max",
    )
    # The first cycle passes 4 / (16 + 4) of the 300 MW through the filter, and 2 MW of it can be met.
    assert (first["need_mw"], first["unmet_mw"], first["signals"][0]["share"]) == (60, 58, 1)


def test_the_trigger_is_given_sras_ex_bus(suite):
    enrol(suite, "a", ramp=15, aux_pct="10")
    order(suite, "on")
    start = suite.now
    for _ in range(2):
        cycle(suite, -300, PLANT)
    period = {"start": start, "end": suite.now + timedelta(seconds=1)}
    [found] = suite.client("dispatch").get("/v1/agc/regions/WR/cycles", **period)["series"]
    assert (found["columns"]["sras_mw"], found["columns"]["ex_bus_sras_mw"]) == ([1, 2], [0.9, 1.8])


def test_a_standby_goes_on_from_the_leaders_last_set_point(suite):
    enrol(suite, "a", ramp=15)
    order(suite, "on")
    plant = [{"provider": "a", "units": [unit()]}]
    for _ in range(3):
        cycle(suite, -300, plant)
    suite.replica("dispatch")
    assert cycle(suite, -300, plant)["signals"][0]["set_point_mw"] == 404
    suite.stop("dispatch")
    eventually(
        lambda: suite.sql("SELECT FROM dispatch.agc_leases WHERE region = 'WR' AND term = 2")
    )
    suite.start("dispatch")
    assert cycle(suite, -300, plant)["signals"][0]["set_point_mw"] == 405
    assert [row["term"] for row in suite.sql("SELECT term FROM dispatch.agc_last_cycles")] == [2]


def test_energy_is_served_gross_and_ex_bus_for_a_plant_and_for_its_state(suite):
    register(suite, "coal", state="Gujarat", aux_pct="10")
    register(suite, "gas", state="Gujarat", technology="gas", steam_to_gas_ratio="0.5")
    load_unit(suite, "coal", "2026-08-17", actual_mw=1, delta_p_mw=[12, 24, 36, 12])
    load_unit(suite, "gas", "2026-08-17", actual_mw=1, delta_p_mw=[8, 8, 8], combined_cycle=1)
    sldc = suite.client("dispatch", "sldc", "gujarat")
    five = sldc.get("/v1/providers/coal/sras-energy/2026-08-17", minutes=5)["blocks"][1]
    assert list(five.values())[1:] == [24, 2, 21.6, 1.8]
    first, second = sldc.get("/v1/states/GUVNL/sras-energy/2026-08-17")["blocks"][:2]
    assert (first["gross_mwh"], first["ex_bus_mwh"], second["gross_mwh"]) == (6 + 3, 5.4 + 3, None)
    assert sldc.send("GET", "/v1/states/goa/sras-energy/2026-08-17").status_code == 403


def test_an_intra_state_plants_delta_p_is_broadcast_ex_bus(suite):
    gas = {"technology": "gas", "steam_to_gas_ratio": "0.5", "units": 2}
    register(suite, "a", state="Gujarat", aux_pct="10", **gas)
    units = [unit(delta_p_mw=20), unit("U2", delta_p_mw=5, lr=0)]
    client, prefix = suite.redis()
    with client, client.pubsub(ignore_subscribe_messages=True) as listener:
        listener.subscribe(f"{prefix}dispatch.intra_state_delta_p")
        frame = {
            "at": suite.now,
            "plants": [{"provider": "a", "units": units, "combined_cycle": True}],
        }
        suite.client("dispatch").post("/v1/plant-telemetry", frame)
        message = eventually(listener.get_message)
    assert json.loads(message["data"])["plants"] == [
        {"provider": "a", "state": "gujarat", "delta_p_mw": 20 * 1.5 * 0.9}
    ]


def test_the_code_book_holds_exchanges_and_the_changes_that_were_seen(suite):
    enrol(suite, "a")
    plant, entry = (
        suite.client("dispatch", "provider", "a"),
        {"provider": "a", "units": ["U1"], "reason": "A test"},
    )
    cycle(suite, 0, PLANT)
    cycle(suite, 0, [{"provider": "a", "units": [unit(lr=0)]}])
    plant.post("/v1/agc/codes", {**entry, "to": "local", "kind": "emergency"})
    with pytest.raises(ApiError, match="403"):
        plant.post("/v1/agc/codes", {**entry, "to": "remote"})
    suite.client("dispatch").post("/v1/agc/codes", {**entry, "to": "remote"})
    book = [(code["code"], code["to"], code["kind"]) for code in plant.get_all("/v1/agc/codes")]
    assert book == [(3, "remote", "planned"), (2, "local", "emergency"), (1, "local", "observed")]
