"""Holding each column to its unit, and reporting the columns that are not used."""

import re

import pyarrow.compute as pc

from sahayak_shared.contracts.readings import ColumnReading
from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.names import did_you_mean
from sahayak_shared.tables.heading_units import (
    Unit,
    conversion,
    is_part_of,
    rivals_of,
    stem_and_unit,
    unit_named,
    units_in,
)
from sahayak_shared.tables.headings import unit_of
from sahayak_shared.tables.inputs import REVISION, Layout
from sahayak_shared.tables.multiples import bare_multiple_in
from sahayak_shared.tables.number_formats import (
    formats_of,
    labels_of,
    shows_thousands,
    units_shown_by,
    units_shown_in,
)
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.readings import listed
from sahayak_shared.tables.sheets import Cells, Flags, flags
from sahayak_shared.tables.time_columns import ROLES, is_zone_column
from sahayak_shared.tables.unit_rows import unit_fits
from sahayak_shared.tables.vocabulary import HARMLESS, NAMES, REMARKS

_OF_UNITS = re.compile("units?|uom|unitofmeasure(ment)?")
_OF_ALL_FIGURES = re.compile(r"\b(all|figures|values|units?|uom)\b", re.IGNORECASE)
_DITTO = r"""(?i)^(-+ ?do ?-+|ditto|"|''|,,|\x{201d}|\x{3003})$"""
_DISOWNS_ITS_ROW = (
    r"(?i)cancel|withdr[ae]w|delete|\bvoid|supersede|duplicate|ignore|invalid|reject|\bwrong"
    r"|\bnot (to|valid|payable|considered)|\bdo not\b|\bexclude"
)


def is_routine(heading: str, layout: Layout) -> bool:
    """Whether leaving this column out can change no result."""
    stem, unit = stem_and_unit(heading)
    harmless = HARMLESS.fullmatch(stem) and not unit
    return bool(harmless or (layout.expected and re.fullmatch(layout.expected, stem)))


def check_columns(part: Part, layout: Layout, warnings: list[str]) -> None:
    _take_column_of_units(part)
    for column in layout.columns:
        if column.name in part.cells and column.name in part.headings and (unit := unit_of(column)):
            hold_to_unit(part, column.name, unit, layout, warnings)
    _refuse_dittos(part)
    _warn_of_remarks(part, warnings)
    said = {h for h, fate in part.reading.columns.items() if isinstance(fate, ColumnReading)}
    unused = [
        heading
        for heading in part.spare
        if heading not in said and not is_routine(heading, layout) and not is_zone_column(heading)
    ]
    if not unused:
        return
    absent = [c.name for c in layout.columns if c.name not in (*part.cells, *ROLES, REVISION.name)]
    # A misspelt optional column would otherwise count as absent, in silence.
    for name in absent:
        if hint := did_you_mean(name, unused, closeness=0.8):
            warnings.append(f"{part.file}: there is no column {name!r}{hint}")
    cause = (
        f"the column {listed(unused)} is"
        if len(unused) == 1
        else f"the columns {listed(unused)} are"
    )
    cause += " not used"
    if absent:
        which = "it" if len(unused) == 1 else "one"
        cause += f"; if {which} holds {' or '.join(absent)}, say so with the column option"
    warnings.append(f"{part.file}: {cause}")


def _matching(cells: Cells, pattern: str) -> Flags | None:
    found = pc.match_substring_regex(cells.encoded.dictionary, pattern)
    return flags(found.take(cells.encoded.indices)) if pc.any(found).as_py() else None


def _refuse_dittos(part: Part) -> None:
    """One would be paid as a provider of its own."""
    for column in (name for name in NAMES if name in part.headings and name in part.cells):
        if (dittos := _matching(part.cells[column], _DITTO)) is not None:
            part.refuse_where(dittos, column, "{} is a ditto mark; write the name in each row")


def _warn_of_remarks(part: Part, warnings: list[str]) -> None:
    """Remarks change no result, unless one says that its row should not count."""
    for heading, cells in part.spare.items():
        is_remark = REMARKS.fullmatch(stem_and_unit(heading)[0])
        if is_remark and (marked := _matching(cells, _DISOWNS_ITS_ROW)) is not None:
            first = int(marked.argmax())
            cause = (
                f"says {cells.text[first].as_py()[:60]!r}, and yet the row counts like the others "
                f"(such rows: {marked.sum()}); delete any that should not"
            )
            warnings.append(str(part.fault(first, heading, cause)))


def _take_column_of_units(part: Part) -> None:
    """A column headed "Unit" may hold "kWh", and not "U1". It then speaks for the others."""
    headings = {part.headings.get(name, name): name for name in (*part.spare, *part.cells)}
    for heading, name in headings.items():
        if _OF_UNITS.fullmatch(stem_and_unit(heading)[0]):
            cells = part.cells.get(name) or part.spare[heading]
            units = set(map(unit_named, cells.encoded.dictionary[:20].to_pylist()))
            if None in units:
                continue
            if len(units) > 1:
                cause = (
                    "has rows in several units; convert them, or choose one with the only option"
                )
                raise BadInput.of([part.heading_fault(heading, cause)])
            part.cells.pop(name, None)
            part.spare.pop(heading, None)
            part.read_as(heading, "unit_of_measure")
            for column in part.cells.keys() - part.units.keys():
                if stem_and_unit(part.headings.get(column, ""))[1] is None:
                    part.units[column] = (int(part.rows[0]), cells.text[0].as_py())


def stated_unit(part: Part, column: str, wanted: Unit) -> tuple[Unit | None, int | None]:
    """The unit that the file gives a column, and the row that says so."""
    row, cell = part.units.get(column, (0, ""))
    if (below := unit_named(cell)) and not _is_shorthand(cell, below, wanted, column):
        return below, row
    if own := stem_and_unit(part.headings[column])[1]:
        return own, part.heading_row
    texts = [*part.titles, *filter(_OF_ALL_FIGURES.search, part.notes)]
    titled = set() if below else units_in(texts, wanted, stated=True)
    return titled.pop() if len(titled) == 1 else None, None


def _warn_of_other_units(part: Part, wanted: Unit, warnings: list[str]) -> None:
    """A unit that is only mentioned may be about something else, so it refuses nothing."""
    if others := units_in([*part.titles, *part.notes, part.sheet or ""], wanted) - {wanted}:
        cause = (
            f"a title, a note or the sheet's name mentions {listed(sorted(u.shown for u in others))}, "
            f"and yet columns that give no unit are read as {wanted.shown}; put the unit in each heading"
        )
        if (warning := str(part.heading_fault(None, cause))) not in warnings:
            warnings.append(warning)


def _unit_of_formats(part: Part, column: str, wanted: Unit) -> Unit | None:
    """For a column whose unit nothing else states."""
    shown = units_shown_in(part.cells[column])
    rivals = rivals_of(wanted, set(filter(None, shown)))
    if len(shown) == 1:
        return next(iter(rivals), None)
    if others := [u for u in filter(None, shown) if u != wanted and rivals_of(wanted, {u})]:
        cause = (
            f"Excel shows only some of these cells in {min(others).shown}; give them all one unit"
        )
        raise BadInput.of([part.heading_fault(column, cause)])
    return None


def _warn_of_formats(
    part: Part, column: str, stated: Unit | None, wanted: Unit, warnings: list[str]
) -> None:
    read_in = wanted if stated is None or is_part_of(stated, wanted) else stated
    for number_format in formats_of(part.cells[column]):
        others = [
            unit
            for unit in units_shown_by(number_format)
            if not is_part_of(unit, read_in) and not read_in.shown.endswith(f"/{unit.shown}")
        ]
        if shows_thousands(number_format):
            cause = "Excel shows these cells divided by 1,000 or more, and yet they are read whole"
        elif others:
            cause = f"Excel shows these cells in {min(others).shown}, and yet they are read"
        elif many := bare_multiple_in(labels_of(number_format)[0]):
            cause = f"Excel shows these cells with {many!r}, and yet they are read"
        else:
            continue
        if (
            warning := str(part.heading_fault(column, f"{cause} as {read_in.shown}"))
        ) not in warnings:
            warnings.append(warning)


def _warn_of_bare_multiples(part: Part, column: str, wanted: Unit, warnings: list[str]) -> None:
    """ "In thousands" may mean of the format's unit or of a smaller one, so nothing is converted."""
    places: dict[str, str | None] = {part.headings[column]: column}
    if stem_and_unit(part.headings[column])[1] is None and wanted.measures in ("power", "energy"):
        places |= dict.fromkeys([*part.titles, *part.notes])
    for text, place in places.items():
        if many := bare_multiple_in(text):
            cause = (
                f"{'the heading' if place else 'a title or a note'} says {many!r} with no unit, "
                "and yet the figures are not scaled; put the whole unit in each heading"
            )
            if (warning := str(part.heading_fault(place, cause))) not in warnings:
                warnings.append(warning)


def _is_shorthand(cell: str, unit: Unit, wanted: Unit, column: str) -> bool:
    """As "kWh" is, below a charge."""
    return unit == wanted or ("/" in wanted.shown and unit_fits(cell, column))


def hold_to_unit(
    part: Part, column: str, wanted: Unit, layout: Layout, warnings: list[str], meaning: str = ""
) -> None:
    """Another unit is converted only if the user asks, since a heading can be wrong too."""
    heading, meaning = part.headings[column], meaning or column
    said = part.read_as(heading, meaning, wanted.shown)
    stated, row = stated_unit(part, column, wanted)
    where = "" if row else " in the title or a note"
    if stated is None and not unit_named(part.units.get(column, (0, ""))[1]):
        stated, where = _unit_of_formats(part, column, wanted), " in the cells' number format"
    _warn_of_formats(part, column, stated, wanted, warnings)
    _warn_of_bare_multiples(part, column, wanted, warnings)
    if stated is None and column not in part.units:
        _warn_of_other_units(part, wanted, warnings)
    if stated is None or is_part_of(stated, wanted):
        return
    factor = conversion(stated, wanted, layout.block_ms)
    if factor and layout.options.convert_units:
        part.factors[column], said.converted_from = factor, stated.shown
        return
    cause = f"the unit {stated.shown!r}{where} is not that of {meaning}"
    cause += f"; convert the values to {wanted.shown}"
    cause += ", or give the convert-units option" if factor else ""
    raise BadInput.of([Fault(cause, part.file, part.sheet, row, heading or column)])
