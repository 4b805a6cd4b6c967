"""The Western Regional Power Committee's published accounts, and IEX's sheet, reproduced."""

import csv
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.harness import ist
from tests.helpers import real_file, sahayak

SRAS = "time,provider,delta_p_mw,aux_pct,charge_paise_per_kwh,performance_pct"
TRAS = "time,provider,source,direction,cleared_mw,despatched_mw,price_rs_per_mwh"
ONE_BAND = ["KHARGONE-I", "KSTPS7", "NSPCL", "SOLAPUR", "VSTPS V"]


def published(name, key):
    return {row[key]: row for row in csv.DictReader(real_file(name).read_text().splitlines())}


@pytest.fixture
def sras_account():
    return published("wrpc-sras-2026-08-17.csv", "provider")


@pytest.fixture
def settle(tmp_path):
    def run(heading, rows):
        """A row is its minutes into the week, and then its cells."""
        path, monday = tmp_path / "bill.csv", ist("2026-08-17")
        lines = [
            ",".join([f"{monday + timedelta(minutes=minutes):%Y-%m-%d %H:%M}", *map(str, cells)])
            for minutes, *cells in rows
        ]
        path.write_text("\n".join([heading, *lines]))
        ran = sahayak("settle", "sras" if heading == SRAS else "tras", path, "--json")
        return {bill["provider"]: bill for bill in ran.json["providers"]}

    return run


def bills_at(settle, account, pick):
    """The week's MWh on one day, at its best or worst score: no day's own MWh are published."""
    rows = [
        # Published MWh are ex-bus already, and an idle day prints as 0.0.
        (5 * n, name, 12 * Decimal(plant[column]), 0, charge_of(plant) / 10, pick(scores))
        for name, plant in account.items()
        for scores in [[float(v) for day, v in plant.items() if "perf" in day and float(v)]]
        for n, column in enumerate(("up_mwh_5min", "down_mwh_5min"))
    ]
    return settle(SRAS, rows)


def charge_of(plant):
    """Rs/MWh. A charge is declared to a tenth of a paisa for each kWh, which is a whole rupee."""
    return (Decimal(plant["energy_rs"]) / Decimal(plant["net_mwh_15min"])).quantize(1)


def in_rupees(amount_rs):
    return Decimal(amount_rs).quantize(1, ROUND_HALF_UP)


def test_the_incentive_is_exact_within_one_band_and_otherwise_between_its_bands(
    settle, sras_account
):
    worst, best = (bills_at(settle, sras_account, pick) for pick in (min, max))
    exact = []
    for name, plant in sras_account.items():
        least_rs, most_rs = (Decimal(bills[name]["incentive_rs"]) for bills in (worst, best))
        if least_rs == most_rs:
            assert least_rs == Decimal(plant["incentive_rs"])
            exact.append(name)
        else:
            assert least_rs < Decimal(plant["incentive_rs"]) < most_rs
    assert (exact, len(sras_account)) == (ONE_BAND, 15)
    assert best["KHARGONE-I"]["incentive_rs"] == "1838590.00"


def test_the_sras_energy_charge_is_the_net_mwh_at_one_charge(settle, sras_account):
    bills = bills_at(settle, sras_account, max)
    assert {name: (b["net_mwh"], in_rupees(b["energy_rs"])) for name, b in bills.items()} == {
        name: (float(plant["net_mwh_15min"]), Decimal(plant["energy_rs"]))
        for name, plant in sras_account.items()
    }


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_the_shortfall_account_follows_from_the_sras_accounts_charges(
    settle, sras_account, direction, sign
):
    account = published("wrpc-tras-shortfall-2026-08-17.csv", "station")
    charges = {name: charge_of(plant) for name, plant in sras_account.items() if name in account}
    rows = [
        (15 * n, name, "shortfall", direction, "", account[name][f"{direction}_energy_mwh"], charge)
        for name, charge in charges.items()
        for n in range(4)
    ]
    bills = settle(TRAS, rows)
    assert len(bills) == 14
    for name, bill in bills.items():
        published_rs = sign * Decimal(account[name][f"{direction}_charges_rs"])
        assert abs(Decimal(bill["total_rs"]) - published_rs) <= charges[name] / 100, name


def test_dhariwals_energy_and_commitment_are_reproduced(settle):
    # WRPC, week of 15 September 2025: 20.25 MWh cleared and 19.5 scheduled.
    bill = settle(TRAS, [(0, "Dhariwal", "dam", "up", 81, 78, 10000)])["Dhariwal"]
    assert (bill["energy_rs"], bill["commitment_rs"]) == ("195000.00", "150.00")


def test_all_of_sipats_deviations_are_reproduced_from_the_file_as_published():
    path = real_file("wrpc-deviation-sipat-2025-07-28.csv")
    expected = [
        (row["Date"], int(row["Block"]), float(row["Deviation(MWH)"]))
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    blocks = sahayak("settle", "deviation", path, "--json").json["blocks"]
    assert [(b["date"], b["block"], b["deviation_mwh"]) for b in blocks] == expected
    assert len(expected) == 672


def test_iexs_sheet_is_read_as_downloaded():
    edges = ("--lowest-hz", 49.85, "--highest-hz", 50.11)
    ran = sahayak("settle", "paper-prices", real_file("iex-dam-2025-08-07.xlsx"), *edges, "--json")
    (day,) = ran.json["days"]
    # The average in the sheet's own summary.
    assert (day["date"], day["average_rs_per_mwh"]) == ("2025-08-07", "4714.10")
