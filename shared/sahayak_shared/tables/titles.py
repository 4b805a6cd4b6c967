"""What the rows above a table, and its sheet's name, say about all of its rows."""

import re
from collections.abc import Sequence
from functools import lru_cache

from sahayak_shared.tables.time_columns import zone_in

_WHO = re.compile(
    r"\b(?:station|plant|provider|entity|constituents?|generator|utility)(?: name)? ?[:=]-? *(.+?)"
    r"(?: +(?:date|week|period|from|rev\w*)\b.*)?$|\b(?:station|plant|entity) name ?- *(.+)",
    re.IGNORECASE,
)
# Each row that may be the heading has all those above it as its titles.
_who_in = lru_cache(maxsize=256)(_WHO.search)
_REVISION = re.compile(
    r"(?<![a-z])rev(?:ision)?\.?[ _]?(?:no\.?|number)?[ :#=_-]*(\d{1,4})\b(?![-/.]\d)|^r(\d{1,3})$",
    re.IGNORECASE,
)
_NAMED_ZONE = re.compile(r"time ?zone\W{1,4}([a-z]{4,}/[a-z_/]+)", re.IGNORECASE)
_PERIOD = re.compile(
    r"\d:\d\d.{0,12} to .{0,20}?\d:\d\d(?::\d\d)? ?\(?((?:utc|gmt)\S*)", re.IGNORECASE
)
_TIMES_END = re.compile(
    r"(block|period|interval)[ -]end(ing)?\b(?!\W*(on\W*)?\d)"
    r"|\bend of (the |each )?(time )?(block|interval)",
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
    found = (_who_in(title[:300]) for title in reversed(titles))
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
    zones = map(_zone_of_the_data, titles)
    return next(filter(None, zones), None)


def _zone_of_the_data(title: str) -> str | None:
    if named := _NAMED_ZONE.search(title):
        return named[1]
    if period := _PERIOD.search(title):
        return zone_in(period[1])
    has_a_time = re.search(r"\d:\d\d(?<![-+]\d\d:\d\d)", title)
    return (
        zone_in(title)
        if not has_a_time and re.search(r"(?i)time|zone|\((utc|gmt)", title)
        else None
    )


def says_times_end(texts: Sequence[str]) -> str | None:
    """
    >>> says_times_end(["For the period ending 23-08-2026", "Times are block ending"])
    'Times are block ending'
    """
    return next(filter(_TIMES_END.search, texts), None)
