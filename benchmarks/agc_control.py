"""How AGC answers a loss and a day of noise, beside a plain PI that has no anti-windup."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.common import report
from sahayak_dispatch.domain.sras import controller
from sahayak_dispatch.domain.sras.pid import Pid
from sahayak_shared.areas import Region
from sahayak_shared.rules.books import load_rules
from sahayak_sim.fleet import national_fleet
from sahayak_sim.scenarios import Kind, Scenario, outcome, run

RULES = load_rules().latest.sras


def plain_pi(last, error_mw, sent_mw, tuning, cycle_s):
    integral_mw = last.integral_mw + tuning.gain * error_mw * cycle_s / (
        tuning.integral_s + tuning.smoothing_s
    )
    weight = cycle_s / (tuning.smoothing_s + cycle_s)
    return Pid(
        error_mw,
        integral_mw,
        last.need_mw + (tuning.gain * error_mw + integral_mw - last.need_mw) * weight,
    )


def after_a_loss(fleet):
    scenario = Scenario(Kind.GENERATION_LOSS, fleet)
    result = outcome(scenario, run(scenario, RULES))
    ratio = (result.settled_after_min or np.inf) / result.ramp_limited_min
    figure = f"settles in {ratio:.2f} x {result.ramp_limited_min:.1f} min"
    figure += f", overshoot {result.overshoot_pct:.1f}%"
    return figure, ratio <= 1.6 and result.overshoot_pct <= 10


def amplification(with_agc_mw, without_mw):
    """The most that AGC raises ACE in any band of periods from 20 s to 30 min. Hunting is a peak."""
    periods_s = 4 / np.fft.rfftfreq(len(without_mw))[1:]
    on, off = (np.abs(np.fft.rfft(mw)[1:]) ** 2 for mw in (with_agc_mw, without_mw))
    bands = np.digitize(periods_s, np.geomspace(20, 1800, 25))
    return max(np.sqrt(on[bands == band].sum() / off[bands == band].sum()) for band in range(1, 25))


def main():
    fleet = national_fleet()
    wide = [
        replace(s, charge_paise_per_kwh=130 + (s.charge_paise_per_kwh - 130) * 7 // 4)
        for s in fleet
    ]
    for dearest_paise, plants in ((480, wide), (330, fleet)):
        figure, met = after_a_loss(plants)
        report(f"1,500 MW loss, charges 130 to {dearest_paise} paise", figure, "1.6 x and 10%", met)
        with patch.object(controller, "regulate", plain_pi):
            report("  baseline: the same gains without anti-windup", after_a_loss(plants)[0])

    day = Scenario(Kind.NOISE, fleet)
    on, off = (
        run(s, RULES).ace_mw[list(Region).index(day.region)]
        for s in (day, replace(day, tuning=None))
    )
    peak = amplification(on, off)
    figure = f"ACE {on.std():.0f} MW rms against {off.std():.0f} with AGC off"
    figure += f"; no period amplified over {peak:.2f} x"
    report("A day of noise", figure, "no hunting: a peak under 2 x", peak < 2)


if __name__ == "__main__":
    main()
