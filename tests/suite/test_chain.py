"""The five services take one Sunday from telemetry to rupees.

Every expected figure has an independent calculation in the comment beside it, from the regulations.
"""

from contextlib import closing
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import launch
from sahayak_shared.blocks import to_ms
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from sahayak_shared.suite import Mode, ServiceName
from sahayak_sim.api import SuiteApi
from sahayak_sim.clock import SimulatorClock
from tests.dispatch.fleet import bid, enrol, instruct, load_ex_bus, load_unit, register, schedule
from tests.dispatch.live import order, unit
from tests.harness import ist
from tests.helpers import eventually
from tests.ports import free_ports

SUNDAY = date(2026, 8, 23)
DAYS = [SUNDAY - timedelta(days=n) for n in range(8, -1, -1)]
SCHEDULE_MW = 1000
# At 49.98 Hz a bias of -500 adds -10 x -500 x -0.02 = -100 MW. So these deviations from schedule
# give ACE of -1500/+400, -1400/+300, -1000/+200, -700/+100 and -100/+50.
DEVIATIONS_MW = {
    "NR": (-1400, 500),
    "WR": (-1300, 400),
    "SR": (-900, 300),
    "ER": (-600, 200),
    "NER": (0, 150),
}


def load_a_week_of_ace(suite):
    ace = suite.client("ace")
    for region in DEVIATIONS_MW:
        bias = {
            "effective_from": ist("2026-08-01"),
            "bias_mw_per_tenth_hz": -500,
            "reason": "A test",
        }
        ace.post(f"/v1/areas/{region}/biases", bias)
    flat = {"includes_tras": False, "components": {"contracts": [SCHEDULE_MW] * 96}}
    ace.post(
        "/v1/schedules",
        {"schedules": [{"area": r, "date": d, **flat} for r in DEVIATIONS_MW for d in DAYS]},
    )
    at_ms = to_ms(ist("2026-08-15")) + 10_000 * np.arange(7 * 8640)
    frames = {
        (region,): Frame(
            at_ms,
            {
                "actual_mw": SCHEDULE_MW + np.resize(pair, len(at_ms)) * 1.0,
                "frequency_hz": np.full(len(at_ms), 49.98),
            },
        )
        for region, pair in DEVIATIONS_MW.items()
    }
    ace.post("/v1/telemetry/batches", to_arrow(frames, ["area"], ["actual_mw", "frequency_hz"]))


def scan(suite, at, deviation_mw, delta_p_mw):
    """The plant delivers 80% of its DeltaP. Gives the DeltaP that AGC asks for next."""
    suite.clock.advance_to(at)
    dispatch = suite.client("dispatch", "provider", "coal")
    units = [unit(actual_mw=400 + 0.8 * delta_p_mw, delta_p_mw=delta_p_mw)]
    dispatch.post(
        "/v1/plant-telemetry", {"at": at, "plants": [{"provider": "coal", "units": units}]}
    )
    frame = {
        "at": at,
        "frequencies": [{"source": "bus-1", "frequency_hz": 49.98}],
        "interchanges": [{"area": "WR", "actual_mw": SCHEDULE_MW + deviation_mw}],
    }
    tick = suite.client("ace").post("/v1/telemetry", frame)
    [set_point] = eventually(
        lambda: [
            p for p in dispatch.get("/v1/agc/set-points")["items"] if p["at"] == at.isoformat()
        ]
    )
    return tick["areas"][0]["ace_mw"], set_point["set_point_mw"] - 400


def follow_the_day(suite):
    def reach(text):
        suite.clock.advance_to(ist(text))
        suite.api.settle()

    dispatch = suite.client("dispatch")
    load_a_week_of_ace(suite)
    coal = {"section_62": True, "aux_pct": "10", "technical_minimum_mw": 310}
    enrol(suite, "coal", ramp=15, sras_from=SUNDAY, **coal)
    register(suite, "dam", unit_mw=4000, technology="hydro", sras_from=None)
    register(suite, "lake", unit_mw=4000, technology="hydro", sras_from=None, region="NR")
    for day in DAYS:
        schedule(suite, "coal", day, 360, 450)
    schedule(suite, "dam", SUNDAY, 500, 4000)
    suite.api.settle()

    # Up: 1500 + 1400 + 1000 + 700 + 100 = 4700, over the 4500 floor, less coal's 450 - 360.
    # Down: 400 + 300 + 200 + 100 + 50 = 1050, less coal's 360 - 310.
    reach("2026-08-22T10:00")
    requirement = suite.client("reserves", "exchange", "x1").get(
        f"/v1/tras/requirements/{SUNDAY}", market="dam"
    )
    assert {(b["up_mw"], b["down_mw"]) for b in requirement["blocks"]} == {(4610, 1000)}

    # dam's 3000 MW is cheaper, lake gives the other 1610, and lake's bid sets the price.
    auction = f"/v1/tras/auctions/dam-{SUNDAY}"
    for exchange, offer in (
        ("x1", bid("1", "dam", 4000, 3000, blocks=(1, 8))),
        ("x2", bid("1", "lake", 6000, 2000, blocks=(1, 8))),
    ):
        suite.client("dispatch", "exchange", exchange).post(f"{auction}/bids", {"bids": [offer]})
    reach("2026-08-22T11:00")
    assert dispatch.get(f"{auction}/results")["blocks"][0]["price_rs_per_mwh"] == "6000.00"

    # A tenth of what cleared, for blocks 1 to 4: 300 MW from dam and 161 from lake.
    instruct(suite, "first-hour", 461, "2026-08-23T00:00")
    order(suite, "on")
    suite.api.settle()

    # WR's Is moves by +300 - 461, so its ACE is -461 + 161 - 100 = -400. That keeps coal on its
    # ramp of 1 MW a cycle, and its feedback over the first five minutes is 0, 1, ... 74: mean 37.
    delta_p_mw = 0
    for cycle in range(75):
        ace_mw, delta_p_mw = scan(
            suite, ist("2026-08-23") + timedelta(seconds=4 * cycle), -461, delta_p_mw
        )
        assert (round(ace_mw, 6), delta_p_mw) == (-400, cycle + 1)

    # The other 287 five-minute blocks come as a file: 143 at +24 MW and 144 at -12 MW.
    reach("2026-08-24T00:00")
    rest_mw = np.array([24] * 143 + [-12] * 144)
    load_unit(
        suite,
        "coal",
        SUNDAY,
        first=1,
        delta_p_mw=rest_mw,
        ulsp_mw=400,
        actual_mw=400 + 0.8 * rest_mw,
    )
    load_ex_bus(suite, "dam", SUNDAY, actual_mw=[500 + 0.9 * 300] * 4 + [500] * 92)
    reach("2026-08-24T02:00")
    scores = suite.client("performance").get_all(
        "/v1/scores", service="sras", first=SUNDAY, last=SUNDAY
    )
    assert [(s["provider"], s["performance_pct"], s["category"]) for s in scores] == [
        ("coal", 80, "Very Good")
    ]

    settlement = suite.client("settlement", "rpc", "WR")
    account = settlement.post("/v1/accounts/WR/2026-08-17/issue", {"reason": "A test"})
    # Up = (37 + 143 x 24) / 12 x 0.9 = 260.175 MWh, and Down = 144 x 12 / 12 x 0.9 = 129.6 MWh.
    # Energy: 130.575 MWh x Rs 2500. Incentive at 80%: 389.775 MWh x Rs 400.
    [sras] = account["sras"]
    assert (sras["energy_rs"], sras["incentive_rs"], sras["total_rs"]) == (
        "326437.50",
        "155910.00",
        "482347.50",
    )
    # 300 MWh at Rs 6000. Of 6000 MWh cleared, 5700 earn the commitment charge, capped at Rs 200.
    [tras] = account["tras_market"]
    assert (tras["dam_up_energy_rs"], tras["dam_up_commitment_rs"]) == ("1800000.00", "1140000.00")
    assert (account["status"], account["net_rs"], account["simulated"]) == (
        "issued",
        "3422347.50",
        True,
    )


def test_a_day_goes_from_telemetry_to_rupees(start):
    follow_the_day(start(*ServiceName, at="2026-08-22T08:00"))


@pytest.mark.soak
def test_so_it_does_through_the_launchers_own_processes(tmp_path):
    folder = DataFolder(tmp_path)
    with (
        launch(folder, free_ports(), Mode.SIMULATED, ist("2026-08-22T08:00")) as launched,
        closing(SimulatorClock(launched.database_url, launched.redis_url)) as clock,
        closing(SuiteApi(launched.urls, folder.keys)) as api,
    ):
        follow_the_day(SimpleNamespace(api=api, clock=clock, client=api.client))
