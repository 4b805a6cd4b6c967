"""`simulate replay` and `simulate tune`, and the terms that they brought to the controller."""

from datetime import date

import numpy as np
import pytest

from sahayak_dispatch.domain.sras.pid import STARTING_TUNING, Pid, Tuning, regulate
from sahayak_shared.rules.books import load_rules
from sahayak_sim.closed_loop import ClosedLoop
from sahayak_sim.demo.blocks import BlockLoop
from sahayak_sim.fleet import FLEET, national_fleet
from sahayak_sim.replay import Replay, amplification, run
from sahayak_sim.scenarios import Kind, Scenario, outcome
from sahayak_sim.scenarios import run as run_scenario
from sahayak_sim.weather import imbalance_mw
from sahayak_sim.world import World
from tests.helpers import EXAMPLES, sahayak

RULES = load_rules().latest.sras
WESTERN = [spec for spec in national_fleet() if spec.region == "WR"]
OWN = ("--imbalance", EXAMPLES / "imbalance.csv")


def simulate(tmp_path, *arguments):
    return sahayak("simulate", *arguments, "--plot", tmp_path / "plot.html", "--json")


def test_a_tuning_and_a_cycle_that_were_stored_without_the_new_terms_control_as_they_did():
    stored = Tuning.model_validate(
        {"gain": 1, "integral_s": 40, "derivative_s": 0, "smoothing_s": 16}
    )
    pid = regulate(Pid(50.0, 100.0, 120.0), 80, 200, stored, 4)
    # The integral goes a tenth of the way to what is sent, and the need a fifth of the way to 80 + 110.
    assert pid[:3] == pytest.approx((80, 110, 134))
    assert regulate(pid, 80, 300, stored, 4)[:3] == pytest.approx((80, 129, 149))


def test_the_backlash_leaves_no_lasting_error_and_travel_is_the_distance_moved():
    replayed = run(Replay(np.full(450, -1000.0), WESTERN, RULES), STARTING_TUNING)
    assert abs(replayed.ace_mw[-1]) <= RULES.dead_band_mw
    assert 990 <= 30 * replayed.travel_mw_per_min <= 1250


def test_the_replay_agrees_with_the_five_region_grid_and_recovery_has_not_slowed(tmp_path):
    found = simulate(tmp_path, "replay", *OWN).json
    old, new = (
        outcome(s, run_scenario(s, RULES)).settled_after_min
        for s in (
            Scenario(Kind.GENERATION_LOSS, national_fleet(), tuning=t)
            for t in (Tuning(), STARTING_TUNING)
        )
    )
    assert found["loss_settled_after_min"] == pytest.approx(new, abs=0.3)
    assert new <= old
    minutes_mw = np.loadtxt(OWN[1], delimiter=",", skiprows=2, usecols=1)
    scans_mw = np.interp(np.arange(179 * 15 + 1) / 15, np.arange(180), minutes_mw)
    assert found["rms_off_mw"] == pytest.approx(np.sqrt(np.mean(scans_mw**2)))
    (tmp_path / "old.json").write_text("{}")
    before = simulate(tmp_path, "replay", *OWN, "--tuning", tmp_path / "old.json").json
    assert found["rms_on_mw"] < before["rms_on_mw"] < found["rms_off_mw"] / 2


def test_amplification_finds_the_period_that_grew():
    slow, fast = (np.sin(2 * np.pi * np.arange(1800) * 4 / period_s) for period_s in (360, 60))
    bands = amplification(1.6 * slow + 0.5 * fast, slow + fast)
    assert sorted(bands.values()) == pytest.approx([0.5, 1.6])
    assert max(bands, key=bands.get) == pytest.approx(6, rel=0.1)


def test_the_search_calms_a_slow_fleet_that_hunts(tmp_path):
    slow = ("--plant-lag-s", 90, "--telemetry-delay-s", 32)
    found = simulate(tmp_path, "tune", *OWN, *slow, "--trials", 20).json
    present, recommended = found["present"], found["recommended"]
    assert recommended["amplification"] < present["amplification"]
    assert recommended["rms_on_mw"] < present["rms_on_mw"]
    rms_mw = [trial["rms_on_mw"] for trial in found["frontier"]]
    assert (len(found["trials"]), rms_mw) == (20, sorted(rms_mw, reverse=True))


def test_the_search_says_so_when_it_finds_nothing_better(tmp_path):
    said = sahayak("simulate", "tune", *OWN, "--trials", 2, "--plot", tmp_path / "plot.html").out
    assert "No trial beat the present one" in said


def test_a_replay_takes_the_options_that_the_readers_refusals_name(tmp_path):
    rows = [line.split(",") for line in OWN[1].read_text().splitlines()[2:]]
    in_kw = "".join(f"{time},{float(mw) * 1000}\n" for time, mw in rows)
    (file := tmp_path / "kw.csv").write_text(f"Stamp,ACE (kW)\n{in_kw}")
    given = ("replay", "--imbalance", file, "--time-column", "Stamp")
    assert "convert-units option" in simulate(tmp_path, *given).err
    converted = simulate(tmp_path, *given, "--convert-units").json
    assert converted == simulate(tmp_path, "replay", *OWN).json
    assert "--sheet: does not apply" in simulate(tmp_path, "noise", "--sheet", "Log").err


def test_a_flag_that_would_be_ignored_is_refused(tmp_path):
    for arguments in (["replay"], ["noise", *OWN], ["replay", *OWN, "--with-noise"]):
        assert simulate(tmp_path, *arguments).code == 2
    for arguments in (
        ["noise", "--column", "a=b"],
        ["noise", "--month-first"],
        ["noise", "--convert-units"],
        ["replay", *OWN, "--trials", 5],
        ["replay", *OWN, "--size-mw", 900],
    ):
        assert "does not apply" in simulate(tmp_path, *arguments).err
    month = simulate(tmp_path, "replay", "--imbalance", EXAMPLES / "backtest.csv")
    assert "give from 10 minutes to 31 days" in month.err


def test_the_demos_block_loop_agrees_with_the_loop_that_steps_every_unit():
    surplus_mw, worlds = imbalance_mw(1, date(2026, 8, 17))[:, :225], (World(FLEET), World(FLEET))
    fast = BlockLoop(worlds[0], RULES, STARTING_TUNING).run(surplus_mw)
    slow, sras_mw = ClosedLoop(worlds[1], RULES, STARTING_TUNING, 4), []
    for scan_mw in surplus_mw.T.tolist():
        slow.step(scan_mw)
        sras_mw.append(slow.ex_bus_sras_mw())
    assert np.std(fast.ex_bus_sras_mw - sras_mw) < 0.1 * np.std(sras_mw)
