"""`sahayak settle deviation --entity`, on simulated bills and on WRPC's."""

import csv
import zipfile
from collections import Counter
from decimal import Decimal

import openpyxl
import pytest

from tests.helpers import EXAMPLES, guide_blocks, real_file, sahayak

BILL = EXAMPLES / "deviation-bill.csv"
HEAD = "Date,Time,Block,Freq(Hz),Constituents,Actual (MWH),Schedule (MWH),SRAS (MWH),"
HEAD += "DSM Payable (Rs.),DSM Receivable (Rs.),Normal Rate (p/Kwh),"
WIND = "RE Gen PPA Rate (p/Mwh),Wt.Avg. ACP DAM Rate (p/Kwh),WS Seller Capacity (Mwh),"
SIMULATED = {
    # 15 MWh at 100% and 5 at 110%, of Rs 3,000.
    "wind.csv": (WIND, "SIM_W,30,50,0,61500,0,500,3000,400,100,"),
    # 20 MWh at 100% of Rs 5,000.
    "state.csv": (
        "Adjusted DSM Payable On Account of Nuclear Stations,",
        "SIM_S,920,900,0,100000,0,500,7,",
    ),
    "merchant.csv": ("Ref. Rate (p/Kwh),", "SIM_M,31,30,0,0,4200,500,420,"),
    "new.csv": ("", "SIM_NEW,-2,0,0,8400,0,500,"),
    "link.csv": ("", "WR-ER,-30,-10,0,100000,0,500,"),
    "atom.csv": ("Gen Variable Charges (p/Kwh),", "KAPS 9,20,60,0,160000,0,500,400,"),
}
KINDS = "file,class,rate_file\nwind.csv,wind,\nSIM_S,buyer,\nnew.csv,infirm_thermal,merchant.csv\n"


def check(*arguments):
    return sahayak("settle", "deviation", *arguments, "--json")


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def week(tmp_path):
    def pack(**more):
        bills = {
            name: f"{HEAD}{columns}\n2025-07-21,00:00,1,50.00,{row}\n"
            for name, (columns, row) in SIMULATED.items()
        }
        return zipped(tmp_path / "week.zip", bills | {f"{n}.csv": text for n, text in more.items()})

    return pack


def test_without_an_entity_nothing_is_priced():
    found = check(BILL).json
    assert (list(found), "charge_rs" in found["blocks"][0]) == (["blocks"], False)


def test_a_flat_run_is_taken_for_an_outage_and_agrees_once_that_is_given():
    found = check(BILL, "--entity", "general", "--explain", "2026-08-17:47").json
    assert (found["agreeing_blocks"], found["compared_blocks"]) == (5, 8)
    assert {(d["cause"], d["suggestion"][-17:]) for d in found["differences"]} == {
        ("forced_outage", "2026-08-17:45-47.")
    }
    # 25 MWh at 150% and 37 at 200%, of Rs 3,000.
    [opened] = found["explained"]
    assert [part["amount_rs"] for part in opened["slices"]] == ["-112500.00", "-222000.00"]
    assert (opened["band"], opened["limits_mwh"]) == ("below 49.90 Hz", [25])
    [entity] = found["entities"]
    assert [block["block"] for block in entity["dearest"]] == [47, 46, 45, 44, 48, 42]
    for shares in ("by_band", "by_slice"):
        assert sum(Decimal(s["net_rs"]) for s in entity[shares]) == Decimal(entity["charge_rs"])
    assert check(BILL, "--outage", "2026-08-17:45-47").json["differences"] == []
    [wrong] = check(BILL, "--outage", "2026-08-17:44-47").json["differences"]
    assert (wrong["block"], wrong["cause"]) == (44, "no_outage")


def test_a_zip_is_checked_with_its_sheet_of_kinds(week):
    found = check(week(kinds=KINDS), "--entity", "auto").json
    assert (found["agreeing_blocks"], found["unpriced_blocks"], found["untested"]) == (6, 0, [])
    kinds = ["wind", "buyer", "general", "infirm", "inter-regional", "nuclear"]
    assert [entity["kind"] for entity in found["entities"]] == kinds


def test_a_kind_that_cannot_be_told_is_asked_for(week):
    ran = check(week(), "--entity", "auto")
    assert (ran.code, ran.err.count("cannot be told")) == (2, 2)
    assert "solar, wind, hybrid" in ran.err


def test_a_missing_rate_leaves_its_blocks_unpriced_until_it_is_given(week):
    path = week(kinds=KINDS.replace("merchant.csv", ""))
    ran = check(path, "--entity", "auto")
    assert [b["charge_rs"] for b in ran.json["blocks"] if b["provider"] == "SIM_NEW"] == [None]
    assert "SIM_NEW: 1 blocks have no rate" in ran.err
    assert check(path, "--rate", "420").json["agreeing_blocks"] == 6
    assert check(path, "--entity", "auto", "--provider", "SIM_NEW").code == 2


def test_another_kind_or_rate_is_suggested(tmp_path):
    def causes(columns, rows, kind):
        lines = [f"2025-07-21,{n:02}:00,{4 * n + 1},50.00,{row}" for n, row in enumerate(rows)]
        (tmp_path / "bill.csv").write_text("\n".join([HEAD + columns, *lines]))
        found = check(tmp_path / "bill.csv", "--entity", kind).json["differences"]
        return {difference["suggestion"] for difference in found}

    [said] = causes(WIND, [SIMULATED["wind.csv"][1]] * 10, "solar")
    assert "billed as wind" in said
    rows = [f"SIM,{30 + n},30,0,0,{4500 * n},500,420," for n in (1, 2, 3)]
    assert causes("Ref. Rate (p/Kwh),", rows, "general") == {
        "3 blocks of this day agree at a rate of 450.00 paise a kWh."
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--entity", "pumped-storage"], "pumped storage are not covered"),
        (["--entity", "cross-border"], "cross-border trade are not covered"),
        (["--entity", "genral"], "did you mean"),
        (["--entity", "wind"], "capacity_mwh"),
        (["--outage", "2026-08-17:45-99"], "from 1 to 96"),
        (["--outage", "2026-08-17:47-45"], "ends before it starts"),
        (["--outage", "2026-08-18:45"], "has no block"),
        (["--entity", "nuclear", "--outage", "2026-08-17:45"], "changes no charge"),
        (["--rate", "0"], "above 0"),
        (["--plot", "plot.png"], ".html"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(arguments, cause):
    ran = check(BILL, *arguments)
    assert (ran.code, cause in ran.err) == (2, True), ran.err


def test_the_guides_commands_give_a_table_a_workbook_and_a_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = ""
    for line in guide_blocks("guide-deviation.md")[0].splitlines():
        ran = sahayak(*line.replace("examples/", f"{EXAMPLES}/").split()[1:])
        assert ran.code == 0, ran.err
        said += ran.out
    assert ("5 of 8 blocks agree" in said, "8 of 8 blocks agree" in said) == (True, True)
    workbook = openpyxl.load_workbook("bill.xlsx")
    assert (workbook["Statement"]["J2"].value, len(workbook.sheetnames)) == (1500, 6)
    assert "By frequency band" in (tmp_path / "bill.html").read_text()


def test_wrpcs_week_agrees_but_for_the_known_exceptions(tmp_path):
    folder = real_file("deviation")
    path = zipped(
        tmp_path / "week.zip", {f.name: f.read_bytes() for f in folder.glob("*_Data.csv")}
    )
    found = check(path, "--kinds", folder / "classes.csv").json
    assert (found["agreeing_blocks"], found["compared_blocks"]) == (10_053, 10_080)
    with (folder / "exceptions.csv").open() as file:
        known = {
            (r["date"], int(r["block"]), -Decimal(r["rules_rs"])) for r in csv.DictReader(file)
        }
    assert {(d["date"], d["block"], Decimal(d["charge_rs"])) for d in found["differences"]} == known
    causes = Counter(difference["cause"] for difference in found["differences"])
    assert causes == {"forced_outage": 11, "rounding": 7, "published_zero": 9}


def test_a_published_account_of_another_week_agrees(source):
    found = check(source("wrpc-deviation-sipat-2025-07-28.csv"), "--entity", "general").json
    assert found["agreeing_blocks"] == source.pick(own=192, real=672)
