"""How often ACE went beyond the reserve that would have been held."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from sahayak_reserves.domain.sizing import Scaling, region_figures_mw
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Reply
from sahayak_shared.series.frames import Times, Values


class Outcome(Reply):
    """One direction. Up reserve is exceeded by negative ACE."""

    mean_held_mw: float
    exceeded: int = Field(description="Samples beyond what was held.")
    exceeded_pct: float | None = Field(description="Of all samples, of either sign.")
    worst_excess_mw: float


def held_mw(percentiles_mw: Values, contingencies_mw: Sequence[float], scaling: Scaling) -> Values:
    """Each region's reserve in each block, from percentiles in the same shape."""
    return np.array(
        [
            [held for _, held in region_figures_mw(regions_mw, contingency_mw, scaling)]
            for regions_mw, contingency_mw in zip(
                percentiles_mw.T.tolist(), contingencies_mw, strict=True
            )
        ]
    ).T


class Score:
    """One region and one direction, day by day."""

    def __init__(self) -> None:
        self.samples = np.zeros(BLOCKS_PER_DAY, np.int64)
        self._exceeded = np.zeros(BLOCKS_PER_DAY, np.int64)
        self._held_mw, self._worst_mw = np.zeros(BLOCKS_PER_DAY), np.zeros(BLOCKS_PER_DAY)
        self._days = 0

    def add_day(self, block_index: Times, need_mw: Values, blocks_held_mw: Values) -> None:
        """`need_mw` is ACE, negated for Up."""
        excess_mw = np.round(need_mw - blocks_held_mw[block_index], 6)
        over = excess_mw > 0
        self.samples += np.bincount(block_index, minlength=BLOCKS_PER_DAY)
        self._exceeded += np.bincount(block_index[over], minlength=BLOCKS_PER_DAY)
        np.maximum.at(self._worst_mw, block_index[over], excess_mw[over])
        self._held_mw += blocks_held_mw
        self._days += 1

    def outcome(self, blocks: slice = slice(None)) -> Outcome:
        samples, exceeded = int(self.samples[blocks].sum()), int(self._exceeded[blocks].sum())
        return Outcome(
            mean_held_mw=round(float(self._held_mw[blocks].mean()) / self._days, 6),
            exceeded=exceeded,
            exceeded_pct=100 * exceeded / samples if samples else None,
            worst_excess_mw=float(self._worst_mw[blocks].max()),
        )
