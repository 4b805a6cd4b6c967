"""Any book clears as an independent linear programme says that it should."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from sahayak_dispatch.domain.tras.clearing import Book
from sahayak_dispatch.domain.tras.splitting import REGIONS, Network, clear_areas, share_need
from sahayak_shared.contracts.base import Direction

# Few prices, so that ties are common.
bids = st.lists(
    st.tuples(st.integers(0, 8).map(lambda n: 50_000 * n), st.integers(1, 900), st.integers(0, 4)),
    max_size=25,
)
directions, needs = st.sampled_from(Direction), st.integers(0, 6000)
corridors = st.tuples(st.integers(0, 4), st.integers(0, 4)).filter(lambda pair: pair[0] != pair[1])
networks = st.builds(
    Network,
    st.tuples(*[st.integers(0, 5)] * 5).filter(any),
    st.dictionaries(corridors, st.integers(0, 700), max_size=20),
)


def cleared(rows, direction, need, network, ranks=None):
    prices, steps, regions = np.array(rows, np.int64).reshape(-1, 3).T
    book = Book(prices, steps, np.arange(len(rows)) if ranks is None else np.array(ranks, np.int64))
    return clear_areas(book, regions, direction, need, network)


def linear_programme(rows, direction, need, network, fixed=None):
    """Over awards, flows and shortfalls. Gives the volume and the cost, or None if infeasible."""
    demands = share_need(need, network) if network else [need, 0, 0, 0, 0]
    limits = (
        network.limits if network else {(a, b): None for a in range(5) for b in range(5) if a != b}
    )
    balance = np.zeros((5, len(rows) + len(limits) + 5))
    for column, (_, _, region) in enumerate(rows):
        balance[region, column] = 1
    # Real power: Up adds to its region, and Down takes from it.
    for column, (start, end) in enumerate(limits, len(rows)):
        balance[start, column], balance[end, column] = -direction.sign, direction.sign
    balance[:, -5:] = np.eye(5)
    costs = [direction.sign * price / 50_000 for price, _, _ in rows]
    awards = [(0, steps) for _, steps, _ in rows] if fixed is None else [(mw, mw) for mw in fixed]
    bounds = [
        *awards,
        *((0, limit) for limit in limits.values()),
        *((0, demand) for demand in demands),
    ]
    found = linprog(
        [*costs, *[0] * len(limits), *[1000] * 5], A_eq=balance, b_eq=demands, bounds=bounds
    )
    return (
        (round(found.x[: len(rows)].sum()), round(np.dot(costs, found.x[: len(rows)])))
        if found.success
        else None
    )


@settings(max_examples=400)
@given(bids, directions, needs, st.one_of(st.none(), networks, networks))
def test_volume_and_cost_equal_a_linear_programmes_and_the_awards_can_flow(
    rows, direction, need, network
):
    split = cleared(rows, direction, need, network)
    cost = sum(
        direction.sign * price // 50_000 * int(award)
        for (price, _, _), award in zip(rows, split.awards, strict=True)
    )
    assert (split.awards.sum(), cost) == linear_programme(rows, direction, need, network)
    assert linear_programme(rows, direction, need, network, fixed=split.awards.tolist())
    assert split.awards.sum() + sum(area.shortfall_steps for area in split.areas) == need
    assert sorted(region for area in split.areas for region in area.regions) == sorted(REGIONS)


@given(bids, directions, needs)
def test_awards_sum_to_the_need_or_to_all_that_was_offered(rows, direction, need):
    assert cleared(rows, direction, need, None).awards.sum() == min(
        need, sum(steps for _, steps, _ in rows)
    )


@given(bids, directions, needs, st.one_of(st.none(), networks))
def test_within_an_area_no_rejected_bid_beats_an_accepted_one_and_the_last_sets_the_price(
    rows, direction, need, network
):
    split = cleared(rows, direction, need, network)
    for area in split.areas:
        own = [
            (direction.sign * p, steps, won)
            for (p, steps, r), won in zip(rows, split.awards, strict=True)
            if REGIONS[r] in area.regions
        ]
        assert all(0 <= won <= steps for _, steps, won in own)
        last = max((cost for cost, _, won in own if won), default=None)
        assert area.marginal_paise == (None if last is None else direction.sign * last)
        assert all(last is None or cost >= last for cost, steps, won in own if won < steps)


@given(bids, directions, needs, st.one_of(st.none(), networks), st.randoms())
def test_the_order_of_arrival_never_matters(rows, direction, need, network, random):
    order = random.sample(range(len(rows)), len(rows))
    shuffled = cleared([rows[n] for n in order], direction, need, network, ranks=order)
    assert (
        shuffled.awards.tolist() == cleared(rows, direction, need, network).awards[order].tolist()
    )


def test_the_requirement_is_shared_exactly():
    assert share_need(100, Network((1, 1, 1, 0, 0), {})) == [34, 33, 33, 0, 0]
