"""A region enters its providers and their past from sheets, and mends what it mistyped."""

import pytest

from sahayak_sim.api import ApiError
from tests.dispatch.fleet import load_unit, register, schedule
from tests.helpers import EXAMPLES

NOW = "2026-08-25T10:00"
SHEETS = ("providers", "charges", "qualifications", "consents")
COAL = "/v1/providers/sim-coal"
WHY = {"reason": "Mistyped"}
HEADINGS = "time,provider,unit,actual_mw,rulsp_mw,delta_p_mw,cb,lr\n"
TEN_O_CLOCK = {"start": "2026-08-17T10:00+05:30", "end": "2026-08-17T10:05+05:30"}


def sheet(name, *replaced, field="file"):
    text = (EXAMPLES / name).read_text()
    return {field: (name, text.replace(*replaced) if replaced else text)}


def load(client, kind, *replaced, **query):
    return client.send(
        "POST", f"/v1/{kind}/imports", files=sheet(f"{kind}.csv", *replaced), **query
    )


def places(reply):
    return reply.status_code, [(f.get("row"), f.get("column")) for f in reply.json()["errors"]]


@pytest.fixture
def suite(start):
    return start("dispatch", at=NOW)


def test_an_rldc_makes_its_plant_eligible_from_sheets_and_loading_again_changes_nothing(suite):
    rldc = suite.client("dispatch", "rldc", "WR")
    assert load(suite.client("dispatch", "rldc", "NR"), "providers").status_code == 403
    first = [load(rldc, kind).json() for kind in SHEETS]
    assert [(each["added"], each["warnings"]) for each in first] == [(n, []) for n in (2, 2, 3, 1)]
    entries = len(suite.client("dispatch").get_all("/v1/audit-entries"))
    again = [load(rldc, kind).json() for kind in SHEETS]
    assert [(each["added"], each["unchanged"]) for each in again] == [(0, n) for n in (2, 2, 3, 1)]
    assert len(suite.client("dispatch").get_all("/v1/audit-entries")) == entries
    coal = rldc.get(COAL)
    assert (coal["aux_pct"], [unit["id"] for unit in coal["units"]]) == ("6.5", ["U1", "U2"])
    assert [each["charge_paise_per_kwh"] for each in coal["charges"]] == ["248.6", "251.3", "237.7"]
    assert rldc.get(f"{COAL}/eligibility")["unmet"] == []


def test_a_bad_sheet_names_each_row_and_column_and_stores_nothing(suite):
    dispatch = suite.client("dispatch")
    wrong = {
        ("U2,500,5,5,6.5", "U2,500,5,5,7.5"): [(3, "aux_pct")],
        ("500,5,5", "500,0,5"): [(2, "ramp_up_mw_per_min"), (3, "ramp_up_mw_per_min")],
        (",6.5,", ",,"): [(2, "aux_pct")],
        ("sim-hydro", "sim hydro"): [(4, "provider")],
        (",hydro,", ",water,"): [(4, "technology")],
        ("2026-06-16,120", "2026-08-16,120"): [(4, "charge_from")],
    }
    assert {r: places(load(dispatch, "providers", *r)) for r in wrong} == {
        replaced: (422, faults) for replaced, faults in wrong.items()
    }
    [blank] = load(dispatch, "providers", ",hydro,", ",,").json()["errors"]
    assert (blank["column"], blank["cause"]) == ("technology", "a value is needed here")
    assert dispatch.get_all("/v1/providers") == []


def test_likely_mistakes_are_warned_of(suite):
    dispatch = suite.client("dispatch")
    [charge] = load(dispatch, "providers", "248.6", "2486").json()["warnings"]
    assert "sim-coal: the charge from 2026-06-16 is 2486 paise a kWh, which is very high" in charge
    twin = register(suite, "twin", name="simulated  coal", sras_from=None, technical_minimum_mw=275)
    assert [("no sras_from" in w, "sim-coal has the same name" in w) for w in twin["warnings"]] == [
        (True, False),
        (False, True),
    ]
    [late] = load_unit(suite, "twin", "2026-08-17", actual_mw=400, delta_p_mw=1)["warnings"]
    assert "twin: it has samples for 2026-08-17, and it has no sras_from" in late


def test_a_provider_as_read_is_an_amendment_but_not_of_its_charges(suite):
    dispatch = suite.client("dispatch")
    load(dispatch, "providers")
    read = dispatch.get(COAL)
    amended = dispatch.post(f"{COAL}/amendments", {"plant": read | {"name": "Renamed"}, **WHY})
    assert amended == read | {"name": "Renamed"}
    read["charges"][0]["charge_paise_per_kwh"] = "1"
    assert dispatch.send("POST", f"{COAL}/amendments", {"plant": read, **WHY}).status_code == 422


def test_only_a_provider_that_was_never_used_can_be_deleted(suite):
    dispatch = suite.client("dispatch")
    for kind in SHEETS:
        load(dispatch, kind)
    load_unit(suite, "sim-hydro", "2026-08-17", actual_mw=150, delta_p_mw=1)
    used = dispatch.send("DELETE", "/v1/providers/sim-hydro", **WHY)
    assert (used.status_code, "has unit samples" in used.text) == (409, True)
    assert dispatch.send("DELETE", COAL, **WHY).status_code == 204
    assert [each["id"] for each in dispatch.get_all("/v1/providers")] == ["sim-hydro"]
    assert load(dispatch, "providers", "248.6", "250").json()["added"] == 1


def samples(dispatch):
    found = dispatch.get(f"{COAL}/unit-samples", **TEN_O_CLOCK)
    return [each["columns"] for each in found["series"]]


def test_telemetry_loads_from_an_export_and_from_a_plants_own_log(suite):
    dispatch = suite.client("dispatch")
    load(dispatch, "providers")
    files = sheet("plant-log.csv") | sheet("plant-log-map.toml", field="map")
    assert dispatch.post("/v1/unit-samples/imports", files=files)["added"] == 6
    first, second = samples(dispatch)
    assert (first["delta_p_mw"], second["lr"], second["cb"]) == ([5, 5.3, 5.6], [1, 1, 0], [2] * 3)

    export = "time,unit,actual_mw,rulsp_mw,delta_p_mw,cb,lr\n17-08-2026 10:00:12,U1,432,426,6,1,1\n"
    options = {"files": {"file": ("u1.csv", export)}, "provider": "sim-coal", "cb_closed": 1}
    assert dispatch.post("/v1/unit-samples/imports", **options)["added"] == 1
    assert samples(dispatch)[0]["cb"] == [2] * 4

    bad = HEADINGS + "17-08-2026 10:01:00,sim-coal,U1,432,426,6,2,1\n"
    bad += "17-08-2026 10:01:04,sim-coal,U1,4x2,426,6,2,1\n"
    with pytest.raises(ApiError, match='"row":3'):
        dispatch.post("/v1/unit-samples/imports", files={"file": ("bad.csv", bad)})
    assert len(samples(dispatch)[0]["cb"]) == 4


def test_corrected_dates_and_charges_reach_the_score_and_the_account(start):
    """10 MW of DeltaP for a day, with no auxiliaries, is 240 MWh: Rs 5,70,480 at 237.7 paise."""
    suite = start("ace", "dispatch", "performance", "settlement", at=NOW)
    dispatch, settlement = suite.client("dispatch"), suite.client("settlement")
    register(suite, "a", charges={"2026-07-16": "2377"}, sras_from=None)
    load_unit(suite, "a", "2026-08-23", actual_mw=410, rulsp_mw=400, delta_p_mw=10)
    dates = {"sras_from": "2026-08-23", **WHY}
    dispatch.post("/v1/providers/a/sras-date-corrections", dates)
    suite.settle()
    [score] = suite.client("performance").get_all("/v1/scores", service="sras")
    assert (score["date"], score["performance_pct"]) == ("2026-08-23", 100)

    account = "/v1/accounts/WR/2026-08-17"
    settlement.post("/v1/accounts", {"region": "WR", "week_start": "2026-08-17"})
    settlement.post(f"{account}/issue", WHY)
    right = {"effective_from": "2026-07-16", "charge_paise_per_kwh": "237.7", **WHY}
    path = "/v1/providers/a/charge-corrections"
    assert suite.client("dispatch", "provider", "a").send("POST", path, right).status_code == 403
    dispatch.post(path, right)
    suite.settle()
    assert settlement.get(f"{account}/review")["awaits_decision"]

    def energy_rs():
        return settlement.get(f"{account}/statements/sras")["rows"][0]["energy_rs"]

    assert float(energy_rs()) == 5_704_800
    settlement.post(f"{account}/revisions", {})
    settlement.post(f"{account}/revisions/2/issue", WHY)
    assert float(energy_rs()) == 570_480
    [remark] = settlement.get(account)["remarks"]
    assert "was recorded as 2377, and was corrected on 25 Aug 2026 to the 237.7 paise" in remark

    def scores():
        suite.settle()
        found = suite.client("performance").get_all("/v1/scores", service="sras")
        return [(each["date"], each["status"], each["performance_pct"]) for each in found]

    dispatch.post("/v1/providers/a/sras-date-corrections", {"sras_from": None, **WHY})
    assert scores() == [("2026-08-23", "not_evaluated", None)]
    dispatch.post("/v1/providers/a/sras-date-corrections", dates)
    assert scores() == [("2026-08-23", "evaluated", 100)]


def test_part_of_a_days_schedule_serves_to_score_tras_and_a_word_is_reported(suite):
    dispatch = suite.client("dispatch")
    register(suite, "a", sras_from=None)

    def send(schedule_mw, **query):
        text = "time,provider,actual_mw,schedule_mw,tras_mw\n"
        text += f"17-08-2026 10:00,a,300,{schedule_mw},0\n17-08-2026 10:15,a,COMM FAIL,310,0\n"
        return dispatch.post("/v1/ex-bus-samples/imports", files={"file": ("a.csv", text)}, **query)

    def scored_on_mw():
        return dispatch.get("/v1/providers/a/tras-days/2026-08-17")["schedule_mw"][39:43]

    word, part = send(3000)["warnings"]
    assert "row 3, column 'actual_mw': 'COMM FAIL' is no reading" in word
    assert "serves only to score TRAS" in part
    assert scored_on_mw() == [None, 3000, 310, None]
    with pytest.raises(ApiError, match="schedule_mw 3000, not 300"):
        send(300)
    send(300, correction_reason="Mistyped")
    assert scored_on_mw() == [None, 300, 310, None]
    schedule(suite, "a", "2026-08-17", 280, 450)
    assert scored_on_mw() == [280] * 4
