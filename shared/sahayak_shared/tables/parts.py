"""Finding the table on a sheet: below its titles, above its footers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.limits import Tally
from sahayak_shared.names import did_you_mean
from sahayak_shared.tables.csv_files import csv_sheet
from sahayak_shared.tables.headings import Match, match_headings
from sahayak_shared.tables.inputs import Column, Source
from sahayak_shared.tables.sheets import Cells, Flags, Sheet, flags
from sahayak_shared.tables.unit_rows import is_unit_row, unit_fits
from sahayak_shared.tables.watching import reached
from sahayak_shared.tables.workbooks import is_workbook, workbook_sheets

MOST_FAULTS = 20
SUBHEADING = " / "
"""Joins the two rows of a heading, in the name of a column that `others` keeps."""

_FOOTER_LABEL = re.compile(
    r"(grand |sub ?-?)?(totals?|sum|summary|min|minimum|max|maximum|avg|average|mean|count"
    r"|time ?stamp|mwhr?)\.?( ?\(.*\)| mwh?)? ?:?",
    re.IGNORECASE,
)
_FOOTER_NOTE = re.compile(
    r"^[*#]|\b(generated|report|notes?|source|printed|exported|end of|page \d|rows?|records?)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Part:
    """The rows of a table that one sheet holds."""

    file: str
    sheet: str | None
    separator: str | None
    titles: list[str]
    headings: dict[str, str]
    cells: dict[str, Cells]
    rows: NDArray[np.int64]
    """Each row's number, as a spreadsheet shows it."""

    def fault(self, index: int, column: str | None, cause: str) -> Fault:
        heading = column and (self.headings.get(column) or column)
        return Fault(cause, self.file, self.sheet, int(self.rows[index]), heading)

    def refuse_where(self, wrong: Flags, column: str, cause: str) -> None:
        """Refuse the marked rows, if any. `{}` in the cause stands for the cell's text."""
        text = self.cells[column].text
        faults = [
            self.fault(index, column, cause.replace("{}", repr(text[index].as_py()[:60])))
            for index in np.flatnonzero(wrong)[:MOST_FAULTS].tolist()
        ]
        if faults:
            raise BadInput.of(faults)


@dataclass(frozen=True)
class _Heading:
    index: int
    row: list[str]
    match: Match
    titles: list[str]


def _sheets(source: Source, columns: Sequence[Column], tally: Tally) -> Iterator[Sheet]:
    reached(source.name, None, 0)
    if is_workbook(source.content):
        yield from workbook_sheets(source, tally)
    else:
        yield csv_sheet(source, lambda row: match_headings(row, columns).score, tally)


def find_parts(
    source: Source, columns: Sequence[Column], warnings: list[str], tally: Tally, *, others: bool
) -> Iterator[Part]:
    heading: _Heading | None = None
    nearest: tuple[Sheet, _Heading] | None = None
    for sheet in _sheets(source, columns, tally):
        own = _best_heading(sheet, columns)
        if own is None:
            continue
        if not own.match.missing:
            heading = own
            _check_headings(sheet, own, columns, warnings)
            yield _cut(sheet, own, own.index + 1, others)
        elif heading and own.match.score >= heading.match.score / 2 and not _is_data(own):
            raise _missing_columns(sheet, own)
        elif heading and _continues(sheet, heading):
            yield _cut(sheet, heading, 0, others)
        else:
            if sheet.name:
                warnings.append(f"{source.name}: sheet {sheet.name!r} is not this table; left out")
            if nearest is None or own.match.score > nearest[1].match.score:
                nearest = (sheet, own)
    if heading is None:
        raise _missing_columns(*nearest) if nearest else BadInput("is empty", file=source.name)


def _is_data(heading: _Heading) -> bool:
    """A date passes for the heading of a time column, but so does each row's own."""
    return all(heading.row[p][:1].isdigit() for p in heading.match.positions.values())


def _best_heading(sheet: Sheet, columns: Sequence[Column]) -> _Heading | None:
    head = sheet.head()
    rows = [(n, row, match_headings(row, columns)) for n, row in enumerate(head) if any(row)]
    if not rows:
        return None
    index, row, match = max(rows, key=lambda found: (not found[2].missing, found[2].score))
    titles = [" ".join(cell for cell in title if cell) for title in head[:index]]
    return _Heading(index, row, match, titles)


def _missing_columns(sheet: Sheet, heading: _Heading) -> BadInput:
    claimed = set(heading.match.positions.values())
    spare = [cell for position, cell in enumerate(heading.row) if cell and position not in claimed]
    found = ", ".join(cell[:40] for cell in heading.row[:12] if cell)
    return BadInput.of(
        [
            Fault(
                "this column is missing"
                + (did_you_mean(column.name, spare) or f"; the headings found are: {found}"),
                sheet.file,
                sheet.name,
                heading.index + 1,
                column.name,
            )
            for column in heading.match.missing
        ]
    )


def _check_headings(
    sheet: Sheet, heading: _Heading, columns: Sequence[Column], warnings: list[str]
) -> None:
    for name, positions in heading.match.rivals.items():
        rivals = " and ".join(f"{heading.row[p]!r} (column {p + 1})" for p in positions)
        cause = f"{rivals} could each be this column; keep one"
        raise BadInput(cause, file=sheet.file, sheet=sheet.name, row=heading.index + 1, column=name)
    claimed = set(heading.match.positions.values())
    spare = [cell for position, cell in enumerate(heading.row) if position not in claimed]
    for column in columns:
        # A misspelt optional column would otherwise count as absent, in silence.
        absent = column.name not in heading.match.positions
        if absent and (hint := did_you_mean(column.name, spare, closeness=0.8)):
            warnings.append(f"{sheet.file}: there is no column {column.name!r}{hint}")


def _continues(sheet: Sheet, heading: _Heading) -> bool:
    """Whether a sheet without headings carries the table on: its first row is filled like data."""
    first = next(row for row in sheet.head() if any(row))
    wanted = [first[p] if p < len(first) else "" for p in heading.match.positions.values()]
    filled = sum(bool(cell) for cell in wanted)
    return filled * 2 > len(wanted) and any(re.match(r"[-+]?\d", cell) for cell in wanted)


def _is_footer(row: list[str], positions: Sequence[int]) -> bool:
    filled = [cell for cell in row if cell]
    if not filled or _FOOTER_LABEL.fullmatch(filled[0]):
        return True
    if len(filled) == 1:
        return bool(_FOOTER_NOTE.search(filled[0]))
    # A total's label need not be in the first column.
    words = [cell for cell in filled if not re.fullmatch(r"[-+]?[\d.,]+", cell)]
    if len(words) == 1 and _FOOTER_LABEL.fullmatch(words[0]) and len(filled) < len(row):
        return True
    # Some summaries repeat the date before their label.
    dated = re.fullmatch(r"date|[\d/. :-]{8,}", filled[0], re.IGNORECASE)
    labelled = _FOOTER_LABEL.fullmatch(filled[1])
    return bool(dated and labelled) or not any(row[p] for p in positions if p < len(row))


def _are_subheadings(row: list[str], claimed: set[int]) -> bool:
    """A second row of headings, as when WBES puts each station's components under its name."""
    named = not is_unit_row(row) and not any(cell[:1].isdigit() for cell in row)
    return named and not any(row[p] for p in claimed)


def _cut(sheet: Sheet, heading: _Heading, start: int, others: bool) -> Part:
    positions = dict(heading.match.positions)
    claimed = set(positions.values())
    if others:
        if start < sheet.height and _are_subheadings(sheet.row(start), claimed):
            pairs = zip(heading.row, sheet.row(start), strict=True)
            row = [SUBHEADING.join(filter(None, pair)) for pair in pairs]
            heading, start = replace(heading, row=row), start + 1
        for position, cell in enumerate(heading.row):
            if cell and position not in claimed:
                if cell in positions:
                    cause = "this heading is used twice"
                    raise BadInput(cause, file=sheet.file, sheet=sheet.name, row=start, column=cell)
                positions[cell] = position
    end = sheet.height
    filled = np.logical_or.reduce([column.filled() for column in sheet.columns])
    for index in (index for index in reversed(range(end)) if filled[index]):
        if index < start or not _is_footer(sheet.row(index), list(claimed)):
            end = index + 1
            break
        end = index
    while start < end and is_unit_row(sheet.row(start)):
        _check_units(sheet, heading, start)
        start += 1
    body = slice(start, max(start, end))
    cells = {name: sheet.column(position).where(body) for name, position in positions.items()}
    headings = {name: heading.row[position] for name, position in positions.items()}
    rows = np.arange(body.start + 1, body.stop + 1, dtype=np.int64)
    # Joined exports repeat their heading row, and leave blank rows between.
    repeated = np.ones(len(rows), np.bool_)
    for name, column in cells.items():
        if repeated.any():
            repeated &= flags(pc.equal(column.text, headings[name]))
    keep = np.logical_or.reduce([column.filled() for column in cells.values()]) & ~repeated
    _refuse_overflow(sheet, heading, body, rows)
    if not keep.all():
        cells, rows = {name: column.where(keep) for name, column in cells.items()}, rows[keep]
    return Part(sheet.file, sheet.name, sheet.separator, heading.titles, headings, cells, rows)


def _check_units(sheet: Sheet, heading: _Heading, index: int) -> None:
    units = sheet.row(index)
    for name, position in heading.match.positions.items():
        if position < len(units) and not unit_fits(units[position], name):
            raise BadInput(
                f"the unit {units[position]!r} is not that of {name}; convert the values",
                file=sheet.file,
                sheet=sheet.name,
                row=index + 1,
                column=heading.row[position] or name,
            )


def _refuse_overflow(sheet: Sheet, heading: _Heading, body: slice, rows: NDArray[np.int64]) -> None:
    """An unquoted `1,234.5` in a CSV moves every later value one column along."""
    if sheet.separator is None:
        return
    width = max(position for position, cell in enumerate(heading.row) if cell) + 1
    for column in sheet.columns[width:]:
        beyond = np.flatnonzero(column.where(body).filled())
        if beyond.size:
            raise BadInput(
                f"has more values than there are headings; a value with {sheet.separator!r} in it "
                "needs quotes",
                file=sheet.file,
                row=int(rows[beyond[0]]),
            )
