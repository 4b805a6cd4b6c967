"""Finding a table in a file: on which sheets it is, and what is left out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.contracts.readings import ColumnReading, note_readings
from sahayak_shared.encodings import GUESSED
from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.limits import Tally
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.tables.bodies import SUMMARY, Body, bodies
from sahayak_shared.tables.containers import files_in, why_not_a_table
from sahayak_shared.tables.csv_files import csv_sheet
from sahayak_shared.tables.heading_rows import SUBHEADING as SUBHEADING
from sahayak_shared.tables.heading_rows import (
    Heading,
    best_heading,
    missing_columns,
    provider_of,
    settled,
)
from sahayak_shared.tables.headings import match_headings, places_of
from sahayak_shared.tables.inputs import PROVIDER, REVISION, Column, Layout, ReadOptions, Source
from sahayak_shared.tables.readings import SheetNotes, listed, runs_of
from sahayak_shared.tables.sheets import Cells, Flags, Sheet
from sahayak_shared.tables.tags import by_tag, may_be_by_tag, spread
from sahayak_shared.tables.titles import SUMMARY_SHEET, revision_in
from sahayak_shared.tables.vocabulary import is_quality
from sahayak_shared.tables.watching import reached
from sahayak_shared.tables.workbooks import is_workbook, workbook_sheets

MOST_FAULTS = 20


@dataclass(frozen=True)
class Part:
    """The rows of a table that one sheet holds, or one of the exports that are joined in it."""

    file: str
    sheet: str | None
    separator: str | None
    titles: list[str]
    headings: dict[str, str]
    cells: dict[str, Cells]
    rows: NDArray[np.int64]
    """Each row's number, as a spreadsheet shows it."""
    spare: dict[str, Cells] = field(default_factory=dict)
    """The columns that the format has no use for, by heading."""
    units: dict[str, tuple[int, str]] = field(default_factory=dict)
    """For each column that has a cell of units under its heading: that row's number, and the cell."""
    factors: dict[str, Fraction] = field(default_factory=dict)
    """For each column that is in another unit than the format's."""
    footers: list[str] = field(default_factory=list)
    heading_row: int | None = None
    reading: SheetNotes = field(default_factory=lambda: SheetNotes(""))

    @property
    def notes(self) -> list[str]:
        """What is written below the rows, other than the labels of summaries."""
        return [text for text in dict.fromkeys(self.footers) if not SUMMARY.fullmatch(text)]

    def fault(self, index: int, column: str | None, cause: str) -> Fault:
        heading = column and (self.headings.get(column) or column)
        own = self.cells[column].rows if column in self.cells else None
        row = (own is not None and int(own[index])) or int(self.rows[index])
        return Fault(cause, self.file, self.sheet, row, heading)

    def heading_fault(self, column: str | None, cause: str) -> Fault:
        heading = column and (self.headings.get(column) or column)
        return Fault(cause, self.file, self.sheet, self.heading_row if column else None, heading)

    def refuse_where(self, wrong: Flags, column: str, cause: str) -> None:
        """Refuse the marked rows, if any. `{}` in the cause stands for the cell's text."""
        text = self.cells[column].text
        faults = [
            self.fault(index, column, cause.replace("{}", repr(text[index].as_py()[:60])))
            for index in np.flatnonzero(wrong)[:MOST_FAULTS].tolist()
        ]
        if faults:
            raise BadInput.of(faults)

    def read_as(self, heading: str, meaning: str, unit: str | None = None) -> ColumnReading:
        """Say what a column was taken for, in place of whatever was said of it before."""
        said = self.reading.columns[heading] = ColumnReading(
            heading=heading, read_as=meaning, unit=unit
        )
        return said

    def say_again(self, column: str, meaning: str) -> None:
        """Another meaning for a column that is already read, in the same unit."""
        if isinstance(said := self.reading.columns.get(self.headings[column]), ColumnReading):
            said.read_as = meaning

    def leave_out(self, column: str, reason: str) -> None:
        heading = self.headings.get(column) or column
        if column in self.cells:
            self.spare[heading] = self.cells.pop(column)
        self.reading.leave_out("column", heading, reason)

    def keeping(self, keep: Flags, reason: str) -> "Part":
        """Without the other rows, which the reading then lists."""
        if keep.all():
            return self
        self.reading.rows -= int(np.count_nonzero(~keep))
        self.reading.leave_out("rows", runs_of(self.rows[~keep]), reason)
        cells, spare = (
            {n: c.where(keep) for n, c in own.items()} for own in (self.cells, self.spare)
        )
        return replace(self, cells=cells, spare=spare, rows=self.rows[keep])


def _sheets(source: Source, layout: Layout, tally: Tally) -> Iterator[Sheet]:
    def score(row: Sequence[str]) -> float:
        layouts = (layout, by_tag(layout)) if may_be_by_tag(layout) else (layout,)
        return max(match_headings(row, each.columns).score for each in layouts)

    reached(source.name, None, 0)
    for file in files_in(source, tally):
        is_alone = file.name == source.name
        if cause := why_not_a_table(file.content):
            if is_alone:
                raise BadInput(cause, file=file.name)
            yield Sheet(file.name, None, None, [], unreadable=cause)
        elif is_workbook(file.content):
            yield from workbook_sheets(file, tally)
        elif is_alone or re.search(r"(?i)\.(csv|tsv|txt|dat|xlsx?|gz)$|/[^./]*$", file.name):
            yield csv_sheet(file, score, tally)
        else:
            yield Sheet(file.name, None, None, [], unreadable="this is not CSV or Excel")


def find_parts(
    source: Source, columns: Sequence[Column], warnings: list[str], tally: Tally, *, others: bool
) -> Iterator[Part]:
    return parts_of(source, Layout(tuple(columns), ReadOptions(), others), warnings, tally)


def parts_of(source: Source, layout: Layout, warnings: list[str], tally: Tally) -> Iterator[Part]:
    heading: Heading | None = None
    nearest: tuple[float, BadInput] | None = None
    unasked, asked = {name_key(name): name for name in layout.options.sheets}, layout.options.sheets
    names = []
    for sheet in _sheets(source, layout, tally):
        own_names = [sheet.name or "", sheet.file.removeprefix(f"{source.name}/")]
        names.append(own_names[0] or own_names[1])
        keys = {name_key(name) for name in (*own_names, own_names[1].rpartition("/")[2])} - {""}
        note_readings(
            reading := SheetNotes(sheet.file, sheet.name, sheet.encoding, sheet.separator)
        )
        if asked and not keys & set(map(name_key, asked)):
            reading.leave_out("sheet", names[-1], "it was not asked for")
            continue
        unasked = {key: name for key, name in unasked.items() if key not in keys}
        sheet, own = _table_on(sheet, layout, reading)
        score = own.match.score if own else -1
        if sheet.unreadable:
            cause, refusal = sheet.unreadable, BadInput(sheet.unreadable, file=sheet.file)
        elif own is None:
            reading.leave_out("sheet", names[-1], "it is empty")
            continue
        elif sheet.hidden and not asked:
            cause = "is hidden"
            refusal = BadInput(
                "is hidden; the sheet option reads it", file=sheet.file, sheet=sheet.name
            )
        elif not own.match.missing:
            heading = settled(sheet, own, layout)
            yield from _parts(sheet, heading, layout, warnings, reading)
            continue
        elif heading and _is_meant(sheet, own, heading):
            raise missing_columns(sheet, own)
        elif heading and _continues(sheet, heading):
            reading.note("It has no headings, and carries on the table before it.")
            yield from _parts(sheet, replace(heading, start=0), layout, warnings, reading)
            continue
        else:
            cause, refusal = "is not this table", missing_columns(sheet, own)
        reading.leave_out("sheet", names[-1], cause if sheet.unreadable else f"it {cause}")
        if sheet.name:
            warnings.append(f"{sheet.file}: sheet {sheet.name!r} {cause}; left out")
        elif sheet.file != source.name:
            warnings.append(f"{sheet.file}: {cause}; left out")
        if nearest is None or score > nearest[0]:
            nearest = (score, refusal)
    for name in unasked.values():
        hint = did_you_mean(name, names) or f"; it has {listed(names)}"
        raise BadInput(f"has no sheet {name!r}{hint}", file=source.name)
    if heading is None:
        raise nearest[1] if nearest else BadInput("is empty", file=source.name)


def _table_on(sheet: Sheet, layout: Layout, reading: SheetNotes) -> tuple[Sheet, Heading | None]:
    tags = by_tag(layout)
    own = best_heading(sheet, layout)
    sure = own and not own.match.missing and not layout.others
    long = best_heading(sheet, tags) if may_be_by_tag(layout) and not sure else None
    if long is None or long.match.missing or sheet.hidden:
        return sheet, own
    long = settled(sheet, long, tags)
    rows = [_data_rows(sheet, body, reading) for body in bodies(sheet, long, tags)]
    if not sum(map(len, rows)):
        return sheet, own
    tag, value = (long.row[long.match.positions[name]] for name in ("tag", "value"))
    reading.note(f"Each name under {tag!r} is read as a column, with its figures from {value!r}.")
    for position, cell in enumerate(long.row):
        if cell and position not in long.match.positions.values() and not is_quality(cell):
            reading.leave_out("column", cell, "not needed by this format")
    sheet = spread(sheet, long, np.concatenate(rows))
    return sheet, best_heading(sheet, layout)


def _is_meant(sheet: Sheet, own: Heading, heading: Heading) -> bool:
    """A sheet with half the table's columns is the table with a mistake in it, unless it sums it up."""
    summary = SUMMARY_SHEET.search(sheet.name or sheet.file.rpartition("/")[2])
    return own.match.score >= heading.match.score / 2 and not own.is_data and not summary


def _continues(sheet: Sheet, heading: Heading) -> bool:
    """Whether a sheet without headings carries the table on: its first row is filled like data."""
    first = next(row for row in sheet.head() if any(row))
    wanted = [first[p] if p < len(first) else "" for p in heading.match.positions.values()]
    filled = sum(bool(cell) for cell in wanted)
    return filled * 2 > len(wanted) and any(re.match(r"[-+]?\d", cell) for cell in wanted)


def _data_rows(sheet: Sheet, body: Body, reading: SheetNotes) -> NDArray[np.int64]:
    start, positions = body.heading.start, body.heading.match.positions.values()
    keep = np.logical_or.reduce(
        [sheet.column(p).where(slice(start, body.end)).filled() for p in positions]
    )
    if body.left_out:
        places = np.array(sorted(body.left_out))
        keep[places - start] = False
        labels = listed(list(dict.fromkeys(body.left_out[place] for place in places.tolist())))
        reading.leave_out("rows", runs_of(places + 1), f"no data ({labels})")
    return np.arange(start, body.end) if keep.all() else np.flatnonzero(keep) + start


def _parts(
    sheet: Sheet, heading: Heading, layout: Layout, warnings: list[str], reading: SheetNotes
) -> Iterator[Part]:
    if sheet.encoding == GUESSED:
        warnings.append(
            f"{sheet.file}: the text is not UTF-8, so it is read as {GUESSED}; "
            "if a name looks wrong, save the file as UTF-8"
        )
    for body in bodies(sheet, heading, layout):
        rows = _data_rows(sheet, body, reading)
        if len(rows):
            part = _cut(sheet, body.heading, rows, layout, reading)
            part.footers.extend(body.left_out.values())
            _supply(part, sheet, layout, warnings)
            yield part
            for marked, how in ((sheet.hidden_rows, "hidden"), (sheet.struck_rows, "struck out")):
                if marked and (found := np.intersect1d(_own_rows(sheet, rows), marked)).size:
                    cause = f"rows {runs_of(found + 1)} are {how}, and are read like the others"
                    warnings.append(str(part.heading_fault(None, cause)))


def _own_rows(sheet: Sheet, rows: NDArray[np.int64]) -> NDArray[np.int64]:
    """As the file has them, where a historian's rows were gathered into columns."""
    gathered = [cells.rows[rows] - 1 for cells in sheet.columns if cells.rows is not None]
    return np.concatenate(gathered) if gathered else rows


def _cut(
    sheet: Sheet, heading: Heading, rows: NDArray[np.int64], layout: Layout, reading: SheetNotes
) -> Part:
    span = slice(int(rows[0]), int(rows[-1]) + 1)
    keep = None
    if len(rows) < span.stop - span.start:
        keep = np.zeros(span.stop - span.start, np.bool_)
        keep[rows - span.start] = True

    def cells_at(position: int) -> Cells:
        cells = sheet.column(position).where(span)
        return cells if keep is None else cells.where(keep)

    numbers = sheet.columns[0].rows
    part = Part(
        *(sheet.file, sheet.name, sheet.separator, heading.titles, {}, {}),
        rows + 1 if numbers is None else numbers[rows],
        heading_row=heading.index + 1,
        reading=reading,
    )
    reading.rows += len(rows)
    reading.titles = reading.titles or [title[:200] for title in heading.titles if title]
    names = {position: name for name, position in heading.match.positions.items()}
    ignored = {p for text in layout.options.ignored_columns for p in places_of(text, heading.row)}
    width = max((p for p, cell in enumerate(heading.row) if cell or p in names), default=0) + 1
    for position in range(max(width, len(sheet.columns))):
        text = heading.row[position] if position < len(heading.row) else ""
        name = names.get(position) or (text if layout.others and position not in ignored else "")
        if name in part.cells:
            cause = "this heading is used twice"
            raise BadInput.of([part.heading_fault(name, cause)])
        if name:
            part.cells[name], part.headings[name] = cells_at(position), text
            part.read_as(text or f"#{position + 1}", name)
            if position in heading.units:
                part.units[name] = (heading.units[position][0] + 1, heading.units[position][1])
            if position in sheet.merged_down:
                reading.note(f"A merged cell under {text!r} counts for each of its rows.")
        elif position in ignored:
            reading.leave_out(
                "column", text or f"#{position + 1}", "the ignore-column option names it"
            )
        elif text or cells_at(position).filled().any():
            if position >= width and sheet.separator:
                _refuse_overflow(part, cells_at(position))
            shown = text if text and text not in part.spare else f"{text} #{position + 1}".strip()
            part.spare[shown] = cells_at(position)
            reading.leave_out("column", shown, "not needed by this format")
    return part


def _refuse_overflow(part: Part, beyond: Cells) -> None:
    """An unquoted `1,234.5` in a CSV moves every later value one column along."""
    raise BadInput(
        f"has more values than there are headings; a value with {part.separator!r} in it needs quotes",
        file=part.file,
        row=int(part.rows[beyond.filled().argmax()]),
    )


def _supply(part: Part, sheet: Sheet, layout: Layout, warnings: list[str]) -> None:
    """What a title, a sheet's name or an option says of every row becomes a column like any other."""
    wanted = [c for c in layout.columns if c.name == PROVIDER.name and c.name not in part.cells]
    needed = wanted and (wanted[0].required or layout.options.provider)
    if needed and (found := provider_of(sheet, part.titles, layout)):
        name, by = found
        part.cells[PROVIDER.name] = Cells.all_of(name, len(part.rows))
        part.reading.note(f"The provider is {name!r}, from {by}.")
        if name == sheet.name and by != "the title" and not layout.options.provider:
            cause = "has no column of providers, so the sheet's name is taken for the provider's"
            warnings.append(str(part.heading_fault(None, cause)))
    own_names = [sheet.name or "", sheet.file.rpartition("/")[2].partition(".")[0]]
    if REVISION.name not in part.cells and (revision := revision_in([*part.titles, *own_names])):
        part.cells[REVISION.name] = Cells.all_of(revision, len(part.rows))
        part.reading.note(f"It is revision {revision}.")
