"""A point as it was last reported, and whether its value can be believed."""

import math
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

NEVER_SENT = "it has not been received; check its address"
CONTESTED = (
    "the station keeps closing our connection soon after it starts, as it does when another master "
    "has the same slot; Sahayak has backed off, and needs a slot (a redundancy group) of its own"
)


class PointType(StrEnum):
    SINGLE = "single"
    DOUBLE = "double"
    FLOAT = "float"
    SCALED = "scaled"
    NORMALISED = "normalised"
    STEP = "step"
    COUNTER = "counter"

    @property
    def is_status(self) -> bool:
        return self in (PointType.SINGLE, PointType.DOUBLE)


_WORDS = {
    PointType.SINGLE: "a single point",
    PointType.DOUBLE: "a double point",
    PointType.FLOAT: "a floating-point value",
    PointType.SCALED: "a scaled value",
    PointType.NORMALISED: "a normalised value",
    PointType.STEP: "a step position",
    PointType.COUNTER: "a counter",
    None: "a type that cannot be used",
}


@dataclass(frozen=True, slots=True)
class Reading:
    type: PointType | None
    raw: float
    flaws: tuple[str, ...]
    """Its bad quality bits, in words."""
    substituted: bool
    heard_at: datetime
    tagged_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class Event:
    """For the sequence of events: a time-tagged change of status, or any event that came late."""

    address: int
    reading: Reading
    is_old: bool


def problem_of(reading: Reading | None, expected: PointType, scale: float | None) -> str | None:
    """A scale stands for the map's word that a measurement may come as a whole number or a fraction."""
    if reading is None:
        return NEVER_SENT
    by_scale = (
        expected is PointType.FLOAT
        and scale
        and reading.type in (PointType.SCALED, PointType.NORMALISED)
    )
    if reading.type is not expected and not by_scale:
        return f"it is sent as {_WORDS[reading.type]}, and the point map expects {_WORDS[expected]}"
    if reading.flaws:
        return f"it is marked {' and '.join(reading.flaws)}"
    return None if math.isfinite(reading.raw) else "it is not a number"
