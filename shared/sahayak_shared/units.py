"""Money and market quantities, in exact arithmetic."""

import math
from decimal import Decimal
from fractions import Fraction

RS_PER_MWH_PER_PAISA_PER_KWH = 10
STEPS_PER_MW = 100
"""Market quantities are whole steps of 0.01 MW, and are held as integers."""

Exact = Decimal | Fraction | int


def round_half_up(value: Exact, places: int) -> Decimal:
    """Round once, with halves away from zero.

    >>> round_half_up(Fraction(-1, 200), 2), round_half_up(Decimal("212812.50"), 0)
    (Decimal('-0.01'), Decimal('212813'))
    """
    scaled = Fraction(value) * 10**places
    whole = math.floor(abs(scaled) + Fraction(1, 2))
    return Decimal(f"{-whole if scaled < 0 else whole}e-{places}")


def to_paisa(amount_rs: Exact) -> Decimal:
    return round_half_up(amount_rs, 2)


def rs_per_mwh(charge_paise_per_kwh: Decimal) -> Decimal:
    return charge_paise_per_kwh * RS_PER_MWH_PER_PAISA_PER_KWH


def exact(value: float) -> Decimal:
    """The decimal that a float prints as, which is the one that was typed or archived."""
    return Decimal(repr(float(value)))


def to_steps(quantity_mw: Decimal | float) -> int:
    """The nearest whole number of market steps."""
    value = quantity_mw if isinstance(quantity_mw, Decimal) else exact(quantity_mw)
    return int(round_half_up(value * STEPS_PER_MW, 0))


def from_steps(steps: int) -> float:
    return steps / STEPS_PER_MW


def indian_grouping(value: Exact, places: int = 2) -> str:
    """Digits grouped in thousands, lakhs and crores.

    >>> indian_grouping(Decimal("-1838590")), indian_grouping(999, 0)
    ('-18,38,590.00', '999')
    """
    rounded = round_half_up(value, places)
    whole, point, fraction = f"{rounded.copy_abs():f}".partition(".")
    groups = [whole[-3:]]
    whole = whole[:-3]
    while whole:
        groups.append(whole[-2:])
        whole = whole[:-2]
    return ("-" if rounded < 0 else "") + ",".join(reversed(groups)) + point + fraction
