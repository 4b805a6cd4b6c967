from datetime import date

import pytest

from sahayak_dispatch.domain.providers.consents import consent_starts_at
from sahayak_dispatch.domain.providers.eligibility import Standing, eligibility
from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_shared.contracts.performance import DisqualificationChanged
from sahayak_shared.rules.books import load_rules
from sahayak_sim.api import ApiError
from tests.dispatch.fleet import READY, enrol, register
from tests.dispatch.live import cycle, order, unit
from tests.harness import ist
from tests.shared.toy import toy


@pytest.fixture
def suite(start):
    return start("dispatch", at="2026-08-17T10:00")


def record(suite, provider, kind, role="operator", party=None, **more):
    body = {"kind": kind, "valid_from": "2026-08-01", "reference": "1/2026", **more}
    return suite.client("dispatch", role, party).post(
        f"/v1/providers/{provider}/qualifications", body
    )


def consent(suite, action, **more):
    body = {"action": action, "reason": "A test", **more}
    return suite.client("dispatch", "provider", "a").post("/v1/providers/a/consents", body)


def standing(suite, at=None):
    return suite.client("dispatch").get("/v1/providers/a/eligibility", at=at and ist(at))


def test_consent_by_the_8th_or_the_next_working_day_starts_next_month():
    rules = load_rules().latest.sras
    assert consent_starts_at(date(2026, 12, 8), rules) == ist("2027-01-01")
    assert consent_starts_at(date(2026, 12, 9), rules) == ist("2027-02-01")
    with_holiday = rules.model_copy(update={"holidays": (date(2026, 12, 8),)})
    assert consent_starts_at(date(2026, 12, 9), with_holiday) == ist("2027-01-01")


def test_each_unmet_condition_is_listed_until_the_right_party_records_it(suite):
    register(suite, "a", state="Gujarat", section_62=True)
    assert len(standing(suite)["unmet"]) == 5
    with pytest.raises(ApiError, match="open-loop test must be passed first"):
        record(suite, "a", "closed_loop_test")
    with pytest.raises(ApiError, match="403"):
        record(suite, "a", "open_loop_test", "provider", "a")
    record(suite, "a", "open_loop_test")
    record(suite, "a", "closed_loop_test")
    assert (
        record(suite, "a", "cyber_undertaking", "provider", "a")["participation"] == "not_eligible"
    )
    found = record(suite, "a", "sldc_consent", "sldc", "gujarat", valid_to="2026-08-31")
    assert (found["participation"], found["unmet"]) == (
        "deemed",
        ["no standing consent is in force (SRAS 9.2)"],
    )
    assert standing(suite, "2026-09-01")["participation"] == "not_eligible"


BATTERY = {"technology": "battery", "storage": {"energy_mwh": 10}}


@pytest.mark.parametrize(
    ("readiness", "ramp", "details", "clauses"),
    [
        ({"responds_within_s": 30, "sustains_min": 30}, 1, {"technical_minimum_mw": 9}, []),
        ({"two_way_link": False}, 1, {}, ["5.1.1"]),
        ({"agc_enabled": False}, 1, {}, ["5.1.2"]),
        ({"agc_enabled": False}, 1, BATTERY, []),
        ({}, 1, {"technical_minimum_mw": 9.1}, ["5.1.3, 5.1.5"]),
        # 0.9 MW in 15 minutes.
        ({}, 0.06, {}, ["5.1.3, 5.1.5"]),
        ({"metered": False}, 1, {}, ["5.1.4"]),
        ({"responds_within_s": 31}, 1, {}, ["5.1.5"]),
        ({"sustains_min": 29}, 1, {}, ["5.1.5"]),
    ],
)
def test_each_technical_condition_of_eligibility_holds_at_its_bound(
    readiness, ramp, details, clauses
):
    units = [{"id": "U1", "capacity_mw": 10, "ramp_up_mw_per_min": ramp, "ramp_down_mw_per_min": 1}]
    details = {"technology": "thermal", "readiness": READY | readiness, **details}
    plant = Plant(name="Simulated", region="WR", units=units, **details)
    unmet = eligibility(plant, Standing(), ist("2026-08-17"), load_rules().latest.sras).unmet
    assert [why.partition("(SRAS ")[2][:-1] for why in unmet if "(SRAS 5.1" in why] == clauses


def test_an_intra_state_plant_follows_its_regions_ace(suite):
    enrol(suite, "a", state="Gujarat", ramp=15)
    order(suite, "on")
    [signal] = cycle(suite, -300, [{"provider": "a", "units": [unit()]}])["signals"]
    # WR is short, so the plant rises by 4 s of its ramp.
    assert signal["set_point_mw"] == 400 + 15 * 4 / 60


def test_a_plant_that_is_too_slow_to_respond_is_not_eligible(suite):
    enrol(suite, "a", readiness={**READY, "responds_within_s": 31})
    assert standing(suite)["unmet"] == ["it is too slow to begin responding (SRAS 5.1.5)"]


def test_consent_changes_on_48_hours_notice_unless_there_is_a_forced_outage(suite):
    enrol(suite, "a")
    with pytest.raises(ApiError, match="the earliest is 2026-08-19T10:00"):
        consent(suite, "withdraw", effective_at=ist("2026-08-19T09:59"))
    order(suite, "on")
    consent(suite, "modify", up_limit_mw=30, forced_outage=True)
    consent(suite, "withdraw")
    [signal] = cycle(suite, -100, [{"provider": "a", "units": [unit()]}])["signals"]
    assert signal["up_mw"] == 30
    assert standing(suite, "2026-08-19T10:00")["participation"] == "not_eligible"
    assert consent(suite, "give")["consents"][-1]["effective_at"] == "2026-10-01T00:00:00+05:30"


def test_a_plant_under_test_gets_a_signal_of_at_most_50_mw(suite):
    register(suite, "a")
    record(suite, "a", "cyber_undertaking")
    plants = [{"provider": "a", "units": [unit()]}]
    assert cycle(suite, -100, plants)["signals"][0]["exclusion"] == "not_eligible"
    suite.client("dispatch").put(
        "/v1/providers/a/limit", {"under_test": True, "min_mw": 380, "reason": "Closed-loop test"}
    )
    [signal] = cycle(suite, -100, plants)["signals"]
    assert (signal["up_mw"], signal["down_mw"]) == (50, 20)


def test_a_disqualified_provider_gets_no_signal_until_it_is_reinstated(suite):
    async def announce(work, ends_at):
        work.emit(
            DisqualificationChanged(
                id="1", provider="a", service="sras", starts_at=work.now, ends_at=ends_at
            )
        )

    enrol(suite, "a")
    order(suite, "on")
    suite.start(toy("performance"))
    for ends_at, exclusion in ((None, "disqualified"), (suite.now, None)):
        suite.in_work("performance", lambda work, ends_at=ends_at: announce(work, ends_at))
        suite.settle()
        [signal] = cycle(suite, -100, [{"provider": "a", "units": [unit()]}])["signals"]
        assert (signal["exclusion"], signal["set_point_mw"] is None) == (exclusion, bool(exclusion))


def test_an_amendment_changes_parameters_but_not_the_past(suite):
    plant = {k: v for k, v in register(suite, "a").items() if k not in ("id", "charges")}

    def amend(**changes):
        body = {"plant": {**plant, **changes}, "reason": "Monthly update"}
        return suite.client("dispatch").send("POST", "/v1/providers/a/amendments", body)

    assert amend(technical_minimum_mw=200).json()["technical_minimum_mw"] == 200
    assert [amend(region="NR").status_code, amend(sras_from="2026-08-05").status_code] == [409, 409]
