"""Statements on a terminal."""

import sys
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

from sahayak_shared.tables.statements import Statement


def print_statement(statement: Statement) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(statement.headings):
        cells = (row[position] for row in statement.rows)
        figures = any(type(cell) in (int, float, Decimal) for cell in cells)
        table.add_column(Text(heading), justify="right" if figures else "left", no_wrap=True)
    for row in statement.rows:
        cells_shown = zip(statement.headings, row, strict=True)
        table.add_row(*(Text(statement.shown(heading, cell)) for heading, cell in cells_shown))
    console = Console(file=sys.stdout)
    # A narrow terminal may wrap a line, but a figure must never be cut short to fit.
    unbounded = console.options.update(width=10_000)
    console.width = max(console.width, Measurement.get(console, unbounded, table).maximum)
    console.print(Text(statement.title, style="bold"), soft_wrap=True)
    console.print(table)
    for note in statement.notes:
        console.print(Text(note, style="dim"), soft_wrap=True)
    for annex in statement.annexes:
        console.print()
        print_statement(annex)
