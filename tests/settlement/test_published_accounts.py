"""The Western Regional Power Committee's published accounts, and IEX's sheet, reproduced.

WRPC publishes no plant's charge. A test that needs one takes it from the week's other account, and
never from the figure that it checks.
"""

import csv
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.harness import ist
from tests.helpers import sahayak

SRAS = "time,provider,delta_p_mw,aux_pct,charge_paise_per_kwh,performance_pct"
TRAS = "time,provider,source,direction,cleared_mw,despatched_mw,price_rs_per_mwh"
ONE_BAND = ["KHARGONE-I", "KSTPS7", "NSPCL", "SOLAPUR", "VSTPS V"]


def by_name(file, key):
    return {row[key]: row for row in csv.DictReader(file.read_text().splitlines())}


@pytest.fixture
def sras_account(source):
    return by_name(source("wrpc-sras-2026-08-17.csv"), "provider")


@pytest.fixture
def shortfall_account(source, sras_account):
    """Its rows for the plants that are in both accounts."""
    rows = by_name(source("wrpc-tras-shortfall-2026-08-17.csv"), "station")
    rows = {name: row for name, row in rows.items() if name in sras_account}
    assert len(rows) == source.pick(own=3, real=14)
    return rows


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


def bills_at(settle, account, pick, charges):
    """The week's MWh on one day, at its best or worst score: no day's own MWh are published."""
    rows = [
        # Published MWh are ex-bus already, and an idle day prints as 0.0.
        (5 * n, name, 12 * Decimal(plant[column]), 0, charge / 10, pick(scores))
        for name, charge in charges.items()
        for plant in [account[name]]
        for scores in [[float(v) for day, v in plant.items() if "perf" in day and float(v)]]
        for n, column in enumerate(("up_mwh_5min", "down_mwh_5min"))
    ]
    return settle(SRAS, rows)


def charge_of(amount_rs, energy_mwh, share=1):
    """Rs/MWh. A charge is declared to a tenth of a paisa for each kWh, which is a whole rupee."""
    return (Decimal(amount_rs) / Decimal(energy_mwh) / Decimal(share)).quantize(1)


def in_rupees(amount_rs):
    return Decimal(amount_rs).quantize(1, ROUND_HALF_UP)


def test_the_incentive_is_exact_within_one_band_and_otherwise_between_its_bands(
    settle, sras_account, source
):
    free = dict.fromkeys(sras_account, 0)
    worst, best = (bills_at(settle, sras_account, pick, free) for pick in (min, max))
    exact = []
    for name, plant in sras_account.items():
        least_rs, most_rs = (Decimal(bills[name]["incentive_rs"]) for bills in (worst, best))
        if least_rs == most_rs:
            assert least_rs == Decimal(plant["incentive_rs"])
            exact.append(name)
        else:
            assert least_rs < Decimal(plant["incentive_rs"]) < most_rs
    expected = source.pick(own=(["SIM A", "SIM B"], 3), real=(ONE_BAND, 15))
    assert (exact, len(sras_account)) == expected


def test_the_sras_energy_charge_is_the_net_mwh_at_one_charge(
    settle, sras_account, shortfall_account
):
    # Each plant paid 90% of its charge for its TRAS-Down in the same week.
    charges = {
        name: charge_of(row["down_charges_rs"], row["down_energy_mwh"], "0.9")
        for name, row in shortfall_account.items()
    }
    bills = bills_at(settle, sras_account, max, charges)
    assert {name: (b["net_mwh"], in_rupees(b["energy_rs"])) for name, b in bills.items()} == {
        name: (float(sras_account[name]["net_mwh_15min"]), Decimal(sras_account[name]["energy_rs"]))
        for name in charges
    }


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_the_shortfall_account_follows_from_the_sras_accounts_charges(
    settle, sras_account, shortfall_account, direction, sign
):
    account = shortfall_account
    charges = {
        name: charge_of(sras_account[name]["energy_rs"], sras_account[name]["net_mwh_15min"])
        for name in account
    }
    rows = [
        (15 * n, name, "shortfall", direction, "", account[name][f"{direction}_energy_mwh"], charge)
        for name, charge in charges.items()
        for n in range(4)
    ]
    bills = settle(TRAS, rows)
    assert set(bills) == set(account)
    for name, bill in bills.items():
        published_rs = sign * Decimal(account[name][f"{direction}_charges_rs"])
        assert abs(Decimal(bill["total_rs"]) - published_rs) <= charges[name] / 100, name


@pytest.mark.parametrize("price_rs_per_mwh", [2000, 10000])
def test_dhariwals_commitment_charge_is_at_its_cap(settle, price_rs_per_mwh):
    # WRPC, week of 15 September 2025: 20.25 MWh cleared, 19.5 scheduled, and Rs 150. The price is
    # not published, so the energy amount is no check; any price from Rs 2000 reaches the cap.
    bill = settle(TRAS, [(0, "Dhariwal", "dam", "up", 81, 78, price_rs_per_mwh)])["Dhariwal"]
    assert bill["commitment_rs"] == "150.00"


def test_all_of_sipats_deviations_are_reproduced_from_the_file_as_published(source, tmp_path):
    path = source("wrpc-deviation-sipat-2025-07-28.csv")
    lines = path.read_text().splitlines()
    expected = [
        (row["Date"], int(row["Block"]), float(row["Deviation(MWH)"]))
        for row in csv.DictReader(lines)
    ]
    assert len(expected) == source.pick(own=192, real=672)
    # The file holds the answers, so it is also read with only its first eight columns.
    (cut := tmp_path / "cut.csv").write_text("\n".join(",".join(x.split(",")[:8]) for x in lines))
    for file in (path, cut):
        blocks = sahayak("settle", "deviation", file, "--json").json["blocks"]
        assert [(b["date"], b["block"], b["deviation_mwh"]) for b in blocks] == expected


def test_iexs_sheet_is_read_as_downloaded(source):
    edges = ("--lowest-hz", 49.85, "--highest-hz", 50.11)
    ran = sahayak("settle", "paper-prices", source("iex-dam-2025-08-07.xlsx"), *edges, "--json")
    (day,) = ran.json["days"]
    # The average in the sheet's own summary.
    average = source.pick(own="3973.75", real="4714.10")
    assert (day["date"], day["average_rs_per_mwh"]) == ("2025-08-07", average)
