"""Recorded inputs, simulated from a fixed seed, that take a Sunday from telemetry to its account."""

from datetime import date, timedelta

import numpy as np

from sahayak_shared.areas import Region
from tests.dispatch.fleet import bid, enrol, instruct, load_ex_bus, load_unit, register, schedule
from tests.harness import ist

BEGINS = "2026-08-22T08:00"
SUNDAY = date(2026, 8, 23)
DAYS = [SUNDAY - timedelta(days=n) for n in range(8, -1, -1)]
AUCTION = f"/v1/tras/auctions/dam-{SUNDAY}"
ACCOUNT = "/v1/accounts/WR/2026-08-17"


def set_up(suite):
    flat = {"includes_tras": False, "components": {"contracts": [1000] * 96}}
    schedules = [{"area": region, "date": SUNDAY, **flat} for region in Region]
    suite.client("ace").post("/v1/schedules", {"schedules": schedules})
    enrol(suite, "coal", sras_from=SUNDAY, section_62=True, aux_pct="7", technical_minimum_mw=310)
    register(suite, "dam", unit_mw=4000, technology="hydro", sras_from=None)
    register(suite, "lake", unit_mw=4000, technology="hydro", sras_from=None, region="NR")
    for day in DAYS:
        schedule(suite, "coal", day, 360, 450)
    schedule(suite, "dam", SUNDAY, 500, 4000)
    suite.settle()


def import_ace(suite):
    """A week of SCADA, every 30 s."""
    rng, count = np.random.default_rng(1), 7 * 2880
    times = np.datetime64("2026-08-15") + 30 * np.arange(count).astype("timedelta64[s]")
    columns = [times, rng.normal(49.99, 0.03, count).round(3), np.full(count, 1000)]
    columns += [rng.normal(1000, 400, count).round(1) for _ in Region]
    rows = map(",".join, zip(*(column.astype(str) for column in columns), strict=True))
    scada = "\n".join([f"time,HZ,SCHEDULE,{','.join(Region)}", *rows])
    areas = "".join(
        f'[areas.{region}]\nactual = "{region}"\nscheduled = "SCHEDULE"\nbias_mw_per_tenth_hz = -300\n'
        for region in Region
    )
    files = {
        "file": ("scada.csv", scada),
        "map": ("map.toml", f'sign = "export-positive"\nfrequency = "HZ"\n{areas}'),
    }
    assert suite.client("ace").post("/v1/telemetry/imports", files=files)["added"] == 5 * count


def publish_the_requirement(suite):
    suite.advance(ist("2026-08-22T10:00"))


def take_bids(suite):
    for exchange, offers in (
        ("x1", [bid("1", "dam", 4000, 3000), bid("2", "dam", 900, 200, "down")]),
        ("x2", [bid("1", "lake", 6000, 3000)]),
    ):
        suite.client("dispatch", "exchange", exchange).post(f"{AUCTION}/bids", {"bids": offers})


def clear(suite):
    suite.advance(ist("2026-08-22T11:00"))


def despatch(suite):
    instruct(suite, "first-hour", 400, "2026-08-23T00:00")
    instruct(suite, "noon", 150, "2026-08-23T12:00", "down")
    suite.settle()


def record_the_day(suite):
    suite.advance(ist("2026-08-24T00:00"))
    rng = np.random.default_rng(2)
    delta_p_mw = rng.normal(0, 15, 288).round(2)
    actual_mw = 400 + 0.8 * delta_p_mw + rng.normal(0, 1, 288).round(2)
    load_unit(suite, "coal", SUNDAY, delta_p_mw=delta_p_mw, ulsp_mw=400, actual_mw=actual_mw)
    load_ex_bus(suite, "dam", SUNDAY, actual_mw=[730] * 4 + [500] * 44 + [360] * 4 + [500] * 44)


def score(suite):
    suite.advance(ist("2026-08-24T00:20"))


def issue(suite):
    suite.client("settlement", "rpc", "WR").post(f"{ACCOUNT}/issue", {"reason": "A test"})


STEPS = (
    set_up,
    import_ace,
    publish_the_requirement,
    take_bids,
    clear,
    despatch,
    record_the_day,
    score,
    issue,
)


def results(suite):
    """What the week came to, in every service. When each thing was done is left out."""
    ace, reserves, dispatch, performance, settlement = map(
        suite.client, ("ace", "reserves", "dispatch", "performance", "settlement")
    )
    suite.settle()
    # The records of releases hold this reply, so it names the rule that was 0.1.0's default.
    week = {"start": ist("2026-08-15"), "end": ist("2026-08-22"), "outliers": "robust"}
    real_time = reserves.get(f"/v1/tras/requirements/{SUNDAY}/working", market="rtm")
    return _timeless(
        {
            "ace": [ace.get(f"/v1/areas/{region}/ace-summary", **week) for region in Region],
            "schedules": [ace.get(f"/v1/areas/{r}/schedules/{SUNDAY}") for r in ("NR", "WR")],
            "requirement": reserves.get(f"/v1/tras/requirements/{SUNDAY}/working", market="dam"),
            "cleared_as_reserves_heard": [b["up"]["day_ahead_mw"] for b in real_time["blocks"]],
            "auction": dispatch.get(f"{AUCTION}/results"),
            "despatch": dispatch.get(f"/v1/tras/lines/{SUNDAY}"),
            "scores": performance.get_all("/v1/scores"),
            "accounts": settlement.get_all("/v1/accounts"),
            "account": settlement.get(ACCOUNT),
            "ledger": [entry["postings"] for entry in settlement.get_all("/v1/ledger-entries")],
            "issues_audited": len(settlement.get_all("/v1/audit-entries", search="issue")),
        }
    )


def _timeless(found):
    if isinstance(found, dict):
        return {name: _timeless(value) for name, value in found.items() if not name.endswith("_at")}
    return [_timeless(item) for item in found] if isinstance(found, list) else found
