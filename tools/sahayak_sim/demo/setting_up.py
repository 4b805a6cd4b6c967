"""What the despatch centres and plants would enter before and during a week."""

from collections.abc import Sequence
from datetime import date

from sahayak_dispatch.domain.providers.eligibility import QualificationKind
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, day_start
from sahayak_sim.api import Client, SuiteApi
from sahayak_sim.fleet import FLEET
from sahayak_sim.grid import REGIONS
from sahayak_sim.weather import STATES, plant_schedule_mw, region_schedule_mw

REASON = "Simulated by the demo"
_SENDS_NO_RAS2 = "maharashtra"
_EARMARKED_SHARE = 0.02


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
    """RAS2. The states hold their secondary reserve, but for one, and leave tertiary to the market."""
    for state in STATES:
        if state.id != _SENDS_NO_RAS2 and state.internal_generation_mw:
            reserve_mw = round(_EARMARKED_SHARE * state.internal_generation_mw)
            earmark = {"plant": "Simulated hydro", "method": "secondary", "reserve_mw": reserve_mw}
            api.client("reserves").put(f"/v1/ras2/{day}/{state.id}", {"earmarks": [earmark]})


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


def register_providers(api: SuiteApi, week_start: date) -> None:
    declared_on = (week_start - 45 * DAY).replace(day=16)
    for spec in FLEET:
        plant = spec.declaration(sras_from=week_start if spec.under_agc else None)
        charge = {"effective_from": declared_on, "charge_paise_per_kwh": spec.charge_paise_per_kwh}
        api.client("dispatch").put(f"/v1/providers/{spec.id}", {**vars(plant), "charges": [charge]})
        if spec.under_agc:
            qualify(api.client("dispatch"), spec.id, week_start, intra_state=bool(spec.state))


def enter_schedules(api: SuiteApi, days: Sequence[date]) -> None:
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
