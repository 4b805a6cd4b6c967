"""Rows that each stand for one block."""

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import BLOCK_MS, ms_into_day
from sahayak_shared.tables.inputs import TIME
from sahayak_shared.tables.reader import Table

_TIMES_THAT_SHOW_A_RHYTHM = 4


def on_block_edges(table: Table, at_ms: NDArray[np.int64], block_ms: int) -> NDArray[np.int64]:
    cause = f"{{}} is not on the edge of a {block_ms // 60_000}-minute block"
    table.refuse_where(ms_into_day(at_ms) % block_ms != 0, TIME.name, cause)
    times_ms = np.unique(at_ms)
    steps_ms = np.unique(np.diff(times_ms))
    if (
        len(times_ms) >= _TIMES_THAT_SHOW_A_RHYTHM
        and block_ms < steps_ms[0] <= 4 * BLOCK_MS
        and (not (steps_ms % steps_ms[0]).any())
    ):
        cause = (
            f"the rows are {steps_ms[0] // 60_000} minutes apart, and each is taken for one block of "
            f"{block_ms // 60_000} minutes"
        )
        table.warn_of_column(TIME.name, cause)
    return at_ms
