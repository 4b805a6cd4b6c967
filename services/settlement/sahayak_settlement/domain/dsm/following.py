"""What a provider lost by not following its signals."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from sahayak_settlement.domain.dsm.pricing import Priced
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.domain.rows import SrasRow
from sahayak_shared.contracts.base import Amount, Reply
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.units import exact, rs_per_mwh, to_paisa


class NotFollowing(Reply):
    """Positive is a loss. Fuel that was saved or burnt is not counted."""

    signalled_blocks: int = Field(description="The priced blocks that had SRAS or TRAS.")
    signalled_blocks_rs: Amount = Field(description="All that it paid for deviation in them, net.")
    undelivered_mwh: float = Field(description="Deviation against the signal, up to its size.")
    deviation_rs: Amount = Field(description="What delivering that would have saved in charges.")
    incentive_forgone_rs: Amount = Field(description="Against a score of 100% on each scored day.")
    total_rs: Amount = Field(description="The last two.")


def undelivered_mwh(signal_mwh: Decimal, deviation_mwh: Decimal) -> Decimal:
    """Signed like the signal. Deviation beyond it, or with it, has another cause.

    >>> [int(undelivered_mwh(Decimal(10), Decimal(mwh))) for mwh in (-4, -25, 3)]
    [4, 10, 0]
    """
    if signal_mwh * deviation_mwh >= 0:
        return Decimal(0)
    return min(abs(signal_mwh), abs(deviation_mwh)).copy_sign(signal_mwh)


def incentive_forgone_rs(sras: SrasRow | None, book: RuleBook) -> Decimal:
    forgone_rs = Fraction(0)
    for day in sras.days if sras else ():
        if day.incentive_paise_per_kwh is not None:
            best = book.on(day.date).settlement.incentive_paise_per_kwh(Decimal(100))
            mwh = exact(day.up_mwh) + exact(day.down_mwh)
            forgone_rs += Fraction(mwh * rs_per_mwh(best - day.incentive_paise_per_kwh))
    return to_paisa(forgone_rs)


def not_following(
    blocks: Sequence[tuple[Priced, Decimal]], sras: SrasRow | None, book: RuleBook
) -> NotFollowing:
    """Each block comes with its TRAS, in signed MWh. It is priced again as if it had followed."""
    charges_rs, savings_rs, short_mwh = [], [], Decimal(0)
    for priced, tras_mwh in blocks:
        block, charge_rs = priced.metered, priced.charge_rs
        if charge_rs is None or not (block.sras_mwh or tras_mwh):
            continue
        mwh = undelivered_mwh(tras_mwh + (block.sras_mwh or 0), priced.deviation_mwh or Decimal(0))
        followed = priced.terms.price(block._replace(actual_mwh=(block.actual_mwh or 0) + mwh))
        charges_rs.append(-charge_rs)
        short_mwh += abs(mwh)
        if followed.charge_rs is not None:
            savings_rs.append(followed.charge_rs - charge_rs)
    forgone_rs = incentive_forgone_rs(sras, book)
    return NotFollowing(
        signalled_blocks=len(charges_rs),
        signalled_blocks_rs=total_rs(charges_rs),
        undelivered_mwh=float(short_mwh),
        deviation_rs=total_rs(savings_rs),
        incentive_forgone_rs=forgone_rs,
        total_rs=total_rs([*savings_rs, forgone_rs]),
    )
