"""Despatch within transfer limits, against an independent linear programme over the flows."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from sahayak_dispatch.domain.tras.despatch import Resource, despatch
from sahayak_dispatch.domain.tras.transfers import Transfers
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasSource
from tests.dispatch.test_clearing import corridors, directions

regions, steps = st.integers(0, 4), st.integers(0, 900)
awards = st.lists(st.tuples(regions, steps, st.integers(1, 4)), max_size=10)
needs = st.lists(st.tuples(regions, steps), min_size=1, max_size=4)
limits = st.dictionaries(corridors, st.integers(0, 500), max_size=20)


def despatched(rows, direction, wanted, transfers):
    stack = [Resource("x", r, TrasSource.DAY_AHEAD, s, p, p, n) for n, (r, s, p) in enumerate(rows)]
    found, served = despatch(stack, direction, wanted, transfers)
    return [dict(found).get(resource, 0) for resource in stack], served


def programme(injections, costs, limits):
    """Each injection is a region, a sign, and its least and most. Gives their values, or None."""
    balance = np.zeros((5, len(injections) + len(limits)))
    for column, (region, sign, _, _) in enumerate(injections):
        balance[region, column] = sign
    for column, (start, end) in enumerate(limits, len(injections)):
        balance[start, column], balance[end, column] = -1, 1
    bounds = [*(each[2:] for each in injections), *((0, limit) for limit in limits.values())]
    found = linprog([*costs, *[0] * len(limits)], A_eq=balance, b_eq=np.zeros(5), bounds=bounds)
    return found.x[: len(injections)] if found.success else None


@settings(max_examples=150, deadline=None)
@given(awards, directions, needs, limits)
def test_as_much_is_despatched_as_can_flow_and_in_the_best_order(rows, direction, wanted, limits):
    supplied, served = despatched(rows, direction, wanted, Transfers(limits))
    costs = [direction.sign * price for _, _, price in rows]
    injections = [(region, direction.sign, 0, most) for region, most, _ in rows]
    injections += [(region, -direction.sign, 0, most) for region, most in wanted]
    best = programme(injections, [*costs, *[-100] * len(wanted)], limits)[: len(rows)]
    assert sum(supplied) == sum(served) == round(best.sum())
    assert np.dot(costs, supplied) == round(np.dot(costs, best))


@settings(max_examples=100, deadline=None)
@given(awards, needs, awards, needs, limits)
def test_up_and_down_together_stay_within_the_limits(up, up_needs, down, down_needs, limits):
    transfers, fixed = Transfers(limits), []
    for way, rows, wanted in ((Direction.UP, up, up_needs), (Direction.DOWN, down, down_needs)):
        supplied, served = despatched(rows, way, wanted, transfers)
        fixed += [(row[0], way.sign, n, n) for row, n in zip(rows, supplied, strict=True)]
        fixed += [(row[0], -way.sign, n, n) for row, n in zip(wanted, served, strict=True)]
    assert programme(fixed, [0] * len(fixed), limits) is not None


def test_a_market_is_shared_pro_rata_on_each_side_of_a_limit():
    rows = [(0, 300, 1), (0, 100, 1), (1, 200, 1), (1, 200, 1)]
    found = despatched(rows, Direction.UP, [(1, 400)], Transfers({(0, 1): 80}))
    assert found == ([60, 20, 160, 160], [400])


def test_an_emergency_uses_up_a_corridor():
    transfers = Transfers({(0, 1): 80})
    transfers.force(0, 1, 50, Direction.UP)
    assert despatched([(0, 300, 1)], Direction.UP, [(1, 400)], transfers) == ([30], [30])
