"""The scheme of T. Hansda's paper, against its own figures and independent calculation."""

from decimal import Decimal
from fractions import Fraction

import pytest

from sahayak_settlement.domain.paper import PriceTable, efficiency_rs, funding
from sahayak_shared.contracts.dispatch import TrasLine
from sahayak_shared.rules.books import load_rules
from tests.helpers import EXAMPLES, sahayak
from tests.settlement.test_provider_week import day, inputs_of

RULES = load_rules().latest

# Its Table 1: November's average prices, in paise/kWh.
NOVEMBER = [300, 304, 321, 336, 300, 359, 397, 429, 433, 425, 404, 359, 425, 409, 391]
NOVEMBER += [353, 332, 374, 317, 379, 330, 337, 338, 322, 330, 290, 307, 325, 347, 360]


@pytest.mark.parametrize(
    ("frequency_hz", "price_rs_per_mwh"),
    [
        *(("50", "3011.50"), ("49.90", "5011.50"), ("49.83", "6611.50"), ("49.996", "3011.50")),
        *(("50.11", "1911.50"), ("50.13", "1511.50"), ("50.30", "0.00")),
    ],
)
def test_the_price_follows_frequency_more_steeply_past_the_day_befores_extremes(
    frequency_hz, price_rs_per_mwh
):
    table = PriceTable(Decimal("3011.50"), Decimal("49.85"), Decimal("50.11"))
    assert str(table.price_rs_per_mwh(Decimal(frequency_hz), RULES)) == price_rs_per_mwh


def test_the_support_charge_nearly_pays_for_capacity_only_if_it_is_priced_by_the_day():
    days = [(Fraction(24_000), Decimal(10 * paise)) for paise in NOVEMBER]
    found = funding(days, Decimal(4_931_934), RULES.paper)
    amounts_rs = [found.support_charge_rs, *(case.capacity_rs for case in found.cases)]
    assert [round(float(rs) / 1e7, 1) for rs in amounts_rs] == [9.9, 10.6, 255.2]


def test_despatch_efficiency_is_at_the_providers_own_bids_weighed_by_their_despatch():
    award = {"provider": "a", "block": 1, "source": "dam", "direction": "up", "bid": "b"}
    lines = [
        TrasLine(**award, cleared_mw=mw, despatched_mw=mw, price_rs_per_mwh=9000, bid_rs_per_mwh=rs)
        for mw, rs in ((30, 2000), (10, 6000))
    ]
    metered = day(tras=lines, delta_p_mw=[0] * 288)
    metered.schedule_mw, metered.actual_mwh = [400] * 96, [Decimal(108)] * 96
    # 2 MWh short of 100 + 10, at Rs 3000.
    assert efficiency_rs(inputs_of(metered), metered) == (-6000, 0)


def test_the_sample_of_prices_has_a_table_for_each_day_of_its_week():
    sample, edges = (
        EXAMPLES / "settle-paper-prices.csv",
        ("--lowest-hz", 49.9, "--highest-hz", 50.1),
    )
    days = sahayak("settle", "paper-prices", sample, *edges, "--json").json["days"]
    assert [each["date"] for each in days] == [f"2026-08-{n}" for n in range(17, 24)]


@pytest.mark.parametrize(
    ("blocks", "price", "cause"),
    [(96, "4.750", "may be for each kWh"), (95, "4750", "has 95 of its 96 blocks")],
)
def test_prices_that_would_give_a_wrong_average_are_refused(tmp_path, blocks, price, cause):
    rows = [f"2026-08-17 {n // 4:02}:{n % 4 * 15:02},{price}" for n in range(blocks)]
    (path := tmp_path / "iex.csv").write_text("\n".join(["time,MCP", *rows]))
    ran = sahayak("settle", "paper-prices", path, "--lowest-hz", 49.9, "--highest-hz", 50.1)
    assert (ran.code, cause in ran.err) == (2, True)
