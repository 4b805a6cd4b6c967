"""What a plant's telemetry allows. Each unit is 500 MW at 400, with caps of 275 and 500."""

import math

import pytest

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.envelope import Exclusion, Terms, offer_of
from sahayak_dispatch.domain.sras.offers import Limit
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_shared.rules.books import load_rules
from tests.dispatch.live import unit

BATTERY = {
    "technology": "battery",
    "storage": {"energy_mwh": 100, "min_soc_pct": 10, "max_soc_pct": 90},
}
IDLE = {"ulsp_mw": 0, "actual_mw": 0, "cap_min_mw": -500, "soc_pct": 50, "cycles_today": 0}
ZONE = {"forbidden_from_mw": 420, "forbidden_to_mw": 460}


def offer(*units, terms=None, **plant):
    rating = {"capacity_mw": 500, "ramp_up_mw_per_min": 5, "ramp_down_mw_per_min": 6}
    names = [f"U{n + 1}" for n in range(len(units))]
    declared = Plant(
        **{"name": "x", "region": "WR", "technology": "thermal", **plant},
        units=[{"id": n, **rating} for n in names],
    )
    telemetry = PlantTelemetry(
        provider="x", units=[unit(n, **values) for n, values in zip(names, units, strict=True)]
    )
    return offer_of(declared, telemetry, Terms(200, **(terms or {})), load_rules().latest.sras)


@pytest.mark.parametrize(
    ("units", "more", "up", "down"),
    [
        ([{}, {}], {}, (200, Limit.CAP_MAX), (250, Limit.CAP_MIN)),
        ([{}, {"lr": 0}], {}, (100, Limit.CAP_MAX), (125, Limit.CAP_MIN)),
        ([{}, {"cb": 3, "ulsp_mw": 0}], {}, (100, Limit.CAP_MAX), (125, Limit.CAP_MIN)),
        (
            [{"distribution_factor": 0.8}, {"distribution_factor": 0.2}],
            {},
            (125, Limit.CAP_MAX),
            (156.25, Limit.CAP_MIN),
        ),
        (
            [{"flexible_up_mw": 20, "flexible_down_mw": 30}],
            {},
            (20, Limit.FLEXIBLE_LIMIT),
            (30, Limit.FLEXIBLE_LIMIT),
        ),
        (
            [{}],
            {"terms": {"max_mw": 410, "down_mw": 15}},
            (10, Limit.OPERATOR_LIMIT),
            (15, Limit.OPERATOR_LIMIT),
        ),
        (
            [{**ZONE, "cap_max_mw": 450}],
            {"technology": "hydro"},
            (20, Limit.FORBIDDEN_ZONE),
            (125, Limit.CAP_MIN),
        ),
        # 1% of 100 MWh is left, which lasts two minutes at 30 MW.
        ([{**IDLE, "soc_pct": 11}], BATTERY, (30, Limit.STATE_OF_CHARGE), (500, Limit.CAP_MIN)),
        ([{**IDLE, "soc_pct": 91}], BATTERY, (500, Limit.CAP_MAX), (0, Limit.STATE_OF_CHARGE)),
        ([{**IDLE, "cycles_today": 2}], BATTERY, (0, Limit.DAILY_CYCLES), (0, Limit.DAILY_CYCLES)),
        (
            [{"cap_max_mw": 400, "cap_min_mw": 0}],
            {"technology": "solar"},
            (0, Limit.CAP_MAX),
            (360, Limit.CURTAILMENT),
        ),
        (
            [{"cap_max_mw": 400, "max_curtailment_mw": 25}],
            {"technology": "solar"},
            (0, Limit.CAP_MAX),
            (25, Limit.CURTAILMENT),
        ),
    ],
)
def test_the_tightest_limit_sets_the_reserve_and_is_named(units, more, up, down):
    found = offer(*units, **more)
    assert ((found.up_mw, found.up_limit), (found.down_mw, found.down_limit)) == (up, down)


def test_the_unit_with_the_largest_factor_sets_the_ramp():
    found = offer({"distribution_factor": 0.8}, {"distribution_factor": 0.2})
    assert (found.ramp_up_mw_per_min, found.ramp_down_mw_per_min) == (6.25, 7.5)


def test_units_zones_become_zones_of_the_plants_delta_p():
    assert offer(ZONE, {**ZONE, "ulsp_mw": 390}, technology="hydro").forbidden_mw == ((40, 140),)
    inside = offer({**ZONE, "ulsp_mw": 440, "cap_max_mw": 450}, technology="hydro")
    assert (inside.up_mw, inside.forbidden_mw) == (0, ((-20, math.inf),))


@pytest.mark.parametrize(
    ("units", "more", "why"),
    [
        ([{"lr": 0}, {"cb": 1}], {}, Exclusion.LOCAL),
        ([{"cap_max_mw": 5000}], {}, Exclusion.IMPOSSIBLE_TELEMETRY),
        # The plant would take 400 MW off the set point for a unit that we had left out of it.
        ([{}, {"cb": 0}], {}, Exclusion.IMPOSSIBLE_TELEMETRY),
        ([{}, {"cb": 1}], {}, Exclusion.IMPOSSIBLE_TELEMETRY),
        ([{"ulsp_mw": 100}], {}, Exclusion.IMPOSSIBLE_TELEMETRY),
        (
            [{"distribution_factor": 0.5}, {"distribution_factor": 0.4}],
            {},
            Exclusion.IMPOSSIBLE_TELEMETRY,
        ),
        ([{**IDLE, "soc_pct": None}], BATTERY, Exclusion.IMPOSSIBLE_TELEMETRY),
    ],
)
def test_a_plant_that_cannot_be_controlled_says_why(units, more, why):
    assert offer(*units, **more) is why
