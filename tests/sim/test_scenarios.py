import pytest

from sahayak_sim.fleet import FLEET, national_fleet
from sahayak_sim.plants import SimPlant
from tests.helpers import EXAMPLES, sahayak


def simulate(tmp_path, *arguments):
    return sahayak("simulate", *arguments, "--plot", tmp_path / "plot.html", "--json").json


def test_the_national_fleet_is_85_plants_and_219_units():
    assert (len(national_fleet()), sum(spec.units for spec in national_fleet())) == (85, 219)


def test_losing_1500_mw_with_agc_off_settles_where_the_models_frequency_response_says(tmp_path):
    # 1500 / 16,667 MW/Hz. That response was taken from 11 June 2021, so this is no check against it.
    result = simulate(tmp_path, "generation-loss", "--no-agc")
    assert result["final_hz"] == pytest.approx(50 - 0.09, abs=0.001)
    assert (result["settled_after_min"], result["travel_mw_per_min"]) == (None, 0)
    page = (tmp_path / "plot.html").read_text()
    assert "Simulated generation-loss" in page
    assert "<script src" not in page


@pytest.mark.parametrize("scenario", ["generation-loss", "load-throw-off", "link-loss"])
def test_agc_restores_the_frequency_without_overshoot(tmp_path, scenario):
    result = simulate(tmp_path, scenario)
    assert result["final_hz"] == pytest.approx(50, abs=0.002)
    assert result["overshoot_pct"] < 10
    assert result["ramp_limited_min"] < result["settled_after_min"] < 15


def test_a_bad_tuning_shows_as_hunting_on_the_users_own_fleet(tmp_path):
    own = ("--fleet", EXAMPLES / "allocate.csv", "--size-mw", 200, "--with-noise")
    calm = simulate(tmp_path, *own)
    assert simulate(tmp_path, *own) == calm
    hunting = simulate(
        tmp_path, *own, "--gain", 3, "--integral-s", 8, "--anticipation", 0, "--backlash-s", 0
    )
    assert hunting["travel_mw_per_min"] > 2 * calm["travel_mw_per_min"]
    assert sahayak("simulate", "--gain", 99).code == 2


def test_a_simulated_plant_follows_annexure_v_part_d():
    plant = SimPlant(FLEET[0])  # Two units of 660 MW, each at 528.
    first, second = plant.units
    plant.step(1056 + 40)
    assert (first.delta_p_mw, second.delta_p_mw) == (20, 20)
    second.remote = False
    plant.redistribute()
    plant.step(1056 + 200)
    # The unit in Remote takes it all, up to its Cap_Max. The other withdraws 1% of 660 a minute.
    assert (first.delta_p_mw, second.delta_p_mw) == (132, pytest.approx(20 - 0.44))
    plant.step(None)
    assert first.delta_p_mw == pytest.approx(132 - 0.44)
    local = plant.telemetry().units[1]
    assert (local.cap_max_mw, local.cap_min_mw, local.distribution_factor) == (528, 528, 0)
