from datetime import date
from decimal import Decimal

import pytest

from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import load_rules, parse_rules

OWN = b"""
name = "state-2027"
extends = "cerc-2022"
effective_from = 2027-01-01
[tras]
commitment_share = 0.15

[[amendments]]
effective_from = 2027-07-01
tras.commitment_cap_rs_per_mwh = 300
"""


@pytest.mark.parametrize(
    ("score", "in_force", "draft"),
    [
        ("100", 50, 40),
        ("95", 50, 30),
        ("94.99", 40, 30),
        ("70", 30, 30),
        ("45", 10, 20),
        ("19.99", 0, 0),
    ],
)
def test_incentive_bands_are_the_regulations_and_the_drafts(score, in_force, draft):
    rates = [
        load_rules(name).latest.settlement.incentive_paise_per_kwh(Decimal(score))
        for name in ("cerc-2022", "draft-2021")
    ]
    assert rates == [in_force, draft]


def test_the_draft_has_no_price_cap():
    assert load_rules("draft-2021").latest.tras.price_cap_rs_per_mwh is None


def test_an_amendment_applies_from_its_date_and_keeps_the_rest():
    book = parse_rules(OWN, "own.toml")
    before, after = book.on(date(2027, 6, 30)), book.on(date(2027, 7, 1))
    assert (before.tras.commitment_cap_rs_per_mwh, after.tras.commitment_cap_rs_per_mwh) == (
        200,
        300,
    )
    assert after.tras.commitment_share == Decimal("0.15")
    assert (before.label, after.label) == ("state-2027@2027-01-01", "state-2027@2027-07-01")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"commitment_share", b"comitment_share", "tras.comitment_share"),
        (b"0.15", b"-1", "greater than or equal to 0"),
        (b"state-2027", b"cerc-2022", "a name of its own"),
        (b"2027-07-01", b"2026-07-01", "later than the one before"),
        (b"[tras]", b"[tras", "not valid TOML"),
    ],
)
def test_a_faulty_rule_set_is_refused_with_the_cause(old, new, cause):
    with pytest.raises(BadInput, match=cause):
        parse_rules(OWN.replace(old, new), "own.toml")
