"""The demo's plants and exchanges. All are invented, and some are poor on purpose."""

import re
from dataclasses import replace
from typing import Any

from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_shared.areas import Region
from sahayak_shared.contracts.dispatch import Technology
from sahayak_shared.errors import BadInput
from sahayak_sim.plants import PlantSpec

EXCHANGES = ALPHA, BETA, GAMMA = ("sim-exchange-a", "sim-exchange-b", "sim-exchange-c")

_KINDS = {
    "coal": PlantSpec("", Region.NR, Technology.THERMAL, 2, 660, 1.5, 0, 0.8, 0.55, "6.25", True),
    "gas": PlantSpec(
        "",
        Region.NR,
        Technology.GAS,
        2,
        230,
        4,
        0,
        0.55,
        0.4,
        "2.75",
        lag_s=15,
        steam_to_gas_ratio="0.5",
    ),
    "hydro": PlantSpec("", Region.NR, Technology.HYDRO, 3, 250, 8, 0, 0.55, 0.1, "1", lag_s=12),
    "battery": PlantSpec(
        "", Region.NR, Technology.BATTERY, 1, 100, 60, 0, 0, -1, lag_s=2, storage_h=2
    ),
    "demand": PlantSpec(
        "", Region.NR, Technology.DEMAND_RESPONSE, 1, 200, 10, 0, 0, under_agc=False
    ),
}


def _plant(name: str, charge_paise_per_kwh: int, **differences: Any) -> PlantSpec:
    region, kind, _ = name.split("-")
    about: dict[str, Any] = {"id": f"sim-{name}", "region": Region(region.upper())}
    return replace(_KINDS[kind], **about, charge_paise_per_kwh=charge_paise_per_kwh, **differences)


_MERCHANT = {"section_62": False, "loading": 0.7, "ramp_pct_per_min": 2}

FLEET = (
    _plant("nr-coal-1", 172),
    _plant("nr-coal-2", 298, units=4, **_MERCHANT, gain=0.82, lag_s=60),
    _plant("nr-hydro-1", 215, units=6, exchange=ALPHA),
    _plant("nr-gas-1", 890, units=3, exchange=BETA),
    _plant("nr-demand-1", 640, gain=0.7, exchange=GAMMA),
    _plant("wr-coal-1", 138, units=4, unit_mw=800, loading=0.76, ramp_pct_per_min=2.5),
    _plant("wr-coal-2", 241, units=3, **_MERCHANT, gain=0.66, lag_s=50, delay_s=20),
    _plant("wr-coal-3", 326, units=5, unit_mw=800, **_MERCHANT | {"loading": 0.74}, exchange=ALPHA),
    _plant("wr-coal-4", 289, unit_mw=500, **_MERCHANT, state="maharashtra", gain=0.9),
    _plant("wr-battery-1", 450),
    _plant("sr-coal-1", 305, units=6, unit_mw=800, **_MERCHANT | {"loading": 0.75}),
    _plant("sr-coal-2", 352, units=1, unit_mw=210, gain=0.04, lag_s=90),
    _plant("sr-hydro-1", 190, units=5, exchange=GAMMA),
    _plant(
        "sr-coal-3",
        410,
        units=8,
        unit_mw=800,
        **_MERCHANT | {"loading": 0.67},
        under_agc=False,
        exchange=BETA,
    ),
    _plant("er-coal-1", 156),
    _plant("er-coal-2", 232, units=1, unit_mw=210, gain=0),
    _plant("er-coal-3", 274, units=5, **_MERCHANT | {"loading": 0.73}, gain=0.88, exchange=GAMMA),
    _plant("er-hydro-1", 205, units=3, unit_mw=200, exchange=BETA),
    _plant("ner-gas-1", 395, unit_mw=180, section_62=True),
    _plant("ner-hydro-1", 160, units=2, unit_mw=150, gain=0.97, forbidden=(0.2, 0.35)),
)
REHEARSAL_PLANT = "sim-wr-coal-1"
"""Registered to ALPHA, which never bids it, so that all its room is there for a user to bid."""


def national_fleet(times: int = 1) -> list[PlantSpec]:
    """As large as India's fleet under AGC, 85 plants and 219 units, or several times that.

    All are coal units ramping at 1% a minute, with charges spread over the range that published
    accounts mostly show. WR's can ramp 1,500 MW in about 4.5 minutes.
    """
    sizes = {
        "nr": (24, 60, 500),
        "wr": (20, 56, 595),
        "sr": (16, 44, 500),
        "er": (17, 43, 500),
        "ner": (8, 16, 120),
    }
    return [
        _plant(
            f"{region}-coal-{copy * plants + n + 1}",
            130 + 200 * n // (plants - 1),
            units=units // plants + (n * 7 % plants < units % plants),
            unit_mw=unit_mw,
            ramp_pct_per_min=1,
            aux_pct="0",
        )
        for copy in range(times)
        for region, (plants, units, unit_mw) in sizes.items()
        for n in range(plants)
    ]


def plant_for(offer: Offer, region: Region) -> PlantSpec | None:
    """A one-unit plant with an offer's reserves, ramp and charge; None if it could never move."""
    range_mw = offer.up_mw + offer.down_mw
    if not range_mw or not offer.ramp_up_mw_per_min:
        return None
    if range_mw > 20_000 or offer.ramp_up_mw_per_min > 100_000:
        raise BadInput(f"{offer.provider} is larger than any plant")
    ramp_pct = 100 * offer.ramp_up_mw_per_min / range_mw
    name = f"sim-{re.sub('[^A-Za-z0-9]+', '-', offer.provider)[:50]}"
    charge, loading = round(offer.charge_paise_per_kwh), offer.down_mw / range_mw
    return PlantSpec(name, region, Technology.THERMAL, 1, range_mw, ramp_pct, charge, loading)
