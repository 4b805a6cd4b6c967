"""Keeping note of how a file is read, and telling it in sentences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.contracts.readings import ColumnReading, LeftOut, SheetReading

_MOST_NAMED = 8
_MOST_SHEETS, _MOST_COLUMNS = 12, 60
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars"}


@dataclass
class SheetNotes:
    file: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    titles: list[str] = field(default_factory=list)
    rows: int = 0
    time_zone: str | None = None
    notes: list[str] = field(default_factory=list)
    columns: dict[str, ColumnReading | LeftOut] = field(default_factory=dict)
    """What became of each heading."""
    others_left_out: list[LeftOut] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < _MOST_COLUMNS:
            self.notes.append(text)

    def leave_out(self, kind: Literal["sheet", "column", "rows"], name: str, reason: str) -> None:
        item = LeftOut(kind=kind, name=name[:200], reason=reason)
        if kind == "column":
            self.columns[name] = item
        elif len(self.others_left_out) < _MOST_NAMED:
            self.others_left_out.append(item)
        else:
            # A year of joined exports has hundreds of footers.
            rest = LeftOut(
                kind=kind, name=f"up to {name.rpartition(' ')[2]}", reason="others like these"
            )
            self.others_left_out[_MOST_NAMED:] = [rest]

    def __call__(self) -> SheetReading:
        fates = self.columns.values()
        return SheetReading(
            **{name: value for name, value in vars(self).items() if name != "columns"},
            columns=[fate for fate in fates if isinstance(fate, ColumnReading)],
            left_out=[
                *(fate for fate in fates if isinstance(fate, LeftOut)),
                *self.others_left_out,
            ],
        )


def runs_of(rows: NDArray[np.int64]) -> str:
    """
    >>> runs_of(np.array([3, 4, 5, 9]))
    '3-5, 9'
    """
    breaks = np.flatnonzero(np.diff(rows) != 1)
    firsts, lasts = rows[np.append(0, breaks + 1)], rows[np.append(breaks, -1)]
    shown = zip(firsts[:_MOST_NAMED].tolist(), lasts[:_MOST_NAMED].tolist(), strict=True)
    text = ", ".join(f"{first}-{last}" if last > first else f"{first}" for first, last in shown)
    return text + (f" and others, {len(rows)} in all" if len(firsts) > _MOST_NAMED else "")


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(repr(name[:60]) for name in names[:_MOST_NAMED]) + more


def reading_lines(readings: Sequence[SheetReading]) -> list[str]:
    lines = [line for reading in readings[:_MOST_SHEETS] for line in _of_sheet(reading)]
    if rest := readings[_MOST_SHEETS:]:
        rows = sum(reading.rows for reading in rest)
        lines.append(f"and {len(rest)} more sheets or files, with {rows:,} rows")
    return lines


def has_nothing_to_tell(reading: SheetReading) -> bool:
    """A CSV file in the format's very columns, with nothing else in it."""
    own = all(c.heading == c.read_as and not c.converted_from for c in reading.columns)
    return (
        own
        and not (reading.sheet or reading.titles or reading.notes or reading.left_out)
        and reading.time_zone in (None, "IST")
    )


def _column(column: ColumnReading) -> str:
    converted = f", converted from {column.converted_from}" if column.converted_from else ""
    meaning = f" as {column.read_as}" if column.read_as != column.heading else ""
    return f"{column.heading!r}{meaning}" + (f" ({column.unit}{converted})" if column.unit else "")


def _of_sheet(reading: SheetReading) -> Iterator[str]:
    place = reading.file + (f", sheet {reading.sheet!r}" if reading.sheet else "")
    if not reading.rows:
        yield f"{place}: left out, as " + next(
            (o.reason for o in reading.left_out[-1:]), "it is empty"
        )
        return
    form = (
        f" of {reading.encoding} with {_SEPARATORS[reading.separator]}" if reading.separator else ""
    )
    zone = f", with times in {reading.time_zone}" if reading.time_zone else ""
    yield f"{place}: {reading.rows:,} {'row' if reading.rows == 1 else 'rows'}{form}{zone}"
    more = len(reading.columns) - _MOST_COLUMNS
    yield (
        "  used "
        + ", ".join(map(_column, reading.columns[:_MOST_COLUMNS]))
        + (f" and {more} more" * (more > 0))
    )
    if reading.titles:
        yield f"  titled {listed(reading.titles)}"
    yield from (f"  {note}" for note in reading.notes)
    columns = sorted((o for o in reading.left_out if o.kind == "column"), key=lambda o: o.reason)
    for reason, items in groupby(columns, lambda item: item.reason):
        yield f"  left out {listed([item.name for item in items])}: {reason}"
    for item in (item for item in reading.left_out if item.kind == "rows"):
        yield f"  left out {'row' if item.name.isdigit() else 'rows'} {item.name}: {item.reason}"
