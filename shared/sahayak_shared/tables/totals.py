"""Rows that have every value, and yet sum the others up, as "WR Total" does among plants.

A plant may really be called Max or Total, so for such a name the figures decide.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from sahayak_shared.errors import BadInput
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.bodies import SUMMARY
from sahayak_shared.tables.heading_units import MW, MWH
from sahayak_shared.tables.headings import unit_of
from sahayak_shared.tables.inputs import PROVIDER, Layout
from sahayak_shared.tables.numbers import read_floats
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.sheets import Flags, flags
from sahayak_shared.tables.time_columns import ROLES
from sahayak_shared.tables.vocabulary import NAMES

_OF_ALL = re.compile(r"all([ -](india|units|plants|stations|providers))?|overall|total[ -].+", re.I)
_OF_ALL_PLANTS = re.compile(
    r"[nwse]r|ner|(north|west|south|east|north[ -]?east)ern region|station|plant|net|cumulative"
    "|\u0915\u0941\u0932|(\u0915\u0941\u0932 )?\u092f\u094b\u0917",
    re.IGNORECASE,
)
"""Among areas, a region's name is only a name."""
_OF_PLANTS = ("provider", "plant", "unit")
_TIMES_THAT_SHOW_A_SUM, _MOST_ROWS_SUMMED = 20, 2000
_NEVER_A_NAME = re.compile(
    r"(minimum|maximum|average|sum|summary|time ?stamp|mwhr?)\b.*|(grand|sub)[ -]?total\b.*|all[ -].+"
    r"|([nwse]r|ner|.*region(al)?|state|station|plant|daily|day|weekly)[ _-](sub[ -]?)?total ?:?"
    r"|total[ -]\(?([nwse]r|ner|.*region|for .*|of .*)\)?",
    re.IGNORECASE,
)
_AGGREGATES: dict[str, Callable[[Values], float]] = {
    "max": np.max,
    "min": np.min,
    "avg": np.mean,
    "mean": np.mean,
    "count": len,
}
_ROUNDING = 0.51


def without_totals(part: Part, layout: Layout, warnings: list[str]) -> Part:
    for column in (name for name in NAMES if name != "bid" and name in part.headings):
        cells = part.cells[column]
        names = [text for text in cells.encoded.dictionary.to_pylist() if _is_suspect(text, column)]
        if not names or (suspect := cells.where_text(names.__contains__)).all():
            continue
        figures, totals = _figures(part, layout), np.zeros(len(suspect), np.bool_)
        for name in names:
            own = cells.where_text(name.__eq__)
            place = int(own.argmax())
            if column == "unit":
                own &= _beside_other_units(part, suspect)
            if own.any() and (
                column == "unit"
                or _NEVER_A_NAME.fullmatch(name)
                or _sums_up(name, own, suspect, figures)
            ):
                totals |= own
                cause = f"{name!r} sums up other rows, and is left out"
            else:
                cause = (
                    f"{name!r} is read as a name, since its figures do not sum up the other rows"
                )
            warnings.append(str(part.fault(place, column, cause)))
        part = part.keeping(~totals, "they sum up other rows")
    for column in (name for name in _OF_PLANTS if name in part.headings):
        if "bid" not in part.cells and len(part.cells[column].encoded.dictionary) > 2:
            _warn_of_a_sum(_some_times_of(part), column, layout, warnings)
    return part


def _some_times_of(part: Part) -> Part:
    """All the rows of a few times, so that a long file is no slower to read."""
    role = next((role for role in ROLES if role in part.cells), None)
    if role is None or len(part.rows) <= _MOST_ROWS_SUMMED:
        return part
    times = part.cells[role].text
    some = times.take(np.linspace(0, len(times) - 1, _TIMES_THAT_SHOW_A_SUM).astype(np.int64))
    keep = flags(pc.is_in(times, some))
    cells = {name: own.where(keep) for name, own in part.cells.items()}
    return replace(part, cells=cells, rows=part.rows[keep])


def _warn_of_a_sum(part: Part, column: str, layout: Layout, warnings: list[str]) -> None:
    """A name that says nothing, such as "U1+U2". Figures can add up by chance, so it is kept."""
    if not (columns := _figures(part, layout)):
        return
    figures, names = np.column_stack(columns), part.cells[column].encoded
    beside = [*ROLES, PROVIDER.name] if column == "unit" else ROLES
    keys = [part.cells[key].encoded.indices.to_numpy() for key in beside if key in part.cells]
    keys = keys or [np.zeros(len(figures), np.int64)]
    group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    sums = np.zeros((group.max() + 1, len(columns)))
    np.add.at(sums, group, figures)
    near = np.abs(2 * figures - sums[group]) <= np.minimum(_ROUNDING, np.abs(figures) / 100)
    is_sum = near.all(axis=1) & (np.bincount(group, figures.any(axis=1))[group] > 2)
    codes, idle = names.indices.to_numpy(), ~sums[group].any(axis=1)
    for code in np.setdiff1d(codes[is_sum], codes[~(is_sum | idle)]).tolist():
        own = codes == code
        if len(np.setdiff1d(figures[own], [0])) > 1:
            cause = (
                f"{names.dictionary[code].as_py()[:60]!r} has the sum of the other rows' figures, and "
                "is counted beside them; if it is their total, delete it"
            )
            warnings.append(str(part.fault(int(own.argmax()), column, cause)))


def _is_suspect(name: str, column: str) -> bool:
    of_plants = column in _OF_PLANTS and _OF_ALL_PLANTS.fullmatch(name)
    return bool(of_plants or SUMMARY.fullmatch(name) or _OF_ALL.fullmatch(name))


def _beside_other_units(part: Part, suspect: Flags) -> Flags:
    """A plant that gives only its total is given as one unit."""
    if PROVIDER.name not in part.cells:
        return suspect
    provider = part.cells[PROVIDER.name].encoded.indices.to_numpy()
    return np.isin(provider, provider[~suspect])


def _figures(part: Part, layout: Layout) -> list[Values]:
    """The columns that can be added up."""
    found = []
    for column in layout.columns:
        if column.name in part.cells and unit_of(column) in (MW, MWH):
            try:
                found.append(
                    np.nan_to_num(read_floats(part, column.name, layout.options.decimal_mark))
                )
            except BadInput:
                continue  # It is refused when the format reads it.
    return found


def _sums_up(name: str, own: Flags, suspect: Flags, figures: list[Values]) -> bool:
    """Of all the other rows, or of those since the summary before it."""
    aggregate = _AGGREGATES.get(re.split(r"\W", name.casefold())[0], np.sum)
    first = end = int(own.argmax())
    while end and suspect[end - 1]:
        end -= 1
    start = int(np.flatnonzero(np.append(True, suspect[:end]))[-1])

    def agrees(values: Values) -> bool:
        pairs = [(values[own].sum(), values[~suspect]), (values[first], values[start:end])]
        return any(
            len(rows) and abs(stated - aggregate(rows)) <= min(_ROUNDING, abs(stated) / 100)
            for stated, rows in pairs
        )

    telling = [values for values in figures if values[own].any()]
    return bool(telling) and all(map(agrees, telling))
