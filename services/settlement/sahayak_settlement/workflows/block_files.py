"""What the SRAS and TRAS files have in common."""

from collections.abc import Iterable
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import BLOCK_MS, ms_into_day
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.tables.inputs import PROVIDER as PROVIDER
from sahayak_shared.tables.inputs import TIME
from sahayak_shared.tables.reader import Table

_TIMES_THAT_SHOW_A_RHYTHM = 4


def block_starts_ms(table: Table, block_ms: int) -> NDArray[np.int64]:
    return on_block_edges(table, table.times_ms(block_ms), block_ms)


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


def rule_sets_of(days: Iterable[date], book: RuleBook) -> list[str]:
    return sorted({book.on(day).label for day in set(days)})


def notes_for(rule_sets: list[str]) -> list[str]:
    return [
        "A positive amount is paid by the pool to the provider.",
        f"Rule set: {', '.join(rule_sets)}.",
    ]
