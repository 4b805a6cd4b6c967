"""A unit's breaker, its Local or Remote switch and a direction, in numbers or in words."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from sahayak_shared.contracts.base import Direction
from sahayak_shared.names import name_key
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.inputs import Column
from sahayak_shared.tables.reader import Table
from sahayak_shared.tables.sheets import Cells

DIRECTION = Column("direction", required=False)
DIRECTIONS = {direction.value: direction for direction in Direction}

CB_CLOSED = 2


def _status(table: Table, column: str, words: Mapping[str, int], most: int) -> Values:
    """NaN where it is blank or lost."""
    for part in table.parts:
        if cells := part.cells.get(column):
            known = cells.encoded.dictionary
            if any(name_key(text) in words for text in known[:100].to_pylist()):
                numbers = [str(words.get(name_key(text), text)) for text in known.to_pylist()]
                text = pa.array(numbers, pa.string()).take(cells.encoded.indices)
                part.cells[column] = Cells(text, cells.typed, cells.rows)
    values = table.unchecked_floats(column, words_are_missing=True)
    table.check(values, column, (0, most), None)
    table.refuse_where(values % 1 > 0, column, "{} is not a whole number")
    return values


def read_cb(table: Table, cb_closed: int = CB_CLOSED, column: str = "cb") -> Values:
    """The breaker, as a double point unless `cb_closed` is 1."""
    opened = cb_closed - 1
    words = {
        "closed": cb_closed,
        "close": cb_closed,
        "on": cb_closed,
        "open": opened,
        "off": opened,
    }
    cb, file = _status(table, column, words, 3), table.parts[0].file
    if table.has(column) and not (cb == cb_closed).any():
        table.warnings.append(
            f"{file}: {column} is never {cb_closed}, so no unit counts as on bar; if "
            f"{3 - cb_closed} means closed in this file, give --cb-closed {3 - cb_closed}"
        )
    elif cb_closed != CB_CLOSED and (cb == CB_CLOSED).any():
        table.warnings.append(
            f"{file}: {column} is sometimes {CB_CLOSED}, which --cb-closed {cb_closed} reads as open"
        )
    return cb


def read_lr(table: Table, column: str = "lr") -> Values:
    """1 in Remote, and 0 in Local."""
    return _status(table, column, {"remote": 1, "r": 1, "local": 0, "l": 0}, 1)


def read_switch(table: Table, column: str) -> Values:
    return _status(table, column, {"yes": 1, "on": 1, "true": 1, "no": 0, "off": 0, "false": 0}, 1)


def signs_of(table: Table, column: str, values: Values) -> Values:
    """-1 where a magnitude is marked Down. A figure that has its sign already keeps it."""
    signs = np.ones(len(table))
    if table.has(DIRECTION.name):
        words = {"up": 1, "down": -1, "dn": -1, "none": 0, "nil": 0}
        words |= {
            f"{service} {way}": words[way] for service in ("sras", "tras") for way in DIRECTIONS
        }
        stated = np.array(table.choices(DIRECTION.name, words, blank=0))
        table.refuse_where(
            (stated > 0) & (values < 0), column, "{} is negative, but its direction is Up"
        )
        if (stated < 0).any():
            table.refuse_where(
                (stated == 0) & (values > 0), DIRECTION.name, "a value is needed here"
            )
        signs[(stated < 0) & (values > 0)] = -1
    return signs
