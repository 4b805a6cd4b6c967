"""What TRAS earns and pays (AS Regulations 2022, 19 and 20)."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import MARKETS as MARKETS
from sahayak_shared.contracts.dispatch import TrasLine, TrasSource
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.units import exact, to_paisa

BLOCKS_PER_HOUR = 4


@dataclass(frozen=True)
class TrasBlock:
    """One award, or one despatch outside the market, for 15 minutes. MW are magnitudes."""

    source: TrasSource
    direction: Direction
    cleared_mw: Decimal
    despatched_mw: Decimal
    price_rs_per_mwh: Decimal

    @classmethod
    def of(cls, line: TrasLine) -> "TrasBlock":
        cleared_mw, despatched_mw = exact(line.cleared_mw), exact(line.despatched_mw)
        return cls(line.source, line.direction, cleared_mw, despatched_mw, line.price_rs_per_mwh)


@dataclass(frozen=True)
class TrasBlockAmounts:
    """Magnitudes, unrounded: the pool pays for Up, and the provider for Down."""

    source: TrasSource
    direction: Direction
    cleared_mwh: Fraction
    despatched_mwh: Fraction
    energy_rs: Fraction
    commitment_rs: Fraction


@dataclass(frozen=True)
class TrasColumns:
    """A provider's week in one source and direction, as its statement prints it."""

    cleared_mwh: float
    despatched_mwh: float
    energy_rs: Decimal
    commitment_rs: Decimal


TrasWeek = dict[tuple[TrasSource, Direction], TrasColumns]


def commitment_rate_rs_per_mwh(price_rs_per_mwh: Decimal, rules: TrasRules) -> Fraction:
    """Rate on TRAS-Up cleared but not despatched (19(2))."""
    share_rs_per_mwh = Fraction(price_rs_per_mwh) * Fraction(rules.commitment_share)
    return min(share_rs_per_mwh, Fraction(rules.commitment_cap_rs_per_mwh))


def share_of_price(source: TrasSource, direction: Direction, rules: TrasRules) -> Decimal:
    if source is TrasSource.SHORTFALL:
        return rules.shortfall_up_share if direction is Direction.UP else rules.shortfall_down_share
    return rules.emergency_share if source is TrasSource.EMERGENCY else Decimal(1)


def energy_rate_rs_per_mwh(block: TrasBlock, rules: TrasRules) -> Fraction:
    """The market's price or the Down bid (19), or outside the market a share of the charge (20)."""
    share = share_of_price(block.source, block.direction, rules)
    return Fraction(block.price_rs_per_mwh) * Fraction(share)


def settle_block(block: TrasBlock, rules: TrasRules) -> TrasBlockAmounts:
    cleared_mwh = Fraction(block.cleared_mw) / BLOCKS_PER_HOUR
    despatched_mwh = Fraction(block.despatched_mw) / BLOCKS_PER_HOUR
    commitment_rs = Fraction(0)
    if block.source in MARKETS:
        assert despatched_mwh <= cleared_mwh, "despatch beyond an award is shortfall"
        if block.direction is Direction.UP:
            rate = commitment_rate_rs_per_mwh(block.price_rs_per_mwh, rules)
            commitment_rs = (cleared_mwh - despatched_mwh) * rate
    energy_rs = despatched_mwh * energy_rate_rs_per_mwh(block, rules)
    return TrasBlockAmounts(
        block.source, block.direction, cleared_mwh, despatched_mwh, energy_rs, commitment_rs
    )


def settle_week(blocks: Iterable[TrasBlockAmounts]) -> TrasWeek:
    """Sum exactly, then round each money column of TRAS-II and TRAS-III once."""
    groups: dict[tuple[TrasSource, Direction], list[TrasBlockAmounts]] = {
        (source, direction): [] for source in TrasSource for direction in Direction
    }
    for block in blocks:
        groups[block.source, block.direction].append(block)
    return {
        key: TrasColumns(
            cleared_mwh=float(sum(block.cleared_mwh for block in group)),
            despatched_mwh=float(sum(block.despatched_mwh for block in group)),
            energy_rs=to_paisa(sum(block.energy_rs for block in group)),
            commitment_rs=to_paisa(sum(block.commitment_rs for block in group)),
        )
        for key, group in groups.items()
    }
