"""A multiple of a unit, as in "lakh kWh", told from a rating or an amount, as in "2 x 1000 MW"."""

import re
from typing import NamedTuple

_SIZES = {"lakh": 10**5, "lac": 10**5, "million": 10**6, "crore": 10**7}
_UNIT = r"[kmg]wh?r?|rs\.?|inr|rupees|\u20b9"
_NAMED = r"(?:thousand|lakh|lac|million|crore)s?|['\u2018\u2019]000'?s?|(?<=in )000'?s?"
_TIMES = r"(?:(?-i:x)|[\u00d7*]|X(?=1)) ?1(?:,?0)+"
_BEFORE = (
    rf"{_NAMED}|{_TIMES}|(?<=\()000'?s?|1,?000(?= ?kwh)"
    r"|(?:(?<=in )|(?<=: ))1,?000(?= ?[kmg]wh? *(?:$|[^\w ]))"
)
_MULTIPLE = re.compile(
    rf"(?<![\w,.'])(?<!\d )(?:(?P<before>{_BEFORE})(?: of)? ?(?P<unit>{_UNIT})"
    rf"|(?P<first>{_UNIT}) ?(?:in )?(?P<after>{_NAMED}|{_TIMES}|(?<=in )1,?000))(?!\w| ?/| per )",
    re.IGNORECASE,
)


class Multiple(NamedTuple):
    before: str
    words: str
    after: str
    unit: str
    times: int
    """0 for "MW x 10", which may be tens of MW, or MW that have been multiplied by ten."""


def multiple_in(text: str) -> Multiple | None:
    """
    >>> multiple_in("Energy in '000 kWh")[1:], multiple_in("Kudankulam (2 x 1000 MW)")
    (("'000 kWh", '', 'kWh', 1000), None)
    """
    if not (found := _MULTIPLE.search(text.replace("_", " "))):
        return None
    many = (found["before"] or found["after"]).casefold()
    times = 0 if re.fullmatch(_TIMES, many) else _SIZES.get(many.removesuffix("s"), 1000)
    before, after = text[: found.start()], text[found.end() :]
    unit = found["unit"] or found["first"]
    # Out of its sentence, "1000 MW" would read as a rating.
    words = f"thousand {unit}" if found[0].startswith("1") else found[0]
    return Multiple(before, words, after, unit, times)
