"""Showing the parts of a rounded amount so that they add up to it."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from sahayak_shared.units import to_paisa


def in_paise(parts_rs: Iterable[Fraction]) -> list[Decimal]:
    """The running total is rounded, so no part moves by more than a paisa and the sum is exact.

    >>> [str(part) for part in in_paise([Fraction(1, 3)] * 3)]
    ['0.33', '0.34', '0.33']
    """
    totals_rs = map(to_paisa, accumulate(parts_rs, initial=Fraction(0)))
    return [after - before for before, after in pairwise(totals_rs)]


def total_rs(amounts_rs: Iterable[Decimal]) -> Decimal:
    return sum(amounts_rs, Decimal("0.00"))
