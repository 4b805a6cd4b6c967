"""How much a provider may offer: energy, Up and Down must not overlap (MEMO 5.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.tras.clearing import Whole
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Direction
from sahayak_shared.series.frames import Values
from sahayak_shared.units import STEPS_PER_MW


def whole_steps(mw: Values) -> Whole:
    """Rounded down, so that an offer never passes the capacity."""
    return np.asarray(np.floor(np.round(np.maximum(mw, 0) * STEPS_PER_MW, 4)), np.int64)


@dataclass
class Room:
    """The steps left in each of the 96 blocks: each way, and both ways together."""

    one_way: dict[Direction, Whole]
    both_ways: Whole

    @classmethod
    def of(
        cls, plant: Plant, declared_mw: Sequence[float] | None, schedule_mw: Sequence[float] | None
    ) -> "Room":
        """Until its schedule is known, the two directions only have to fit its range together."""
        top_mw = np.array(declared_mw or [plant.ex_bus_capacity_mw] * BLOCKS_PER_DAY)
        span = whole_steps(top_mw - min(plant.lowest_mw, 0))
        if schedule_mw is None:
            return cls({way: whole_steps(top_mw) for way in Direction}, span)
        up, down = (
            whole_steps(top_mw - schedule_mw),
            whole_steps(np.array(schedule_mw) - plant.lowest_mw),
        )
        return cls({Direction.UP: up, Direction.DOWN: down}, up + down)

    def first_overflow(self, direction: Direction, run: slice, steps: int) -> int | None:
        """The first block of a run in which these steps do not fit."""
        left = np.minimum(self.one_way[direction][run], self.both_ways[run])
        return None if left.min() >= steps else int(run.start + np.argmax(left < steps)) + 1

    def holds(self, up: Whole, down: Whole) -> bool:
        """Whether these steps, in each of the 96 blocks, all fit together."""
        up_left, down_left = (np.maximum(self.one_way[way], 0) for way in Direction)
        fits = (up <= up_left) & (down <= down_left) & (up + down <= np.maximum(self.both_ways, 0))
        return bool(fits.all())

    def take(self, direction: Direction, run: slice, steps: int) -> None:
        self.one_way[direction][run] -= steps
        self.both_ways[run] -= steps
