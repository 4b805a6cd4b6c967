"""An amendment holds from its own day, and a provider's bank details stay with those who pay it."""

from datetime import date
from decimal import Decimal

from sahayak_dispatch.api.providers.registry import PLANT_EXAMPLE
from sahayak_dispatch.domain.providers.amendments import earlier_terms
from sahayak_dispatch.domain.providers.plants import Plant
from tests.dispatch.fleet import load_unit, register

WHY = {"reason": "Monthly update"}


def amended(plant, day, is_dated=True, **changes):
    new = Plant.model_validate(plant.model_dump() | changes)
    return new.after(earlier_terms(plant, new, date(2026, 8, day), is_dated=is_dated))


def by_day(plant, name, days=(9, 10, 19, 20)):
    return [getattr(plant.on(date(2026, 8, day)), name) for day in days]


def test_each_field_keeps_its_own_dates_through_later_amendments():
    first = Plant.model_validate(PLANT_EXAMPLE | {"aux_pct": 6})
    later = amended(first, 20, aux_pct=7)
    other = amended(later, 10, technical_minimum_mw=200)
    assert by_day(other, "aux_pct") == [6, 6, 6, 7]
    assert by_day(other, "technical_minimum_mw") == [260, 200, 200, 200]
    assert by_day(amended(other, 5, False, name="Renamed"), "aux_pct") == [6, 6, 6, 7]
    assert by_day(amended(other, 10, aux_pct=8), "aux_pct") == [6, 8, 8, 8]
    assert by_day(amended(other, 10), "aux_pct") == [6, 7, 7, 7]
    faster = amended(other, 20, units=[PLANT_EXAMPLE["units"][0] | {"ramp_up_mw_per_min": 9}])
    assert by_day(faster, "ramp_up_mw_per_min") == [5, 5, 5, 9]


def test_a_change_of_auxiliaries_and_steam_leaves_earlier_days_as_they_were(start):
    suite = start("dispatch", "performance", "settlement", at="2026-08-20T10:00")
    dispatch, path = suite.client("dispatch"), "/v1/providers/gas"
    register(suite, "gas", technology="gas", aux_pct="2", steam_to_gas_ratio="0.5")
    for day in ("2026-08-17", "2026-08-18"):
        load_unit(suite, "gas", day, delta_p_mw=10, ulsp_mw=300, actual_mw=310, combined_cycle=1)

    def figures():
        suite.settle()
        energy = [dispatch.get(f"{path}/sras-energy/2026-08-{day}") for day in (17, 18)]
        week = {"region": "WR", "week_start": "2026-08-17"}
        (row,) = suite.client("settlement").post("/v1/accounts", week)["sras"]
        return [each["blocks"][0]["ex_bus_mw"] for each in energy], Decimal(row["energy_rs"])

    # 10 MW with half as much steam, less 2%, for 48 hours at Rs 2,500.
    assert figures() == ([14.7, 14.7], 1_764_000)
    new = dispatch.get(path) | {"aux_pct": "4", "steam_to_gas_ratio": "0.25"}
    dispatch.post(f"{path}/amendments", {"plant": new, **WHY})
    assert figures() == ([14.7, 14.7], 1_764_000)
    dated = {"plant": dispatch.get(path), "effective_from": "2026-08-18", **WHY}
    assert dispatch.post(f"{path}/amendments", dated) == dispatch.post(f"{path}/amendments", dated)
    # The second day is now 10 x 1.25 x 0.96 = 12 MW.
    assert figures() == ([14.7, 12], (Decimal("14.7") + 12) * 24 * 2500)


def test_bank_details_are_only_for_the_provider_its_payers_its_committee_and_auditors(start):
    suite, path = start("dispatch"), "/v1/providers/coal/bank-details"
    register(suite, "coal", state="Gujarat")
    details = {
        "account_name": "Simulated",
        "account_number": "001234567890",
        "bank": "Simulated",
        **WHY,
    }
    own = suite.client("dispatch", "provider", "coal")
    assert own.send("PUT", path, details | {"ifsc": "SIMB1"}).status_code == 422
    own.put(path, details | {"ifsc": "SIMB0000001"})
    readers = [("operator",), ("auditor",), ("rldc", "WR"), ("rpc", "WR"), ("provider", "coal")]
    others = [("viewer",), ("service",), ("sldc", "gujarat"), ("rldc", "NR"), ("provider", "x")]
    assert {suite.client("dispatch", *who).get(path)["account_number"] for who in readers} == {
        "001234567890"
    }
    assert {suite.client("dispatch", *who).send("GET", path).status_code for who in others} == {403}
    for elsewhere in ("/v1/providers", "/v1/audit-entries", "/v1/events"):
        assert "1234567890" not in suite.client("dispatch").send("GET", elsewhere).text
