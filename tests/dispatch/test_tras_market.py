from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from sahayak_shared.contracts.base import Market
from sahayak_shared.contracts.performance import DisqualificationChanged
from tests.dispatch.fleet import bid, fixed_requirement, register, run_auction, schedule
from tests.harness import ist
from tests.shared.toy import toy

DAM = "/v1/tras/auctions/dam-2026-08-17"


@pytest.fixture
def suite(start):
    suite = start("dispatch", fixed_requirement(100, 50, list(Market)), at="2026-08-16T10:00")
    register(suite, "a")
    register(suite, "b", region="NR")
    return suite


def send(suite, *bids, exchange="x1", route="bids", auction=DAM):
    return suite.client("dispatch", "exchange", exchange).send(
        "POST", f"{auction}/{route}", {"bids": bids}
    )


def own(suite, exchange="x1"):
    return suite.client("dispatch", "exchange", exchange).get_all(f"{DAM}/bids")


def faults(reply):
    return [
        (fault.get("field") or (fault["row"], fault["column"])) for fault in reply.json()["errors"]
    ]


def test_the_gates_are_the_regulations(suite):
    auctions = suite.client("dispatch", "viewer").get_all("/v1/tras/auctions", date="2026-08-17")
    gates = [(a["id"], a["opens_at"][8:16], a["closes_at"][8:16], a["state"]) for a in auctions]
    assert len(gates) == 49
    assert gates[:2] == [
        ("dam-2026-08-17", "16T10:00", "16T11:00", "open"),
        ("rtm-2026-08-17-01", "16T22:45", "16T23:00", "upcoming"),
    ]
    assert suite.client("dispatch").get(DAM)["requirement_revision"] == 1


def test_a_batch_with_a_bad_bid_stores_nothing_and_gives_each_reason(suite):
    reply = send(
        suite,
        bid("1", "a", 1, 400),
        bid("2", "a", 1, 101, "down"),
        bid("3", "x", 1, 1),
        bid("4", "b", 10001, 1),
    )
    assert (reply.status_code, faults(reply)) == (
        422,
        ["bids.1.quantity_mw", "bids.2.provider", "bids.3.price_rs_per_mwh"],
    )
    file = "bid,provider,block,direction,price_rs_per_mwh,quantity_mw\n1,a,1,up,5,5\n2,x,1,up,5,5\n"
    reply = suite.client("dispatch", "exchange", "x1").send(
        "POST", f"{DAM}/bid-files", files={"file": file}
    )
    assert (faults(reply), own(suite)) == ([(3, "provider")], [])


def test_energy_and_bids_on_all_exchanges_and_in_both_markets_share_one_capacity(suite):
    schedule(suite, "a", "2026-08-17", 380, 500)
    assert send(suite, bid("1", "a", 1, 70)).is_success
    assert send(suite, bid("1", "a", 1, 50.01), exchange="x2").status_code == 422
    assert send(suite, bid("1", "a", 9, 50), exchange="x2").is_success
    suite.advance("2026-08-16T22:45")
    # 100 of its 120 MW cleared day-ahead, so it may bid the other 20 again.
    real_time = {"auction": "/v1/tras/auctions/rtm-2026-08-17-01"}
    assert send(suite, bid("1", "a", 1, 20.01, blocks=(1, 2)), **real_time).status_code == 422
    assert send(suite, bid("1", "a", 1, 20, blocks=(1, 2)), **real_time).is_success


def test_bids_are_replaced_and_withdrawn_and_a_delayed_retry_undoes_neither(suite):
    first, second = bid("1", "a", 10, 500), bid("2", "b", 10, 5)
    send(suite, first, second)
    assert send(suite, bid("1", "a", 20, 500), route="bid-replacements").is_success
    assert send(suite, bid("1", "a", 30, 501), route="bid-replacements").status_code == 422
    suite.client("dispatch", "exchange", "x1").post(f"{DAM}/bid-withdrawals", {"ids": ["2"]})
    assert faults(send(suite, first, second)) == ["bids.0.id", "bids.1.id"]
    assert [(b["id"], b["price_rs_per_mwh"], b["state"]) for b in own(suite)] == [
        ("2", "10.00", "withdrawn"),
        ("1", "20.00", "standing"),
    ]


def test_the_gate_refuses_each_late_bid_and_still_acknowledges_a_retry(suite):
    assert (
        send(suite, bid("1", "a", 1, 1), auction="/v1/tras/auctions/dam-2026-08-18").status_code
        == 409
    )
    suite.advance("2026-08-16T10:59:59")
    receipt = send(suite, bid("1", "a", 1, 1)).json()
    suite.advance("2026-08-16T11:00")
    assert send(suite, bid("1", "a", 1, 1)).json() == receipt
    late = send(suite, bid("2", "a", 1, 1), bid("3", "a", 1, 1))
    assert (late.status_code, faults(late)) == (409, ["bids.0.id", "bids.1.id"])
    assert (
        suite.client("dispatch", "exchange", "x1")
        .send("POST", f"{DAM}/bid-withdrawals", {"ids": ["1"]})
        .status_code
        == 409
    )


def test_a_batch_that_races_the_gate_is_wholly_in_the_clearing_or_refused(suite):
    suite.advance("2026-08-16T10:59:59")
    with ThreadPoolExecutor(4) as pool:
        replies = [
            pool.submit(send, suite, bid(f"{n}a", "a", 1, 1), bid(f"{n}b", "b", 1, 1))
            for n in range(40)
        ]
        replies[8].result()
        suite.advance("2026-08-16T11:00", settle=False)
    suite.settle()
    statuses = [reply.result().status_code for reply in replies]
    assert set(statuses) == {200, 409}
    assert suite.client("dispatch").get(f"{DAM}/results")["blocks"][0][
        "offered_mw"
    ] == 2 * statuses.count(200)


def test_bids_are_sealed_and_each_outcome_says_why(suite):
    one_block = {"blocks": (1, 1)}
    send(
        suite,
        bid("in", "a", 10, 70, **one_block),
        bid("tie", "a", 20, 20, **one_block),
        bid("out", "a", 30, 5, **one_block),
    )
    send(suite, bid("secret", "b", 20, 40, **one_block), exchange="x2")
    assert suite.client("dispatch").send("GET", f"{DAM}/bids").status_code == 403
    assert suite.client("dispatch").send("GET", f"{DAM}/supply-curves/1").status_code == 404
    suite.advance("2026-08-16T11:00")
    found = {
        b["id"]: tuple(
            b["outcomes"][0][key] for key in ("outcome", "cleared_mw", "price_rs_per_mwh")
        )
        for b in own(suite)
    }
    assert found == {
        "in": ("accepted", 70, "20.00"),
        "tie": ("shared_at_the_margin", 10, "20.00"),
        "out": ("outbid", 0, None),
    }
    curve = suite.client("dispatch", "exchange", "x3").get(f"{DAM}/supply-curves/1")["steps"]
    assert [list(step.values()) for step in curve] == [
        ["10.00", 70, 70],
        ["20.00", 60, 130],
        ["30.00", 5, 135],
    ]
    assert "secret" not in suite.client("dispatch", "exchange", "x1").send("GET", "/v1/events").text


def test_a_binding_limit_splits_the_price_and_a_rerun_stores_nothing(suite):
    network = {
        "shares_pct": {"NR": 80, "WR": 20},
        "corridors": [{"from_region": "WR", "to_region": "NR", "limit_mw": 30}],
    }
    operator = suite.client("dispatch")
    operator.put("/v1/tras/networks/2026-08-17/dam", {"network": network, "reason": "A test"})
    bids = [bid("1", "a", 2000, 50), bid("2", "a", 3000, 50), bid("3", "b", 7000, 100)]
    results = run_auction(suite, "dam-2026-08-17", bids, "x1")

    def priced(block):
        return {a["price_rs_per_mwh"]: a["cleared_mw"] for a in block["areas"] if a["cleared_mw"]}

    # WR covers its own 20 MW and sends 30. NR buys its other 50 at home.
    up = results["blocks"][0]
    assert (priced(up), up["price_rs_per_mwh"]) == ({"2000.00": 50, "7000.00": 50}, None)
    assert [b["outcomes"][0]["outcome"] for b in own(suite)] == [
        "accepted",
        "congested",
        "shared_at_the_margin",
    ]
    assert priced(operator.post(f"{DAM}/reruns", {"up_mw": 30})["blocks"][0]) == {"2000.00": 30}
    assert operator.get(f"{DAM}/results") == results


def test_a_provider_disqualified_from_tras_cannot_bid_and_its_standing_bids_do_not_clear(suite):
    async def disqualify(work):
        work.emit(
            DisqualificationChanged(
                id="1", provider="a", service="tras", starts_at=ist("2026-08-17"), ends_at=None
            )
        )

    send(suite, bid("1", "a", 1, 10))
    suite.start(toy("performance")).in_work("performance", disqualify)
    suite.settle()
    assert "a is disqualified" in send(suite, bid("2", "a", 1, 10)).text
    suite.advance("2026-08-16T11:00")
    assert [b["state"] for b in own(suite)] == ["disqualified"]
    assert suite.client("dispatch").get(f"{DAM}/results")["blocks"][0]["shortfall_mw"] == 100


def test_ordinary_sellers_can_be_held_to_their_own_cap_by_the_rule_set(start, tmp_path):
    rules = tmp_path / "own.toml"
    rules.write_text(
        'name = "own"\nextends = "cerc-2022"\ntras.pay_ordinary_sellers_at_most_their_cap = true\n'
    )
    suite = start("dispatch", fixed_requirement(100, 0), at="2026-08-16T10:00", rules=str(rules))
    register(suite, "a")
    register(suite, "gas", high_price=True)
    run_auction(
        suite, "dam-2026-08-17", [bid("1", "a", 9000, 60), bid("2", "gas", 15000, 60)], "x1"
    )
    assert [b["outcomes"][0]["price_rs_per_mwh"] for b in own(suite)] == ["10000.00", "15000.00"]


def test_a_file_of_bids_is_not_cut_short_at_a_page(suite):
    send(suite, *(bid(f"b{n}", "a", 1000, 1, blocks=(1, 1)) for n in range(250)))
    reply = suite.client("dispatch", "exchange", "x1").send("GET", f"{DAM}/bids", format="csv")
    assert reply.text.count(",standing,") == 250


def test_a_price_that_may_be_in_thousands_is_refused_until_the_decimal_mark_is_given(suite):
    file = b"bid;provider;block;direction;price_rs_per_mwh;quantity_mw\nf1;a;73;up;4.800;10\n"
    exchange, upload = suite.client("dispatch", "exchange", "x1"), {"files": {"file": file}}
    assert faults(exchange.send("POST", f"{DAM}/bid-files", **upload)) == [(2, "price_rs_per_mwh")]
    exchange.post(f"{DAM}/bid-files", **upload, decimal_mark="comma")
    assert [found["price_rs_per_mwh"] for found in own(suite)] == ["4800.00"]


def test_an_auction_whose_requirement_came_after_its_gate_is_not_called_cleared(start):
    suite = start("dispatch", fixed_requirement(100, 50, age=timedelta()), at="2026-08-16T09:00")
    suite.stop("dispatch")
    suite.advance("2026-08-16T18:00", settle=False)
    suite.start("dispatch").settle()
    assert suite.client("dispatch").get(DAM)["state"] == "lapsed"
    alarms = {a["key"]: a["message"] for a in suite.client("dispatch").get_all("/v1/alarms")}
    assert "dam-2026-08-17 was not held and will never clear" in alarms["tras.not_held/dam"]
