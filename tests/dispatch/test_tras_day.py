import pytest

from sahayak_sim.api import ApiError
from tests.dispatch.fleet import bid, fixed_requirement, instruct, register, run_auction, schedule


@pytest.fixture
def suite(start):
    suite = start("dispatch", fixed_requirement(up_mw=100, down_mw=50), at="2026-08-16T09:00")
    register(suite, "a")
    register(suite, "b", region="NR")
    register(suite, "s62", section_62=True, charges={"2026-07-16": "120"})
    return suite


def lines(suite, block):
    found = suite.client("dispatch").get("/v1/tras/lines/2026-08-17")["lines"]
    fields = ("provider", "source", "cleared_mw", "despatched_mw", "price_rs_per_mwh")
    return [tuple(line[name] for name in fields) for line in found if line["block"] == block]


def test_awards_are_despatched_pro_rata_and_cheaper_surplus_only_beyond_them(suite):
    schedule(suite, "s62", "2026-08-17", 400, 480)
    results = run_auction(
        suite, "dam-2026-08-17", [bid("1", "a", 3000, 60), bid("2", "b", 5000, 70)]
    )
    up, down = results["blocks"][:2]
    assert (up["price_rs_per_mwh"], up["cleared_mw"], down["shortfall_mw"]) == ("5000.00", 100, 50)
    instruct(suite, "half", 50, "2026-08-17T00:00", blocks=2)
    unmet = instruct(suite, "more", 150, "2026-08-17T00:15", blocks=1)["blocks"][0]["unmet_mw"]
    assert lines(suite, 1) == [("a", "dam", 60, 30, "5000.00"), ("b", "dam", 40, 20, "5000.00")]
    assert lines(suite, 2)[2] == ("s62", "shortfall", 0, 80, "1200.00")
    assert unmet == 20
    flows = suite.client("dispatch").get("/v1/events")["items"][-1]["payload"]["flows"]
    found = {(f["region"], f["served_region"]): f["tras_mw"] for f in flows if f["block"] == 2}
    assert found == {("WR", "WR"): 140, ("NR", "WR"): 40}


def test_an_instruction_needs_fifteen_minutes_notice(suite):
    suite.advance("2026-08-16T09:00:01")
    with pytest.raises(ApiError, match="the earliest is 2026-08-16T09:30"):
        instruct(suite, "late", 10, "2026-08-16T09:15")
    assert [b["block"] for b in instruct(suite, "next", 10)["blocks"]] == [39, 40, 41, 42]


def test_a_batch_with_a_bad_bid_stores_nothing_and_gives_each_reason(suite):
    suite.advance("2026-08-16T10:00")
    bids = [
        bid("1", "a", 1, 400),
        bid("2", "a", 1, 101),
        bid("3", "x", 1, 1),
        bid("4", "b", 10001, 1),
    ]
    exchange = suite.client("dispatch", "exchange", "x1")
    reply = exchange.send("POST", "/v1/tras/auctions/dam-2026-08-17/bids", {"bids": bids})
    fields = [fault["field"] for fault in reply.json()["errors"]]
    assert fields == ["bids.1.quantity_mw", "bids.2.provider", "bids.3.price_rs_per_mwh"]
    assert suite.sql("SELECT FROM dispatch.tras_bids") == []


def test_the_gate_refuses_new_bids_and_still_acknowledges_a_retry(suite):
    def send(*bids):
        exchange = suite.client("dispatch", "exchange", "x1")
        return exchange.send("POST", "/v1/tras/auctions/dam-2026-08-17/bids", {"bids": bids})

    assert send(bid("1", "a", 1, 1)).status_code == 409
    suite.advance("2026-08-16T10:59:59")
    receipt = send(bid("1", "a", 1, 1)).json()
    suite.advance("2026-08-16T11:00")
    assert send(bid("1", "a", 1, 1)).json() == receipt
    assert send(bid("2", "a", 1, 1)).status_code == 409
