"""What the corridors between regions can still carry in one block, as TRAS is despatched.

Power can be routed exactly when no set of regions exports more than the corridors leaving it allow
(the max-flow min-cut theorem). So it is enough to keep what each of the 32 sets has to spare.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sahayak_dispatch.domain.tras.clearing import Whole
from sahayak_dispatch.domain.tras.splitting import REGIONS
from sahayak_shared.contracts.base import Direction

SETS = (np.arange(2 ** len(REGIONS))[:, None] >> np.arange(len(REGIONS))) % 2 == 1
"""A row for each set, saying which regions are in it. Read backwards, it gives their complements."""

Need = tuple[int, int]
"""A region's position, and steps."""

_UNLIMITED_STEPS = 10**12


def by_region(needs: Sequence[Need]) -> Whole:
    totals = np.zeros(len(REGIONS), np.int64)
    for region, steps in needs:
        totals[region] += steps
    return totals


class Transfers:
    def __init__(self, limits: Mapping[tuple[int, int], int] | None) -> None:
        """Without limits there is no congestion."""
        self._spare = np.zeros(len(SETS), np.int64)
        if limits is None:
            self._spare[1:-1] = _UNLIMITED_STEPS
        for (start, end), steps in (limits or {}).items():
            self._spare[SETS[:, start] & ~SETS[:, end]] += steps

    def _spare_for(self, direction: Direction) -> Whole:
        """A view. Down for another region's need draws power toward the provider."""
        return self._spare[:: direction.sign]

    def most_supply(self, wanted: Sequence[Need], direction: Direction) -> Whole:
        """For each set: its own need, and what it can give to the others."""
        return np.asarray(SETS @ by_region(wanted) + self._spare_for(direction))

    def serve(self, supplied: Whole, wanted: Sequence[Need], direction: Direction) -> list[int]:
        """What each need gets of each region's supply, the earlier first. The flows are booked."""
        spare, served = self._spare_for(direction), []
        within_reach = SETS @ supplied + spare[::-1]
        for region, steps in wanted:
            served.append(max(min(steps, int(within_reach[SETS[:, region]].min())), 0))
            within_reach[SETS[:, region]] -= served[-1]
        taken = by_region([(region, got) for (region, _), got in zip(wanted, served, strict=True)])
        spare -= SETS @ (supplied - taken)
        return served

    def force(self, supplier: int, region: int, steps: int, direction: Direction) -> None:
        """An emergency is given whatever the limits, and leaves that much less for the rest."""
        spare = self._spare_for(direction)
        sending = SETS[:, supplier].astype(np.int64) - SETS[:, region]
        spare -= sending * spare[sending > 0].min(initial=steps)
