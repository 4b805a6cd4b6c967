"""What Excel's number format shows beside a figure, such as "kW", and its cell does not hold."""

import re

import pyarrow.compute as pc

from sahayak_shared.tables.heading_units import Unit, stem_and_unit, unit_named
from sahayak_shared.tables.sheets import Cells, flags

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|[_*].|\[[^]]*\]')
_LITERAL_OR_FIGURE = re.compile(rf"{_LITERAL.pattern}|General|E[+-]|[0#?.,@]")


def shows_thousands(number_format: str) -> bool:
    r"""Each comma after the last digit divides what is shown by 1,000, as a typed point seems to.

    >>> [shows_thousands(each) for each in ('#,##0.0," MW"', r"0\.000", '#,##0.0" MW, net"')]
    [True, True, False]
    """
    scaled = re.search(r"[0#],+(?![0#?,])", _LITERAL.sub("", number_format))
    return bool(scaled or re.search(r'[0#](\\\.|"\.")[0#]{3}', number_format))


def labels_of(number_format: str) -> list[str]:
    """The words beside positive figures, negative ones and so on."""
    words = _LITERAL_OR_FIGURE.sub(lambda found: "".join(found.groups("")), number_format)
    return [label.strip() for label in words.split(";")]


def units_shown_by(number_format: str) -> set[Unit]:
    r"""
    >>> [units_shown_by(each).pop().shown for each in ('0" kWh Exp";0" kWh Imp"', r"0\ \M\W")]
    ['kWh', 'MW']
    """
    labels = [] if shows_thousands(number_format) else labels_of(number_format)
    return set(filter(None, (unit_named(each) or stem_and_unit(each)[1] for each in labels)))


def formats_of(cells: Cells) -> list[str]:
    """Those of a column's figures, with "" for any that shows only the figure. 0 needs no unit."""
    if cells.formats is None:
        return []
    figures = cells.typed & cells.filled()
    not_zero = figures & flags(pc.not_equal(cells.text, "0"))
    used = pc.unique(cells.formats.filter(not_zero if not_zero.any() else figures))
    return sorted(used.dictionary_decode().to_pylist())


def units_shown_in(cells: Cells) -> set[Unit | None]:
    """With None where some figures show no unit."""
    return {unit for each in formats_of(cells) for unit in units_shown_by(each) or (None,)}
