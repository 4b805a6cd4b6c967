"""ACE as it would have been with no reserve deployed.

The better AGC works, the smaller ACE is, so ACE under AGC hides the need that AGC met.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, DAY_MS, day_start_ms
from sahayak_shared.contracts.dispatch import TrasFlow
from sahayak_shared.series.ace_figures import MINUTE_MS
from sahayak_shared.series.frames import Times, Values


def tras_served_mw(flows: Iterable[TrasFlow]) -> dict[str, list[float]]:
    """For each region that is served, by block, wherever the providers are."""
    served_mw: dict[str, list[float]] = defaultdict(lambda: [0.0] * BLOCKS_PER_DAY)
    for flow in flows:
        served_mw[flow.served_region.value][flow.block - 1] += flow.tras_mw
    return dict(served_mw)


@dataclass(frozen=True)
class Deployed:
    """What served one region, positive for Up: SRAS by the minute, and TRAS by the block."""

    sras_mw: Mapping[date, Sequence[float]]
    tras_mw: Mapping[date, Sequence[float]]

    def take_out(self, at_ms: Times, ace_mw: Values) -> None:
        """Turn ACE into open-loop ACE, in place: ACE - the SRAS delivered - the TRAS served."""
        for day in self.sras_mw.keys() | self.tras_mw.keys():
            start_ms = day_start_ms(day)
            rows = slice(*np.searchsorted(at_ms, [start_ms, start_ms + DAY_MS]))
            into_day_ms = at_ms[rows] - start_ms
            if means_mw := self.sras_mw.get(day):
                middles_ms = MINUTE_MS * (np.arange(len(means_mw)) + 0.5)
                ace_mw[rows] -= np.interp(into_day_ms, middles_ms, means_mw)
            if blocks_mw := self.tras_mw.get(day):
                ace_mw[rows] -= np.array(blocks_mw)[into_day_ms // BLOCK_MS]
