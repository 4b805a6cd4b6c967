"""Which of a table's columns say when a row is: a date, a start, an end, a block, or several of them.

A heading alone cannot tell. "Time Block" holds numbers in WBES's files and spans in IEX's.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

from sahayak_shared.names import name_key
from sahayak_shared.tables.inputs import BLOCK, DATE, TIME, Column

END, END_DATE, LAST_BLOCK, DURATION = "end_time", "end_date", "last_block", "duration_min"
ROLES = (TIME.name, END, DATE.name, BLOCK.name, END_DATE, LAST_BLOCK, DURATION)

_STARTS, _ENDS = "from|starting|start|beginning|begin", "to|ending|end|till|upto|until"
_CORE = "date|time|day|dt|ts|interval|block|blk|tb|period|slot|hour"
_FILLERS = (
    "stamp|description|desc|number|no|of|the|at|and|&|hrs|local|reading|sample|delivery|15min"
)
_MADE_OF_TIME_WORDS = re.compile(f"(?:{_CORE}|{_STARTS}|{_ENDS}|{_FILLERS})+")
_ZONE = re.compile(
    r"(?<![a-z])((?:utc|gmt)(?: ?[-+] ?\d\d?(?:[:.]?\d\d)?)?|ist|ces?t|[ecmp][sd]t|bst)(?![a-z])"
)
_A_DAY = re.compile(r"\d{6,14}|\d\d?[a-z]{3}\d{2,4}")
_KINDS = (
    ("number", re.compile(r"\d{1,3}(\.0+)?")),
    ("span", re.compile(r".*\d:\d\d ?(-|\u2013|\u2014|to) ?\d\d?:\d\d(:\d\d)?( ?hrs)?")),
    ("date", re.compile(r"\d{5}|\d{8}|(?=.*\d)[^:]+[-/. ][^:]+[-/. ]\d+([ T]00:00(:00)?)?")),
    ("clock", re.compile(r".*\d:\d\d.*|\d{5}[.,]\d+")),
)

Edge = Literal["start", "end"]


class TimeHeading(NamedTuple):
    words: str
    edge: Edge | None
    sure: bool
    """Made of words of time alone, unlike "Upload time"."""


def clock_column(columns: Sequence[Column]) -> Column | None:
    """The wanted column that any of these may stand for."""
    return next((c for c in columns if replace(c, heading=None) in (TIME, BLOCK)), None)


def zone_in(text: str) -> str | None:
    """
    >>> zone_in("Time (UTC)"), zone_in("timeUtc"), zone_in("GMT+05:30"), zone_in("List")
    ('UTC', 'UTC', 'GMT+05:30', None)
    """
    found = _ZONE.search(_spaced(text))
    return found[1].upper() if found else None


def _spaced(heading: str) -> str:
    return re.sub(
        r"(?i)(?<=time)(?=utc|gmt|ist)|(?<=stamp)(?=utc|gmt|ist)", " ", heading
    ).casefold()


def is_zone_column(heading: str) -> bool:
    return name_key(heading) in ("timezone", "tz", "utcoffset")


def is_a_day(heading: str) -> bool:
    return bool(_A_DAY.fullmatch(name_key(heading)) and re.search(r"\d[-/. ]|^\d{8}$", heading))


@lru_cache(maxsize=2**15)
def time_heading(heading: str) -> TimeHeading | None:
    """
    >>> time_heading("Interval End Time (UTC)"), time_heading("Actual (MW)")
    (TimeHeading(words='intervalendtime', edge='end', sure=True), None)
    """
    text = _ZONE.sub(" ", _spaced(heading[:200]))
    words = name_key(re.sub(r"[(\[].*?[)\]]|\bin\b|\b(dd|hh)[-/:].*", " ", text))
    sure = bool(
        _MADE_OF_TIME_WORDS.fullmatch(words) and re.search(f"{_CORE}|{_STARTS}|{_ENDS}", words)
    )
    if is_zone_column(heading) or not (sure or re.search(str(TIME.pattern), words)):
        return None
    spelt = re.findall(f"{_CORE}|{_FILLERS}|{_STARTS}|{_ENDS}", words) if sure else []
    spelt += re.findall("[a-z]+", text)
    starts, ends = (bool(set(spelt) & set(edge.split("|"))) for edge in (_STARTS, _ENDS))
    return TimeHeading(words, None if starts == ends else "end" if ends else "start", sure)


@lru_cache(maxsize=1024)
def _kind_of_cell(text: str) -> str | None:
    return next((kind for kind, form in _KINDS if form.fullmatch(text)), None)


def _kind(cells: Sequence[str]) -> str | None:
    kinds = Counter([_kind_of_cell(cell[:60]) for cell in cells])
    if kinds["clock"] and kinds["date"]:
        return "clock"
    return next((kind for kind, _ in kinds.most_common() if kind), None)


def _role(heading: TimeHeading, kind: str | None) -> str | None:
    ends, words = heading.edge == "end", heading.words
    of_a_day = re.search("date|day|dt", words) and not re.search("time|block|blk", words)
    of_a_block = re.search("block|blk|tb|slot|^(interval|period)?(no|number|from|to)?$", words)
    if kind == "number" or (kind is None and re.search("block|blk", words)):
        return (LAST_BLOCK if ends else BLOCK.name) if heading.sure and of_a_block else None
    if kind is None and not (heading.sure and re.search("time|date", words)):
        return None
    if of_a_day and kind != "span":
        return END_DATE if ends else DATE.name
    return END if ends and kind != "span" else TIME.name


def time_roles(
    headings: Mapping[int, str], first_cells: Mapping[int, Sequence[str]]
) -> dict[str, list[int]]:
    """The places of the columns that best fit each role. More than one is a tie."""
    ranked: dict[str, dict[int, tuple[bool, ...]]] = {}
    for position, text in headings.items():
        heading = time_heading(text) or TimeHeading("time", None, sure=True)
        kind = _kind(first_cells[position])
        if role := _role(heading, kind):
            ranked.setdefault(role, {})[position] = (
                heading.sure,
                kind is not None,
                kind == "span",
                zone_in(text) in (None, "IST"),
                heading.words in (TIME.name, DATE.name, BLOCK.name),
                heading.words != "day",
            )
    sure = {role for role, ranks in ranked.items() if max(ranks.values())[0]}
    settled = sure & {TIME.name, END} or sure >= {DATE.name, BLOCK.name}
    return {
        role: [position for position, rank in ranks.items() if rank == max(ranks.values())]
        for role, ranks in ranked.items()
        if role in sure or not settled or role == DATE.name
    }
