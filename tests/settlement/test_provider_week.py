"""A provider's week from its inputs, for the cases that a running suite is slow to reach."""

from datetime import date
from decimal import Decimal

import pytest

from sahayak_settlement.domain.accounts import settle_provider
from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_shared.contracts.dispatch import Provider, ProviderUnit, SrasDay, TrasLine
from sahayak_shared.contracts.performance import Score, ScoreStatus
from sahayak_shared.rules.books import load_rules, parse_rules

MONDAY, TUESDAY = date(2026, 8, 17), date(2026, 8, 18)


def day(on=MONDAY, status="evaluated", coverage_pct=100, tras=(), delta_p_mw=(12,) * 288, pct=100):
    """By default 12 MW Up all day: 288 MWh gross."""
    sras = SrasDay(
        provider="a",
        date=on,
        expected=True,
        delta_p_mw=delta_p_mw,
        combined_cycle_delta_p_mw=[0] * 288,
        coverage_pct=100,
    )
    score = Score.model_construct(
        status=ScoreStatus(status),
        performance_pct=pct if status == "evaluated" else None,
        coverage_pct=coverage_pct,
        revision=1,
        flags=[],
    )
    return DayInputs(date=on, sras=sras, score=score, score_is_stale=False, tras=tras)


def inputs_of(*days, technology="thermal", charged_from=MONDAY, aux_pct=25):
    provider = Provider(
        id="a",
        name="Simulated A",
        region="WR",
        state=None,
        technology=technology,
        section_62=False,
        aux_pct=aux_pct,
        steam_to_gas_ratio=None,
        sras_from=MONDAY,
        units=[],
        charges=[{"effective_from": charged_from, "charge_paise_per_kwh": 100}],
    )
    return ProviderInputs(provider=provider, days=days)


def settle(*days, book=None, **terms):
    return settle_provider(inputs_of(*days, **terms), book or load_rules())


@pytest.mark.parametrize(
    ("from_pct", "paise", "paise_below"),
    [(95, 50, 40), (75, 40, 30), (60, 30, 20), (50, 20, 10), (20, 10, 0)],
)
def test_each_incentive_rate_begins_at_its_bound(from_pct, paise, paise_below):
    # 288 MWh less 25% is 216,000 kWh.
    paid_rs = [settle(day(pct=pct)).sras.incentive_rs for pct in (from_pct, from_pct - 0.01)]
    assert paid_rs == [2160 * paise, 2160 * paise_below]


def test_storage_has_no_auxiliary_consumption():
    assert settle(day()).sras.up_mwh == 216
    assert settle(day(), technology="battery").sras.up_mwh == 288


def test_the_capacity_under_agc_is_that_of_the_units_then_in_service():
    inputs = inputs_of(day(), day(TUESDAY))
    inputs.provider.units = [
        ProviderUnit(id="old", capacity_mw=210, in_service_until=MONDAY),
        ProviderUnit(id="kept", capacity_mw=500),
        ProviderUnit(id="new", capacity_mw=800, in_service_from=TUESDAY),
    ]
    week = settle_provider(inputs, load_rules())
    assert [each.under_agc_mw for each in week.days] == [710, 1300]


def test_a_day_not_evaluated_is_paid_its_energy_and_no_incentive():
    week = settle(day(status="not_evaluated"))
    assert (week.sras.energy_rs, week.sras.incentive_rs, week.missing) == (216_000, 0, [])


def test_delta_p_without_a_charge_or_the_telemetry_to_score_it_is_missing():
    week = settle(day(status="no_data", coverage_pct=0), charged_from=TUESDAY)
    assert [gap.kind for gap in week.missing] == ["charge", "score"]


def test_emergency_despatch_has_its_own_statement_at_the_plain_charge():
    line = {"provider": "a", "block": 1, "source": "emergency", "bid": None, "cleared_mw": 0}
    lines = [
        TrasLine(**line, direction=direction, despatched_mw=mw, price_rs_per_mwh="2000.10")
        for direction, mw in (("up", 40), ("down", 0.2))
    ]
    week = settle(day(tras=lines))
    row = week.tras_emergency
    assert (row.up_rs, row.down_rs, row.net_rs) == (20001, Decimal("100.01"), Decimal("19900.99"))
    assert (week.tras_shortfall, week.net.net_rs) == (None, 324_000 + Decimal("19900.99"))


def test_an_amendment_applies_from_its_day():
    rules = b"""
        name = "amended"
        extends = "cerc-2022"
        [[amendments]]
        effective_from = 2026-08-18
        settlement.incentive_bands = [{ from_pct = 0, rate_paise_per_kwh = 5 }]
    """
    week = settle(day(), day(TUESDAY), book=parse_rules(rules, "amended.toml"))
    assert week.sras.incentive_rs == 216 * (500 + 50)
