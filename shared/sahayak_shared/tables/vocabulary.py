"""What headings mean. Every reader shares this, so a heading means the same in all of them.

A term is keyed by its column's name without the unit, so `actual_mw` and `actual_mwh` share one, and
a heading's own unit is checked apart. Earlier spellings win over later ones.
"""

import re
from functools import cache

from sahayak_shared.tables.heading_units import stem_and_unit


def _named(*things: str) -> list[str]:
    forms = ("{}", "{} name", "{} id", "name of {}", "name of the {}")
    return [form.format(thing) for form in forms for thing in things]


_PROVIDER = _named(
    *("provider", "plant", "station", "constituents", "constituent", "entity", "generator"),
    *("generating station", "sras provider", "tras provider", "seller", "utility"),
)
_DELTA_P = [
    *("delta p", "agc delta p", "delta p agc", "sras delta p", "agc", "sras", "\u0394p"),
    *("agc \u0394p", "delta p feedback", "agc correction", "agc dp"),
]
_TERMS = {
    "provider": _PROVIDER,
    "plant": _PROVIDER,
    "area": [*_named("area", "state", "control area"), "state/ut"],
    "unit": [*_named("unit"), "unit no", "unit number", "generating unit", "machine"],
    "bid": ["bid id", "id", "bid no", "bid number"],
    "date": ["day", "delivery date", "delivery day", "schedule date", "date of delivery", "dt"],
    "block": [
        *("first block", "time block", "block no", "blk", "block number", "time block no", "tb"),
        *("from block", "start block", "block from", "from time block", "blk no"),
    ],
    "lastblock": ["to block", "end block", "block to", "to time block", "upto block", "till block"],
    "revision": [
        *("rev", "rev no", "revision no", "revision number", "version", "version no", "ver"),
        *("schedule revision", "rev number", "revision id"),
    ],
    "direction": ["up/down", "up or down", "up down", "dir", "regulation direction"],
    "source": ["market", "segment"],
    "market": ["source", "segment"],
    "highprice": ["high price seller", "hp"],
    "actual": [
        *("actual generation", "actual gen", "actual injection", "actual output", "actual drawal"),
        *("actual energy", "actual power"),
    ],
    "schedule": [
        "scheduled",
        "sch",
        "scheduled generation",
        "scheduled energy",
        "scheduled drawal",
    ],
    "deltap": _DELTA_P,
    "agc": _DELTA_P,
    "sras": _DELTA_P,
    "tras": ["tras instruction", "tras despatch", "tras dispatch"],
    "rgmo": [
        *("fgmo", "rgmo/fgmo", "fgmo/rgmo", "rgmo correction", "rgmo response", "governor"),
        *("governor response", "governor input", "governor correction", "primary response"),
    ],
    "rulsp": ["ramp limited ulsp", "ramped ulsp"],
    "ulsp": ["unit load set point"],
    "cb": ["cb status", "breaker", "breaker status", "circuit breaker", "circuit breaker status"],
    "lr": [
        *("lr status", "l/r", "l/r status", "local/remote", "local remote", "remote/local"),
        *("local/remote status", "local remote status", "agc local/remote"),
    ],
    "aux": ["auxiliary", "auxiliary consumption", "aux consumption", "apc"],
    "charge": ["variable charge", "energy charge", "compensation charge", "ecr"],
    "performance": ["score", "performance score"],
    "cleared": ["cleared quantity", "cleared volume"],
    "despatched": ["dispatched", "despatch", "dispatch"],
    "quantity": ["qty", "bid quantity"],
    "price": ["bid price", "clearing price"],
    "ramp": ["ramp rate"],
    "frequency": ["freq", "system frequency", "grid frequency"],
}

SERIAL = re.compile(r"(s|sl|sr|ser|serial|row|line)(no|num|number)|sn|no|sl|serial|index|row|")
"""`#` leaves an empty stem."""
REMARKS = re.compile("remarks?|notes?|comments?")
HARMLESS = re.compile(
    rf"{SERIAL.pattern}|{REMARKS.pattern}|hour|hr|weekday|dayofweek|month|year|unnamed\d*"
)
QUALITY = re.compile(r"(data|value)?(quality|status|flag)(code|flag)?")
NAMES = ("provider", "plant", "area", "unit", "bid", "event")
"""The columns that say whom a row is about."""


@cache
def stems_of(column: str) -> tuple[str, ...]:
    """Every stem that means this column, its own first."""
    own = stem_and_unit(column)[0]
    return tuple(dict.fromkeys([own, *(stem_and_unit(word)[0] for word in _TERMS.get(own, ()))]))


def means(heading: str, column: str) -> bool:
    """
    >>> means("AGC DeltaP (MW)", "agc_mw"), means("AGC DeltaP (MW)", "delta_p_mw")
    (True, True)
    """
    return stem_and_unit(heading)[0] in stems_of(column)


def is_a_term(heading: str) -> bool:
    return any(means(heading, term) for term in _TERMS)


def is_quality(heading: str) -> bool:
    return bool(QUALITY.fullmatch(stem_and_unit(heading)[0]))
