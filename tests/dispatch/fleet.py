"""Putting simulated providers, their telemetry and their TRAS into a running dispatch service."""

from datetime import date, timedelta
from functools import cache

import numpy as np

from sahayak_dispatch.domain.tras.gates import auction_by_id
from sahayak_shared.blocks import day_start_ms
from sahayak_shared.contracts.base import BlockQuantity, Market
from sahayak_shared.contracts.reserves import Requirement
from sahayak_shared.errors import NotFound
from sahayak_shared.rules.books import load_rules
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_sim.demo.setting_up import qualify
from tests.shared.toy import toy

READY = {
    "two_way_link": True,
    "agc_enabled": True,
    "metered": True,
    "responds_within_s": 20,
    "sustains_min": 60,
}


def as_date(day):
    return date.fromisoformat(day) if isinstance(day, str) else day


def register(suite, provider, *, units=1, unit_mw=500, ramp=10, charges=None, **details):
    """A thermal plant in WR, under AGC since 1 August 2026, with units U1, U2 and so on."""
    unit = {"capacity_mw": unit_mw, "ramp_up_mw_per_min": ramp, "ramp_down_mw_per_min": ramp}
    charges = charges or {"2026-07-16": "250"}
    body = {
        "name": f"Simulated {provider}",
        "region": "WR",
        "technology": "thermal",
        "sras_from": "2026-08-01",
        "units": [{"id": f"U{n + 1}", **unit} for n in range(units)],
        "charges": [{"effective_from": d, "charge_paise_per_kwh": c} for d, c in charges.items()],
        "readiness": READY,
        **details,
    }
    return suite.client("dispatch").put(f"/v1/providers/{provider}", body)


def schedule(suite, provider, day, schedule_mw, declared_mw, **more):
    """Each is one figure for the whole day, or 96."""
    item = {
        "provider": provider,
        "date": day,
        "schedule_mw": np.broadcast_to(schedule_mw, 96).tolist(),
        "declared_capacity_mw": np.broadcast_to(declared_mw, 96).tolist(),
        **more,
    }
    return suite.client("dispatch").post("/v1/provider-schedules", {"schedules": [item]})


def _frame(day, step_s, columns, first=0):
    count = max(np.size(values) for values in columns.values())
    count = count if count > 1 else 86_400 // step_s
    at_ms = day_start_ms(as_date(day)) + 1000 * step_s * np.arange(first, first + count)
    return Frame(at_ms, {n: np.broadcast_to(v, count).astype(float) for n, v in columns.items()})


def load_unit(
    suite, provider, day, *, unit="U1", step_s=300, first=0, correction_reason=None, **columns
):
    """Samples from the day's start; each column is a figure or an array. The clock must be later."""
    frame = _frame(day, step_s, {"cb": 2, "lr": 1, **columns}, first)
    content = to_arrow({(provider, unit): frame}, ["provider", "unit"], list(frame.columns))
    client = suite.client("dispatch")
    return client.post("/v1/unit-samples", content, correction_reason=correction_reason)


def load_ex_bus(suite, provider, day, *, step_s=900, **columns):
    frame = _frame(day, step_s, columns)
    content = to_arrow({(provider,): frame}, ["provider"], list(frame.columns))
    return suite.client("dispatch").post("/v1/ex-bus-samples", content)


def fixed_requirement(up_mw, down_mw, markets=(Market.DAY_AHEAD,), age=timedelta(days=30)):
    """Stands in for reserves where a test needs a chosen quantity and not a week of ACE."""
    return toy("reserves", routers=[_requirement_router(up_mw, down_mw, tuple(markets), age)])


@cache
def _requirement_router(up_mw, down_mw, markets, age):
    router = guarded_router("requirement")

    @router.get(
        "/tras/requirements/{date}",
        summary="Requirement",
        dependencies=allow("service", "exchange"),
    )
    async def requirement(work: CurrentWork, date: DayPath, market: Market) -> Requirement:
        if market not in markets:
            raise NotFound("nothing is published")
        return Requirement(
            date=date,
            market=market,
            revision=1,
            published_at=work.now - age,
            blocks=[BlockQuantity(block=n, up_mw=up_mw, down_mw=down_mw) for n in range(1, 97)],
        )

    return router


def bid(id, provider, price, quantity_mw, direction="up", blocks=(1, 96)):
    return {
        "id": id,
        "provider": provider,
        "direction": direction,
        "first_block": blocks[0],
        "last_block": blocks[1],
        "price_rs_per_mwh": str(price),
        "quantity_mw": quantity_mw,
    }


def run_auction(suite, auction_id, bids, exchange="sim-x1"):
    """Move the clock to the gate's opening, bid, and move it to the close, when it clears."""
    auction = auction_by_id(auction_id, load_rules())
    suite.advance(auction.opens_at)
    path = f"/v1/tras/auctions/{auction_id}"
    suite.client("dispatch", "exchange", exchange).post(f"{path}/bids", {"bids": bids})
    suite.advance(auction.closes_at)
    return suite.client("dispatch").get(f"{path}/results")


def instruct(suite, id, quantity_mw, starts_at=None, direction="up", region="WR", **more):
    """`starts_at` is IST text such as "2026-08-17T10:00", at least 15 minutes from the clock."""
    body = {
        "region": region,
        "direction": direction,
        "quantity_mw": quantity_mw,
        "starts_at": starts_at and f"{starts_at}:00+05:30",
        "reason": "A simulated trip",
        **more,
    }
    return suite.client("dispatch").put(f"/v1/tras/instructions/{id}", body)


def enrol(suite, provider, **details):
    """Register a plant, with all that it needs to get a signal."""
    register(suite, provider, **details)
    qualify(suite.client("dispatch"), provider, date(2026, 8, 1), intra_state="state" in details)
