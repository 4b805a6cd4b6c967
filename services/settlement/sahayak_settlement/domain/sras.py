"""What SRAS earns (AS Regulations 2022, 11 and 12; SRAS 12.7, 17, 18).

Positive means that the pool pays the provider. Nothing is rounded until a week is summed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from pydantic import Field

from sahayak_shared.contracts.base import Amount, Reply
from sahayak_shared.providers import with_steam
from sahayak_shared.rules.models import SettlementRules
from sahayak_shared.units import RS_PER_MWH_PER_PAISA_PER_KWH, round_half_up, rs_per_mwh, to_paisa

BLOCKS_PER_HOUR = 12


class SrasBlock(NamedTuple):
    """Five minutes. The three of a quarter hour must have the same charge."""

    gross_delta_p_mw: Decimal
    aux_pct: Decimal
    charge_paise_per_kwh: Decimal


@dataclass(frozen=True)
class SrasDayAmounts:
    up_mwh: Fraction
    down_mwh: Fraction
    energy_rs: Fraction
    incentive_paise_per_kwh: Decimal | None
    incentive_rs: Fraction


class SrasAmounts(Reply):
    up_mwh: float = Field(description="SRAS-1 (A), ex-bus.")
    down_mwh: float = Field(description="(B), a magnitude.")
    net_mwh: float = Field(description="(C) = A - B.")
    energy_rs: Amount = Field(description="(D). Positive if the pool pays the provider.")
    incentive_rs: Amount = Field(description="(E).")
    total_rs: Amount = Field(description="(F) = D + E.")


def with_steam_mw(
    delta_p_mw: Decimal, combined_cycle_mw: Decimal, steam_to_gas_ratio: Decimal
) -> Decimal:
    """The steam turbine follows the gas turbines in combined cycle, and is paid (SRAS Annexure VII).

    >>> with_steam_mw(Decimal(30), Decimal(20), Decimal("0.5"))
    Decimal('40.0')
    """
    with localcontext(prec=MAX_PREC):
        return with_steam(delta_p_mw, combined_cycle_mw, steam_to_gas_ratio)


def settle_day(
    blocks: Iterable[SrasBlock], performance_pct: Decimal | None, rules: SettlementRules
) -> SrasDayAmounts:
    """Energy is paid on the net, and incentive on Up plus Down, both after auxiliary consumption.

    A quarter hour's net MWh times its charge is the sum of its three blocks' MWh times that charge.
    """
    up_mw = down_mw = energy_rs_per_h = Decimal(0)
    # Sums and products of decimals stay exact. Twelfths do not, so they come last, as fractions.
    with localcontext(prec=MAX_PREC):
        for block in blocks:
            ex_bus_mw = block.gross_delta_p_mw * (1 - block.aux_pct.scaleb(-2))
            if ex_bus_mw > 0:
                up_mw += ex_bus_mw
            else:
                down_mw -= ex_bus_mw
            energy_rs_per_h += ex_bus_mw * rs_per_mwh(block.charge_paise_per_kwh)
    up_mwh, down_mwh, energy_rs = (
        Fraction(per_hour) / BLOCKS_PER_HOUR for per_hour in (up_mw, down_mw, energy_rs_per_h)
    )
    rate = None
    if performance_pct is not None:
        rate = rules.incentive_paise_per_kwh(round_half_up(performance_pct, 2))
    incentive_rs = (up_mwh + down_mwh) * Fraction(rate or 0) * RS_PER_MWH_PER_PAISA_PER_KWH
    return SrasDayAmounts(up_mwh, down_mwh, energy_rs, rate, incentive_rs)


def settle_weeks(weeks: Sequence[Sequence[SrasDayAmounts]]) -> SrasAmounts:
    """Each money column is rounded once a week, and totals are sums of the rounded amounts."""
    up_mwh = sum(day.up_mwh for week in weeks for day in week)
    down_mwh = sum(day.down_mwh for week in weeks for day in week)
    energy_rs = incentive_rs = to_paisa(0)
    for week in weeks:
        energy_rs += to_paisa(sum(day.energy_rs for day in week))
        incentive_rs += to_paisa(sum(day.incentive_rs for day in week))
    return SrasAmounts(
        up_mwh=float(up_mwh),
        down_mwh=float(down_mwh),
        net_mwh=float(up_mwh - down_mwh),
        energy_rs=energy_rs,
        incentive_rs=incentive_rs,
        total_rs=energy_rs + incentive_rs,
    )
