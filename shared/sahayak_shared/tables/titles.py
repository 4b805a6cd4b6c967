"""What the rows above a table, and its sheet's name, say about all of its rows."""

import re
from collections.abc import Sequence

from sahayak_shared.tables.time_columns import zone_in

_WHO = re.compile(
    r"\b(?:station|plant|provider|entity|constituents?|generator|utility)(?: name)? ?[:=]-? *(.+?)"
    r"(?: +(?:date|week|period|from|rev\w*)\b.*)?$|\b(?:station|plant|entity) name ?- *(.+)",
    re.IGNORECASE,
)
_REVISION = re.compile(
    r"(?<![a-z])rev(?:ision)?\.?[ _]?(?:no\.?|number)?[ :#=_-]*(\d{1,4})\b(?![-/.]\d)|^r(\d{1,3})$",
    re.IGNORECASE,
)
SUMMARY_SHEET = re.compile(r"summary|total|abstract|overall|index|cover|read ?me", re.IGNORECASE)
_NAMES_NO_ONE = re.compile(
    r"[\W\d_]*((sheet|table|tab|page|data|log|report|export|statement|part|day|week|copy|final|old"
    r"|new|revised|original|draft|rev|revision|r|dam|rtm|up|down|sras|tras|dsm|deviation|unit|u"
    r"|meter|jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|january|february|march|april|june"
    r"|july|august|september|october|november|december|(mon|tues?|wed|wednes|thu|thurs|fri|sat"
    r"|satur|sun)(day)?)(?![a-z])[\W\d_]*)*",
    re.IGNORECASE,
)


def provider_in(titles: Sequence[str]) -> str | None:
    """
    >>> provider_in(["Deviation by block", "Station : KHSTPP-II Date: 17-08-2026"])
    'KHSTPP-II'
    """
    found = (_WHO.search(title[:300]) for title in reversed(titles))
    return next((each[1] or each[2] for each in found if each), None)


def may_name_a_provider(sheet: str) -> bool:
    """
    >>> [may_name_a_provider(name) for name in ("Sheet1", "17 Aug", "Summary", "FSTPP-III")]
    [False, False, False, True]
    """
    return not _NAMES_NO_ONE.fullmatch(sheet) and not SUMMARY_SHEET.search(sheet)


def revision_in(texts: Sequence[str]) -> str | None:
    """
    >>> revision_in(["Schedule", "Revision No: 12"]), revision_in(["Revised on 17-08-2026"])
    ('12', None)
    """
    return next((each[1] or each[2] for each in map(_REVISION.search, texts) if each), None)


def zone_in_titles(titles: Sequence[str]) -> str | None:
    """Of the data. The zone after a time, as in "Generated at 10:00 UTC", is only that time's."""
    about_times = (title for title in titles if not re.search(r"\d:\d\d(?<![-+]\d\d:\d\d)", title))
    zones = (zone_in(t) for t in about_times if re.search(r"(?i)time|zone|\((utc|gmt)", t))
    return next(filter(None, zones), None)
