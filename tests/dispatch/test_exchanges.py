"""Who may bid for whom, and rehearsing a batch while the gate is shut."""

import base64

import pytest

from tests.dispatch.fleet import bid, fixed_requirement, register, schedule

AUCTION = "/v1/tras/auctions/dam-2026-08-17"


@pytest.fixture
def suite(start):
    suite = start("dispatch", fixed_requirement(100, 50), at="2026-08-16T10:00")
    register(suite, "a", tras_responds_within_min=15, tras_sustains_min=60)
    register(suite, "silent", high_price=True)
    register(suite, "slow", tras_responds_within_min=16, tras_sustains_min=45)
    return suite


def enter(suite, exchange, *providers):
    body = {"name": exchange, "providers": providers, "reason": "Letters of authority"}
    return suite.client("dispatch").put(f"/v1/tras/exchanges/{exchange}", body)


def offer(suite, exchange, *bids, **query):
    client = suite.client("dispatch", "exchange", exchange)
    return client.send("POST", f"{AUCTION}/bids", {"bids": bids}, **query)


def alarm_keys(suite):
    return [alarm["key"] for alarm in suite.client("dispatch").get_all("/v1/alarms")]


def test_any_exchange_may_bid_with_a_notice_until_the_first_is_registered(suite):
    invented = offer(suite, "invented", bid("1", "a", 100, 90)).json()
    assert "No exchange is registered" in invented["notices"][0]
    assert alarm_keys(suite) == ["tras.no_exchanges"]
    assert "invented has bids" in enter(suite, "x1", "a", "slow")["warnings"][0]
    assert alarm_keys(suite) == []
    assert offer(suite, "invented", bid("2", "a", 100, 10)).status_code == 403
    refused = offer(
        suite, "x1", *(bid(id, id, 100, 10) for id in ("a", "silent", "nobody", "slow"))
    )
    assert [fault["cause"].partition(": ")[2] for fault in refused.json()["errors"]] == [
        "'silent' is not a provider that you may bid for",
        "'nobody' is not a provider that you may bid for",
        "slow is not eligible: it responds in 16 minutes, and TRAS needs 15; "
        "it holds for 45 minutes, and TRAS needs 60",
    ]
    assert offer(suite, "x1", bid("1", "a", 3000, 40)).json()["notices"] == []

    suite.advance("2026-08-16T11:00")
    auditor = suite.client("dispatch", "auditor")
    assert auditor.get(f"{AUCTION}/results")["blocks"][0]["cleared_mw"] == 40
    sheet = auditor.get(f"{AUCTION}/bids", format="csv").decode().splitlines()
    assert [row.split(",")[-1] for row in sheet[:3]] == ["exchange", "invented", "x1"]
    assert "unauthorised" in sheet[1]
    for role, named in (("auditor", "x1"), ("viewer", None)):
        lines = suite.client("dispatch", role).get_all("/v1/tras/lines/2026-08-17", limit=50)
        assert [line["exchange"] for line in lines] == [named] * 96


def test_an_exchange_lists_only_its_own_providers_with_their_caps_and_standing(suite):
    enter(suite, "x1", "silent", "slow")
    own = suite.client("dispatch", "exchange", "x1")
    found = own.get_all("/v1/tras/exchanges/x1/providers", limit=1)
    assert [
        (p["provider"], p["price_cap_rs_per_mwh"], p["eligible"], len(p["notices"])) for p in found
    ] == [
        ("silent", "20000", True, 1),
        ("slow", "10000", False, 0),
    ]
    assert own.send("GET", "/v1/tras/exchanges/x2/providers").status_code == 403
    assert (
        "silent: it has not stated"
        in offer(suite, "x1", bid("1", "silent", 1, 1)).json()["notices"][0]
    )


@pytest.mark.parametrize("at", ["2026-08-16T10:00", "2026-08-16T23:00"])
def test_a_preview_checks_a_batch_fully_at_any_hour(suite, at):
    schedule(suite, "a", "2026-08-17", 400, 450)
    suite.advance(at)
    sound = offer(suite, "x1", bid("1", "a", 100, 50), preview=True).json()
    is_shut = at.endswith("23:00")
    assert (sound["gate_shut"], "the gate is shut" in str(sound["warnings"])) == (is_shut, is_shut)
    faulty = offer(suite, "x1", bid("1", "a", 100, 30), bid("2", "a", 100, 21), preview=True)
    assert (faulty.status_code, faulty.json()["errors"][0]["field"]) == (422, "bids.1.quantity_mw")
    assert suite.client("dispatch", "exchange", "x1").get_all(f"{AUCTION}/bids") == []
    assert alarm_keys(suite) == []


def test_a_cursor_says_nothing_of_how_many_bids_others_have_made(suite):
    offer(suite, "x2", *(bid(f"n{n}", "a", 100, 1) for n in range(76)))
    offer(suite, "x1", *(bid(id, "a", 100, 1) for id in "cab"))
    own = suite.client("dispatch", "exchange", "x1")
    cursor = own.get(f"{AUCTION}/bids", limit=1)["next_cursor"]
    assert base64.urlsafe_b64decode(cursor) == b'["a","x1","c","2026-08-16T04:30:00Z"]'
    assert [each["id"] for each in own.get_all(f"{AUCTION}/bids", limit=1)] == list("cab")
    guesses = (b"[77]", b'["a","x2","n1","2026-08-16T04:30:00Z"]')
    replies = (
        own.send("GET", f"{AUCTION}/bids", cursor=base64.urlsafe_b64encode(g).decode())
        for g in guesses
    )
    assert [reply.status_code for reply in replies] == [422, 422]
