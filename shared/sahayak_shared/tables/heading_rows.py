"""Finding a table's headings on a sheet, and what each of its columns is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.names import did_you_mean
from sahayak_shared.tables.heading_units import stem_and_unit, unit_named
from sahayak_shared.tables.headings import NUMBER, Match, is_plainly_data, match_headings
from sahayak_shared.tables.inputs import PROVIDER, TIME, Column, Layout
from sahayak_shared.tables.sheets import Sheet
from sahayak_shared.tables.time_columns import ROLES, clock_column, is_a_day, time_roles
from sahayak_shared.tables.titles import may_name_a_provider, provider_in
from sahayak_shared.tables.unit_rows import is_unit_row

SUBHEADING = " / "
"""Joins the two rows of a heading, in the name of a column that `others` keeps."""

_CELLS_THAT_SHOW_A_KIND = 200


@dataclass(frozen=True)
class Heading:
    index: int
    row: list[str]
    match: Match
    titles: list[str]
    start: int = 0
    """The first row below the headings and their units."""
    units: dict[int, tuple[int, str]] = field(default_factory=dict)
    """Under each heading that has one: the row of its unit, and that cell."""

    @property
    def is_data(self) -> bool:
        """A date passes for the heading of a time column, but so does each row's own."""
        return all(self.row[p][:1].isdigit() for p in self.match.positions.values())


def title_of(row: Sequence[str]) -> str:
    return " ".join(cell for cell in row if cell)


def provider_of(sheet: Sheet, titles: Sequence[str], layout: Layout) -> tuple[str, str] | None:
    """For a table with no column of providers: whose it is, and what says so."""
    if titled := provider_in(titles):
        return titled, "the title"
    if sheet.name and may_name_a_provider(sheet.name):
        return sheet.name, "the sheet's name"
    return (layout.options.provider, "the provider option") if layout.options.provider else None


def heading_at(
    sheet: Sheet, index: int, row: list[str], titles: list[str], layout: Layout
) -> Heading:
    # IEX heads three columns with one cell, "Date | Hour | Time Block".
    for position, cell in enumerate(row):
        pieces = [piece.strip() for piece in cell.split("|")]
        if len(pieces) > 1 and row[position + 1 : position + len(pieces)] == [""] * (
            len(pieces) - 1
        ):
            row = [*row[:position], *pieces, *row[position + len(pieces) :]]
    match = match_headings(row, layout.columns, layout.options.ignored_columns)
    if any(c.name == PROVIDER.name and not c.heading for c in match.missing) and provider_of(
        sheet, titles, layout
    ):
        match.missing = [column for column in match.missing if column.name != PROVIDER.name]
    return Heading(index, row, match, titles)


def best_heading(sheet: Sheet, layout: Layout) -> Heading | None:
    head = sheet.head()
    titles = [title_of(row) for row in head]
    filled = [n for n, row in enumerate(head) if any(row)]
    found = [
        heading_at(sheet, n, head[n], titles[:n], layout)
        for n in filled
        if not is_plainly_data(head[n])
    ]
    # A row of data matches nothing, and looking for a title above each is most of a small file's time.
    is_named_by_place = any(column.heading for column in layout.columns)
    if is_named_by_place or not any(h.match.score and not h.match.missing for h in found):
        found = [heading_at(sheet, n, head[n], titles[:n], layout) for n in filled]

    def fit(heading: Heading) -> tuple[float, ...]:
        filled = [cell for cell in heading.row if cell]
        values = any(NUMBER.fullmatch(cell) or is_a_day(cell) for cell in filled)
        return not heading.match.missing, heading.match.score, len(filled) > 1, not values

    return max(found, key=fit, default=None)


def missing_columns(sheet: Sheet, heading: Heading, missing: Sequence[Column] = ()) -> BadInput:
    place = (sheet.file, sheet.name, heading.index + 1)
    if sum(is_a_day(cell) and ":" not in cell for cell in heading.row) > 1:
        cause = "has a column for each day; put the days one below another, each row with its date"
        return BadInput.of([Fault(cause, *place)])
    columns = missing or heading.match.missing
    amounts = [cell for cell in heading.row if stem_and_unit(cell)[1] == unit_named("Rs")]
    if amounts and TIME.name in [column.name for column in columns] and len(columns) > 1:
        cause = (
            f"is a statement of amounts, such as {amounts[0]!r}, with no time column; this format needs "
            f"the rows behind it, with {', '.join(column.name for column in columns)}"
        )
        return BadInput.of([Fault(cause, *place)])
    claimed = {*heading.match.positions.values(), *heading.match.times}
    spare = [cell for position, cell in enumerate(heading.row) if cell and position not in claimed]
    found = ", ".join(cell[:40] for cell in heading.row[:12] if cell)

    def cause_of(column: Column) -> str:
        hint = did_you_mean(column.heading or column.name, spare)
        hint = hint or f"; the headings found are: {found}" * (column is columns[0])
        if column.heading:
            return f"there is no heading {column.heading!r}{hint}"
        option = {PROVIDER.name: "provider", "time": "time-column"}.get(column.name, "column")
        way_out = "" if column.tag_unit else f" (the {option} option can name it)"
        return f"this column is missing{way_out}{hint}"

    return BadInput.of([Fault(cause_of(column), *place, column.name) for column in columns])


def settled(sheet: Sheet, heading: Heading, layout: Layout) -> Heading:
    """With its second row, its units, and the part that each column of time plays."""
    heading = replace(heading, start=heading.index + 1)
    if layout.others:
        heading = _with_both_rows(sheet, heading)
    units: dict[int, tuple[int, str]] = {}
    start = heading.start
    while start < sheet.height and is_unit_row(row := _below(sheet, heading, start)):
        units |= {position: (start, cell) for position, cell in enumerate(row) if cell}
        start += 1
    heading = _with_time_roles(sheet, replace(heading, start=start, units=units), layout)
    for name, positions in heading.match.rivals.items():
        if sum(is_a_day(heading.row[p]) for p in positions) > 1:
            raise missing_columns(sheet, heading)
        rivals = " and ".join(f"{heading.row[p]!r} (column {p + 1})" for p in positions[:5])
        cause = f"{rivals} could each be this column; keep one, or name it with the column option"
        raise BadInput(cause, file=sheet.file, sheet=sheet.name, row=heading.index + 1, column=name)
    return heading


def _below(sheet: Sheet, heading: Heading, index: int) -> list[str]:
    """A heading merged down over two rows is not in the second."""
    return [
        "" if position in sheet.merged_down and above.startswith(cell) else cell
        for position, (above, cell) in enumerate(zip(heading.row, sheet.row(index), strict=True))
    ]


def _with_both_rows(sheet: Sheet, heading: Heading) -> Heading:
    """As when WBES puts each station's components under its name, which may be merged across them."""
    claimed = {*heading.match.positions.values(), *heading.match.times}

    def holds_names(row: list[str]) -> bool:
        named = not is_unit_row(row) and not any(NUMBER.fullmatch(cell) for cell in row)
        return named and not any(row[p] for p in claimed)

    others = [cell for position, cell in enumerate(heading.row) if cell and position not in claimed]
    if heading.start < sheet.height and holds_names(lower := _below(sheet, heading, heading.start)):
        upper, heading = heading.row, replace(heading, start=heading.start + 1)
    elif len(set(others)) < len(others) and holds_names(upper := sheet.row(heading.index - 1)):
        lower, heading = heading.row, replace(heading, titles=heading.titles[:-1])
    else:
        return heading
    row, over = [], ""
    for position, (above, below) in enumerate(zip(upper, lower, strict=True)):
        over = "" if position in claimed else above or (over if below else "")
        row.append(SUBHEADING.join(filter(None, (above or over, below))))
    return replace(heading, row=row)


def _with_time_roles(sheet: Sheet, heading: Heading, layout: Layout) -> Heading:
    if not (clock := clock_column(layout.columns)):
        return heading
    match, first = heading.match, slice(heading.start, heading.start + _CELLS_THAT_SHOW_A_KIND)
    cells = {p: list(filter(None, sheet.column(p).text[first].to_pylist())) for p in match.times}
    positions = {n: p for n, p in match.positions.items() if p not in match.times}
    rivals = dict(match.rivals)
    for role, places in time_roles({p: heading.row[p] for p in match.times}, cells).items():
        if role not in positions:
            positions[role] = places[0]
            rivals |= {role: places} if len(places) > 1 else {}
    has_rows = any(np.any(column.filled()[heading.start :]) for column in sheet.columns)
    if not positions.keys() & set(ROLES[:5]):
        if has_rows:
            raise missing_columns(sheet, heading, [clock])
        positions[clock.name] = match.positions[clock.name]
    return replace(heading, match=replace(match, positions=positions, rivals=rivals))
