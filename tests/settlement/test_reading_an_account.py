"""An issued week as its readers meet it: amounts, deviations, paper, publications and what-ifs."""

from decimal import Decimal

import numpy as np
import pytest

from tests.ace.grid import batch, load, schedule, set_bias
from tests.dispatch import fleet
from tests.settlement.week import ACCOUNT, MONDAY, WHY, printed, simulated_week, upload

METERS = "time,provider,actual_mwh"
SERVICES = ("dispatch", "performance", "settlement")
WHAT_IF = f"/v1/what-ifs/WR/{MONDAY}"


@pytest.fixture(scope="module")
def issued(start_once):
    suite = simulated_week(start_once)
    readings = {"00:00": 101, "10:00": 107.5, "10:15": 105.5, "15:00": 98.5}
    rows = [f"{MONDAY} {time},coal,{mwh}" for time, mwh in readings.items()]
    suite.client("settlement").post("/v1/meter-readings", files=upload("m.csv", METERS, *rows))
    suite.client("settlement").post(f"{ACCOUNT}/issue", WHY)
    return suite.snapshot()


@pytest.fixture(scope="module")
def suite(start_once, issued):
    return start_once(*SERVICES, copy_of=issued)


@pytest.fixture
def rpc(suite):
    return suite.client("settlement", "rpc", "WR")


def follow(client, href):
    path, _, query = href.partition("?")
    return client.get(path, **dict(pair.split("=") for pair in query.split("&") if pair))


def blocks_under(client, href, amount_rs):
    """Follows every link, and checks the sum at each step."""
    opened = follow(client, href)
    assert abs(Decimal(opened["amount_rs"])) == abs(Decimal(amount_rs))
    assert sum(Decimal(p["amount_rs"]) for p in opened["parts"]) == Decimal(opened["amount_rs"])
    if opened["parts_are"] == "blocks":
        return opened["parts"]
    return [b for p in opened["parts"] for b in blocks_under(client, p["href"], p["amount_rs"])]


def test_the_net_opens_link_by_link_to_blocks_with_their_rate_clause_and_rule_set(rpc):
    blocks = blocks_under(rpc, f"{ACCOUNT}/amounts/net/net_rs", "4072300")
    # Coal's week and gas's day, in 96 of energy and 288 of incentive; and 8 lines of TRAS.
    assert len(blocks) == 8 * (96 + 288) + 8
    for block in blocks:
        worked_rs = block["quantity_mwh"] * float(block["rate_rs_per_mwh"])
        assert float(block["amount_rs"]) == pytest.approx(worked_rs, abs=0.01)
        assert block["clause"].startswith("AS Regulations 2022, ")
        assert block["rule_set"] == "cerc-2022@2022-12-05"


def test_every_amount_of_every_statement_opens_to_blocks_that_add_up_to_it(rpc):
    account = rpc.get(ACCOUNT)
    for statement in ("sras", "tras_market", "tras_shortfall", "net"):
        row = account[statement][0]
        for column in (name for name in row if name.endswith("_rs")):
            path = f"{ACCOUNT}/amounts/{statement}/{column}"
            parts = rpc.get(path, provider=row["provider"], blocks=True)["parts"]
            assert sum(Decimal(part["amount_rs"]) for part in parts) == Decimal(row[column])


def test_a_day_shows_the_score_that_set_its_rate_and_a_rival_cannot_open_it(suite):
    path = f"{ACCOUNT}/amounts/sras/incentive_rs"
    monday = suite.client("settlement", "provider", "coal").get(path, provider="coal")["parts"][0]
    assert (monday["quantity_mwh"], monday["amount_rs"]) == (288, "86400.00")
    assert monday["basis"].startswith("30 paise/kWh for a performance of 65.00% (score revision")
    rival = suite.client("settlement", "provider", "gas")
    assert rival.send("GET", path, provider="coal").status_code == 404
    assert rival.get(path)["amount_rs"] == "96000.00"


def test_deviation_is_actual_less_the_schedule_with_tras_less_sras(rpc):
    blocks = rpc.get(f"{ACCOUNT}/deviations", provider="coal")["blocks"]
    fields = ("block", "schedule_mwh", "sras_mwh", "deviation_mwh")
    known = [[b[f] for f in fields] for b in blocks if b["deviation_mwh"] is not None]
    # 400 MW is scheduled, with 20 MW of TRAS-Up from 10:00 and 8 MW of Down at 15:00.
    assert known == [[1, 100, 1.5, -0.5], [41, 105, 1.5, 1], [42, 105, 1.5, -1], [61, 98, 1.5, -1]]
    (row,) = rpc.get(ACCOUNT)["deviation"]
    assert (len(blocks), row["blocks"], row["deviation_mwh"]) == (96, 4, -1.5)


def test_a_meter_reading_is_replaced_only_for_a_reason_and_the_issued_account_keeps_its_own(
    start, issued
):
    suite = start(*SERVICES, copy_of=issued)
    rpc = suite.client("settlement", "rpc", "WR")

    def send(*rows, **query):
        return rpc.send("POST", "/v1/meter-readings", files=upload("m.csv", METERS, *rows), **query)

    rows = [f"{MONDAY} 00:15,coal,100", f"{MONDAY} 00:00,coal,102"]
    assert "give a correction_reason" in send(*rows).text
    assert "is not over" in send("2026-08-17 01:00,coal,1").text
    assert "did you mean 'coal'" in send(f"{MONDAY} 00:00,coals,1").text
    loaded = send(*rows, correction_reason="The check meter was read").json()
    assert (loaded["added"], loaded["corrected"]) == (1, 1)
    assert rpc.get(f"{ACCOUNT}/deviations")["blocks"][0]["actual_mwh"] == 101


def test_the_pdf_has_every_statement_in_indian_grouping_with_its_terms(rpc):
    text = printed(rpc, ACCOUNT)
    for words in (
        *("SRAS-1", "TRAS-II market", "TRAS-III shortfall", "TRAS-III emergency", "SIMULATED"),
        *("40,72,300.00", "21,60,000.00", "The pool pays by 01 September 2026"),
        "For the Western Regional Power Committee",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("path", "query", "words"),
    [
        (f"{ACCOUNT}/statements/tras_market", {}, "2,47,500.00"),
        (f"{ACCOUNT}/deviations", {}, "-0.500000"),
        ("/v1/pools/WR/interest", {"first": MONDAY}, "Interest statement"),
        ("/v1/pools/WR/quarters/2026-07-01", {}, "31,28,800.00"),
        (f"/v1/publications/{MONDAY}", {}, "27,60,000.00"),
        ("/v1/monthly-reports/2026-08-01", {}, "27,60,000.00"),
    ],
)
def test_every_other_document_prints_and_downloads(suite, path, query, words):
    client = suite.client("settlement")
    assert words in printed(client, path, **query)
    assert client.send("GET", path, format="xlsx", **query).content[:2] == b"PK"


def test_the_weekly_publication_gives_volumes_and_names_no_provider(suite):
    reply = suite.client("settlement", "exchange", "px").send("GET", f"/v1/publications/{MONDAY}")
    west, india = reply.json()["totals"]
    assert {name: value for name, value in west.items() if value} == {
        **{"area": "WR", "sras_providers": 2, "capacity_under_agc_mw": 1000},
        **{"sras_up_despatched_mwh": 1752, "sras_down_despatched_mwh": 504},
        "sras_up_scheduled_mwh": 1248,
        **{"dam_up_cleared_mwh": 100, "dam_up_despatched_mwh": 50},
        **{"dam_down_cleared_mwh": 12.5, "dam_down_despatched_mwh": 12.5},
        **{"shortfall_up_despatched_mwh": 10, "shortfall_down_despatched_mwh": 2},
        **{"sras_energy_rs": "2760000.00", "sras_incentive_rs": "1046400.00"},
        "tras_rs": "265900.00",
    }
    assert (india, reply.json()["complete"]) == ({**west, "area": "All India"}, False)
    assert "coal" not in reply.text


def test_the_monthly_report_adds_performance_and_the_pools(suite):
    report = suite.client("settlement").get("/v1/monthly-reports/2026-08-01")
    west = report["performance"][0]
    assert (west["days_evaluated"], west["mean_performance_pct"]) == (
        8,
        pytest.approx(93.125, 1e-4),
    )
    assert report["pools"][1]["unmet_deficit_rs"] == "4072300.00"
    assert [a["region"] for a in report["accounts"] if a["revision"]] == ["WR"]


def test_a_week_under_the_draft_rules_is_shown_beside_its_own_and_never_posted(rpc):
    entries = rpc.get_all("/v1/ledger-entries")
    found = rpc.post(f"{WHAT_IF}/rules", rules="draft-2021")
    changes = {
        (d["provider"], d["statement"], d["column"]): d["change"] for d in found["differences"]
    }
    # Every band pays Rs 100 less, on coal's 2016 MWh and gas's 240. Shortfall is at 100% each way.
    assert changes["coal", "sras", "incentive_rs"] == "-201600.00"
    assert changes["gas", "sras", "incentive_rs"] == "-24000.00"
    assert changes["coal", "tras_shortfall", "net_rs"] == "-2400.00"
    assert found["rows"][0]["actual"]["net_rs"] == "3128800.00"
    assert rpc.post(f"{WHAT_IF}/rules")["differences"] == []
    assert rpc.get_all("/v1/ledger-entries") == entries


def test_a_rule_set_of_ones_own_scores_the_days_again(suite):
    # Half a sigma makes outliers of the Outputs for 20 and -10 MW, which become their Inputs. Monday's
    # slope is then (400 + 65 + 100) / 600 = 94.17%, and its 288 MWh earn Rs 100 more.
    lines = ('name = "tight"', 'extends = "cerc-2022"', "performance.outlier_sigmas = 0.5")
    files = upload("tight.toml", *lines, field="rules_file")
    found = suite.client("settlement", "provider", "coal").post(f"{WHAT_IF}/rules", files=files)
    assert [(row["provider"], row["change_rs"]) for row in found["rows"]] == [("coal", "28800.00")]


def prices(day=MONDAY):
    rows = [f"{day} {n // 4:02}:{n % 4 * 15:02},1000,3000" for n in range(96)]
    return upload("iex.csv", "time,MCV (MW),MCP (Rs/MWh)", *rows, field="prices")


def test_a_bid_is_shown_only_to_overseers_and_its_bidder_and_what_is_paid_to_all(suite):
    def seen(*caller):
        providers = suite.client("settlement", *caller).get(f"{ACCOUNT}/inputs")["providers"]
        lines = (line for each in providers for line in each["days"][0]["tras"])
        fields = ("bid", "bid_rs_per_mwh", "price_rs_per_mwh")
        return {tuple(map(line.get, fields)) for line in lines if line["source"] == "dam"}

    whole = {("up", "5000.00", "5000.00"), ("down", "1000.00", "1000.00")}
    assert seen("auditor") == seen("provider", "trader") == whole
    assert seen("rpc", "WR") == seen("rldc", "WR") == {(None, None, rs) for *_, rs in whole}

    def bases(*caller):
        path = f"{ACCOUNT}/amounts/tras_market/dam_up_energy_rs"
        parts = suite.client("settlement", *caller).get(path, provider="trader")["parts"]
        return [part["basis"] for part in parts]

    assert bases("provider", "trader") == ["clearing price, for bid up"]
    assert bases("rpc", "WR") == ["clearing price"]


def test_the_paper_takes_more_frequency_than_a_table_may_hold(rpc):
    seconds = np.datetime64("2026-08-08T00:00:00") + np.arange(3 * 86_400)
    rows = np.char.add(seconds.astype(str), ",50").tolist()
    frequency = upload("hz.csv", "time,frequency_hz", *rows, field="frequency")
    found = rpc.post(f"{WHAT_IF}/paper", files=prices() + frequency)
    assert found["rows"][1]["variable_rs"] == "112500.00"  # 50 MWh Up less 12.5 Down, at Rs 3000


def test_a_week_under_the_papers_scheme(start, issued):
    suite = start(*SERVICES, copy_of=issued)
    rpc = suite.client("settlement", "rpc", "WR")
    hertz = [49.95, 50.05] * 48 + [49.9] * 48 + [50.02] * 48
    rows = [
        f"2026-08-{9 + n // 96:02} {n % 96 // 4:02}:{n % 4 * 15:02},{hz}"
        for n, hz in enumerate(hertz)
    ]
    frequency = upload("hz.csv", "time,frequency_hz", *rows, field="frequency")
    found = rpc.post(f"{WHAT_IF}/paper", files=prices() + frequency)
    parts = ("capacity_rs", "variable_rs", "efficiency_rs", "change_rs")
    # 49.90 Hz is 3000 + 5 x 200 + 5 x 300 = Rs 5500, and 50.02 Hz is 2800.
    assert {row["provider"]: [row[part] for part in parts] for row in found["rows"]} == {
        # 10 MWh Up and 2 Down. It was 1 MWh over and 1 under on Up, and gave 1 more of Down.
        "coal": ["0.00", "49400.00", "2000.00", "33000.00"],
        # 100 MW held for one hour of 24; 50 MWh Up and 12.5 Down.
        "trader": ["12500.00", "240000.00", "0.00", "5000.00"],
    }
    assert found["funding"]["support_charge_rs"] == "480000.00"  # 24,000 MWh x Rs 20
    refused = rpc.send("POST", f"{WHAT_IF}/paper", files=prices("2026-08-11") + frequency)
    assert f"no exchange prices for {MONDAY}" in refused.text

    ace = suite.start("ace").client("ace")
    set_bias(ace, "WR")
    load(ace, *(schedule("WR", day, isgs=0) for day in ("2026-08-09", MONDAY)))
    ace.post("/v1/telemetry/batches", batch("2026-08-09", 900, {"WR": [0] * 192}, hertz))
    from_archive = rpc.post(f"{WHAT_IF}/paper", files=prices())
    # Only what is said of the frequency file may differ.
    assert from_archive["warnings"] == [w for w in found["warnings"] if not w.startswith("hz.csv")]
    about_files = {"reading": None, "warnings": None}
    assert from_archive | about_files == found | about_files


def test_the_papers_despatch_efficiency_does_not_give_an_up_bid_away(start, issued):
    suite = start(*SERVICES, copy_of=issued)
    rpc = suite.client("settlement", "rpc", "WR")
    fleet.schedule(suite, "trader", MONDAY, 100, 480)
    # 1 MWh more than 100 MW of schedule and 100 MW of TRAS.
    rpc.post("/v1/meter-readings", files=upload("m.csv", METERS, f"{MONDAY} 10:00,trader,51"))
    rpc.post(f"{ACCOUNT}/revisions", {})
    rpc.post(f"{ACCOUNT}/revisions/2/issue", WHY)
    rows = [f"2026-08-{9 + n // 96:02} {n % 96 // 4:02}:{n % 4 * 15:02},50" for n in range(192)]
    files = prices() + upload("hz.csv", "time,frequency_hz", *rows, field="frequency")

    def efficiency(*caller):
        found = suite.client("settlement", *caller).post(f"{WHAT_IF}/paper", files=files)
        return found["rows"][-1]["efficiency_rs"], any("sealed" in w for w in found["warnings"])

    # It bid Rs 5000, and its charge is Rs 2500.
    assert efficiency("operator") == efficiency("provider", "trader") == ("5000.00", False)
    assert efficiency("rpc", "WR") == ("2500.00", True)
