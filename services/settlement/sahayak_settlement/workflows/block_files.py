"""What the SRAS and TRAS files have in common."""

from collections.abc import Iterable
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import ms_into_day
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.tables.inputs import TIME, Column
from sahayak_shared.tables.reader import Table

PROVIDER = Column("provider", aliases=("plant", "station"))


def block_starts_ms(table: Table, block_ms: int) -> NDArray[np.int64]:
    at_ms = table.times_ms(block_ms)
    cause = f"{{}} is not on the edge of a {block_ms // 60_000}-minute block"
    table.refuse_where(ms_into_day(at_ms) % block_ms != 0, TIME.name, cause)
    return at_ms


def rule_sets_of(days: Iterable[date], book: RuleBook) -> list[str]:
    return sorted({book.on(day).label for day in set(days)})


def notes_for(rule_sets: list[str]) -> list[str]:
    return [
        "A positive amount is paid by the pool to the provider.",
        f"Rule set: {', '.join(rule_sets)}.",
    ]
