"""From a plant's samples in dispatch, through ace, to the figure beside the official one."""

import numpy as np

from sahayak_dispatch.domain.sras.energy import delivered_mw
from sahayak_shared.areas import Region
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.dispatch import UNIT_SAMPLE_COLUMNS, TrasFlow, TrasScheduled
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from sahayak_sim.fleet import national_fleet
from tests.ace.grid import batch, ist, load, schedule, set_bias
from tests.reserves.test_from_the_archive import swinging

DAYS = [f"2026-08-{day:02}" for day in range(9, 16)]


def unit(start_ms, count, **columns):
    usual = {"ulsp_mw": 400, "rulsp_mw": 400, "rgmo_mw": 0, "cb": 2, "lr": 1, "combined_cycle": 0}
    values = {name: np.full(count, mw, float) for name, mw in (usual | columns).items()}
    return Frame(start_ms + 60_000 * np.arange(count), values)


def test_what_a_plant_does_unasked_is_not_sras():
    samples = unit(0, 4, delta_p_mw=[50, 50, 0, -50], actual_mw=[402, 470, 430, np.nan])
    assert delivered_mw(samples, 0, 0)[:4].tolist() == [2, 50, 0, -50]


def test_steam_adds_to_what_was_delivered_only_in_combined_cycle():
    samples = unit(0, 2, delta_p_mw=50, actual_mw=440, combined_cycle=[1, 0])
    assert delivered_mw(samples, 0.5, 0)[:2].tolist() == [60, 40]


def test_the_working_shows_the_need_that_sras_and_tras_met_and_publishes_none_of_it(start):
    suite = start("ace", "reserves", "dispatch", at="2026-08-20T08:00")
    ace, dispatch = suite.client("ace"), suite.client("dispatch")
    set_bias(ace, "WR")
    load(ace, *(schedule("WR", day, isgs=0) for day in DAYS))
    ace.post("/v1/telemetry/batches", batch(DAYS[0], 60, {"WR": swinging(200, 300, 7)}))
    spec = next(spec for spec in national_fleet() if spec.region is Region.WR)
    charge = {"effective_from": "2026-07-16", "charge_paise_per_kwh": 200}
    plant = vars(spec.declaration(sras_from=DAYS[0])) | {"charges": [charge]}
    dispatch.put(f"/v1/providers/{spec.id}", plant)
    samples = {(spec.id, "U1"): unit(to_ms(ist(DAYS[0])), 7 * 1440, delta_p_mw=100, actual_mw=480)}
    dispatch.post("/v1/unit-samples", to_arrow(samples, ["provider", "unit"], UNIT_SAMPLE_COLUMNS))

    async def serve(work):
        flow = TrasFlow(block=2, region="NR", state=None, served_region="WR", tras_mw=500)
        for day in DAYS:
            work.emit(TrasScheduled(date=day, flows=[flow]))

    suite.in_work("dispatch", serve)
    suite.settle()
    found = suite.client("reserves").get("/v1/what-ifs/requirements/2026-08-17", regions=["WR"])
    assert {block["up"]["need_mw"] for block in found["blocks"]} == {200}
    open_loop, calibrated = found["advice"]["open_loop"], found["advice"]["calibrated"]
    assert (open_loop["up_mw"][:3], open_loop["down_mw"][:3]) == ([280, 780, 280], [220, 0, 220])
    assert (set(calibrated["up_mw"]), set(calibrated["down_mw"]), calibrated["days"]) == (
        {200},
        {300},
        7,
    )
    assert found["ace"][0]["open_loop"]["sras_days"] == 7
    assert "the ACE of WR would need 780 MW Up against 200." in found["warnings"][-1]
