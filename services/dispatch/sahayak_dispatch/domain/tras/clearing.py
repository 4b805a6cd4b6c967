"""Clearing one block in one direction (AS Regulations 2022, 17; MEMO 5.9).

Prices are whole paise per MWh and quantities whole steps of 0.01 MW, so the arithmetic is exact.
"""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from sahayak_dispatch.domain.tras.pro_rata import pro_rata
from sahayak_shared.contracts.base import Direction
from sahayak_shared.rules.models import TrasRules

Whole = NDArray[np.int64]


@dataclass(frozen=True)
class Book:
    """The bids for a block. `ranks` orders their ids as plain text, and breaks the last tie."""

    prices_paise: Whole
    steps: Whole
    ranks: Whole

    def take(self, rows: NDArray[np.intp]) -> "Book":
        return Book(self.prices_paise[rows], self.steps[rows], self.ranks[rows])


@dataclass(frozen=True)
class Clearing:
    awards: Whole
    """Steps, for each bid of the book."""
    marginal_paise: int | None
    """The last bid accepted, which is the price for Up. None if nothing cleared."""
    shortfall_steps: int


def to_paise(price_rs_per_mwh: Decimal) -> int:
    return int(price_rs_per_mwh * 100)


def to_rupees(paise: int) -> Decimal:
    return Decimal(int(paise)).scaleb(-2)


def price_cap_rs_per_mwh(high_price: bool, rules: TrasRules) -> Decimal | None:
    return rules.high_price_cap_rs_per_mwh if high_price else rules.price_cap_rs_per_mwh


def clear(book: Book, direction: Direction, need_steps: int) -> Clearing:
    """Up takes the cheapest first, and Down the highest. Bids at the margin share pro rata.

    >>> book = Book(np.array([500, 300, 500]), np.array([30, 50, 10]), np.arange(3))
    >>> cleared = clear(book, Direction.UP, 70)
    >>> cleared.awards.tolist(), cleared.marginal_paise
    ([15, 50, 5], 500)
    """
    cleared_steps = min(need_steps, int(book.steps.sum()))
    if cleared_steps == 0:
        return Clearing(np.zeros_like(book.steps), None, need_steps)
    cost = book.prices_paise * direction.sign
    merit_order = np.argsort(cost)
    margin = cost[merit_order[np.searchsorted(np.cumsum(book.steps[merit_order]), cleared_steps)]]
    awards = np.where(cost < margin, book.steps, 0)
    tied = np.flatnonzero(cost == margin)
    tied = tied[np.argsort(book.ranks[tied])]
    awards[tied] = pro_rata(cleared_steps - int(awards.sum()), book.steps[tied].tolist())
    return Clearing(awards, int(margin) * direction.sign, need_steps - cleared_steps)


def paid_paise(clearing_paise: int, high_price: bool, rules: TrasRules) -> int:
    """What an Up seller earns: the one price for all, or its own cap where that option is on."""
    cap = price_cap_rs_per_mwh(high_price, rules)
    if cap is not None and rules.pay_ordinary_sellers_at_most_their_cap:
        return min(clearing_paise, to_paise(cap))
    return clearing_paise
