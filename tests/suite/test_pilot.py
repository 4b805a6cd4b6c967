"""One region takes its own past week from a folder to a draft account."""

import csv
import shutil
from decimal import Decimal

import pytest

from tests.dispatch.fleet import instruct, register, schedule
from tests.helpers import EXAMPLES, guide_blocks, run_shell, sahayak

PILOT = EXAMPLES / "pilot"
ACCOUNT = "/v1/accounts/WR/2026-08-17"
LINES = "time,provider,source,direction,cleared_mw,despatched_mw,price_rs_per_mwh\n"


def coal_energy_rs():
    """The week's net DeltaP, less 6.5% of auxiliaries, at 237.7 paise."""
    with (PILOT / "coal-units.csv").open() as file:
        mwh = sum(Decimal(row["delta_p_mw"]) for row in csv.DictReader(file)) / 12
    return float(mwh * Decimal("0.935") * 2377)


def test_the_guide_takes_an_rldc_to_a_complete_draft_and_a_mistake_can_be_mended(
    start, tmp_path, monkeypatch
):
    suite = start("ace", "dispatch", "performance", "settlement", at="2026-08-25T10:00")
    urls = {f"SAHAYAK_{name.upper()}_URL": url for name, url in suite.api.urls.items()}
    said = run_shell(suite, "\n".join(guide_blocks("guide-pilot.md")), **urls)
    assert "Nothing was stored" in said
    assert "Next: Check each complete draft" in said
    assert "published-tras-market.csv against WR, 2026-08-17: 1 of 1 lines agree" in said
    assert "published-sras.csv against WR, 2026-08-17: 1 of 2 lines agree" in said
    assert "Rs 2513.01 a MWh as published, and to Rs 2377.00 in ours" in said
    assert "sras,sim-coal,energy_rs,,1592518," in said
    account = suite.client("settlement").get(ACCOUNT)
    [coal] = (row for row in account["sras"] if row["provider"] == "sim-coal")
    assert (account["missing"], len(account["sras"])) == ([], 2)
    assert float(coal["energy_rs"]) == pytest.approx(coal_energy_rs(), abs=1)
    # 375 MWh at Rs 9,000, and 25 MWh that was cleared but not called at the cap of Rs 200.
    [gas] = account["tras_market"]
    assert (float(gas["dam_up_energy_rs"]), float(gas["dam_up_commitment_rs"])) == (
        3_375_000,
        5_000,
    )
    assert "sim-gas: its TRAS on 19 Aug was imported from another system." in account["remarks"]
    # The plant was simulated to give 85% of each instruction.
    scores = suite.client("performance").get_all("/v1/scores", service="tras", provider="sim-gas")
    assert [round(s["performance_pct"]) for s in scores if s["date"] == "2026-08-19"] == [85]
    assert suite.client("dispatch").get("/v1/tras/flows/2026-08-19")["flows"] == []

    for name, url in urls.items():
        monkeypatch.setenv(name, url)
    folder = shutil.copytree(PILOT, tmp_path / "own")
    load = ("load", folder, "--data", suite.stores.folder.path, "--json")
    tras = (folder / "tras.csv").read_text()
    (folder / "tras.csv").write_text(tras.replace("100,40", "100,400"))
    refused = sahayak(*load)
    assert (refused.code, "row 17, column 'despatched_mw'" in refused.err) == (2, True), refused.err
    (folder / "tras.csv").write_text(tras.replace("100,40", "100,0"))
    (folder / "notes.csv").write_text("what,who\nlunch,all\n")
    again = sahayak(*load).json
    assert again["left_out"] == ["notes.csv"]
    assert {sent["added"] for sent in again["files"]} == {0}
    assert [sent["file"] for sent in again["files"] if sent["corrected"]] == ["tras.csv"]
    # 10 MWh fewer are called, and earn Rs 200 in place of Rs 9,000.
    assert float(account["net_rs"]) - float(again["accounts"][0]["net_rs"]) == pytest.approx(88_000)

    # A second file adds to the first's block: 10 MWh at 110% of Rs 8,200.
    (folder / "more.csv").write_text(f"{LINES}19-08-2026 18:15,sim-gas,shortfall,up,,40,8200\n")
    [both] = sahayak(*load).json["accounts"]
    assert float(both["net_rs"]) - float(again["accounts"][0]["net_rs"]) == pytest.approx(90_200)


def test_imported_tras_may_not_be_for_today_or_for_a_block_that_we_despatched(start):
    suite = start("dispatch", at="2026-08-17T09:00")
    register(suite, "a", section_62=True)
    schedule(suite, "a", "2026-08-17", 300, 450)
    instruct(suite, "own", 50, "2026-08-17T10:00", blocks=1)
    suite.advance("2026-08-18T01:00")

    def send(time):
        files = {"file": ("tras.csv", f"{LINES}{time},a,dam,up,10,10,5000\n")}
        return suite.client("dispatch").send(
            "POST", "/v1/tras/lines/imports", files=files, reason="Why"
        )

    twice, today = send("2026-08-17 10:00"), send("2026-08-18 00:00")
    assert (twice.status_code, "paid twice" in twice.text) == (409, True)
    assert (today.status_code, "is not over" in today.text) == (422, True)
    assert send("2026-08-17 10:15").json()["added"] == 1
    lines = suite.client("dispatch").get("/v1/tras/lines/2026-08-17")["lines"]
    assert [(line["block"], line["imported"]) for line in lines] == [(41, False), (42, True)]

    def upload(*rows):
        files = [("file", (f"{n}.csv", f"{LINES}2026-08-17 {row}\n")) for n, row in enumerate(rows)]
        route = "/v1/tras/lines/imports"
        return suite.client("dispatch").send("POST", route, files=files, reason="Why")

    copy = upload(*["10:15,a,dam,up,10,10,5000"] * 2)
    assert (copy.status_code, "0.csv also has a's dam up" in copy.text) == (422, True)
    assert "its dam lines are removed" in upload("10:15,a,rtm,up,10,10,5000").json()["warnings"][0]
    [stays] = upload("10:30,a,rtm,up,10,10,5000").json()["warnings"]
    assert stays.startswith("a, in block 42 of 2026-08-17: what was imported before stays")
