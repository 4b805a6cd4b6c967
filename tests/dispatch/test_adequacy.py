"""Whether a region has the SRAS that it needs. Every figure follows from the set-up by simple sums."""

from datetime import date

import numpy as np
import pytest

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.adequacy import SHAPE, PlantDay, sras_room
from sahayak_dispatch.domain.sras.envelope import Terms
from sahayak_dispatch.workflows import watch
from sahayak_dispatch.workflows.providers.consent_forms import ConsentFormIn
from sahayak_reserves.domain.sizing import AreaAce, Contingency, Scaling, StateInputs, size_reserves
from sahayak_reserves.store.tables import AssessmentRow
from sahayak_shared.rules.books import load_rules
from sahayak_shared.series.ace_figures import method_of
from sahayak_sim.demo.setting_up import qualify
from tests.dispatch.fleet import READY, enrol, instruct, load_unit, register, schedule
from tests.dispatch.live import cycle, order, unit
from tests.harness import ist
from tests.helpers import eventually
from tests.settlement.week import drawn

DAY = "2026-08-17"
ADEQUACY = f"/v1/sras/adequacy/{DAY}"
WHY = {"reason": "A test"}
CHARGE = {"effective_from": "2026-07-16", "charge_paise_per_kwh": 100}
REGISTRATION = {"sras_from": "2026-08-01", "readiness": READY, "charges": [CHARGE]}
HYDRO = {"capacity_mw": 180, "ramp_up_mw_per_min": 60, "ramp_down_mw_per_min": 60}
HYDRO |= {"minimum_mw": 20, "forbidden_from_mw": 60, "forbidden_to_mw": 120, "overload_mw": 198}


@pytest.fixture
def suite(start, monkeypatch):
    monkeypatch.setattr(watch, "_UNASKED_EVERY_S", 0.2)
    monkeypatch.setattr(watch, "_LOOK_EVERY_S", 0.2)
    return start("reserves", "dispatch", at=f"{DAY}T06:00")


def assess(suite, up_mw, down_mw, horizon="three_day_ahead", day=DAY):
    """WR has one state, which meets a quarter of its own peak, so three quarters are held in ISGS."""
    ace = {"region": "WR", "p99_negative_mw": up_mw, "p99_positive_mw": down_mw}
    peak = {"peak_demand_mw": 1000, "internal_generation_mw": 250, "largest_unit_mw": 0}
    sizing = size_reserves(
        [StateInputs(area="goa", **ace, **peak)],
        [AreaAce(area="WR", **ace)],
        Contingency(generation_loss_mw=0, load_loss_mw=0),
        Scaling.HIGHER,
        load_rules().latest.reserves,
    )
    method = method_of(load_rules().latest).model_dump(mode="json")
    rest = {"window": {"first_day": day, "last_day": day}, "method": method, "names": {}}
    content = sizing.model_dump(mode="json") | rest | {"ace": [], "peaks": [], "warnings": []}

    async def store(work):
        by = {"assessed_by": "a test", "assessed_at": work.now, "rule_set": "cerc-2022"}
        key = {"horizon": horizon, "date": date.fromisoformat(day), "revision": 1}
        work.session.add(AssessmentRow(**key, **by, content=content))

    suite.in_work("reserves", store)


def western(suite, block, *names):
    (region,) = (
        r for r in suite.client("dispatch").get(ADEQUACY)["regions"] if r["region"] == "WR"
    )
    return tuple(region["blocks"][block - 1][f"{name}_mw"] for name in names)


def plants(suite, block):
    return {
        p["provider"]: p for p in suite.client("dispatch").get(f"{ADEQUACY}/WR/{block}")["plants"]
    }


def alarms(suite, prefix):
    found = suite.client("dispatch").get_all("/v1/alarms")
    return {alarm["key"]: alarm["message"] for alarm in found if alarm["key"].startswith(prefix)}


def test_what_is_unknown_is_null_and_a_longer_assessment_stands_in_for_ras5(suite):
    enrol(suite, "a")
    assert western(suite, 1, "need_up", "available_up", "shortfall_up") == (None, None, None)
    assess(suite, 400, 200, "quarter_ahead", "2026-07-01")
    assess(suite, 900, 900, "week_ahead", "2026-08-10")
    assert western(suite, 1, "need_up", "need_down", "shortfall_up") == (300, 150, None)
    found = suite.client("dispatch", "rldc", "WR").get(ADEQUACY)
    assert [region["unknown"] for region in found["regions"]] == [["a"]]
    assert "has no RAS5, so the need is from the quarter-ahead" in found["warnings"][0]
    assess(suite, 200, 100)
    assert western(suite, 1, "need_up", "need_down") == (150, 75)


def test_an_outage_makes_its_blocks_short_and_ending_it_clears_them(suite):
    assess(suite, 200, 100)
    enrol(suite, "a", technical_minimum_mw=275)
    enrol(suite, "slow", ramp=4, aux_pct="10", technical_minimum_mw=275)
    register(suite, "spare", section_62=True, technical_minimum_mw=275)
    for provider, mw, declared_mw in (("a", 400, 500), ("slow", 300, 450), ("spare", 300, 380)):
        schedule(suite, provider, DAY, mw, declared_mw)
    # a has 100 up and 125 down. slow can ramp 4 x 15 x 0.9 = 54, and is 25 above its minimum.
    assert western(suite, 40, "available_up", "available_down", "shortfall_up") == (154, 150, 0)
    opened = plants(suite, 40)
    assert (opened["slow"]["up_limited_by"], opened["slow"]["down_limited_by"]) == (
        "ramp",
        "schedule",
    )
    assert "it has not passed the open-loop test (SRAS 5.3)" in opened["spare"]["why_not"]

    period = {"starts_at": ist(f"{DAY}T10:00"), "ends_at": ist(f"{DAY}T11:00")}
    dispatch = suite.client("dispatch")
    dispatch.put("/v1/tras/outages/leak", {"provider": "a", **period, "down_mw": 125, **WHY})
    assert [western(suite, block, "shortfall_up")[0] for block in (40, 41, 44, 45)] == [
        0,
        96,
        96,
        0,
    ]
    assert plants(suite, 41)["a"]["up_limited_by"] == "outage"
    assert eventually(lambda: "41 to 44" in str(alarms(suite, "sras.")))
    assert alarms(suite, "sras.") == {
        "sras.shortfall/WR/up": "WR is short of SRAS-Up by up to 96.0 MW in blocks 41 to 44 of 17 Aug. "
        "Section 62 stations with surplus: spare."
    }
    dispatch.post("/v1/tras/outages/leak/ending", WHY)
    eventually(lambda: not alarms(suite, "sras."))
    told = [
        e.payload for e in dispatch.events(0, follow=False) if e.type == "sras_shortfall.changed"
    ]
    assert [[b["block"] for b in each["blocks"]] for each in told[-2:]] == [[41, 42, 43, 44], []]

    period = {"starts_at": ist(f"{DAY}T05:50"), "ends_at": ist(f"{DAY}T07:00")}
    dispatch.put("/v1/tras/outages/trip", {"provider": "a", **period, **WHY})
    suite.advance(f"{DAY}T06:05")
    assert western(suite, 25, "shortfall_up") == (96,)
    dispatch.post("/v1/tras/outages/trip/ending", WHY)
    assert [western(suite, block, "shortfall_up")[0] for block in (24, 25, 26)] == [96, 0, 0]


def test_no_megawatt_counts_for_both_services_and_each_limit_is_honoured(suite):
    dispatch = suite.client("dispatch")
    enrol(suite, "a", section_62=True, technical_minimum_mw=275)
    schedule(suite, "a", DAY, [0] * 30 + [400] * 66, 500)
    instruct(suite, "up", 30, f"{DAY}T10:00", blocks=1)
    dispatch.put("/v1/providers/a/limit", {"min_mw": 390, "until": ist(f"{DAY}T10:15"), **WHY})
    found = [plants(suite, block)["a"] for block in (30, 41, 42)]
    assert [
        (p["up_mw"], p["up_limited_by"], p["down_mw"], p["down_limited_by"]) for p in found
    ] == [
        (0, "off_bar", 0, "off_bar"),
        (70, "tras", 10, "operator_limit"),
        (100, "schedule", 125, "schedule"),
    ]


@pytest.mark.parametrize(
    ("limits", "expected_mw"),
    [({"max_mw": 180, "min_mw": 150}, [0.9 * 20, 0.9 * 10]), ({}, [270 - 216, 0.9 * 60])],
)
def test_a_gas_turbines_limits_are_held_against_the_schedule_without_its_steam(limits, expected_mw):
    turbine = {"id": "GT1", "capacity_mw": 200, "minimum_mw": 100}
    turbine |= {"ramp_up_mw_per_min": 20, "ramp_down_mw_per_min": 20}
    terms = {"technology": "gas", "steam_to_gas_ratio": "0.5", "aux_pct": "10"}
    plant = Plant(name="Simulated", region="WR", units=[turbine], **terms)
    # The turbine runs at 160 MW, which with 80 MW of steam and less 10% is a schedule of 216.
    day = PlantDay(
        plant, np.full(96, 270), np.full(96, 216), np.zeros(SHAPE), np.full(SHAPE, np.inf)
    )
    room = sras_room(day, Terms(250, **limits), load_rules().latest.sras)
    assert room.mw[:, 0] == pytest.approx(expected_mw)


def test_real_time_counts_only_thermal_and_gas_stations_that_are_on_bar(suite):
    dispatch = suite.client("dispatch")
    register(suite, "coal", section_62=True, technical_minimum_mw=275)
    register(suite, "dam", section_62=True, technology="hydro", ramp=100)
    assert "no technical minimum" in str(register(suite, "idle", section_62=True)["warnings"])
    for provider, mw, declared_mw in (("coal", 413, 500), ("dam", 0, 215), ("idle", 0, 150)):
        schedule(suite, provider, DAY, mw, declared_mw)
    block = dispatch.get(f"/v1/availabilities/{DAY}")["blocks"][0]
    assert (block["up_mw"], block["up_mw"] - block["taken_up_mw"]) == (87 + 215, 87)
    instruct(suite, "up", 400, f"{DAY}T10:00", blocks=1)
    lines = dispatch.get(f"/v1/tras/lines/{DAY}")["lines"]
    assert [(line["provider"], line["despatched_mw"]) for line in lines] == [("coal", 87)]


def test_the_samples_sheet_bounds_hydro_in_adequacy_and_in_agc(suite):
    dispatch = suite.client("dispatch")
    units = [{"id": id, **HYDRO} for id in ("U1", "U2", "U3")]
    plant = {"name": "Plant-D", "region": "WR", "technology": "hydro", "units": units}
    dispatch.put("/v1/providers/d", {**REGISTRATION, **plant})
    qualify(dispatch, "d", date(2026, 8, 1))
    schedule(suite, "d", DAY, 3 * 185, 3 * 198)
    assert western(suite, 40, "available_up", "available_down") == (3 * 13, 3 * 165)

    def load(*rows):
        title = "The AGC operation status for date-17/08/26 of the Power Stations are as below"
        headings = "Sl No,Name of Power Station,Unit Capacity (MW),Operational Range,Reason"
        files = {"file": ("status.csv", "\n".join([title, headings, *rows]))}
        return dispatch.send("POST", "/v1/operating-ranges/imports", files=files).json()

    wrong = load(
        "1,Plant-E,180,No AGC,Silt", "2,Plant-D,170,No AGC,Silt", "3,Plant-D,180,P4 to P1,Silt"
    )
    assert [fault.get("row") for fault in wrong["errors"]] == [3, 4, 5], wrong
    loaded = load(
        "1,Plant-D,180,IC to P4 for 02 units,Spillage", "2,Plant-D,180,No AGC for 1 unit,Silt"
    )
    assert "U1, U2 are taken" in loaded["warnings"][0]
    assert western(suite, 40, "available_up", "available_down") == (2 * 13, 2 * 5)

    at = {"ulsp_mw": 185, "actual_mw": 185, "cap_min_mw": 20, "cap_max_mw": 198}
    sent = [
        {"provider": "d", "units": [unit("U1", **at), unit("U2", **at), unit("U3", **at, lr=0)]}
    ]
    (signal,) = cycle(suite, 100, sent)["signals"]
    assert (signal["up_mw"], signal["down_mw"]) == (2 * 13, 2 * 5)
    typed = {"ranges": [{"range": "150 to 190 MW", **WHY}]}
    dispatch.put(f"/v1/providers/d/operating-ranges/{DAY}", typed)
    (signal,) = cycle(suite, 100, sent)["signals"]
    assert (signal["up_mw"], signal["down_mw"]) == (2 * 5, 2 * 35)


def test_a_minute_of_unmet_need_is_an_alarm_and_an_uncoded_change_a_notice(suite):
    dispatch = suite.client("dispatch")
    enrol(suite, "a")
    order(suite, "on")
    full = [{"provider": "a", "units": [unit(cap_max_mw=400)]}]
    # The first unmet cycle and 14 more span 56 s.
    assert all(cycle(suite, -500, full)["unmet_mw"] > 0 for _ in range(15))
    assert alarms(suite, "agc.exhausted") == {}
    cycle(suite, -500, full)
    assert list(alarms(suite, "agc.exhausted")) == ["agc.exhausted/WR"]
    for lr in (0, 1):
        cycle(suite, 500, [{"provider": "a", "units": [unit(lr=lr)]}])
    roomy = [{"provider": "a", "units": [unit()]}]
    assert any(abs(cycle(suite, 0, roomy)["unmet_mw"]) < 0.5 for _ in range(60))
    assert alarms(suite, "agc.exhausted") == {}

    notice = eventually(lambda: alarms(suite, "code."))["code.missing/a"]
    assert ("U1 to Remote" in notice, "to Local" in notice) == (True, False)
    suite.advance(f"{DAY}T06:40", settle=False)
    eventually(lambda: "U1 to Local" in alarms(suite, "code.")["code.missing/a"])
    for to, kind in (("local", "emergency"), ("remote", "planned")):
        dispatch.post(
            "/v1/agc/codes", {"provider": "a", "units": ["U1"], "to": to, "kind": kind, **WHY}
        )
    eventually(lambda: not alarms(suite, "code."))


def test_a_complex_above_the_reference_is_proposed_and_changes_the_floor_only_once_accepted(suite):
    dispatch, reserves = suite.client("dispatch"), suite.client("reserves")
    later = {
        "generation_loss_mw": 6000,
        "load_loss_mw": 4500,
        "effective_from": "2026-10-01",
        **WHY,
    }
    reserves.put("/v1/reference-contingencies/2026", later)
    for id in ("a", "b"):
        register(suite, id, unit_mw=3000)
        schedule(suite, id, DAY, [2000] * 72 + [2403] * 8 + [2000] * 16, 3000)
    register(suite, "silent", unit_mw=1000)
    path = f"/v1/credible-contingencies/{DAY}"
    assert dispatch.get(path)["proposal"] == []
    dispatch.put(
        "/v1/generation-complexes/field", {"name": "Field", "providers": ["a", "b"], **WHY}
    )
    live = [{"provider": id, "actual_mw": 2300} for id in ("a", "b")]
    dispatch.post("/v1/ex-bus-telemetry", {"at": suite.now, "plants": live})
    found = dispatch.get(path)
    assert found["live"] == {"source": "field", "output_mw": 4600}
    assert [tuple(run.values()) for run in found["proposal"]] == [(25, 32, 4600), (73, 80, 4810)]
    assert list(found["covers"].values()) == [3, 7000, 6000, 6000]
    eventually(lambda: "The loss of field" in str(alarms(suite, "contingency.")))

    def floors_mw(day=DAY):
        suite.settle()
        return reserves.get("/v1/reference-contingencies", date=day)["generation_loss_mw"][71:73]

    assert floors_mw() == [4500, 4500]
    assert (
        dispatch.send("POST", f"{path}/acceptance", {"at_most_mw": 4800, **WHY}).status_code == 409
    )
    dispatch.post(f"{path}/acceptance", WHY)
    assert [floors_mw(day) for day in (DAY, "2026-08-18", "2026-10-01")] == [
        [4500, 4810],
        [4500, 4500],
        [6000, 6000],
    ]
    eventually(lambda: not alarms(suite, "contingency."))


def test_the_implemented_schedule_is_the_schedule_with_tras_and_sras_once_each(suite):
    dispatch = suite.client("dispatch")
    register(suite, "a", section_62=True, aux_pct="10", technical_minimum_mw=250)
    register(suite, "market", sras_from=None)
    schedule(suite, "a", DAY, 400, 450)
    instruct(suite, "up", 30, f"{DAY}T07:00", blocks=1)
    schedule(suite, "a", DAY, [400] * 28 + [430] + [400] * 67, 450, includes_tras=True)
    suite.advance(f"{DAY}T07:20")
    load_unit(
        suite, "a", DAY, first=84, delta_p_mw=np.array([10, 20, -60]), ulsp_mw=400, actual_mw=400
    )
    blocks = dispatch.get(f"/v1/providers/a/implemented-schedules/{DAY}")["blocks"]
    assert [list(block.values()) for block in blocks[28:30]] == [
        [29, 400, 30, -9, 421],
        [30, 400, 0, None, None],
    ]
    week = {"first": DAY, "last": "2026-08-23", "format": "csv"}
    rows = dispatch.get("/v1/regions/WR/implemented-schedules", **week).decode().splitlines()
    assert (len(rows), rows[-1]) == (1 + 2 * 7 * 96, "market,2026-08-23,96,,0.0,0.0,")


def test_format_sras_3_gives_the_consent_and_prints_with_all_its_fields(suite):
    register(suite, "inside", state="Gujarat")
    sldc, path = suite.client("dispatch", "sldc", "gujarat"), "/v1/providers/inside"
    form = {name: field.examples[0] for name, field in ConsentFormIn.model_fields.items()}
    assert sldc.send("PUT", f"{path}/sras-3", form | {"valid_to": "2026-08-01"}).status_code == 422
    assert sldc.put(f"{path}/sras-3", form)["in_force"]
    assert "its SLDC has not consented (SRAS 5.2)" not in sldc.get(f"{path}/eligibility")["unmet"]
    printed = drawn(sldc.get(f"{path}/sras-3", format="pdf"))
    for text in (
        "SLDC/AGC/2026/14",
        "Simulated inside",
        "State Power Plant",
        "220 kV",
        "31 Mar 2027",
    ):
        assert text in printed
