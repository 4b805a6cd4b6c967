"""A provider's deviation (SRAS 17.1.1). The package `dsm` prices it."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from sahayak_settlement.domain.energy import in_threes, net_mwh, sras_blocks
from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_settlement.domain.rows import DeviationRow, Row
from sahayak_settlement.domain.tras import BLOCKS_PER_HOUR
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Day, Reply
from sahayak_shared.units import exact

_FIGURES = ("actual_mwh", "schedule_mwh", "sras_mwh", "deviation_mwh")


class DeviationBlock(Reply):
    """Ex-bus. Null where a figure is missing."""

    provider: str
    date: Day
    block: int
    actual_mwh: float | None
    schedule_mwh: float | None = Field(description="Including TRAS.")
    sras_mwh: float | None
    deviation_mwh: float | None = Field(description="Actual - schedule - SRAS.")


def deviation_figures(
    actual_mwh: Decimal | None,
    schedule_mwh: Decimal | Fraction | None,
    sras_mwh: Decimal | Fraction | None,
) -> dict[str, float | None]:
    """
    >>> deviation_figures(Decimal("101.5"), Decimal(100), Decimal("-0.35"))["deviation_mwh"]
    1.85
    """
    deviation_mwh = None
    if actual_mwh is not None and schedule_mwh is not None and sras_mwh is not None:
        deviation_mwh = Fraction(actual_mwh) - Fraction(schedule_mwh) - Fraction(sras_mwh)
    values = (actual_mwh, schedule_mwh, sras_mwh, deviation_mwh)
    return {n: None if v is None else float(v) for n, v in zip(_FIGURES, values, strict=True)}


def tras_mwh(day: DayInputs) -> list[Fraction]:
    """Despatched in each block; negative for Down."""
    blocks = [Fraction(0)] * BLOCKS_PER_DAY
    for line in day.tras:
        signed_mw = line.direction.sign * Fraction(exact(line.despatched_mw))
        blocks[line.block - 1] += signed_mw / BLOCKS_PER_HOUR
    return blocks


def deviations_on(inputs: ProviderInputs, day: DayInputs) -> list[DeviationBlock]:
    """None on a day with no meter readings."""
    if day.actual_mwh is None:
        return []
    quarters = in_threes(sras_blocks(inputs, day)) or [[]] * BLOCKS_PER_DAY
    blocks = []
    for index, despatched_mwh in enumerate(tras_mwh(day)):
        schedule_mwh = None
        if day.schedule_mw:
            schedule_mwh = (
                Fraction(exact(day.schedule_mw[index])) / BLOCKS_PER_HOUR + despatched_mwh
            )
        sras_mwh = None if None in quarters[index] else net_mwh(quarters[index])
        figures = deviation_figures(day.actual_mwh[index], schedule_mwh, sras_mwh)
        blocks.append(
            DeviationBlock(provider=inputs.provider.id, date=day.date, block=index + 1, **figures)
        )
    return blocks


def deviation_row(who: Row, blocks: Sequence[DeviationBlock]) -> DeviationRow:
    known = [block for block in blocks if block.deviation_mwh is not None]
    sums = {name: round(math.fsum(getattr(b, name) for b in known), 9) for name in _FIGURES}
    return DeviationRow(**dict(who), blocks=len(known), **sums)
