"""Statements on a terminal."""

import sys
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from sahayak_shared.tables.statements import Statement

_LONG_ROWS = 100


def _in_columns(rows: list[list[str]], to_the_right: list[bool]) -> str:
    """The same layout as Rich's, which takes 2 ms for each row."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "   ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, to_the_right, strict=True)
        )
        for row in rows
    ]
    rule = "\u2500" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-"
    return "\n".join([lines[0], rule * len(lines[0]), *lines[1:]])


def print_statement(statement: Statement) -> None:
    headings = list(statement.headings)
    figures = [
        any(type(row[position]) in (int, float, Decimal) for row in statement.rows)
        for position in range(len(headings))
    ]
    shown = [
        [statement.shown(heading, cell) for heading, cell in zip(headings, row, strict=True)]
        for row in statement.rows
    ]
    console = Console(file=sys.stdout)
    console.print(Text(statement.title, style="bold"), soft_wrap=True)
    words = "".join(map("".join, [headings, *shown]))
    if len(shown) > _LONG_ROWS and words.isascii() and words.isprintable():
        print(_in_columns([headings, *shown], figures))
    else:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for heading, is_figure in zip(headings, figures, strict=True):
            table.add_column(Text(heading), justify="right" if is_figure else "left", no_wrap=True)
        for row in shown:
            table.add_row(*map(Text, row))
        # A narrow terminal may wrap a line, but a figure must never be cut short to fit.
        unbounded = console.options.update(width=10_000)
        console.width = max(console.width, Measurement.get(console, unbounded, table).maximum)
        console.print(table)
    for note in statement.notes:
        console.print(Text(note, style="dim"), soft_wrap=True)
    for annex in statement.annexes:
        console.print()
        print_statement(annex)
