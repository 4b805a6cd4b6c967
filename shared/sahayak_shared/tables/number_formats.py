"""What Excel's number format shows beside a figure, such as "kW", and its cell does not hold."""

import re

import pyarrow.compute as pc

from sahayak_shared.tables.heading_units import Unit, unit_named
from sahayak_shared.tables.sheets import Cells

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|[_*].|\[[^]]*\]')


def shows_thousands(number_format: str) -> bool:
    """Each comma after the last digit divides what is shown by 1,000.

    >>> shows_thousands('#,##0.0," MW"'), shows_thousands('#,##0.0" MW, net"')
    (True, False)
    """
    return bool(re.search(r"[0#],+(?![0#,])", _LITERAL.sub("", number_format)))


def unit_shown_by(number_format: str) -> Unit | None:
    r"""
    >>> [unit_shown_by(each).shown for each in ('0.00" kWh";[Red]-0.00" kWh"', r"0\ \M\W")]
    ['kWh', 'MW']
    """
    for_positives = number_format.partition(";")[0]
    label = "".join("".join(parts) for parts in _LITERAL.findall(for_positives))
    return None if shows_thousands(number_format) else unit_named(label)


def formats_of(cells: Cells) -> list[str]:
    """Those of a column's figures, with "" for any that shows only the figure."""
    if cells.formats is None:
        return []
    used = pc.unique(cells.formats.filter(cells.typed & cells.filled()))
    return sorted(used.dictionary_decode().to_pylist())
