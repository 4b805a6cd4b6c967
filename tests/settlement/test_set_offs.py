"""What is owed depends on when a payment was made, and not on when it was recorded."""

import pytest

from tests.dispatch.fleet import register
from tests.settlement.week import ACCOUNT, MONDAY, SUNDAY, WHY, regulate

FIRST, SECOND = (f"WR-{MONDAY}-r{revision}-west" for revision in (1, 2))


@pytest.fixture(scope="module")
def office(start_once):
    """The pool owes 288 MWh x Rs 3,000 = Rs 8,64,000 by 1 September. On the 3rd, 72 MWh are taken off.

    So Rs 2,16,000 is set off two days late, which bears 2,16,000 x 0.04% x 2 = Rs 172.80.
    """
    suite = start_once("dispatch", "performance", "settlement", at="2026-08-17T09:00")
    register(suite, "west", sras_from=SUNDAY, aux_pct="0")
    regulate(suite, "west", SUNDAY, (12,), 1)
    suite.settle()
    office = suite.client("settlement")
    office.post(f"{ACCOUNT}/issue", WHY)
    office.put("/v1/pools/WR/deposits/a", {"amount_rs": "2000000", "received_on": SUNDAY, **WHY})
    regulate(suite, "west", SUNDAY, (9,), 1, correction_reason="A faulty transducer")
    suite.advance("2026-09-03T09:00")
    office.post(f"{ACCOUNT}/revisions", {})
    office.post(f"{ACCOUNT}/revisions/2/issue", WHY)
    suite.stop("performance", "dispatch")
    return office


def pay(office, due, amount_rs, on):
    body = {"due": due, "amount_rs": amount_rs, "paid_on": on, **WHY}
    return office.send("PUT", f"/v1/pools/WR/payments/{due[14:16]}-{on}-{amount_rs}", body)


def owed(office):
    """The pool's principal and the interest charged on it, then the provider's principal."""
    first, second = office.get_all("/v1/dues")
    return first["principal_unpaid_rs"], first["interest_unpaid_rs"], second["principal_unpaid_rs"]


AS_SET_OFF = ("648000.00", "172.80", "0.00")


@pytest.mark.parametrize(
    ("amount_rs", "on", "expected"),
    [
        ("864000", "2026-08-20", ("0.00", "0.00", "216000.00")),
        # 1,64,000 was left to set off: x 0.04% x 2 days.
        ("700000", "2026-08-20", ("0.00", "131.20", "52000.00")),
        # It goes to the principal, and not to interest that had yet to arise: 2,15,900 x 0.08%.
        ("648100", "2026-08-20", ("0.00", "172.72", "100.00")),
        ("600000", "2026-08-20", ("48000.00", "172.80", "0.00")),
        # On the revision's own day: the first bill, two days late, or just what the set-off left.
        ("864000", "2026-09-03", ("0.00", "691.20", "216000.00")),
        ("648691.20", "2026-09-03", ("0.00", "0.00", "0.00")),
    ],
)
def test_a_payment_recorded_after_a_set_off_counts_from_its_own_day(
    office, amount_rs, on, expected
):
    number = pay(office, FIRST, amount_rs, on).raise_for_status().json()["number"]
    assert pay(office, FIRST, amount_rs, on).json()["number"] == number
    assert owed(office) == expected
    lines = office.get("/v1/pools/WR/interest", first=MONDAY)["lines"]
    assert sum(float(line["principal_rs"]) for line in lines) == 864_000 - (
        float(amount_rs) if on < "2026-09-01" else 0
    )
    office.post(f"/v1/ledger-entries/{number}/reverse", WHY)
    assert owed(office) == AS_SET_OFF


def test_more_than_was_ever_owed_is_refused_and_the_set_off_stands(office):
    assert "Rs 8,64,000.00 settles" in pay(office, FIRST, "864000.01", "2026-08-20").text
    assert "Rs 0.00 settles" in pay(office, SECOND, "216000", "2026-09-03").text
    assert owed(office) == AS_SET_OFF
