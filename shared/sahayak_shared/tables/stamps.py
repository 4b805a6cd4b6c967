"""One date or one time of day, from its text."""

import calendar
import re
from datetime import date, timedelta
from functools import lru_cache

from sahayak_shared.blocks import DAY_MS, IST_OFFSET_MS

# Each file of a zip has the same 96 times of day.
_remembered = lru_cache(maxsize=512)
_MONTHS = {
    name: number
    for number, month in enumerate(
        "january february march april may june july august september october november "  # noqa: SIM905
        "december".split(),
        start=1,
    )
    for name in (month, month[:3], month[:4])
}
_GAP = r"[-/., ]+"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_DAY_NAMED = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/., ]*([a-z]{3,9})[-/., ]*(\d{4}|\d\d)")
_NAMED_DAY = re.compile(rf"([a-z]{{3,9}}){_GAP}(\d\d?)(?:st|nd|rd|th)?{_GAP}(\d{{4}})")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]\.?m\.?)? ?(?:hrs)?"
    r"(?: ?(z|utc|gmt|ist|[+-]\d\d(?::?\d\d)?))?"
)
_SPAN = re.compile(
    r"(\d\d?:\d\d(:\d\d)?) ?(?:-|\u2013|\u2014|to) ?(\d\d?:\d\d(?(2):\d\d))(?: ?hrs)?"
)
_PLAIN_CLOCK = re.compile(r" ?([01]\d|2[0-3]):([0-5]\d):([0-5]\d)", re.ASCII)
_HOUR_MS = 3_600_000
_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1990, 2100)

DATE_IN_TEXT = re.compile(
    # After a word and a hyphen only in "date-17/08/26", as the SRAS procedure's own sample has it.
    r"(?:(?<![\d/.-])|(?<=date-))"
    r"(\d{4}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d\d?[- ][a-z]{3,9}[- ]\d{2,4})"
    r"(?!\d)"
)


def parse_date(text: str, *, month_first: bool, typed: bool = False) -> date:
    """Raises ValueError, with the cause, for what is not a date.

    >>> parse_date("01-jan-2021", month_first=False), parse_date("04/08/18", month_first=True)
    (datetime.date(2021, 1, 1), datetime.date(2018, 4, 8))
    """
    text = _WEEKDAY.sub("", text.casefold().strip(" ,'"))
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(group) for group in found.groups() if group)
        if typed and month_first:
            month, day = day, month
    elif found := _NUMERIC.fullmatch(text):
        day, month, year = (int(group) for group in found.groups())
        if month_first:
            month, day = day, month
    elif (found := _DAY_NAMED.fullmatch(text)) and found[2] in _MONTHS:
        day, month, year = int(found[1]), _MONTHS[found[2]], int(found[3])
    elif (found := _NAMED_DAY.fullmatch(text)) and found[1] in _MONTHS:
        day, month, year = int(found[2]), _MONTHS[found[1]], int(found[3])
    elif re.fullmatch(r"\d{5}", text):
        serial = _EXCEL_EPOCH + timedelta(days=int(text))
        return parse_date(serial.isoformat(), month_first=month_first, typed=True)
    else:
        raise ValueError("is not a date and time such as 22-07-2019 00:15")
    year += 2000 if year < 100 else 0
    if month > 12 >= day:
        order = "cannot be month first" if month_first else "looks month first; use that option"
        raise ValueError(f"has no month {month}: the date {order}")
    if year not in _YEARS or not (month in range(1, 13) and _has_day(year, month, day)):
        raise ValueError("is not a possible date")
    return date(year, month, day)


def _has_day(year: int, month: int, day: int) -> bool:
    return 1 <= day <= calendar.monthrange(year, month)[1]


@_remembered
def parse_span_ms(text: str) -> tuple[int, int] | None:
    """The start and the length of a span of the day; None for any other text.

    >>> parse_span_ms("10:00-12:00"), parse_span_ms("23:45 - 00:00"), parse_span_ms("10:00-05:00")
    ((36000000, 7200000), (85500000, 900000), None)
    """
    text = text.casefold().strip(" _")
    if not (span := _SPAN.fullmatch(text.lstrip("t"))):
        return None
    start_ms, end_ms = parse_clock_ms(span[1]), parse_clock_ms(span[3])
    length_ms = (end_ms - start_ms) % DAY_MS or end_ms - start_ms
    # "10:00-05:00" and ISO 8601's "T02:00-05:00" are times with a UTC offset.
    forwards = (end_ms > start_ms or not end_ms) and not text.startswith("t")
    return (start_ms, length_ms) if length_ms > 0 and (forwards or length_ms <= _HOUR_MS) else None


@_remembered
def parse_clock_ms(text: str, offset_ms: int = IST_OFFSET_MS) -> int:
    """Milliseconds from IST midnight of the date beside it. A span gives its start.

    `offset_ms` is the zone of a time that gives none.

    >>> parse_clock_ms("24:00"), parse_clock_ms("00:00:00Z"), parse_clock_ms("00:15-00:30")
    (86400000, 19800000, 900000)
    """
    to_ist_ms = IST_OFFSET_MS - offset_ms
    if plain := _PLAIN_CLOCK.fullmatch(text):  # A day of samples has thousands of these.
        return ((int(plain[1]) * 60 + int(plain[2])) * 60 + int(plain[3])) * 1000 + to_ist_ms
    if span := parse_span_ms(text):
        return span[0] + to_ist_ms
    text = text.casefold().strip().lstrip("t_ ")
    if not text:
        return to_ist_ms
    if re.fullmatch(r"\.\d+", text):  # The fraction of an Excel serial date.
        return round(float(text) * DAY_MS / 1000) * 1000 + to_ist_ms
    found = _CLOCK.fullmatch(text)
    if not found:
        raise ValueError("is not a date and time such as 22-07-2019 00:15")
    hours, minutes, seconds = (int(group or 0) for group in found.groups()[:3])
    fraction, half, zone = found.groups()[3:]
    possible = minutes < 60 and seconds < 60 and (not half or 1 <= hours <= 12)
    if half:
        hours = hours % 12 + (12 if half.startswith("p") else 0)
    clock_ms = ((hours * 60 + minutes) * 60 + seconds) * 1000
    clock_ms += round(float(f"0.{fraction or 0}") * 1000)
    if not possible or clock_ms > DAY_MS:
        raise ValueError("is not a possible time of day")
    return clock_ms + (IST_OFFSET_MS - zone_offset_ms(zone) if zone else to_ist_ms)


def zone_offset_ms(zone: str) -> int:
    """Raises ValueError, with the cause, for a zone whose offset is not fixed or not known.

    >>> zone_offset_ms("UTC"), zone_offset_ms("GMT+5:30"), zone_offset_ms("-0100")
    (0, 19800000, -3600000)
    """
    # An offset's "+" arrives as a space when it is typed into a URL unescaped.
    zone = re.sub(r"^(utc|gmt) ?(?=[-+])", "", re.sub(r"^ (?=\d)", "+", zone.casefold()).strip())
    if zone in ("ist", "asia/kolkata", "asia/calcutta"):
        return IST_OFFSET_MS
    if zone in ("z", "utc", "gmt"):
        return 0
    if not (offset := re.fullmatch(r"[-+] ?(\d\d?)(?:[:.]?(\d\d))?", zone)):
        raise ValueError("is not IST, UTC or an offset such as +05:45")
    hours, minutes = int(offset[1]), int(offset[2] or 0)
    if hours > 14 or minutes > 59:
        raise ValueError("has an impossible UTC offset")
    return (hours * 60 + minutes) * (-60_000 if zone[0] == "-" else 60_000)
