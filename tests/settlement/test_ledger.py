"""Three pools through the API. Each test begins at its own point in one accounts office's quarter."""

import csv
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import asyncpg
import httpx
import pytest

from sahayak_sim.api import Client
from tests.dispatch.fleet import register
from tests.settlement.week import MONDAY, SUNDAY, WHY, regulate

WEST_DUE, NORTH_DUE = f"WR-{MONDAY}-r1-west", f"NR-{MONDAY}-r1-north"


@pytest.fixture(scope="module")
def scored(start_once):
    """The WR pool owes 288 x (2500 + 500) = Rs 8,64,000, and NR is owed 288 x 2000 = Rs 5,76,000."""
    suite = start_once("dispatch", "performance", "settlement", at="2026-08-17T09:00")
    for provider, region, mw in (("west", "WR", 12), ("north", "NR", -12)):
        register(suite, provider, region=region, sras_from=SUNDAY, aux_pct="0")
        regulate(suite, provider, SUNDAY, (mw,), 1)
    suite.settle()
    return suite.snapshot()


@pytest.fixture(scope="module")
def issued(start_once, scored):
    """Both accounts are issued, and the SR pool holds Rs 3,00,000."""
    suite = start_once("dispatch", "performance", "settlement", copy_of=scored)
    office = suite.client("settlement")
    for region in ("WR", "NR"):
        office.post(f"/v1/accounts/{region}/{MONDAY}/issue", WHY)
    deposit(office, "SR", "utr-1", "300000").raise_for_status()
    return suite.snapshot()


@pytest.fixture
def suite(start, issued):
    return start("settlement", copy_of=issued)


@pytest.fixture
def office(suite):
    return suite.client("settlement")


@pytest.fixture
def supported(office):
    """North has paid, and the NR and SR pools have lent the WR pool all that it owes."""
    pay(office, NORTH_DUE, "utr-4", "576000").raise_for_status()
    deposit(office, "NR", "utr-5", "324000").raise_for_status()
    office.put("/v1/supports/august", WHY)


def standing(office, *fields):
    found = {pool["region"]: pool for pool in office.get("/v1/pools")["pools"]}
    assert not any(sum(map(Decimal, p["trial_balance_rs"].values())) for p in found.values())
    return {
        region: figures if len(fields) > 1 else figures[0]
        for region, pool in found.items()
        if any(figures := [Decimal(pool[f"{field}_rs"]) for field in fields])
    }


def deposit(office, region, own_id, amount_rs, on="2026-08-17"):
    body = {"amount_rs": amount_rs, "received_on": on, **WHY}
    return office.send("PUT", f"/v1/pools/{region}/deposits/{own_id}", body)


def pay(office, due, own_id, amount_rs, on="2026-08-17"):
    body = {"due": due, "amount_rs": amount_rs, "paid_on": on, **WHY}
    return office.send("PUT", f"/v1/pools/{due[:2]}/payments/{own_id}", body)


def test_two_replicas_issuing_at_once_post_once(start, scored):
    suite = start("dispatch", "performance", "settlement", copy_of=scored)
    office = suite.client("settlement")
    replica = suite.replica("settlement")
    with httpx.Client(timeout=60, trust_env=False) as http, ThreadPoolExecutor(8) as pool:
        clients = [Client(http, url, office.token) for url in (office.url, suite.url(replica))]
        calls = [
            pool.submit(client.post, f"/v1/accounts/{region}/{MONDAY}/issue", WHY)
            for region in ("WR", "NR") * 2
            for client in clients
        ]
        nets_rs = [call.result()["net_rs"] for call in calls]
    suite.stop(replica)
    assert nets_rs == ["864000.00", "864000.00", "-576000.00", "-576000.00"] * 2
    entries = office.get_all("/v1/ledger-entries")
    assert [entry["number"] for entry in entries] == [3, 2, 1]
    assert sorted(entry["kind"] for entry in entries) == ["account", "account", "retention"]
    assert [event["type"] for event in office.get("/v1/events")["items"]] == ["account.issued"] * 2


def test_a_deposit_is_posted_once_and_only_by_its_own_region(start):
    suite = start("settlement", at="2026-08-17T09:00")
    office = suite.client("settlement")
    first, again = (deposit(office, "SR", "utr-1", "300000") for _ in range(2))
    assert first.json() == again.json()
    assert deposit(office, "SR", "utr-1", "300001").status_code == 409
    for amount_rs, on in (("0", "2026-08-17"), ("1.001", "2026-08-17"), ("1", "2026-08-18")):
        assert deposit(office, "SR", "utr-2", amount_rs, on).status_code == 422
    assert deposit(suite.client("settlement", "rldc", "WR"), "SR", "utr-2", "1").status_code == 403
    assert standing(office, "cash") == {"SR": 300_000}


def test_a_deficit_that_no_surplus_covers_is_shown_as_unmet(office):
    assert standing(office, "deficit", "unmet_deficit") == {"WR": [864_000, 564_000]}
    assert "holds only Rs 0.00" in pay(office, WEST_DUE, "utr-3", "1").json()["detail"]
    refused = office.send("PUT", "/v1/pools/SR/psdf-transfers/early", WHY)
    assert "residue is Rs 0.00" in refused.json()["detail"]


def test_other_regions_lend_pro_rata_to_their_surplus(office):
    assert "Rs 5,76,000.00 settles" in pay(office, NORTH_DUE, "utr-4", "576000.01").json()["detail"]
    assert pay(office, NORTH_DUE, "utr-4", "576000").is_success
    deposit(office, "NR", "utr-5", "324000")
    assert office.put("/v1/supports/august", WHY) == office.put("/v1/supports/august", WHY)
    # Surpluses of 9 and 3 lakh share 8,64,000.
    assert standing(office, "lent") == {"NR": 648_000, "SR": 216_000}
    assert standing(office, "borrowed", "deficit") == {"WR": [864_000, 0]}
    assert "no pool is in deficit" in office.send("PUT", "/v1/supports/again", WHY).text


def test_a_mistake_is_reversed_and_both_entries_stay(office, supported):
    def reverse(number):
        return office.send("POST", f"/v1/ledger-entries/{number}/reverse", WHY)

    number = pay(office, WEST_DUE, "utr-6", "864000").json()["number"]
    assert office.get_all("/v1/dues", status="open") == []
    assert len(office.get_all("/v1/dues", status="settled")) == 2
    (support,) = office.get_all("/v1/ledger-entries", kind="support")
    assert "has since spent" in reverse(support["number"]).text
    assert "revise the account" in reverse(1).text
    assert reverse(number).json() == reverse(number).json()
    assert office.get(f"/v1/ledger-entries/{number}")["reversed_by"] == number + 1
    (due,) = office.get_all("/v1/dues", status="open")
    assert (due["to_settle_rs"], due["discharges"]) == ("864000.00", [])


def test_the_psdf_gets_the_residue_but_not_the_sras_down_surplus(office, supported):
    assert "needs all its cash" in office.send("PUT", "/v1/pools/WR/repayments/early", WHY).text
    deposit(office, "WR", "utr-7", "900000")
    office.put("/v1/pools/WR/repayments/august", WHY)
    assert standing(office, "cash", "retained", "residue") == {
        "NR": [900_000, 576_000, 324_000],
        "WR": [900_000, 0, 36_000],
        "SR": [300_000, 0, 300_000],
    }
    path = "/v1/pools/NR/psdf-transfers/august"
    assert office.send("PUT", path, {"amount_rs": "324000.01", **WHY}).status_code == 409
    office.put(path, WHY)
    assert standing(office, "cash", "residue")["NR"] == [576_000, 0]


def test_a_provider_sees_its_own_dues_and_entries_but_not_the_pool(suite, supported):
    north = suite.client("settlement", "provider", "north")
    assert [due["id"] for due in north.get_all("/v1/dues")] == [NORTH_DUE]
    entries = north.get_all("/v1/ledger-entries")
    assert [entry["kind"] for entry in entries] == ["payment", "account"]
    assert north.send("GET", "/v1/pools").status_code == 403
    assert pay(north, NORTH_DUE, "own", "1").status_code == 403


def test_the_journals_debits_equal_its_credits(office, supported):
    sheet = office.send("GET", "/v1/ledger-entries", format="csv").text.splitlines()
    debits_rs, credits_rs = (
        sum(Decimal(row[side] or 0) for row in csv.DictReader(sheet))
        for side in ("debit_rs", "credit_rs")
    )
    assert debits_rs == credits_rs > 0


def new_entry(*postings):
    values = ", ".join(
        f"(99, {line}, '{region}', 'cash', {rs})" for line, (region, rs) in enumerate(postings)
    )
    return (
        "WITH entry AS (INSERT INTO settlement.ledger_entries (number, kind, date, lines, posted_at, "
        "posted_by, reason) VALUES (99, 'deposit', '2026-08-17', 2, now(), 'a test', 'a test')) "
        f"INSERT INTO settlement.ledger_postings (number, line, region, head, amount_rs) VALUES {values}"
    )


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        (new_entry(("WR", 5), ("WR", -4.99)), "does not balance"),
        (new_entry(("WR", 5), ("NR", -5)), "does not balance"),
        (new_entry(("WR", 5)), "just the postings it was made with"),
        (
            "INSERT INTO settlement.ledger_postings (number, line, region, head, amount_rs) "
            "VALUES (1, 8, 'WR', 'cash', 5), (1, 9, 'WR', 'psdf', -5)",
            "just the postings it was made with",
        ),
        ("UPDATE settlement.ledger_postings SET amount_rs = 2 * amount_rs", "append-only"),
        ("UPDATE settlement.ledger_entries SET date = date - 1", "append-only"),
        ("UPDATE settlement.dues SET due_on = due_on + 1", "append-only"),
        ("DELETE FROM settlement.ledger_postings", "append-only"),
        ("TRUNCATE settlement.ledger_entries CASCADE", "append-only"),
    ],
)
def test_the_database_refuses_an_unbalanced_or_edited_entry(start, issued, change, refusal):
    with pytest.raises(asyncpg.RaiseError, match=refusal):
        start(copy_of=issued).sql(change)


def test_a_quarter_is_reconciled_with_the_providers_own_books(suite, office, supported):
    quarter, west = (
        "/v1/pools/WR/quarters/2026-07-01",
        suite.client("settlement", "provider", "west"),
    )

    def state(closing_rs):
        return west.send("PUT", f"{quarter}/balances/west", {"closing_rs": closing_rs, **WHY})

    assert "runs to 2026-09-30" in state("0").text
    suite.advance("2026-10-01T09:00")
    mistake = pay(office, WEST_DUE, "mistyped", "50000", on="2026-09-11").json()
    office.post(f"/v1/ledger-entries/{mistake['number']}/reverse", WHY)
    pay(office, WEST_DUE, "utr-8", "500000", on="2026-09-11")  # Ten days late: Rs 2,000.
    pay(office, WEST_DUE, "utr-9", "4000", on="2026-10-01")
    found = office.get(quarter)
    figures = [found["rows"][0][f"{name}_rs"] for name in ("billed", "interest", "paid", "closing")]
    assert figures == ["864000.00", "2000.00", "500000.00", "366000.00"]
    assert found["ledger_matches_accounts"]
    disputed = state("364000").json()
    assert (disputed["status"], disputed["difference_rs"]) == ("disputed", "-2000.00")
    assert state("366000").json()["status"] == "agreed"
    (later,) = office.get("/v1/pools/WR/quarters/2026-10-01")["rows"]
    assert (later["opening_rs"], later["billed_rs"]) == ("366000.00", "0.00")
    assert office.send("GET", "/v1/pools/WR/quarters/2026-08-01").status_code == 422
