"""The demo's plants and exchanges. All are invented, and some are poor on purpose."""

from dataclasses import replace
from typing import Any

from sahayak_shared.areas import Region
from sahayak_shared.contracts.dispatch import Technology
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
    "battery": PlantSpec("", Region.NR, Technology.BATTERY, 1, 100, 60, 0, 0, -1, lag_s=2),
    "demand": PlantSpec(
        "", Region.NR, Technology.DEMAND_RESPONSE, 1, 200, 10, 0, 0, under_agc=False
    ),
}


def _plant(name: str, charge_paise_per_kwh: int, **differences: Any) -> PlantSpec:
    region, kind, _ = name.split("-")
    about: dict[str, Any] = {"id": f"sim-{name}", "region": Region(region.upper())}
    return replace(_KINDS[kind], **about, charge_paise_per_kwh=charge_paise_per_kwh, **differences)


_MERCHANT = {"section_62": False, "loading": 0.66, "ramp_pct_per_min": 2}

FLEET = (
    _plant("nr-coal-1", 172),
    _plant("nr-coal-2", 298, gain=0.82, lag_s=60),
    _plant("nr-hydro-1", 215, exchange=ALPHA),
    _plant("nr-gas-1", 890, exchange=BETA),
    _plant("nr-demand-1", 640, gain=0.7, exchange=GAMMA),
    _plant("wr-coal-1", 138, unit_mw=800),
    _plant("wr-coal-2", 241, gain=0.66, lag_s=50, delay_s=20),
    _plant("wr-coal-3", 326, **_MERCHANT, exchange=ALPHA),
    _plant("wr-coal-4", 289, unit_mw=250, section_62=False, state="maharashtra", gain=0.9),
    _plant("wr-battery-1", 450),
    _plant("sr-coal-1", 305, unit_mw=800),
    _plant("sr-coal-2", 352, unit_mw=500, gain=0.12, lag_s=90),
    _plant("sr-hydro-1", 190, exchange=GAMMA),
    _plant("sr-coal-3", 410, units=4, **_MERCHANT, under_agc=False, exchange=BETA),
    _plant("er-coal-1", 156),
    _plant("er-coal-2", 232, unit_mw=500, gain=0.55, lag_s=45),
    _plant("er-coal-3", 274, **_MERCHANT, gain=0.88, exchange=GAMMA),
    _plant("er-hydro-1", 205, units=2, unit_mw=170, exchange=BETA),
    _plant("ner-gas-1", 395, unit_mw=120, section_62=True),
    _plant("ner-hydro-1", 160, units=2, unit_mw=75, gain=0.97),
)
