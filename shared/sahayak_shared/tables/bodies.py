"""Telling a table's rows from what lies among them: summaries, notes, and the next export's headings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sahayak_shared.tables.heading_rows import (
    Heading,
    heading_at,
    missing_columns,
    settled,
    title_of,
)
from sahayak_shared.tables.headings import NUMBER
from sahayak_shared.tables.inputs import BLOCK, Layout
from sahayak_shared.tables.sheets import Flags, Sheet, flags, raw_text
from sahayak_shared.tables.time_columns import ROLES, clock_column
from sahayak_shared.tables.watching import about_to_hold_the_interpreter

SUMMARY = re.compile(
    r"((grand|sub|net|daily|day|weekly|week|overall)[ -]?)?"
    r"(totals?|sum|summary|min|minimum|max|maximum|avg|average|mean|count|time ?stamp|mwhr?)"
    r"\.?( ?\(.*\)| mwh?)? ?:?|.{1,40}[ _-](sub[ -]?)?total ?:?|totals? (for|of) .{1,40}",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"^[*#]|\b(generated|report|notes?|source|printed|exported|end of|page \d|rows?|records?)\b",
    re.IGNORECASE,
)
# Any more are not summaries, and are refused as the rows that they are.
_MOST_ODD_CELLS = 2_000_000


@dataclass
class Body:
    """The rows from a heading down to the next, or to the end of the sheet."""

    heading: Heading
    end: int
    left_out: dict[int, str] = field(default_factory=dict)
    """The label of each row that is no data."""


def _anchor(heading: Heading, layout: Layout) -> int | None:
    """The column in which each row of data has its time or its block."""
    clock, positions = clock_column(layout.columns), heading.match.positions
    roles = (clock.name, ROLES[0], ROLES[1], BLOCK.name, *ROLES) if clock else ()
    return next((positions[role] for role in roles if role in positions), None)


def _required(heading: Heading, layout: Layout) -> list[int]:
    positions = heading.match.positions
    return [positions[c.name] for c in layout.columns if c.required and c.name in positions]


def _odd(sheet: Sheet, heading: Heading, layout: Layout) -> Flags:
    """The rows that may be no data. It looks at one byte of most, so a year's file stays quick."""
    if (anchor := _anchor(heading, layout)) is None:
        required = [sheet.column(position) for position in _required(heading, layout)]
        odd = np.zeros(sheet.height, np.bool_)
        for cells in required:
            odd |= ~cells.filled()
        for cells in required[:1]:
            odd |= flags(pc.is_in(cells.text, pa.array(heading.row)))
        return odd
    cells = sheet.column(anchor)
    offsets, content = raw_text(cells.text)
    odd = ~cells.filled()
    if content.size:
        odd |= content.take(offsets[:-1], mode="clip") - np.uint8(ord("0")) > 9
    stamped = r"^(?:'|\w+,? ){0,2}\w*[-/., ]*\d.*\d:\d\d|^'"
    places = np.flatnonzero(odd)
    odd[places] = ~flags(pc.match_substring_regex(cells.text.take(places), stamped))
    return odd


def _shape(cell: str) -> str:
    return "number" if NUMBER.fullmatch(cell) else "clock" if ":" in cell[1:-1] else "word"


class _Rows:
    def __init__(self, sheet: Sheet, heading: Heading, layout: Layout, odd: Flags) -> None:
        self._odd, positions = odd, heading.match.positions
        self._wanted = list(positions.values())
        self._anchor = _anchor(heading, layout)
        required = _required(heading, layout)
        first = heading.start + int(np.argmin(odd[heading.start :]))
        row = sheet.row(first)
        self._shapes = {
            p: _shape(row[p])
            for p in (*required, self._anchor)
            if p is not None and p < len(row) and not odd[first]
        }
        self._required = required

    def is_like_data(self, index: int, row: list[str]) -> bool:
        """So a bid that happens to be called Max is a bid."""
        if self._anchor is not None and self._odd[index]:
            return False
        whole = all(row[p] for p in self._required if p < len(row))
        words = [p for p, shape in self._shapes.items() if shape == "word"]
        return (
            whole
            # An id may be a number in one row and a word in the next, but not every name at once.
            and sum(_shape(row[p]) == "word" for p in words) >= min(2, len(words))
            and all(
                _shape(row[p]) == shape or (shape == "number" and p == self._wanted[0])
                for p, shape in self._shapes.items()
                if p not in words
            )
        )

    def label(self, index: int, row: list[str]) -> str | None:
        """Of a row that is no data; None for one that is, or that must be refused."""
        filled = [cell for cell in row if cell]
        words = [cell for cell in filled if not NUMBER.fullmatch(cell)]
        if not any(row[p] for p in self._wanted if p < len(row)):
            return filled[0]
        if len(filled) == 1 and _NOTE.search(filled[0]):
            return filled[0]
        # Some summaries repeat the date before their label, and a label need not come first.
        dated = re.fullmatch(r"date|[\d/. :-]{8,}", filled[0], re.IGNORECASE)
        labels = [filled[0], *(filled[1:2] if dated else ()), *(words if len(words) == 1 else ())]
        label = next(filter(SUMMARY.fullmatch, labels), None)
        return label if label and not self.is_like_data(index, row) else None

    def belongs_to_a_summary(self, index: int, row: list[str]) -> bool:
        """As "Peak" does below IEX's averages: it has no time, though it may have a date."""
        return (
            self._anchor is not None
            and not re.search(r"\d", row[self._anchor])
            and any(cell and not re.search(r"\d", cell) for cell in row)
        )


def bodies(sheet: Sheet, first: Heading, layout: Layout) -> Iterator[Body]:
    """Joined exports repeat their titles, headings and summaries, perhaps in another order."""
    if first.start >= sheet.height:
        return
    filled = np.logical_or.reduce([column.filled() for column in sheet.columns])
    odd = _odd(sheet, first, layout)
    places = np.flatnonzero(odd[first.start :] & filled[first.start :]) + first.start
    places = places[: _MOST_ODD_CELLS // len(sheet.columns)]
    about_to_hold_the_interpreter(len(places) * len(sheet.columns))
    odd_rows = dict(zip(places.tolist(), sheet.rows_at(places), strict=True))
    heading, odds = first, {tuple(first.row): odd}
    for index in [*_later_headings(odd_rows, first), None]:
        if index is not None and index < heading.start:
            continue
        end, titles = sheet.height if index is None else index, list[str]()
        while index is not None and end > heading.start and _is_title(odd_rows, filled, end - 1):
            end -= 1
            titles.insert(0, title_of(odd_rows.get(end, [])))
        if tuple(heading.row) not in odds:
            odds = {
                **dict(list(odds.items())[:1]),
                tuple(heading.row): _odd(sheet, heading, layout),
            }
        body = _body(sheet, heading, end, layout, odds[tuple(heading.row)], filled, odd_rows)
        if heading is first or _same_columns(heading, first):
            yield body
        elif heading.start < end:
            yield _another_table(sheet, body, first, layout, filled)
        if index is not None:
            later = heading_at(sheet, index, odd_rows[index], titles or heading.titles, layout)
            # Titles of its own, or none: the first export's day is not the second's.
            later = replace(
                later, start=index + 1, titles=titles if any(titles) else _undated(later)
            )
            heading = later if later.match.missing else settled(sheet, later, layout)


def _undated(heading: Heading) -> list[str]:
    return [title for title in heading.titles if not re.search(r"\d[-/. ]\w+[-/. ]\d\d", title)]


def _later_headings(odd_rows: dict[int, list[str]], first: Heading) -> Iterator[int]:
    wanted = {first.row[p].casefold() for p in first.match.positions.values()} - {""}
    for index, row in odd_rows.items():
        cells = {cell.casefold() for cell in row}
        if 2 * len(wanted & cells) >= len(wanted) > 0 and not any(map(NUMBER.fullmatch, row)):
            named = len(cells - {""}) > 1 or len(first.row) == 1
            if named and not any(re.search(r"\d:\d\d", cell) for cell in cells - wanted):
                yield index


def _is_title(odd_rows: dict[int, list[str]], filled: Flags, index: int) -> bool:
    if not filled[index]:
        return True
    row = [cell for cell in odd_rows.get(index, ()) if cell]
    return (
        bool(row)
        and not SUMMARY.fullmatch(row[0])
        and (len(row) <= 2 and not NUMBER.fullmatch(row[-1]))
    )


def _same_columns(heading: Heading, first: Heading) -> bool:
    times = [each.match.positions.keys() & set(ROLES) for each in (heading, first)]
    return not heading.match.missing and times[0] == times[1]


def _another_table(sheet: Sheet, body: Body, first: Heading, layout: Layout, filled: Flags) -> Body:
    """Only a table of summaries may be left out. Any other has rows that the user means to be read."""
    heading = body.heading
    rows = np.flatnonzero(filled[heading.start : body.end]) + heading.start
    if rows.size and not any(map(SUMMARY.fullmatch, sheet.row(int(rows[0])))):
        if heading.match.missing:
            raise missing_columns(sheet, heading)
        return body
    return Body(heading, body.end, dict.fromkeys(rows.tolist(), "a table of summaries"))


def _body(
    sheet: Sheet,
    heading: Heading,
    end: int,
    layout: Layout,
    odd: Flags,
    filled: Flags,
    odd_rows: dict[int, list[str]],
) -> Body:
    body = Body(heading, end)
    if heading.start >= end:
        return body
    rows = _Rows(sheet, heading, layout, odd)
    summary_at = -2
    for index in (np.flatnonzero(odd[heading.start : end]) + heading.start)[
        :_MOST_ODD_CELLS
    ].tolist():
        row = odd_rows.get(index)
        if not filled[index]:
            summary_at += summary_at == index - 1
        elif row and (label := rows.label(index, row)):
            body.left_out[index] = label
            summary_at = index if SUMMARY.fullmatch(label) or summary_at == index - 1 else -2
        elif row and summary_at == index - 1 and rows.belongs_to_a_summary(index, row):
            body.left_out[index], summary_at = next(filter(None, row)), index
    # A summary may look like a row until its label is read, as when it begins with its date.
    while end > heading.start:
        end -= 1
        if filled[end] and end not in body.left_out:
            if not (label := rows.label(end, sheet.row(end))):
                break
            body.left_out[end] = label
    return body
