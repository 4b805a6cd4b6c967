"""The demo week's results, read back from the services."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, week_days
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_sim.api import SuiteApi

_HOURS_PER_BLOCK = 0.25


def week_tables(api: SuiteApi, monday: date) -> list[Statement]:
    accounts = [
        api.client("settlement").get(f"/v1/accounts/{region}/{monday}") for region in Region
    ]
    return [
        _reserves(api, monday),
        _tras(api, monday),
        _performance(api, monday),
        _payments(accounts, monday),
    ]


def _whole(headings: list[str]) -> dict[str, int]:
    return dict.fromkeys(headings, 0)


def _reserves(api: SuiteApi, monday: date) -> Statement:
    found = api.client("reserves").get(f"/v1/assessments/week_ahead/{monday}")
    columns = {
        "p99 -ACE": "p99_negative_mw",
        "p99 +ACE": "p99_positive_mw",
        "secondary up": "secondary_up_mw",
        "secondary down": "secondary_down_mw",
        "in ISGS": "secondary_isgs_mw",
        "in states": "secondary_state_mw",
        "tertiary": "tertiary_total_mw",
    }
    areas = [*found["regions"], {"area": "All India", **found["all_india"]}]
    return Statement(
        f"Reserves for the week of {monday:%d %B %Y}, MW (simulated)",
        ["region", *columns],
        [[area["area"], *(area.get(field) for field in columns.values())] for area in areas],
        [
            "Where the regions' percentiles fall short of the reference contingency, they are topped up."
        ],
        _whole(list(columns)),
    )


def _tras(api: SuiteApi, monday: date) -> Statement:
    dispatch, rows = api.client("dispatch"), []
    for day in week_days(monday):
        blocks = dispatch.get(f"/v1/tras/auctions/dam-{day}/results")["blocks"]
        up = [block for block in blocks if block["direction"] == "up"]
        areas = [area for block in up for area in block["areas"] or [block]]
        prices = [Decimal(area["price_rs_per_mwh"]) for area in areas if area["price_rs_per_mwh"]]
        despatched_mwh: dict[str, float] = defaultdict(float)
        for line in dispatch.get(f"/v1/tras/lines/{day}")["lines"]:
            despatched_mwh[line["direction"]] += line["despatched_mw"] * _HOURS_PER_BLOCK
        row: list[Cell] = [f"{day:%a %d %b}"]
        row += [sum(block[name] for block in up) / len(up) for name in ("need_mw", "cleared_mw")]
        row += [min(prices, default=None), max(prices, default=None)]
        rows.append([*row, despatched_mwh["up"], despatched_mwh["down"]])
    headings = [
        "day",
        "up need MW",
        "cleared MW",
        "low Rs/MWh",
        "high Rs/MWh",
        "up MWh",
        "down MWh",
    ]
    notes = ["MW are the day-ahead auction's means, and MWh are what was despatched."]
    return Statement("TRAS (simulated)", headings, rows, notes, _whole(headings))


def _performance(api: SuiteApi, monday: date) -> Statement:
    days = week_days(monday)
    scores = api.client("performance").get_all(
        "/v1/scores", service="sras", first=monday, last=monday + 6 * DAY
    )
    by_provider: dict[str, dict[str, float | None]] = defaultdict(dict)
    for score in scores:
        by_provider[score["provider"]][score["date"]] = score["performance_pct"]
    return Statement(
        "SRAS performance, % (simulated)",
        ["provider", *(f"{day:%a %d}" for day in days)],
        [[name, *(pct.get(str(day)) for day in days)] for name, pct in sorted(by_provider.items())],
    )


def _payments(accounts: list[Any], monday: date) -> Statement:
    rows: list[list[Cell]] = []
    for account in accounts:
        sras = {row["provider"]: row for row in account["sras"]}
        for net in account["net"]:
            own = sras.get(net["provider"], {})
            amounts = [own.get("energy_rs"), own.get("incentive_rs")]
            tras_rs = Decimal(net["net_rs"]) - Decimal(net["sras_rs"])
            rows.append(
                [
                    net["provider"],
                    own.get("up_mwh"),
                    own.get("down_mwh"),
                    *(amount and Decimal(amount) for amount in amounts),
                    tras_rs,
                    Decimal(net["net_rs"]),
                ]
            )
    headings = ["provider", "up MWh", "down MWh", "energy Rs", "incentive Rs", "TRAS Rs", "net Rs"]
    title = f"SRAS energy and incentive, and TRAS, for the week of {monday:%d %B %Y} (simulated)"
    return Statement(
        title, headings, rows, ["Positive means that the pool pays."], _whole(headings)
    )
