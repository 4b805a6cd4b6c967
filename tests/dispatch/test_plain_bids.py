import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from sahayak_dispatch.workflows.tras.bidding import Bid
from sahayak_dispatch.workflows.tras.plain_bids import plain_terms
from tests.dispatch.fleet import bid

USUAL = bid("a", "coal", "4200.07", 0.29, "down", (3, 5))
FIGURES = st.one_of(
    st.floats(),
    st.integers(-1, 10**400),
    st.integers(-100, 2 * 10**11).map(lambda hundredths: hundredths / 100),
    st.integers(0, 3 * 10**6).map(lambda hundredths: hundredths / 100),
    st.decimals(0, 30_000, places=2).map(str),
    st.decimals(places=3).map(str),
)


def agree(sent):
    if (read := plain_terms([sent])) is not None:
        assert read == [(sent["id"], Bid(**sent).terms())]


def test_a_usual_bid_is_read_exactly():
    assert plain_terms([USUAL]) == [("a", ("coal", "down", 3, 5, 420_007, 29))]


@given(st.sampled_from(["price_rs_per_mwh", "quantity_mw"]), FIGURES)
def test_a_figure_is_read_as_the_model_reads_it_or_is_left_to_the_model(name, figure):
    agree(USUAL | {name: figure})


@pytest.mark.parametrize(
    "change",
    [
        {"quantity_mw": 0},
        {"quantity_mw": 0.005},
        {"quantity_mw": 20_000.01},
        {"quantity_mw": True},
        {"price_rs_per_mwh": "1.001"},
        {"price_rs_per_mwh": -0.01},
        {"first_block": 0},
        {"last_block": 97},
        {"direction": "sideways"},
        {"id": "has a space"},
        {"pirce": 1},
    ],
)
def test_what_the_model_refuses_is_left_to_it(change):
    assert plain_terms([USUAL, USUAL | change]) is None
    with pytest.raises(ValidationError):
        Bid(**USUAL | change)
