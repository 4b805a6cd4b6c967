"""A week through real dispatch, performance and settlement services, against independent calculation."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

import asyncpg
import openpyxl
import pytest

from tests.dispatch.fleet import (
    fixed_requirement,
    register,
)
from tests.helpers import EXAMPLES, eventually, sahayak
from tests.settlement.week import ACCOUNT, MONDAY, SUNDAY, WHY, WR, regulate, simulated_week


@pytest.fixture(scope="module")
def suite(start_once):
    return simulated_week(start_once)


@pytest.fixture(scope="module")
def account(suite):
    return suite.client("settlement", "rpc", "WR").post(f"{ACCOUNT}/issue", WHY)


def figures(row):
    return [value for name, value in row.items() if name.endswith(("_mwh", "_rs"))]


def test_each_day_is_paid_at_its_own_charge_and_rate_after_auxiliaries(account):
    coal = account["sras"][0]
    # A day is 96 x 30 / 12 x 0.9 = 216 MWh Up and 72 Down. Energy is 144 x (6 x 2000 + 3000), as
    # the charge rises on the 16th, and the incentive 288 x (300 + 6 x 500).
    assert figures(coal) == [1512, 504, 1008, "2160000.00", "950400.00", "3110400.00"]
    daily = [(day["performance_pct"], day["incentive_paise_per_kwh"]) for day in coal["days"]]
    assert daily == [(65, "30"), *[(100, "50")] * 6]


def test_steam_is_paid_while_the_plant_is_in_combined_cycle(account):
    # 12 h at 8 x 1.5 MW and 12 h at 8 MW; Rs 2500/MWh, and Rs 400 for 80%.
    assert figures(account["sras"][1]) == [240, 0, 240, "600000.00", "96000.00", "696000.00"]


def test_tras_is_paid_by_market_and_shortfall_and_netted_with_sras(account):
    (trader,), (coal,) = account["tras_market"], account["tras_shortfall"]
    assert figures(trader) == [
        *(100, 50, "250000.00", "10000.00"),
        *(0, 0, "0.00", "0.00"),
        *("260000.00", 12.5, "12500.00", 0, "0.00", "247500.00"),
    ]
    # 10 MWh at 110% of Rs 2000, and 2 MWh at 90%.
    assert figures(coal) == [10, "22000.00", 2, "3600.00", "18400.00"]
    net = {row["provider"]: row["net_rs"] for row in account["net"]}
    assert net == {"coal": "3128800.00", "gas": "696000.00", "trader": "247500.00"}
    assert (account["net_rs"], account["status"], account["missing"]) == (
        "4072300.00",
        "issued",
        [],
    )


def test_the_sras_statement_downloads_in_the_order_of_its_format(suite, account):
    reply = suite.client("settlement").send("GET", f"{ACCOUNT}/statements/sras", format="csv")
    headings, coal, gas, total = csv.reader(reply.text.splitlines())
    assert "simulated-sras-1" in reply.headers["content-disposition"]
    assert headings[6] == "Performance (%) 2026-08-10"
    assert coal[:7] == ["1", "Simulated coal", "1512.0", "504.0", "1008.0", "2160000.00", "65.0"]
    assert gas[6:22] == [*[""] * 6, "80.0", *[""] * 6, "40", "96000.00", "696000.00"]
    assert (total[1], total[2], total[21]) == ("Total", "1752.0", "3806400.00")


@pytest.mark.parametrize(
    ("statement", "total_rs"),
    [("tras_market", 247500), ("tras_shortfall", 18400), ("tras_emergency", 0), ("net", 4072300)],
)
def test_a_statement_has_one_total_in_json_and_in_a_workbook(suite, account, statement, total_rs):
    client, path = suite.client("settlement"), f"{ACCOUNT}/statements/{statement}"
    found = client.get(path)
    assert (found["rows"], found["total"]["net_rs"]) == (account[statement], f"{total_rs}.00")
    sheet = openpyxl.load_workbook(
        io.BytesIO(client.send("GET", path, format="xlsx").content)
    ).active
    assert list(sheet.values)[-1][-2] == total_rs


def test_a_party_sees_only_its_own(suite, account):
    gas = suite.client("settlement", "provider", "gas")
    own = gas.get(ACCOUNT)
    assert (own["net_rs"], own["tras_market"], len(own["sras"])) == ("696000.00", [], 1)
    assert gas.get(f"{ACCOUNT}/statements/sras")["total"]["total_rs"] == "696000.00"
    assert [p["provider"]["id"] for p in gas.get(f"{ACCOUNT}/inputs")["providers"]] == ["gas"]
    assert suite.client("settlement", "sldc", "maharashtra").get(ACCOUNT) == own
    assert gas.send("POST", "/v1/accounts", WR).status_code == 403
    north = suite.client("settlement", "rpc", "NR")
    assert north.send("GET", ACCOUNT).status_code == 403
    assert north.send("POST", f"{ACCOUNT}/issue", WHY).status_code == 403
    assert north.get_all("/v1/accounts", region="WR") == []


def test_an_issued_account_and_its_inputs_outlast_a_correction(suite, account):
    client = suite.client("settlement")
    regulate(suite, "coal", MONDAY, (50,), 1, correction_reason="The wrong day was sent")
    suite.settle()
    assert client.post(f"{ACCOUNT}/issue", WHY) == client.post("/v1/accounts", WR) == account
    monday = client.get(f"{ACCOUNT}/inputs")["providers"][0]["days"][0]
    assert (monday["sras"]["delta_p_mw"][:3], monday["score"]["performance_pct"]) == (
        [20, 10, -10],
        65,
    )


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE settlement.accounts SET status = 'draft'",
        "UPDATE settlement.provider_weeks SET result = '{}'",
        "DELETE FROM settlement.provider_weeks",
    ],
)
def test_the_database_refuses_to_change_an_issued_account(suite, account, change):
    with pytest.raises(asyncpg.RaiseError, match="an issued account cannot be changed"):
        suite.sql(change)


@pytest.mark.parametrize("service", ["sras", "tras"])
def test_an_upload_gives_what_the_command_writes(suite, service, tmp_path):
    sample, path = EXAMPLES / f"settle-{service}.csv", f"/v1/calculations/settle-{service}"
    client = suite.client("settlement", "provider", "coal")
    files = {"file": (sample.name, sample.read_bytes())}
    assert sahayak("settle", service, sample, "--out", tmp_path / "out.csv").code == 0
    uploaded = client.send("POST", path, files=files, format="csv")
    assert uploaded.content == (tmp_path / "out.csv").read_bytes()
    assert len(client.post(path, files=files)["providers"]) == 2
    assert client.send("POST", path, files={"file": ("a.csv", b"time\n1")}).status_code == 422


def test_an_account_is_issued_only_once_nothing_is_missing_and_then_only_once(start):
    suite = start(
        "dispatch", "performance", "settlement", fixed_requirement(0, 0), at=f"{SUNDAY}T23:00"
    )
    client = suite.client("settlement")
    register(suite, "coal", sras_from=SUNDAY)

    def obstacles():
        reply = client.send("POST", f"{ACCOUNT}/issue", WHY)
        assert reply.status_code == 409
        return [fault["cause"] for fault in reply.json()["errors"]]

    assert obstacles() == ["the week is not over: it runs to the end of 2026-08-16"]
    assert [gap["kind"] for gap in client.post("/v1/accounts", WR)["missing"]] == ["open_day"]
    suite.advance("2026-08-17T00:00")
    regulate(suite, "coal", SUNDAY, (12,), 1, blocks=276)
    assert obstacles() == [
        "coal, 2026-08-16: DeltaP is missing in 12 of 288 five-minute blocks (23:00-24:00)",
        "coal, 2026-08-16: there is no SRAS score yet",
    ]
    suite.advance("2026-08-17T01:00")
    draft = client.post("/v1/accounts", WR)
    assert (draft["status"], draft["net_rs"], len(draft["missing"])) == ("draft", "828000.00", 1)

    # Performance cannot read dispatch, so it still serves the score of the old data.
    suite.stop("performance")
    suite.overrides["dispatch_url"] = suite.url("nothing")
    suite.start("performance")
    regulate(suite, "coal", SUNDAY, (12,), 0.5, correction_reason="The whole day")
    assert obstacles() == [
        "coal, 2026-08-16: the data has changed, and the SRAS score is being made again"
    ]
    assert client.get(ACCOUNT) == draft
    suite.stop("performance")
    del suite.overrides["dispatch_url"]
    suite.start("performance")
    eventually(lambda: not client.post("/v1/accounts", WR)["missing"])

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: client.post(f"{ACCOUNT}/issue", WHY), range(2))
    assert (first, first["net_rs"]) == (second, "777600.00")  # 288 MWh x (2500 + 200)
    assert [event["type"] for event in client.get("/v1/events")["items"]] == ["account.issued"]
    assert [entry["reason"] for entry in client.get_all("/v1/audit-entries")] == [WHY["reason"]]
