"""A multiple of a unit, as in "lakh kWh", told from a rating or an amount, as in "2 x 1000 MW"."""

import re
from typing import NamedTuple

_SIZES = {
    "hundred": 100,
    "thousand": 10**3,
    "lakh": 10**5,
    "lac": 10**5,
    "million": 10**6,
    "mn": 10**6,
    "crore": 10**7,
    "cr": 10**7,
    "billion": 10**9,
}
_WORD = rf"(?:{'|'.join(_SIZES)})s?"
_QUOTE = r"['`\u2018\u2019]"
_NOUGHTS = rf"{_QUOTE}?000{_QUOTE}?s?"
_POWER_OF_TEN = r"10 ?\^ ?-?\d|10[\u00b2\u00b3\u2076]"
_TEN = rf"(?:{_POWER_OF_TEN}|1(?:,?0)+|0\.0*1)"
_TIMES = rf"[x\u00d7*] ?{_TEN}"
_MONEY = r"rs\.?|inr|rupees|\u20b9"
_UNIT = rf"(?:[kmg]w|(?:kilo|mega)watts?)(?:[ -]?h(?:ours?|rs?)?)?|wh|mus?|units|{_MONEY}"
_END = r"(?![\w^]|[.,]\d| ?/| per )"
_MULTIPLE = re.compile(
    rf"(?<![\w'])(?<!\d[.,])(?:(?P<before>(?:{_WORD}|ten)(?: {_WORD})*\.?|{_NOUGHTS}|{_TIMES}"
    rf"|{_TEN}(?: {_WORD}| ?[x\u00d7*])?)(?: of)?[ -]?(?P<unit>{_UNIT})"
    rf"|(?P<first>{_UNIT})[,)\]]? ?[(\[]?(?:in )?"
    rf"(?P<after>{_WORD}|{_NOUGHTS}|{_TIMES}|/ ?{_TEN}|(?<=in ){_TEN})){_END}",
    re.IGNORECASE,
)
_WITHOUT_A_UNIT = re.compile(
    rf"(?:\bin |[(\[] ?|\bunits?: ?|^(?!0|(?-i:X|LAC)))"
    rf"(?P<many>(?!cr\b|mn\b){_WORD}|{_NOUGHTS}|{_TIMES})\s*(?:$|[)\].])",
    re.IGNORECASE,
)
_SET_APART = r"(?:\bin |[(\[] ?|\b(?:units?|uom) ?[:=] ?|^)$"
_COUNT = r"(?:\d|\bunits?|\bnos?\.?|\b(?:one|two|three|four|five|six)) ?$"
_OF_A_CIRCUIT = r"(?:[a-z_-]|\b(?:unit|line|ckt|circuit|ict|gt) )\d\d?[ _]$"
_RATED = r"capacity|rated|rating|\bbess\b|battery|storage"


class Multiple(NamedTuple):
    before: str
    words: str
    after: str
    unit: str
    times: int
    """0 for "MW x 10", which may be tens of MW, or MW that have been multiplied by ten."""


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, text, re.IGNORECASE))


def _times(many: str) -> int:
    many = many.casefold().rstrip("s.")
    if re.fullmatch(rf"{_NOUGHTS}|1,?000|10 ?\^ ?3|10\u00b3", many):
        return 1000
    return _SIZES.get(many, 0)


def _is_a_name(many: str, unit: str, is_stated: bool) -> bool:
    """No column is in lakhs of MW. CR is a railway, MN a state, and "units" may be a station's."""
    if unit.casefold() == "units":
        return not _has(rf"^(?:{_WORD}|{_NOUGHTS})", many) or (many == "CR" and not is_stated)
    too_large = unit.casefold() in ("mw", "gw") and _times(many) > 1000
    return (too_large or many in ("CR", "MN")) and not is_stated


def _counts_after_its_unit(many: str, words: str, before: str, after: str) -> bool:
    """Not in "500 MW x 10", "MW/0.1 Hz", "MW Thousand Lights", or "MWh (Cr)", which is a credit."""
    has_in, goes_on = _has(r"\bin ", words), _has("^[ _][a-z]", after)
    if re.fullmatch(_NOUGHTS, many):
        return many[0] != "0" or has_in or _has(r"[(\[]", words)
    if _follows_a_figure(before):
        return False
    if many.isalpha():
        return has_in or not (goes_on or many.casefold() in ("cr", "mn"))
    return _has(f"^{_TIMES}", many) or not goes_on


def _counts_before_its_unit(many: str, unit: str, before: str, after: str) -> bool:
    """Not in "2 units x 100 MW", "BAY_X10_MW", "Capacity: 1000 MW" or "12 lakh kWh"."""
    is_set_apart = _has(_SET_APART, before)
    if re.fullmatch(_NOUGHTS, many):
        return many[0] != "0" or is_set_apart
    if _has(f"^{_TIMES}", many):
        return is_set_apart or not (many[0] == "X" or _has(_COUNT, before.replace("_", " ")))
    if re.fullmatch(_POWER_OF_TEN, many):
        return True
    if not many[0].isdigit():
        return not _follows_a_figure(before)
    # A bare number is most often a rating, so it needs "in", or to be the usual "(1000 kWh)".
    is_usual = is_set_apart and _times(many) > 0 and unit.casefold() == "kwh"
    lead = r"\bin $" if _times(many) else r"(?:figures|values|energy|power|are|\(|^) ?in $"
    is_stated = _has(lead, before) and not _has(r"^ ?\w", after)
    return (is_usual or is_stated) and not _has(_RATED, before)


def _follows_a_figure(before: str) -> bool:
    return _has(r"\d[ _]$", before) and not _has(_OF_A_CIRCUIT, before)


def multiple_in(text: str) -> Multiple | None:
    """
    >>> multiple_in("Energy in '000 kWh")[1:], multiple_in("Kudankulam (2 x 1000 MW)")
    (("'000 kWh", '', 'kWh', 1000), None)
    """
    text = " ".join(text.split())
    for found in _MULTIPLE.finditer(text.replace("_", " ")):
        before, after = text[: found.start()], text[found.end() :]
        many, unit = found["before"] or found["after"], found["unit"] or found["first"]
        if found["first"]:
            counts = _counts_after_its_unit(many, found[0], before, after)
        else:
            counts = _counts_before_its_unit(many, unit, before, after)
        if not counts or _is_a_name(many, unit, _has(r"\bin ", before[-4:] + found[0])):
            continue
        words, times = " ".join(re.sub(r"[()\[\]]", " ", found[0]).split()), _times(many)
        # Out of its sentence, "1000 MW" would read as a rating, and "MW 000s" as nothing.
        if times and many[0].isdigit() and (many in ("1000", "1,000") or found["first"]):
            words = f"thousand {unit}"
        return Multiple(before, words, after, "kWh" if unit.casefold() == "units" else unit, times)
    return None


def bare_multiple_in(text: str) -> str | None:
    """One that does not say of what. Those of an amount of money are no column's.

    >>> bare_multiple_in("All figures in thousands"), bare_multiple_in("Amount (in lakhs)")
    ('thousands', None)
    """
    if known := multiple_in(text := text[:500]):
        text = f"{known.before}; {known.after}"
    for clause in re.split("[;,] ", " ".join(text.split())):
        is_money = _has(r"\b(?:rs|inr|rupees|amounts?|charges|cost)\b|\u20b9", clause)
        if not is_money and (found := _WITHOUT_A_UNIT.search(clause)):
            return found["many"]
    return None
