"""Rows that have every value, and yet sum the others up, as "WR Total" does among plants.

A plant may really be called Max or Total, so for such a name the figures decide.
"""

import re
from collections.abc import Callable

import numpy as np

from sahayak_shared.errors import BadInput
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.bodies import SUMMARY
from sahayak_shared.tables.heading_units import MW, MWH
from sahayak_shared.tables.headings import unit_of
from sahayak_shared.tables.inputs import PROVIDER, Layout
from sahayak_shared.tables.numbers import read_floats
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.sheets import Flags
from sahayak_shared.tables.vocabulary import NAMES

_OF_ALL = re.compile(r"all([ -](india|units|plants|stations|providers))?|overall|total[ -].+", re.I)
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
        names = [text for text in cells.encoded.dictionary.to_pylist() if _is_suspect(text)]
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
    return part


def _is_suspect(name: str) -> bool:
    return bool(SUMMARY.fullmatch(name) or _OF_ALL.fullmatch(name))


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
