"""A historian's export, with a row for each tag at each time, turned into a column for each tag."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sahayak_shared.errors import BadInput
from sahayak_shared.limits import MOST_COLUMNS
from sahayak_shared.tables.heading_rows import Heading
from sahayak_shared.tables.heading_units import stem_and_unit, unit_named
from sahayak_shared.tables.inputs import TIME, Column, Layout
from sahayak_shared.tables.sheets import Cells, Sheet, check_shape
from sahayak_shared.tables.time_columns import ROLES
from sahayak_shared.tables.vocabulary import is_quality

TAG = Column(
    "tag",
    ("tag name", "tag id", "point", "point name", "point id", "pi point", "signal", "signal name"),
    pattern="^(name|item|itemname|parameter|variable|measurement|line|linename|tieline)$",
)
VALUE = Column("value", ("val", "reading", "tag value"))
_UNIT = Column("unit", ("units", "uom", "eng units", "engineering units"), required=False)


def by_tag(layout: Layout) -> Layout:
    """The layout of such an export. Only the options that are about its times apply to it."""
    times = [column for column in layout.columns if column.name in ROLES]
    return Layout((*times, TAG, VALUE, _UNIT), replace(layout.options, ignored_columns=()))


def may_be_by_tag(layout: Layout) -> bool:
    return any(column.name == TIME.name for column in layout.columns)


def spread(sheet: Sheet, heading: Heading, rows: np.ndarray) -> Sheet:
    """`rows` are the export's own. A tag with no row at some time has an empty cell there."""
    positions, keep = heading.match.positions, np.zeros(sheet.height, np.bool_)
    keep[rows] = True

    def column(position: int) -> Cells:
        return sheet.column(position).where(keep)

    times = [position for role, position in positions.items() if role in ROLES]
    stamps = pc.binary_join_element_wise(*(column(p).text for p in times), " ")
    when = pc.dictionary_encode(stamps).indices.to_numpy()
    firsts = np.unique(when, return_index=True)[1]
    tags, values = column(positions[TAG.name]).encoded, column(positions[VALUE.name])
    names, which = tags.dictionary.to_pylist(), tags.indices.to_numpy()
    if "" in names:
        row = int(rows[np.argmax(which == names.index(""))]) + 1
        raise BadInput("the tag is missing", file=sheet.file, sheet=sheet.name, row=row)
    qualities = [p for p, cell in enumerate(heading.row) if is_quality(cell)][:1]
    width = min(len(times) + len(names) * (1 + len(qualities)), MOST_COLUMNS + 1)
    check_shape(len(firsts), width, 10 * len(rows), sheet.file, sheet.name)
    above = [*heading.titles, ""]

    def headed(text: str, cells: Cells, places: np.ndarray, first: bool = False) -> Cells:
        """`places` are the export's rows to take, with -1 for none."""
        top = [*(above[:-1] if first else [""] * (len(above) - 1)), text]
        taken = cells.text.take(pa.array(places, mask=places < 0)).fill_null("")
        return Cells(
            pa.concat_arrays([pa.array(top, pa.string()), taken]),
            np.concatenate([np.zeros(len(top), np.bool_), cells.typed[places]]),
            np.concatenate([np.arange(1, len(top) + 1), np.where(places < 0, 0, rows[places] + 1)]),
            # The rows above the figures hold text, to which no number format applies.
            cells.formats and cells.formats.take(np.pad(places.clip(0), (len(top), 0))),
        )

    columns = [headed(heading.row[p], column(p), firsts, p == times[0]) for p in times]
    order = np.argsort(which, kind="stable")
    units = column(positions[_UNIT.name]).text if _UNIT.name in positions else None
    marks = [column(position) for position in qualities]
    of_all = stem_and_unit(heading.row[positions[VALUE.name]])[1]
    for name, own in zip(names, np.split(order, np.cumsum(np.bincount(which))[:-1]), strict=True):
        places = np.full(len(firsts), -1)
        places[when[own][::-1]] = own[::-1]
        other = pc.not_equal(values.text.take(own), values.text.take(places[when[own]]))
        if pc.any(other).as_py():
            row = int(rows[own[pc.index(other, True).as_py()]]) + 1
            cause = f"is a duplicate of an earlier row of {name!r} with a conflicting value"
            raise BadInput(cause, file=sheet.file, sheet=sheet.name, row=row)
        unit = (units and unit_named(units[own[0]].as_py())) or of_all
        plain = unit is None or unit.shown in ("MW", "Hz")
        columns.append(
            headed(name if plain or not unit else f"{name} ({unit.shown})", values, places)
        )
        columns += [headed(f"{name} quality", cells, places) for cells in marks]
    return replace(sheet, columns=columns, merged_down=frozenset())
