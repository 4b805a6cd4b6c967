"""Simulated plants with known faults, driven by a simulated regulation signal and by a real one."""

import csv
import math
from functools import cache, partial

import numpy as np
import pytest

from sahayak_performance.domain.diagnosis import diagnose
from sahayak_shared.rules.books import load_rules
from sahayak_shared.series.frames import Frame
from tests.helpers import EXAMPLES, sahayak

RULES = load_rules().latest


@cache
def signal_mw(file):
    """Eight hours at 2 s, scaled to 40 MW. The real one is from GMLC-1-4-2/battery_interface."""
    rows = list(csv.reader(file.read_text().splitlines()))
    return 40 * np.array([float(row[1]) for row in rows[1:14401]])


@pytest.fixture
def plant(source):
    return partial(following, signal_mw(source("regulation-signal-2s-2017-08.csv")))


def following(
    asked_mw, delay_s=0, lag_s=10, up=1.0, down=1.0, most_up_mw=99, most_down_mw=99, noise_mw=0.5
):
    """It runs at 2 s and is seen at 4 s, so it is not the very model that is fitted."""
    response_mw, gave_mw = 0, []
    for mw in [0] * (delay_s // 2) + asked_mw.tolist():
        target_mw = min(up * mw, most_up_mw) if mw > 0 else max(down * mw, -most_down_mw)
        gave_mw.append(response_mw)
        response_mw += (target_mw - response_mw) * (1 - math.exp(-2 / lag_s))
    noise = np.random.default_rng(7).normal(0, noise_mw, 7200)
    columns = {"rulsp_mw": 400, "ulsp_mw": np.nan, "rgmo_mw": 3, "cb": 2, "lr": 1}
    return Frame(
        4000 * np.arange(7200),
        {
            "actual_mw": 403 + np.array(gave_mw[:14400:2]) + noise,
            "delta_p_mw": asked_mw[::2].copy(),
            **{name: np.full(7200, value, float) for name, value in columns.items()},
        },
    )


@pytest.mark.parametrize(
    ("fault", "in_time", "said"),
    [
        ({}, True, "No fault"),
        ({"delay_s": 20}, True, "No fault"),
        ({"delay_s": 46, "lag_s": 25}, False, "must within 30 s"),
        ({"lag_s": 400}, False, "Look for a filter"),
        ({"up": 0.6, "down": 0.6}, True, "delivers 60% of what"),
        ({"up": 1.2, "down": 1.2}, True, "delivers 120% of what"),
        ({"up": 0.9, "down": 0.4}, True, "90% of an Up call, but 40%"),
        ({"most_up_mw": 15}, True, "Up is clipped"),
        ({"most_up_mw": 12, "most_down_mw": 12}, True, "Up is clipped"),
        ({"delay_s": 90, "lag_s": 60, "up": 0.7, "most_down_mw": 20}, False, "Down is clipped"),
    ],
)
def test_a_known_fault_is_recovered(plant, fault, in_time, said):
    found = diagnose([plant(**fault)], RULES)
    assert found.delay_s == pytest.approx(fault.get("delay_s", 0), abs=5)
    assert found.lag_s == pytest.approx(fault.get("lag_s", 10), rel=0.1, abs=3)
    for name, side in (("up", found.up), ("down", found.down)):
        assert side.gain == pytest.approx(fault.get(name, 1), abs=0.03)
        assert side.clipped_at_mw == pytest.approx(fault.get(f"most_{name}_mw"), abs=0.5)
    assert found.starts_in_time is in_time
    assert said in " ".join(found.findings)


def test_gaps_spikes_and_a_spell_in_local_do_not_mislead(plant):
    unit = plant(delay_s=60, up=0.8, down=0.8)
    unit["actual_mw"][100::500] = 0
    unit["actual_mw"][3000:3600], unit["lr"][3000:3600] = 350, 0
    found = diagnose([unit.take(np.r_[:1000, 1300:7200])], RULES)
    assert (found.delay_s, found.gain) == (pytest.approx(60, abs=5), pytest.approx(0.8, abs=0.03))
    assert found.up.clipped_at_mw is found.down.clipped_at_mw is None


def test_no_figures_are_made_up_for_a_plant_that_is_deaf_idle_or_seen_too_seldom(plant):
    idle = plant()
    idle["delta_p_mw"][:] = 0
    cases = [[plant(up=0, down=0)], [idle], [plant().take(slice(None, None, 15))], []]
    assert [(r.verdict, r.delay_s) for r in (diagnose(units, RULES) for units in cases)] == [
        ("does_not_follow", None),
        ("not_called", None),
        ("too_little_data", None),
        ("too_little_data", None),
    ]


def test_the_command_finds_the_faults_that_were_put_into_its_sample():
    # 40 s late, then a lag of 20 s; 90% each way, and Up clipped at 18 MW.
    (day,) = sahayak("score", "diagnose", EXAMPLES / "score-diagnose.csv", "--json").json["days"]
    found = (day["delay_s"], day["lag_s"], day["gain"], day["up"]["clipped_at_mw"])
    assert found == pytest.approx((40, 20, 0.9, 18), rel=0.05)
    assert (day["starts_in_time"], day["down"]["clipped_at_mw"]) == (False, None)
