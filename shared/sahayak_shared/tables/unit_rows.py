"""A row of units under the headings: skipped, unless it says that a column means something else."""

import re
from collections.abc import Sequence

from sahayak_shared.tables.heading_units import unit_named
from sahayak_shared.tables.headings import heading_key

_SYNONYMS = (
    ("inr|rupees?", "rs"),
    ("^in(?=[mkgrp])", ""),
    ("^paisa|^p(?=per)", "paise"),
    ("^percent(age)?", "pct"),
    ("perunit", "perkwh"),
    ("minute", "min"),
)
_UNIT = re.compile(r"(rs|paise)(per[km]wh)?|[kmg]w(h|permin)?|hz|pct|min")
_TIME_FORMAT = re.compile(r"(dd|mmm?|yy|hh|ss|ist|utc|gmt|hrs)*")
_NAMES_ITS_UNIT = re.compile(r"_(mwh?|kwh|hz|pct|rs|min)$")


def _key(cell: str) -> str:
    key = heading_key(cell)
    for pattern, replacement in _SYNONYMS:
        key = re.sub(pattern, replacement, key)
    return key


def is_unit_row(row: Sequence[str]) -> bool:
    """
    >>> is_unit_row(["dd-mm-yyyy hh:mm", "-", "(MW)", "%", "p/kWh"]), is_unit_row(["", "MW", "5"])
    (True, False)
    """
    return all(
        _UNIT.fullmatch(key := _key(cell)) or _TIME_FORMAT.fullmatch(key) or unit_named(cell)
        for cell in row
    )


def unit_fits(cell: str, column: str) -> bool:
    """A part of the column's unit will do, such as `paise` or `kWh` for paise per kWh.

    >>> [unit_fits(unit, "charge_paise_per_kwh") for unit in ("kWh", "paise/unit", "Rs/kWh")]
    [True, True, False]
    """
    unit = _key(cell)
    if not _UNIT.fullmatch(unit):
        return True
    if _NAMES_ITS_UNIT.search(column):
        return f"_{unit.replace('per', '_per_')}_" in f"_{column}_"
    # A SCADA tag states no unit, and all power here is in MW.
    return not unit.startswith(("kw", "gw"))
