"""The unit that a heading or a title states, and how it compares with a column's own."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from sahayak_shared.tables.multiples import Multiple, multiple_in

_HOUR_MS = 3_600_000


class Unit(NamedTuple):
    shown: str
    measures: str
    size: Fraction = Fraction(1)
    """0 where the words leave it in doubt, so that nothing is converted from it."""


_BY_WHAT_THEY_MEASURE: dict[str, dict[str, tuple[str, int | str]]] = {
    "power": {"mw": ("MW", 1), "kw": ("kW", "1/1000"), "gw": ("GW", 1000), "w": ("W", "1e-6")},
    "energy": {
        "mwh": ("MWh", 1),
        "kwh": ("kWh", "1/1000"),
        "wh": ("Wh", "1e-6"),
        "gwh": ("GWh", 1000),
        "mu": ("MU", 1000),
        "lu": ("lakh units", 100),
    },
    "price": {
        "rspermwh": ("Rs/MWh", 1),
        "rsperkwh": ("Rs/kWh", 1000),
        "paiseperkwh": ("paise/kWh", 10),
        "paisepermwh": ("paise/MWh", "1/100"),
    },
    "ramp": {
        "mwpermin": ("MW/min", 1),
        "mwpers": ("MW/s", 60),
        "mwperblock": ("MW/block", "1/15"),
        "mwper15min": ("MW/15 min", "1/15"),
        "mwperh": ("MW/h", "1/60"),
    },
    "response": {"mwperhz": ("MW/Hz", 1), "mwper01hz": ("MW/0.1 Hz", 10)},
    "frequency": {"hz": ("Hz", 1)},
    "share": {"pct": ("%", 1), "pu": ("per unit", 100), "fraction": ("a fraction", 100)},
    "time": {"min": ("min", 1), "h": ("hours", 60)},
    "money": {"rs": ("Rs", 1), "paise": ("paise", "1/100")},
    "share of capacity": {"pctpermin": ("%/min", 1)},
    "reactive power": {"mvar": ("MVAr", 1), "kvar": ("kVAr", "1/1000"), "mva": ("MVA", 1)},
    "voltage": {"kv": ("kV", 1)},
    "current": {"amp": ("A", 1)},
}
_UNITS = {
    key: Unit(shown, measures, Fraction(size))
    for measures, units in _BY_WHAT_THEY_MEASURE.items()
    for key, (shown, size) in units.items()
}
MW, MWH, HZ, PCT = (_UNITS[key] for key in ("mw", "mwh", "hz", "pct"))
RS_PER_MWH, PAISE_PER_KWH = _UNITS["rspermwh"], _UNITS["paiseperkwh"]

_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        ("inr|rupees?", "rs"),
        ("^in(?=[mkgrph])", ""),
        ("^paisa|^ps?(?=per)", "paise"),
        ("^percent(age)?", "pct"),
        ("perunit$", "perkwh"),
        ("megawatts?", "mw"),
        ("kilowatts?", "kw"),
        ("(hours?|hrs?)$", "h"),
        ("minutes?$|mins$", "min"),
        ("(second|sec)$", "s"),
        ("^(mus|millionunits)$", "mu"),
        ("^(lus|lakhunits)$", "lu"),
        ("^amps$", "amp"),
    )
]
# These also end stations' names, so they are units only in brackets or after "in".
_ONLY_IF_SET_APART = {"w", "wh", "mu", "lu", "pu", "h", "kv", "fraction"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_STATES = r"\bin |\b(?:units?|uom)\b ?[:=-]? ?|[(\[] ?"
_IN_A_TITLE = re.compile(
    rf"(?P<stated>{_STATES})?(?P<rating>[1-9][\d.,]* ?)?(?<![a-z/])"
    r"(?P<unit>(?:rs\.?|inr|rupees?|\u20b9|pais[ae]|p) ?(?:/|per) ?(?:[km]wh|unit)|[kmg]wh?r?|wh"
    r"|[ml]us?|(?:lakh|million) units|(?:kilo|mega)watts?(?:[ -]hours?)?)(?![a-z])(?! ?/| per )",
    re.IGNORECASE,
)
_POWER_OR_ENERGY = {"power", "energy"}


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[MkKG]W(h|H|$))", " ", text).casefold()
    text = text.replace("/", " per ").replace("%", " pct ").replace("\u20b9", " rs ")
    return re.findall(r"[^\W_]+|&", text)


def _key(words: list[str]) -> str:
    key = "".join(words)
    for spelling, plain in _SPELLINGS:
        key = spelling.sub(plain, key)
    return key


def _multiplied(multiple: Multiple) -> Unit | None:
    if not (unit := _UNITS.get(_key(_words(multiple.unit)))):
        return None
    whole = Unit(multiple.words, unit.measures, unit.size * multiple.times)
    return next((each for each in (MW, MWH) if each[1:] == whole[1:]), whole)


def _words_beside(multiple: Multiple) -> list[str]:
    before = _words(multiple.before)
    return [*(before[:-1] if before[-1:] == ["in"] else before), *_words(multiple.after)]


def unit_named(text: str) -> Unit | None:
    """
    >>> unit_named("(in MWHr)").shown, unit_named("Paisa/unit").shown, unit_named("U1")
    ('MWh', 'paise/kWh', None)
    """
    if (multiple := multiple_in(text[:200])) and not _words_beside(multiple):
        return _multiplied(multiple)
    return _UNITS.get(_key(_words(text)))


@lru_cache(maxsize=2**15)
def stem_and_unit(heading: str) -> tuple[str, Unit | None]:
    """A heading without its case, punctuation and unit; and that unit.

    >>> [(stem, unit and unit.shown) for stem, unit in map(
    ...     stem_and_unit, ["AGC DeltaP (MW)", "charge_paise_per_kwh", "kWh Import", "Korba 400 kV"])]
    [('agcdeltap', 'MW'), ('charge', 'paise/kWh'), ('import', 'kWh'), ('korba400kv', None)]
    """
    heading = heading[:200]
    if (multiple := multiple_in(heading)) and (unit := _multiplied(multiple)):
        # Beside a unit of another measure it is about something else, as in "Actual MW (Rs lakh)".
        stem, other = stem_and_unit(" ".join(_words_beside(multiple)))
        if other is None or other.measures == unit.measures:
            return stem, unit
    for bracket in _BRACKETS.finditer(heading):
        if unit := unit_named(bracket[1]):
            return "".join(_words(heading[: bracket.start()] + heading[bracket.end() :])), unit
    words = _words(heading)
    for start in range(max(0, len(words) - 5), len(words)):
        key = _key(words[start:])
        if key in _UNITS and (key not in _ONLY_IF_SET_APART or words[start] == "in"):
            return "".join(words[:start]), _UNITS[key]
    for place, word in enumerate(words):
        # After a number it is a rating, as in "500 MW unit".
        if re.fullmatch("[km]wh?", word) and not (place and words[place - 1].isdigit()):
            return "".join(words[:place] + words[place + 1 :]), _UNITS[word]
    return "".join(words), None


@lru_cache(maxsize=256)
def _units_in(text: str) -> list[tuple[Unit, bool]]:
    """Each with whether it is plainly stated, as after "in" or with no other word beside it."""
    if (multiple := multiple_in(text)) and (whole := _multiplied(multiple)):
        follows = re.search(rf"(?i)(?:{_STATES})$", multiple.before)
        is_stated = bool(follows) or " in " in multiple.words or not _words_beside(multiple)
        return [(whole, is_stated), *_units_in(f"{multiple.before}; {multiple.after}")]
    found = [each for each in _IN_A_TITLE.finditer(text) if not each["rating"]]
    alone = not _IN_A_TITLE.sub("", text).strip()
    units = [(unit_named(each["unit"]), alone or bool(each["stated"])) for each in found]
    return [(unit, stated) for unit, stated in units if unit]


def units_in(texts: Iterable[str], wanted: Unit, *, stated: bool = False) -> set[Unit]:
    """Those that could be a column's. One that measures what the column does wins.

    >>> [unit.shown for unit in units_in(["660 MW unit: energy in kWh, power in MW"], MWH)]
    ['kWh']
    """
    found = {u for text in texts for u, plain in _units_in(text[:500]) if plain or not stated}
    return rivals_of(wanted, found)


def rivals_of(wanted: Unit, found: set[Unit]) -> set[Unit]:
    alike = {unit for unit in found if unit.measures == wanted.measures}
    return alike or {u for u in found if {u.measures, wanted.measures} == _POWER_OR_ENERGY}


def is_part_of(stated: Unit, wanted: Unit) -> bool:
    """People head a charge in paise per kWh with `paise` alone."""
    is_same = stated[1:] == wanted[1:]
    return is_same or wanted.shown.startswith(f"{stated.shown}/")


def conversion(stated: Unit, wanted: Unit, block_ms: int | None) -> Fraction | None:
    """What to multiply by. Energy and power convert only where the format fixes a block's length.

    >>> conversion(unit_named("kWh"), MW, 900_000), conversion(MWH, MW, None)
    (Fraction(1, 250), None)
    """
    ratio = stated.size / wanted.size
    if stated.measures == wanted.measures:
        return ratio
    if block_ms and {stated.measures, wanted.measures} == _POWER_OR_ENERGY:
        hours = Fraction(block_ms, _HOUR_MS)
        return ratio * hours if stated.measures == "power" else ratio / hours
    return None
