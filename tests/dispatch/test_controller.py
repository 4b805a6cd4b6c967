"""The controller's promises, for any fleet and any ACE."""

import math
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sahayak_dispatch.domain.sras.controller import Cycle, Fleet
from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.offers import Limit, Offer
from sahayak_dispatch.domain.sras.pid import Pid, Tuning
from sahayak_dispatch.domain.sras.region import AgcState, Orders, PlantNow, next_cycle
from sahayak_shared.areas import Region
from sahayak_shared.contracts.ace import AreaAce
from sahayak_shared.rules.books import load_rules
from tests.harness import ist

RULES = load_rules().latest.sras
START = ist("2026-08-17T10:00")


def between(low, high):
    return st.floats(low, high, allow_subnormal=False)


@st.composite
def fleets(draw):
    offers = []
    for n in range(draw(st.integers(0, 6))):
        up, down = (draw(st.one_of(st.just(0.0), between(1, 400))) for _ in "ud")
        zones = ((0.3 * up, 0.6 * up),) if up and draw(st.booleans()) else ()
        ramps = (draw(between(0.5, 200)), draw(between(0.5, 200)))
        offers.append(
            Offer(
                f"p{n}",
                up,
                down,
                *ramps,
                draw(between(0, 900)),
                deemed=draw(st.booleans()),
                forbidden_mw=zones,
            )
        )
    return offers


tunings = st.builds(
    Tuning,
    gain=between(0.1, 3),
    integral_s=between(8, 300),
    derivative_s=between(0, 30),
    smoothing_s=between(0, 60),
)
aces = st.one_of(between(-3000, 3000), st.sampled_from([None, math.nan, math.inf, -1e300]))


class Following:
    """A region whose plants follow at once, and echo what they are sent."""

    def __init__(self, offers, state=AgcState.ON):
        self.offers, self.last, self.at = {o.provider: o for o in offers}, None, START
        self.state, self.tuning, self.mode, self.frozen = state, Tuning(), "tie_line_bias", {}

    def cycle(self, ace_mw, times=1, unseen=()):
        for _ in range(times):
            self.at += timedelta(seconds=4)
            sent = {s.provider: s for s in self.last.signals} if self.last else {}
            plants = [
                PlantNow(name, Exclusion.LINK_LOST, 600)
                if name in unseen
                else PlantNow(
                    name,
                    offer,
                    600,
                    500,
                    sent[name].delta_p_mw if sent else 0,
                    self.frozen.get(name, sent[name].sent_mw if sent else None),
                )
                for name, offer in self.offers.items()
            ]
            ace = AreaAce(area="WR", ace_mw=ace_mw, quality="good", mode=self.mode)
            self.last = next_cycle(
                self.last, Orders(Region.WR, self.state, self.tuning), self.at, ace, plants, RULES
            )
        return self.last


def plain(name, mw=200, ramp=60, **more):
    return Offer(name, mw, mw, ramp, ramp, 200, **more)


@given(
    fleets(),
    st.lists(
        st.tuples(aces, tunings, st.sets(st.sampled_from(["p0", "p1"]))), min_size=1, max_size=40
    ),
)
def test_no_set_point_breaks_a_limit_or_a_ramp_and_allocated_plus_unmet_is_the_need(offers, steps):
    region, before = Following(offers), dict.fromkeys((o.provider for o in offers), 0.0)
    for ace_mw, region.tuning, unseen in steps:
        cycle = region.cycle(ace_mw, unseen=unseen)
        assert sum(s.desired_mw for s in cycle.signals) + cycle.unmet_mw == pytest.approx(
            cycle.pid.need_mw, abs=1e-6
        )
        for offer, signal in zip(offers, cycle.signals, strict=True):
            if signal.set_point_mw is not None:
                delta_mw = signal.set_point_mw - 500
                assert -offer.down_mw - 1e-9 <= delta_mw <= offer.up_mw + 1e-9
                moved_mw = delta_mw - before[offer.provider]
                assert (
                    -offer.ramp_down_mw_per_min / 15 - 1e-9
                    <= moved_mw
                    <= offer.ramp_up_mw_per_min / 15 + 1e-9
                )
                assert not any(low < signal.desired_mw < high for low, high in offer.forbidden_mw)
            before[offer.provider] = signal.delta_p_mw


def test_ace_inside_the_dead_band_moves_nothing():
    assert Following([plain("a")]).cycle(-10, times=50).sras_mw == 0
    assert Following([plain("a")]).cycle(-10.1, times=50).sras_mw > 10


@pytest.mark.parametrize("derivative_s", [0, 8])
def test_a_fleet_that_follows_freely_gets_the_output_of_a_pid_in_series_form(derivative_s):
    fleet = Fleet([plain("a", mw=5000, ramp=90_000)], RULES)
    tuning = Tuning(gain=0.5, integral_s=40, derivative_s=derivative_s, smoothing_s=0)
    cycle, errors_mw = Cycle(Pid(), [0], [0]), [0]
    for ace_mw in (-100, -100, -60, 30, 80):
        cycle = fleet.control(cycle, ace_mw, tuning)
        integral_mw = sum(errors_mw) * 4 / 40
        rate_mw = derivative_s * (-ace_mw - errors_mw[-1]) / 4
        # In series form the rate term is integrated too, which gives Td / Ti of the last error.
        held_rate_mw = derivative_s * errors_mw[-1] / 40
        expected_mw = 0.5 * (-ace_mw + integral_mw + rate_mw + held_rate_mw)
        assert cycle.signals_mw == [pytest.approx(expected_mw)]
        errors_mw.append(-ace_mw)


def test_an_hour_at_the_limit_winds_nothing_up():
    region = Following([plain("a", mw=100)])
    assert region.cycle(-900, times=900).signals[0].limit is Limit.CAP_MAX
    assert region.last.unmet_mw == pytest.approx(900, abs=1)
    assert region.cycle(300, times=8).sras_mw < 100


@pytest.mark.parametrize(
    ("change", "ace_mw"), [({"tuning": Tuning(gain=2.5)}, -40), ({"mode": "flat_frequency"}, 500)]
)
def test_a_change_of_tuning_or_mode_is_bumpless(change, ace_mw):
    region = Following([plain("a", mw=2000, ramp=3000)])
    need_mw = region.cycle(-40, times=30).pid.need_mw
    vars(region).update(change)
    assert region.cycle(ace_mw).pid.need_mw == pytest.approx(need_mw, abs=10)


def test_a_lost_plant_withdraws_at_one_per_cent_a_minute_and_the_other_takes_its_share():
    region = Following([plain("a"), plain("b")])
    region.cycle(-100, times=15)
    a, b = (signal.delta_p_mw for signal in region.cycle(0, times=100).signals)
    later = region.cycle(0, times=15, unseen=["a"])
    assert later.signals[0].delta_p_mw == pytest.approx(a - 6)
    assert later.signals[1].delta_p_mw == pytest.approx(b + 6, abs=0.5)


def test_frozen_setter_feedback_drops_a_plant_until_it_echoes_again():
    region = Following([plain("a"), plain("b")])
    region.frozen["a"] = region.cycle(-100, times=5).signals[0].set_point_mw
    assert region.cycle(-100, times=4).signals[0].exclusion is None
    assert region.cycle(-100).signals[0].exclusion is Exclusion.SETTER_FEEDBACK
    assert all(region.cycle(-100).signals[0].set_point_mw is None for _ in range(10))
    region.frozen.clear()
    assert region.cycle(-100, times=2).signals[0].exclusion is None


def test_ace_that_is_not_a_number_holds_the_signals_and_then_suspends():
    region = Following([plain("a")])
    held_mw = region.cycle(-100, times=5).signals[0].set_point_mw
    assert region.cycle(math.nan, times=3).signals[0].set_point_mw == held_mw
    assert (region.cycle(math.nan).state, region.last.signals[0].set_point_mw) == (
        "suspended",
        None,
    )


def test_a_station_that_is_only_deemed_available_is_used_only_in_a_shortfall():
    fleet = Fleet([plain("consents", mw=100), plain("deemed", ramp=600, deemed=True)], RULES)
    assert (fleet.allocate(100), fleet.allocate(130)) == (([100, 0], 0), ([100, 30], 0))


def test_a_forbidden_zone_is_waited_at_then_crossed_without_turning_back():
    fleet = Fleet([plain("hydro", forbidden_mw=((20, 60),)), plain("coal", ramp=60)], RULES)
    still = Tuning(gain=1, integral_s=3600, smoothing_s=0)

    def toward(need_mw, last):
        return fleet.control(last._replace(pid=Pid(0, need_mw, need_mw)), 0, still)

    cycle = Cycle(Pid(), [20, 20], [20, 20])
    cycle = toward(100, cycle)
    assert cycle.desired_mw == pytest.approx([20, 80], abs=0.1)
    assert fleet.binding_limit(0, cycle) is Limit.FORBIDDEN_ZONE
    cycle, path_mw = toward(140, cycle), []
    for _ in range(9):
        cycle = toward(0, cycle)
        path_mw.append(cycle.signals_mw[0])
    assert path_mw == list(range(28, 61, 4))
