"""Which new samples would outvote archived ones."""

import numpy as np
import pytest

from sahayak_shared.series.intrusions import flooding, squeezed


def ms(*parts):
    return np.rint(1000 * np.concatenate([np.atleast_1d(part) for part in parts])).astype(np.int64)


@pytest.mark.parametrize("step_s", [1, 4, 10, 60, 300, 900])
def test_one_missing_sample_is_a_gap_and_a_regular_step_is_not(step_s):
    known = ms(step_s * np.delete(np.arange(30), 20))
    new = ms(step_s * np.array([-1, 0.25, 5, 10.5, 19.5, 20, 28.5, 29.25]))
    assert new[squeezed(new, known)].tolist() == ms(step_s * np.array([0.25, 10.5, 28.5])).tolist()


def test_jitter_opens_no_gap():
    known = ms(4 * np.arange(500) + np.random.default_rng(1).uniform(-0.5, 0.5, 500))
    assert squeezed(known[:-1] + 1000, known).all()


def test_each_part_of_a_series_is_judged_by_its_own_step():
    known = ms(np.arange(0, 600, 4), np.arange(600, 6000, 300))
    assert squeezed(ms(101, 3100), known).all()


def test_a_few_uneven_samples_are_measured_against_the_scan():
    assert squeezed(ms(52, 58), ms(0, 40, 56, 60, 100, 140)).tolist() == [False, True]


def test_gaps_in_a_row_and_any_step_over_a_quarter_of_an_hour_may_be_filled():
    assert not squeezed(ms(50, 110), ms(np.arange(0, 41, 4), 100, np.arange(160, 200, 4))).any()
    assert not squeezed(ms(1800), ms(np.arange(0, 86_400, 3600))).any()


def test_a_flood_is_more_than_120_samples_in_a_minute_with_those_already_there():
    known = ms(np.arange(0, 300, 4))
    assert not flooding(ms(np.arange(300, 900, 0.5)), known).any()
    assert not flooding(ms(300 + np.arange(100) / 1000), known).any()
    burst = ms(300 + np.arange(110) / 1000, 500)
    assert flooding(burst, known).tolist() == [True] * 110 + [False]
    assert not flooding(burst, np.append(known, burst)).any()
