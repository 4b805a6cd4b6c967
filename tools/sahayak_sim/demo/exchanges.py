"""Three simulated exchanges, bidding their members' spare capacity."""

from collections.abc import Callable, Collection
from datetime import date
from typing import Any

from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.dispatch import Technology
from sahayak_shared.units import RS_PER_MWH_PER_PAISA_PER_KWH
from sahayak_sim.api import SuiteApi
from sahayak_sim.fleet import EXCHANGES, FLEET
from sahayak_sim.plants import PlantSpec
from sahayak_sim.weather import daily_shape, generator, plant_schedule_mw

_RUN_BLOCKS = 16
_STEP_MARKUPS = (1.1, 1.35, 1.7)
_DOWN_DISCOUNTS = (0.8, 0.5)
_REAL_TIME_SHARE = 0.08

Bid = dict[str, Any]


def _bids_of(spec: PlantSpec, seed: int, day: date) -> list[Bid]:
    rng = generator(seed, day, 3, FLEET.index(spec))
    schedule_mw, tightness = plant_schedule_mw(spec), daily_shape(BLOCKS_PER_DAY)
    cost = spec.charge_paise_per_kwh * RS_PER_MWH_PER_PAISA_PER_KWH
    cap = 20_000 if spec.technology is Technology.GAS else 10_000
    bids: list[Bid] = []
    for first in range(0, BLOCKS_PER_DAY, _RUN_BLOCKS):
        run = slice(first, first + _RUN_BLOCKS)
        scarcity = 1 + 0.25 * tightness[run].mean()
        # The rest is kept back for AGC, and for real time.
        up_mw = (0.5 if spec.under_agc else 0.85) * (spec.ex_bus_mw - max(schedule_mw[run]))
        down_mw = (0.25 if spec.under_agc else 0.8) * (
            min(schedule_mw[run]) - spec.minimum * spec.ex_bus_mw
        )
        steps = [("up", up_mw / len(_STEP_MARKUPS), m * scarcity) for m in _STEP_MARKUPS]
        steps += [("down", down_mw / len(_DOWN_DISCOUNTS), d) for d in _DOWN_DISCOUNTS]
        bids += [
            {
                "id": f"{spec.id}.{first + 1}.{direction}{number}",
                "provider": spec.id,
                "direction": direction,
                "first_block": first + 1,
                "last_block": first + _RUN_BLOCKS,
                "price_rs_per_mwh": str(min(round(cost * factor * rng.uniform(0.95, 1.05)), cap)),
                "quantity_mw": int(quantity_mw),
            }
            for number, (direction, quantity_mw, factor) in enumerate(steps, start=1)
            if quantity_mw >= 1
        ]
    return bids


def _submit(api: SuiteApi, auction: str, bids_of: Callable[[PlantSpec], list[Bid]]) -> None:
    for exchange in EXCHANGES:
        bids = [bid for spec in FLEET if spec.exchange == exchange for bid in bids_of(spec)]
        client = api.client("dispatch", Role.EXCHANGE, exchange)
        client.post(f"/v1/tras/auctions/{auction}/bids", {"bids": bids})


def bid_day_ahead(api: SuiteApi, seed: int, day: date) -> None:
    _submit(api, f"dam-{day}", lambda spec: _bids_of(spec, seed, day))


def bid_real_time(api: SuiteApi, seed: int, auction: Auction, but: Collection[str] = ()) -> None:
    """A little of what was kept back from the day-ahead market, at the same prices."""
    blocks = {"first_block": auction.first_block, "last_block": auction.last_block}

    def bids_of(spec: PlantSpec) -> list[Bid]:
        return [
            bid | blocks | {"quantity_mw": round(bid["quantity_mw"] * _REAL_TIME_SHARE, 2)}
            for bid in _bids_of(spec, seed, auction.date)
            if bid["first_block"] <= auction.first_block <= bid["last_block"] and spec.id not in but
        ]

    _submit(api, auction.id, bids_of)
