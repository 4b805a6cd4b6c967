"""What the despatch centres and plants would enter before and during a week."""

import math
from collections.abc import Sequence
from datetime import date

from sahayak_dispatch.domain.providers.eligibility import QualificationKind
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, day_start
from sahayak_sim.api import Client, SuiteApi
from sahayak_sim.fleet import ALPHA, EXCHANGES, FLEET, REHEARSAL_PLANT
from sahayak_sim.grid import REGIONS
from sahayak_sim.weather import STATES, plant_schedule_mw, region_schedule_mw

REASON = "Simulated by the demo"
_SENDS_NO_RAS2 = "maharashtra"


def enter_biases(api: SuiteApi, since: date) -> None:
    biases = {str(model.region): model.bias_mw_per_tenth_hz for model in REGIONS}
    biases |= {state.id: state.bias_mw_per_tenth_hz for state in STATES}
    for area, bias in biases.items():
        body = {"effective_from": day_start(since), "bias_mw_per_tenth_hz": bias, "reason": REASON}
        api.client("ace").post(f"/v1/areas/{area}/biases", body)


def enter_peaks(api: SuiteApi, days: Sequence[date]) -> None:
    fields = ("peak_demand_mw", "internal_generation_mw", "largest_unit_mw")
    records = [
        {"area": state.id, "first_day": day, "last_day": day}
        | {name: getattr(state, name) for name in fields}
        for state in STATES
        for day in days
    ]
    api.client("reserves").post("/v1/peak-records", {"records": records})


def earmark_reserves(api: SuiteApi, day: date) -> None:
    """RAS2, once the day has its RAS5. Every state but one earmarks its share."""
    reserves = api.client("reserves")
    for area in reserves.get(f"/v1/ras2/{day}")["areas"]:
        earmarks = [
            {"plant": f"Simulated {plant}", "method": method, "reserve_mw": math.ceil(share_mw)}
            for method, plant in (("secondary", "hydro"), ("tertiary", "coal"))
            if (share_mw := area[method]["share_mw"])
        ]
        if earmarks and area["area"] != _SENDS_NO_RAS2:
            reserves.put(f"/v1/ras2/{day}/{area['area']}", {"earmarks": earmarks})


def register_exchanges(api: SuiteApi) -> None:
    for exchange in EXCHANGES:
        providers = [spec.id for spec in FLEET if spec.exchange == exchange]
        body = {
            "name": f"Simulated exchange {exchange[-1].upper()}",
            "providers": providers + [REHEARSAL_PLANT] * (exchange == ALPHA),
            "reason": REASON,
        }
        api.client("dispatch").put(f"/v1/tras/exchanges/{exchange}", body)


def fund_pools(api: SuiteApi, on: date) -> None:
    """The deviation accounts bring in a fifth more than each pool has to pay."""
    settlement = api.client("settlement")
    for pool in settlement.get("/v1/pools")["pools"]:
        if amount_rs := round(1.2 * float(pool["owed_to_providers_rs"]), -3):
            deposit = {"amount_rs": f"{amount_rs:.0f}", "received_on": on, "reason": REASON}
            settlement.put(
                f"/v1/pools/{pool['region']}/deposits/sim-{pool['region']}-{on}", deposit
            )


def acknowledge_warnings(api: SuiteApi) -> None:
    """As the shifts before this one would have."""
    for service in api.urls:
        for alarm in api.client(service).get_all("/v1/alarms"):
            if alarm["severity"] == "warning":
                api.client(service).post(f"/v1/alarms/{alarm['id']}/acknowledgement")


def first_charged_on(week_start: date) -> date:
    return (week_start - 45 * DAY).replace(day=16)


def register_providers(api: SuiteApi, week_start: date) -> None:
    for spec in FLEET:
        plant = spec.declaration(
            sras_from=week_start if spec.under_agc else None,
            tras_responds_within_min=12,
            tras_sustains_min=240,
        )
        charge = {
            "effective_from": first_charged_on(week_start),
            "charge_paise_per_kwh": spec.charge_paise_per_kwh,
        }
        api.client("dispatch").put(f"/v1/providers/{spec.id}", {**vars(plant), "charges": [charge]})
        if spec.under_agc:
            qualify(api.client("dispatch"), spec.id, week_start, intra_state=bool(spec.state))


def enter_schedules(api: SuiteApi, days: Sequence[date]) -> None:
    enter_area_schedules(api, days)
    enter_plant_schedules(api, days)


def enter_area_schedules(api: SuiteApi, days: Sequence[date]) -> None:
    areas = {str(region): region_schedule_mw(region) for region in Region}
    areas |= {state.id: state.schedule_mw for state in STATES}
    interchange = [
        {
            "area": area,
            "date": day,
            "includes_tras": False,
            "components": {"contracts": mw.tolist()},
        }
        for day in days
        for area, mw in areas.items()
    ]
    api.client("ace").post("/v1/schedules", {"schedules": interchange})


def enter_plant_schedules(api: SuiteApi, days: Sequence[date]) -> None:
    plants = [
        {
            "provider": spec.id,
            "date": day,
            "declared_capacity_mw": [round(spec.ex_bus_mw, 2)] * BLOCKS_PER_DAY,
            "schedule_mw": plant_schedule_mw(spec),
        }
        for day in days
        for spec in FLEET
    ]
    api.client("dispatch").post("/v1/provider-schedules", {"schedules": plants})


def qualify(dispatch: Client, provider: str, since: date, *, intra_state: bool = False) -> None:
    """The tests, the undertaking and the consents that a plant needs before it gets a signal."""
    kinds = [k for k in QualificationKind if intra_state or k is not QualificationKind.SLDC_CONSENT]
    for kind in kinds:
        record = {"kind": kind, "valid_from": since, "reference": REASON}
        dispatch.post(f"/v1/providers/{provider}/qualifications", record)
    consent = {"action": "give", "given_on": since - 62 * DAY, "reason": REASON}
    dispatch.post(f"/v1/providers/{provider}/consents", consent)
