"""Clearing 500 bidders of 10 steps each: one block beside nempy, and a whole day through the service.

nempy is a model of Australia's market. It builds and solves a general linear programme, which can
express far more than this auction needs. `pip install -e '.[bench]'` brings it.
"""

import json
import statistics
import time
from datetime import date

import httpx
import numpy as np

from benchmarks.common import measured, report, suite
from sahayak_dispatch.domain.tras.clearing import Book
from sahayak_dispatch.domain.tras.splitting import Network, clear_areas
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, days_from
from sahayak_shared.contracts.base import Direction
from sahayak_sim.demo.recording import send_history
from sahayak_sim.demo.setting_up import enter_biases
from sahayak_sim.weather import STATES, region_schedule_mw
from tests.dispatch.fleet import register
from tests.harness import ist

BIDDERS, STEPS = 500, 10
NEED_MW = 4500
DELIVERY = date(2026, 8, 17)


def random_bids(seed):
    """Paise and hundredths of a MW, a row for each bidder, with rising prices."""
    rng = np.random.default_rng(seed)
    return np.sort(rng.integers(100_000, 1_000_000, (BIDDERS, STEPS))), rng.integers(
        50, 350, (BIDDERS, STEPS)
    )


def median_ms(run, times):
    def once():
        started_s = time.perf_counter()
        run()
        return 1000 * (time.perf_counter() - started_s)

    return statistics.median(once() for _ in range(times))


def nempy_price(prices, steps):
    import pandas as pd
    from nempy import markets

    units, bands = [f"u{n}" for n in range(BIDDERS)], [str(n + 1) for n in range(STEPS)]
    market = markets.SpotMarket(
        unit_info=pd.DataFrame({"unit": units, "region": "IN"}), market_regions=["IN"]
    )
    market.set_unit_volume_bids(pd.DataFrame(steps / 100, columns=bands).assign(unit=units))
    market.set_unit_price_bids(pd.DataFrame(prices / 100, columns=bands).assign(unit=units))
    market.set_demand_constraints(pd.DataFrame({"region": ["IN"], "demand": [float(NEED_MW)]}))
    market.dispatch()
    return float(market.get_energy_prices()["price"].iloc[0])


def one_block():
    prices, steps = random_bids(0)
    book, regions = (
        Book(prices.ravel(), steps.ravel(), np.arange(prices.size)),
        np.arange(prices.size) // STEPS % 5,
    )

    def ours(network=None):
        return clear_areas(book, regions, Direction.UP, NEED_MW * 100, network)

    ours_ms = median_ms(ours, 200)
    report("One block of 5,000 bids", f"{ours_ms:.2f} ms", "under 3 ms", ours_ms < 3)
    tight = Network(
        (50, 20, 20, 9, 1), {(a, b): 5000 for a in range(5) for b in range(5) if a != b}
    )
    report(
        "  with congestion",
        f"{median_ms(lambda: ours(tight), 50):.2f} ms, in {len(ours(tight).areas)} areas",
    )
    try:
        agree = abs(nempy_price(prices, steps) - ours().areas[0].marginal_paise / 100) < 0.01
    except ImportError:
        report("  nempy", "not installed, so the ratio is not measured")
        return
    theirs_ms = median_ms(lambda: nempy_price(prices, steps), 5)
    figure = f"{theirs_ms:.0f} ms, {theirs_ms / ours_ms:.0f} times ours"
    figure += "; the prices agree" if agree else "; the prices DIFFER"
    report("  nempy 3.0.3, a general LP", figure, "100 times", agree and theirs_ms >= 100 * ours_ms)


def whole_day():
    with suite(ist("2026-08-16T08:00")) as running:
        history = days_from(DELIVERY - 8 * DAY, DELIVERY - 2 * DAY)
        enter_biases(running.api, history[0])
        areas = {region: region_schedule_mw(region) for region in Region} | {
            s.id: s.schedule_mw for s in STATES
        }
        schedules = [
            {
                "area": area,
                "date": day,
                "includes_tras": False,
                "components": {"contracts": mw.tolist()},
            }
            for day in history
            for area, mw in areas.items()
        ]
        running.client("ace").post("/v1/schedules", {"schedules": schedules})
        for day in history:
            send_history(running.api, 1, day)
        for n in range(BIDDERS):
            register(running, f"p{n}", region=list(Region)[n % 5], sras_from=None)
        running.clock.advance_to(ist("2026-08-16T10:00"))
        running.api.settle()
        batches = []
        for first in range(1, 97, 8):
            bids = [
                {
                    "id": f"{block}.{n}",
                    "provider": f"p{n // STEPS}",
                    "direction": "up",
                    "first_block": block,
                    "price_rs_per_mwh": f"{paise / 100:.2f}",
                    "quantity_mw": steps / 100,
                }
                for block in range(first, first + 8)
                for n, (paise, steps) in enumerate(
                    zip(*(a.ravel().tolist() for a in random_bids(block)), strict=True)
                )
            ]
            batches.append(json.dumps({"bids": bids}))
        with (
            httpx.Client(timeout=300, trust_env=False) as http,
            measured(running, "dispatch") as bidding,
        ):
            for n, batch in enumerate(batches):
                own = running.client("dispatch", "exchange", f"x{n % 3}")
                headers = {
                    "Authorization": f"Bearer {own.token}",
                    "Content-Type": "application/json",
                }
                url = f"{own.url}/v1/tras/auctions/dam-{DELIVERY}/bids"
                http.post(url, content=batch, headers=headers).raise_for_status()
        exchange, path = (
            running.client("dispatch", "exchange", "x0"),
            f"/v1/tras/auctions/dam-{DELIVERY}/results",
        )
        with measured(running, "dispatch") as clearing:
            running.clock.advance_to(ist("2026-08-16T11:00"))
            while (reply := exchange.send("GET", path)).status_code == 404:
                time.sleep(0.1)
        assert min(block["cleared_mw"] for block in reply.json()["blocks"][::2]) >= NEED_MW
    figure = f"{clearing.seconds:.1f} s from gate closure to published results"
    report("A day of 480,000 bids", figure, "under 10 s", clearing.seconds < 10)
    report(
        "  submitting them, in 12 batches one after another",
        f"{bidding.seconds:.1f} s",
        "under 8 s",
        bidding.seconds < 8,
    )


def main():
    one_block()
    whole_day()


if __name__ == "__main__":
    main()
