"""The SRAS quantity of each five minutes: the archive's, or the provider's where that was chosen."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from sahayak_settlement.domain.inputs import DayInputs, FileBlock, ProviderInputs
from sahayak_settlement.domain.sras import BLOCKS_PER_HOUR, SrasBlock, with_steam_mw
from sahayak_shared.providers import deducted_aux_pct
from sahayak_shared.units import exact

_ZERO = Decimal(0)


def sras_blocks(inputs: ProviderInputs, day: DayInputs) -> list[SrasBlock | None]:
    """None where it is missing. Auxiliary consumption is deducted once, from gross (SRAS 12.7)."""
    if day.sras is None:
        return []
    provider = inputs.provider.on(day.date)
    aux_pct, ratio = deducted_aux_pct(provider), provider.steam_to_gas_ratio or _ZERO
    charge = inputs.charge_paise_per_kwh(day.date) or _ZERO

    def archived(mw: float, combined_mw: float | None) -> SrasBlock:
        gross_mw = with_steam_mw(exact(mw), exact(combined_mw), ratio) if combined_mw else exact(mw)
        return SrasBlock(gross_mw, aux_pct, charge)

    def filed(block: FileBlock) -> SrasBlock:
        mw = block.mwh * BLOCKS_PER_HOUR
        if block.ex_bus:
            return SrasBlock(mw, _ZERO, charge)
        return SrasBlock(with_steam_mw(mw, mw * block.combined_cycle, ratio), aux_pct, charge)

    pairs = zip(day.sras.delta_p_mw, day.sras.combined_cycle_delta_p_mw, strict=True)
    blocks = [None if mw is None else archived(mw, combined_mw) for mw, combined_mw in pairs]
    for block in day.from_file:
        blocks[block.block - 1] = filed(block)
    return blocks


def ex_bus_mwh(block: SrasBlock) -> Fraction:
    return Fraction(block.gross_delta_p_mw) * (1 - Fraction(block.aux_pct) / 100) / BLOCKS_PER_HOUR


def in_threes(blocks: Sequence[SrasBlock | None]) -> list[Sequence[SrasBlock | None]]:
    """By quarter hour."""
    return [blocks[first : first + 3] for first in range(0, len(blocks), 3)]


def net_mwh(blocks: Sequence[SrasBlock | None]) -> Fraction:
    return sum((ex_bus_mwh(block) for block in blocks if block), Fraction(0))
