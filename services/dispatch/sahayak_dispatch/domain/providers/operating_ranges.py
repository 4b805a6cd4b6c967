"""The range that a hydro unit may be moved in on one day (SRAS Annexure VII, hydro note 4)."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from sahayak_dispatch.domain.providers.plants import Unit
from sahayak_shared.contracts.base import Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.series.frames import Values

_END = r"(p[1-4]|ic|\d+(?:\.\d+)?)(?: ?mw)?"
_RANGE = re.compile(rf"{_END} ?(?:to|-|\N{{EN DASH}}) ?{_END}")
_SOME_UNITS = re.compile(r"(.*?) for (\d+) units?")
_POINTS = {
    "p1": "minimum_mw",
    "p2": "forbidden_from_mw",
    "p3": "forbidden_to_mw",
    "p4": "overload_mw",
    "ic": "capacity_mw",
}


class UnitRange(Reply):
    unit: str
    range: str = Field(description="As it was given.")
    no_agc: bool
    low_mw: float | None = Field(description="Gross. Null with no AGC.")
    high_mw: float | None
    reason: str

    def room_mw(self, load_mw: ArrayLike) -> tuple[Values, Values]:
        """Up and Down from this load, gross."""
        load = np.asarray(load_mw, float)
        if self.low_mw is None or self.high_mw is None:
            return 0 * load, 0 * load
        return np.maximum(self.high_mw - load, 0), np.maximum(load - self.low_mw, 0)


Ranges = Mapping[str, UnitRange]
"""One plant's on one day, by unit. A unit that has none keeps its usual limits."""


def without_its_count(text: str) -> tuple[str, int | None]:
    """
    >>> without_its_count("IC to P4 for 02\\nunits")
    ('ic to p4', 2)
    """
    plain = " ".join(text.casefold().split())
    found = _SOME_UNITS.fullmatch(plain)
    return (found[1], int(found[2])) if found else (plain, None)


def _level_mw(end: str, unit: Unit) -> float:
    if end not in _POINTS:
        return float(end)
    # Without a declared overload, a unit's most is its capacity.
    mw = getattr(unit, _POINTS[end]) if end != "p4" else unit.overload_mw or unit.capacity_mw
    if mw is None:
        cause = (
            f"{unit.id} is registered without {end.upper()} ({_POINTS[end]}); give the range in MW"
        )
        raise BadInput(cause, field="range")
    return float(mw)


def range_of(text: str, unit: Unit, reason: str) -> UnitRange:
    plain = " ".join(text.casefold().split())
    given = {"unit": unit.id, "range": text, "reason": reason}
    if plain == "no agc":
        return UnitRange.model_validate({**given, "no_agc": True, "low_mw": None, "high_mw": None})
    if not (found := _RANGE.fullmatch(plain)):
        cause = (
            f"{text!r} is not a range; write it as 'P3 to P4', 'IC to P4', '120 to 180' or 'No AGC'"
        )
        raise BadInput(cause, field="range")
    low_mw, high_mw = (_level_mw(end, unit) for end in found.groups())
    most_mw = unit.overload_mw or unit.capacity_mw
    if not low_mw <= high_mw <= most_mw:
        cause = (
            f"{low_mw:g} to {high_mw:g} MW must rise, and stay within {unit.id}'s {most_mw:g} MW"
        )
        raise BadInput(cause, field="range")
    return UnitRange.model_validate(
        {**given, "no_agc": False, "low_mw": low_mw, "high_mw": high_mw}
    )
