"""`sahayak backtest`, and the outlier rule and the calibrated method under it."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from sahayak_reserves.domain.calibrated import ALL_INDIA, History
from sahayak_shared.blocks import day_start_ms
from sahayak_shared.contracts.ace import AceMethod
from sahayak_shared.contracts.base import Direction
from sahayak_shared.rules.books import load_rules
from sahayak_shared.series.ace_figures import judge, method_of
from sahayak_shared.series.frames import Frame
from tests.helpers import EXAMPLES, real_file, sahayak

RULES = load_rules().latest
EXAMPLE = EXAMPLES / "backtest.csv"


def calm(count=2000):
    """Scans of 4 s, with a robust sigma of 74 MW."""
    return day_start_ms(date(2026, 8, 17)) + 4000 * np.arange(count), np.resize(
        [-100.0, -50, 0, 50, 100], count
    )


def dropped(at_ms, ace_mw, outliers=None, peak_mw=None):
    runs = judge(at_ms, ace_mw, method_of(RULES, outliers), peak_mw).runs()[1]
    return [(run.samples, run.extreme_mw, run.cause) for run in runs]


def test_a_trip_stays_and_a_fault_goes_though_robust_drops_both():
    at_ms, ace_mw = calm()
    ace_mw[100:200], ace_mw[1000:1100] = np.linspace(-1500, -15, 100), -2000
    assert dropped(at_ms, ace_mw) == [(100, -2000, "step")]
    assert dropped(at_ms, ace_mw, "robust") == [(51, -1500, "robust"), (100, -2000, "robust")]
    assert dropped(at_ms, ace_mw, peak_mw=1460)[0] == (3, -1500, "peak_demand")
    assert dropped(at_ms, ace_mw, "none", peak_mw=1460) == []


def test_a_gap_or_the_windows_end_is_a_step_and_one_lost_scan_is_not():
    at_ms, ace_mw = calm()
    ace_mw[100:200], ace_mw[-5:] = np.linspace(-1500, -15, 100), 900
    later = np.arange(len(at_ms)) >= 110
    assert dropped(at_ms + 4000 * later, ace_mw) == [(5, 900, "step")]
    assert dropped(at_ms + 600_000 * later, ace_mw) == [(10, -1500, "step"), (5, 900, "step")]


def test_a_result_stored_before_the_step_rule_names_the_rule_that_made_it():
    stored = {"percentile": 99, "percentile_method": "same_sign"}
    assert [AceMethod(**stored, outlier_sigmas=s).outliers for s in (10, None)] == [
        "robust",
        "none",
    ]


@pytest.fixture(scope="module")
def example():
    samples = pd.read_csv(EXAMPLE, skiprows=1, parse_dates=["time"])
    samples["block"] = samples.index % 96
    return samples, sahayak("backtest", EXAMPLE, "--json").json


def sized(found, method, day):
    return next(each for each in found["days"] if (each["method"], each["date"]) == (method, day))


def test_each_method_matches_an_independent_calculation(example):
    samples, found = example
    assert found["days"][0]["date"] == "2026-06-30"
    assert [run["samples"] for run in found["dropped_runs"]] == [4]
    known = samples[(samples.time < "2026-07-09") & (samples.ace_mw < 0) & (samples.ace_mw > -3000)]
    age = (pd.Timestamp("2026-07-08") - known.time.dt.floor("D")).dt.days
    for block in (0, 40, 95):
        week = -known.ace_mw[(age < 7) & (known.block == block)]
        official = sized(found, "official", "2026-07-10")["up_mw"][block]
        assert official == pytest.approx(np.percentile(week, 99) if len(week) else 0)
        apart = np.minimum((known.block - block) % 96, (block - known.block) % 96)
        weights = 0.5 ** (age / 30) * np.maximum(0.2, 1 - apart / 10)
        exact = np.percentile(-known.ace_mw, 99, weights=weights, method="inverted_cdf")
        assert exact <= sized(found, "calibrated", "2026-07-10")["up_mw"][block] <= 1.01 * exact


def test_coverage_and_loss_are_over_the_samples_of_that_sign_without_outliers(example):
    samples, found = example
    held = np.ravel([day["up_mw"] for day in found["days"] if day["method"] == "calibrated"])
    need = -samples.ace_mw.to_numpy()[29 * 96 :]
    short = (need - held)[(need > 0) & (need < 3000)]
    up = next(m for m in found["methods"] if (m["method"], m["direction"]) == ("calibrated", "up"))
    expected = [100 * np.mean(short <= 0), held.mean(), np.mean(short * (0.99 - (short < 0)))]
    assert [up["coverage_pct"], up["mean_mw"], up["pinball_mw"]] == pytest.approx(expected)


def test_no_day_rests_on_data_after_d_minus_2(example, tmp_path):
    samples, found = example
    changed = samples.assign(
        ace_mw=samples.ace_mw.where(samples.time < "2026-07-06", 9 * samples.ace_mw)
    )
    changed[["time", "ace_mw"]].to_csv(tmp_path / "ace.csv", index=False)
    again = sahayak("backtest", tmp_path / "ace.csv", "--json", "--plot", tmp_path / "p.html").json
    same = {
        was["date"] for was, now in zip(found["days"], again["days"], strict=True) if was == now
    }
    differ = {
        was["date"] for was, now in zip(found["days"], again["days"], strict=True) if was != now
    }
    assert (min(same), min(differ)) == ("2026-06-30", "2026-07-08")
    assert "dropped as outliers" in (tmp_path / "p.html").read_text()


def test_a_short_file_is_refused_and_a_coarse_one_gets_a_warning(tmp_path):
    (tmp_path / "short.csv").write_text("".join(EXAMPLE.read_text().splitlines(True)[:900]))
    ran = sahayak("backtest", tmp_path / "short.csv")
    assert (ran.code, "which is 10 days; a backtest needs 30" in ran.err) == (2, True)
    assert "has a sample every 15 minutes" in sahayak("backtest", EXAMPLE).err


def test_all_india_is_sized_on_the_summed_ace():
    history = History(method_of(RULES), RULES.reserves, {"NR": None, "WR": None})
    swing = np.resize([-1.0, 1.0], 1440)
    for day in (date(2026, 8, 1) + timedelta(n) for n in range(3)):
        at_ms = day_start_ms(day) + 60_000 * np.arange(1440)
        history.add(
            day, {a: Frame(at_ms, {"ace_mw": mw * swing}) for a, mw in (("NR", 500), ("WR", -300))}
        )
    figures = [set(history.calibrated_mw(area, Direction.UP)) for area in ("NR", "WR", ALL_INDIA)]
    assert figures == [{500}, {300}, {200}]


def test_germanys_real_deficits_stay_and_norways_day_long_fault_goes():
    germany, norway = (
        pd.read_csv(real_file(f"imbalance/{name}.csv.gz"), parse_dates=["time"])
        for name in ("germany-2019-15min", "norway-no1-2021-5min")
    )
    kept = [
        each[
            ~judge(
                each.time.to_numpy("datetime64[ms]").astype(int),
                each.ace_mw.to_numpy(),
                method_of(RULES),
            ).dropped
        ]
        for each in (germany, norway)
    ]
    assert round(kept[0].ace_mw.min()) == -7463
    assert not kept[1].time.between("2021-03-26 23:00", "2021-03-27 22:55").any()
