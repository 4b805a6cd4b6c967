"""A table on its way out: to a terminal, a CSV file or a workbook."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from sahayak_shared.blocks import in_ist
from sahayak_shared.errors import TooLarge
from sahayak_shared.limits import MOST_COLUMNS
from sahayak_shared.units import exact, indian_grouping

Cell = str | bool | int | float | Decimal | date | datetime | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_EXCELS_ROWS = 2**20
_Result = TypeVar("_Result", bound=BaseModel)


@dataclass(frozen=True)
class Statement:
    """Rows under headings, in the official column order. Files get every digit; screens `places`."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    places: dict[str, int] = field(default_factory=dict)
    """Decimals to show under a heading, where two will not do."""
    annexes: Sequence["Statement"] = ()
    """Further tables, for a terminal and a workbook. A CSV file holds one table, and so none."""

    @classmethod
    def of(
        cls,
        title: str,
        items: Sequence[object],
        names: Sequence[str],
        *,
        notes: Sequence[str] = (),
        places: dict[str, int] | None = None,
    ) -> "Statement":
        """One row for each item, with the named attributes as its columns."""
        rows = [[getattr(item, name) for name in names] for item in items]
        return cls(title, names, rows, notes, places or {})

    def shown(self, heading: str, cell: Cell) -> str:
        if cell is None:
            return "-"
        if isinstance(cell, float | Decimal):
            value = exact(cell) if isinstance(cell, float) else cell
            return indian_grouping(value, self.places.get(heading, 2))
        return _plain(cell)


@dataclass(frozen=True)
class Report(Generic[_Result]):
    """What a file command and its upload route both give."""

    result: _Result
    statement: Statement
    warnings: Sequence[str] = ()
    summary: Statement | None = None
    """For a terminal, where the statement is too long to read there."""


def _plain(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, datetime):
        return in_ist(cell).isoformat()
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def to_csv(statement: Statement) -> bytes:
    """Headings and rows alone, so that a program can read it."""

    def safe(cell: Cell) -> str:
        is_formula = isinstance(cell, str) and cell.startswith(_FORMULA_STARTS)
        return f"'{cell}" if is_formula else _plain(cell)

    out = io.StringIO()
    rows = (statement.headings, *statement.rows)
    csv.writer(out).writerows([safe(cell) for cell in row] for row in rows)
    text = out.getvalue()
    # Excel takes a CSV without a mark for Windows-1252, which matters only beyond ASCII.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _grouped(value: Decimal, places: int) -> str:
    """Excel has no format for lakhs and crores, so each amount's commas are spelt out.

    >>> print(_grouped(Decimal(-1838590), 2))
    ##\\,##\\,##0.00
    """
    commas = indian_grouping(value, places).count(",")
    return ("##\\," * commas + f"##0.{'0' * places}").rstrip(".")


def _write_sheet(workbook: Any, name: str, statement: Statement) -> None:
    sheet = workbook.add_worksheet(name)
    bold = workbook.add_format({"bold": True, "text_wrap": True, "valign": "top"})
    grouped_format = cache(lambda pattern: workbook.add_format({"num_format": pattern}))
    for position, heading in enumerate(statement.headings):
        places = statement.places.get(heading, 2)
        figure = workbook.add_format({"num_format": f"0.{'0' * places}".rstrip(".")})
        sheet.write_string(0, position, heading, bold)
        width = min(len(heading), 24)
        for number, row in enumerate(statement.rows, start=1):
            cell = row[position]
            if isinstance(cell, Decimal):
                grouped = grouped_format(_grouped(cell, places))
                sheet.write_number(number, position, float(cell), grouped)
                width = max(width, len(statement.shown(heading, cell)))
            elif isinstance(cell, float):
                sheet.write_number(number, position, float(cell), figure)
            elif isinstance(cell, int) and not isinstance(cell, bool):
                sheet.write_number(number, position, cell)
            elif cell is not None:
                sheet.write_string(number, position, _plain(cell))
                width = max(width, len(_plain(cell)))
        sheet.set_column(position, position, min(max(width, 12), 60) + 2)
    sheet.freeze_panes(1, 0)


def to_xlsx(statement: Statement) -> bytes:
    """The table on the first sheet from its first row; then any annexes, and the title and notes."""
    import xlsxwriter

    if len(statement.rows) >= _EXCELS_ROWS or len(statement.headings) > MOST_COLUMNS:
        raise TooLarge(
            f"this has {len(statement.rows):,} rows of {len(statement.headings):,} columns, and a sheet "
            f"of Excel holds {_EXCELS_ROWS - 1:,} of {MOST_COLUMNS:,}; ask for CSV, or for less"
        )
    out = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(out, options) as workbook:
        _write_sheet(workbook, "Statement", statement)
        for number, annex in enumerate(statement.annexes, start=1):
            name = re.sub(r"[^\w ]", "", f"{number} {annex.title}")[:31]
            _write_sheet(workbook, name, annex)
        about = workbook.add_worksheet("About")
        for number, line in enumerate((statement.title, *statement.notes)):
            about.write_string(number, 0, line)
    return out.getvalue()
