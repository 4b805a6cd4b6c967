"""What the SRAS and TRAS files have in common."""

from collections.abc import Iterable
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.rules.books import RuleBook
from sahayak_shared.tables.block_edges import on_block_edges
from sahayak_shared.tables.inputs import PROVIDER as PROVIDER
from sahayak_shared.tables.reader import Table


def block_starts_ms(table: Table, block_ms: int) -> NDArray[np.int64]:
    return on_block_edges(table, table.times_ms(block_ms), block_ms)


def rule_sets_of(days: Iterable[date], book: RuleBook) -> list[str]:
    return sorted({book.on(day).label for day in set(days)})


def notes_for(rule_sets: list[str]) -> list[str]:
    return [
        "A positive amount is paid by the pool to the provider.",
        f"Rule set: {', '.join(rule_sets)}.",
    ]
