"""The folders in `scenarios`, through real services. Their README gives the layout."""

import csv
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np
import pytest

from tests.dispatch.fleet import bid, fixed_requirement, instruct, register, run_auction, schedule
from tests.harness import ist
from tests.settlement.week import ACCOUNT, MONDAY, WHY, regulate

FOLDERS = sorted(path for path in (Path(__file__).parent / "scenarios").iterdir() if path.is_dir())


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def set_up(suite, folder):
    for row in rows(folder / "providers.csv"):
        provider = row.pop("provider")
        charges = {
            charge["effective_from"]: charge["charge_paise_per_kwh"]
            for charge in rows(folder / "charges.csv")
            if charge["provider"] == provider
        }
        register(suite, provider, charges=charges, **{name: v or None for name, v in row.items()})
    for row in rows(folder / "schedules.csv"):
        figures_mw = float(row["schedule_mw"]), float(row["declared_capacity_mw"])
        schedule(suite, row["provider"], row["date"], *figures_mw)
    bids = rows(folder / "bids.csv")
    for day in sorted({row["date"] for row in bids}):
        offers = [
            bid(
                f"bid-{n}",
                *(row[name] for name in ("provider", "price_rs_per_mwh", "quantity_mw")),
                row["direction"],
                (int(row["first_block"]), int(row["last_block"])),
            )
            for n, row in enumerate(bids)
            if row["date"] == day
        ]
        run_auction(suite, f"dam-{day}", offers)
    suite.stop("reserves")


def delta_p(suite, _, row):
    first, end = (int(row[edge][:2]) * 12 + int(row[edge][3:]) // 5 for edge in ("from", "to"))
    quarter_mw = [float(row[f"{nth}_5_min_mw"]) for nth in ("first", "second", "third")]
    day_mw = np.zeros(288)
    day_mw[first:end] = np.tile(quarter_mw, 96)[first:end]
    gain = float(row["response_pct"]) / 100
    regulate(suite, row["provider"], row["date"], day_mw, gain, correction_reason="A scenario")


def instructions(suite, own_id, row):
    more = {"blocks": int(row["blocks"]), "provider": row["provider"] or None}
    instruct(suite, own_id, row["quantity_mw"], row["starts_at"], row["direction"], **more)


def outages(suite, own_id, row):
    period = {edge: ist(row[edge]) for edge in ("starts_at", "ends_at")}
    outage = {"provider": row["provider"], "up_mw": row["up_mw"], **period, **WHY}
    suite.client("dispatch").put(f"/v1/tras/outages/{own_id}", outage)


def office(suite, own_id, row):
    rpc, rldc = (suite.client("settlement", role, "WR") for role in ("rpc", "rldc"))
    money, today = {"amount_rs": row["amount_rs"], **WHY}, suite.now.date()
    match row["act"]:
        case "issue":
            rpc.post(f"{ACCOUNT}/issue", WHY)
        case "revise":
            revision = rpc.post(f"{ACCOUNT}/revisions", {})["revision"]
            rpc.post(f"{ACCOUNT}/revisions/{revision}/issue", WHY)
        case "deposit":
            rldc.put(f"/v1/pools/WR/deposits/{own_id}", {**money, "received_on": today})
        case "payment":
            body = {**money, "due": row["due"], "paid_on": today}
            rldc.put(f"/v1/pools/WR/payments/{own_id}", body)
        case unknown:
            pytest.fail(f"there is no act {unknown!r}")


def results(suite):
    rpc = suite.client("settlement", "rpc", "WR")
    return rpc.get(ACCOUNT) | {
        "dues": rpc.get_all("/v1/dues"),
        "interest": rpc.get("/v1/pools/WR/interest", first=MONDAY)["lines"],
        "pools": rpc.get("/v1/pools")["pools"],
    }


def plain(value):
    try:
        return Decimal(str(value))
    except InvalidOperation:
        return value or ""


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_scenario_comes_to_its_expected_files(start, folder):
    steps = [
        (ist(row["at"]), step, row)
        for step in (delta_p, instructions, outages, office)
        for row in rows(folder / f"{step.__name__.replace('_', '-')}.csv")
    ]
    steps.sort(key=lambda step: step[0])
    last_account_at = max(at for at, _, row in steps if row.get("act") in ("issue", "revise"))
    suite = start(
        "dispatch", "performance", "settlement", fixed_requirement(100, 100), at="2026-08-15T09:00"
    )
    set_up(suite, folder)
    for number, (at, step, row) in enumerate(steps):
        if at > last_account_at and "dispatch" in suite.threads:
            suite.stop("performance", "dispatch")  # Scoring idle weeks would only take time.
        suite.advance(at)
        step(suite, f"step-{number}", row)
    found, files = results(suite), sorted(folder.glob("expected-*.csv"))
    assert files
    for path in files:
        expected = rows(path)
        columns = [column for column in expected[0] if column != "working"]
        own = found[path.stem.removeprefix("expected-").replace("-", "_")]
        ours, theirs = ([{c: plain(row[c]) for c in columns} for row in t] for t in (own, expected))
        assert ours == theirs, path.name
