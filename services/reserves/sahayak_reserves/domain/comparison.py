"""Methods of sizing, side by side on the ACE that followed."""

from collections import defaultdict
from enum import StrEnum

import numpy as np
from pydantic import Field

from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, ms_into_day
from sahayak_shared.contracts.ace import AceMethod
from sahayak_shared.contracts.base import Direction, Reply
from sahayak_shared.series.ace_figures import judge, percentiles_mw
from sahayak_shared.series.frames import Frame, Values

WHICH_SAMPLES = (
    "Coverage and pinball loss are over the samples of that direction's sign, without outliers."
)


class SizingMethod(StrEnum):
    OFFICIAL = "official"
    CALIBRATED = "calibrated"
    FLAT = "flat"


class MethodOutcome(Reply):
    method: SizingMethod
    direction: Direction
    samples: int = Field(description="Of this direction's sign, without outliers.")
    coverage_pct: float | None = Field(description="The share of those within the reserve.")
    all_samples_coverage_pct: float | None = Field(description="Of the samples of either sign.")
    mean_mw: float = Field(description="Over every block of the days tested.")
    pinball_mw: float | None = Field(
        description="At the 99th percentile, 0.99 of each MW short and 0.01 of each MW spare."
    )


def official_mw(window: Frame, method: AceMethod, peak_demand_mw: float | None) -> Values:
    """RES 9.2 on one area's usable samples: a row of blocks for Up, and one for Down."""
    kept = ~judge(window.at_ms, window["ace_mw"], method, peak_demand_mw).dropped
    index = (ms_into_day(window.at_ms[kept]) // BLOCK_MS).astype(np.uint8)
    ends = np.cumsum(np.bincount(index, minlength=BLOCKS_PER_DAY))
    blocks = np.split(window["ace_mw"][kept][np.argsort(index, kind="stable")], ends[:-1])
    return np.array([percentiles_mw(mw, method) if len(mw) else (0.0, 0.0) for mw in blocks]).T


class Comparison:
    """One area, day by day."""

    def __init__(self, percentile: float) -> None:
        self._quantile = percentile / 100
        self._sums: dict[tuple[SizingMethod, Direction], Values] = defaultdict(lambda: np.zeros(6))

    def add_day(
        self, samples: Frame, held_mw: dict[tuple[SizingMethod, Direction], Values]
    ) -> None:
        index = ms_into_day(samples.at_ms) // BLOCK_MS
        for direction in Direction:
            need_mw = -direction.sign * samples["ace_mw"]
            own_mw, own_index = need_mw[need_mw > 0], index[need_mw > 0]
            for method in (method for method, way in held_mw if way is direction):
                blocks_mw = held_mw[method, direction]
                short_mw = np.round(own_mw - blocks_mw[own_index], 6)
                loss_mw = np.maximum(self._quantile * short_mw, (self._quantile - 1) * short_mw)
                exceeded = np.count_nonzero(short_mw > 0)
                day = [1, blocks_mw.mean(), len(samples), len(own_mw), exceeded, loss_mw.sum()]
                self._sums[method, direction] += np.array(day)

    def outcomes(self) -> list[MethodOutcome]:
        found = []
        for method, direction in sorted(
            self._sums, key=lambda key: list(SizingMethod).index(key[0])
        ):
            days, held_mw, every, own, exceeded, loss_mw = self._sums[method, direction].tolist()
            found.append(
                MethodOutcome(
                    method=method,
                    direction=direction,
                    samples=own,
                    coverage_pct=100 * (1 - exceeded / own) if own else None,
                    all_samples_coverage_pct=100 * (1 - exceeded / every) if every else None,
                    mean_mw=held_mw / days,
                    pinball_mw=loss_mw / own if own else None,
                )
            )
        return found


def scale_to_cover(need_mw: Values, held_mw: Values, coverage_pct: float) -> float | None:
    """By how much a reserve would have to be multiplied, in hindsight, to cover that share.

    >>> scale_to_cover(np.array([10.0, 20, 30, 80]), np.full(4, 40.0), 75)
    0.75
    """
    ratios = np.divide(need_mw, held_mw, out=np.full(len(need_mw), np.inf), where=held_mw > 0)
    covered = round(len(ratios) * coverage_pct / 100)
    scale = float(np.partition(ratios, covered - 1)[covered - 1]) if covered else 0.0
    return scale if np.isfinite(scale) else None
