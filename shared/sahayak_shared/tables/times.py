"""A column of times, checked against the days that the file or its sender states."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sahayak_shared.blocks import DAY_MS, IST_OFFSET_MS, day_of_ms, day_start_ms
from sahayak_shared.errors import BadInput
from sahayak_shared.tables.inputs import DATE, TIME, ReadOptions
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.sheets import Flags, flags, raw_text
from sahayak_shared.tables.stamps import (
    DATE_IN_TEXT,
    parse_clock_ms,
    parse_date,
    parse_span_ms,
    zone_offset_ms,
)
from sahayak_shared.tables.time_columns import is_zone_column, zone_in
from sahayak_shared.tables.titles import zone_in_titles

Times = NDArray[np.int64]

_SPLIT = r"^(?P<date>.*?)(?P<clock>(?:^|[ T_]+)\d\d?:\d\d.*|)$"
_EVEN = re.compile(r"([^:]*[^: T_])[ T_]+\d\d:\d\d:\d\d")
_MANY_ROWS = 5000
_SERIAL = r"^(\d{5})[.,](\d+)$"
_ABOUT_THE_FILE = re.compile(
    r"(generat|print|export|creat|download|issu|updat|revis|prepar|sav|extract)(ed|ion)"
    r"|\b(as o[nf]|run|version|since|commission)"
)
_ABOUT_THE_DATA = re.compile(r"\b(for|from|date|dated|day|of|on|period|schedule|capacity|bids)\b")
_FOR_A_DAY = re.compile(r"\b(for|delivery)\b")
_MONTH_FIRST = re.compile(r"(?<![-/.a-z])mm?[-/.]dd?[-/.]yy", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(?<![-/.a-z])y{2,4}[-/.]mm?[-/.]dd?", re.IGNORECASE)


@dataclass(frozen=True)
class StatedDays:
    first: date
    last: date
    by: str
    bounds_the_data: bool
    """False for a lone date in a title, which may only be where a week or a month starts."""


@dataclass(frozen=True)
class Stamps:
    at_ms: Times
    """As stamped, in IST. A span gives its start."""
    length_ms: Times | None = None
    """Of each row that is a span, and 0 for the others; None if none is."""
    has_clock: bool = True
    offset_ms: int = IST_OFFSET_MS


def read_times_ms(part: Part, options: ReadOptions) -> Times:
    """Each row's time as stamped."""
    return read_stamps(part, options, TIME.name, DATE.name).at_ms


def read_stamps(
    part: Part, options: ReadOptions, column: str, beside: str, undated: date | None = None
) -> Stamps:
    """A column of times, with the column `beside` it for the rows that have no date of their own."""
    cells, clock_column = part.cells[column], column
    part.refuse_where(~cells.filled(), column, "the time is missing")
    evenly = _split_evenly(cells.text)
    dates, clocks = evenly or _split(cells.text)
    typed = cells.typed
    if not evenly and beside in part.cells and (lacking := flags(pc.equal(dates, ""))).any():
        other = part.cells[beside]
        dates = pc.if_else(pa.array(lacking), _split(other.text)[0], dates)
        column, typed = beside, np.where(lacking, other.typed, typed)
    only_day = day_of_undated(part, options, undated) if column == clock_column else None
    said_month_first = not options.month_first and _MONTH_FIRST.search(_said_of(part, column))
    said_year_first = _YEAR_FIRST.search(_said_of(part, column))

    def date_ms(text: str, is_typed: bool = False) -> int:
        if not text and only_day:
            return day_start_ms(only_day)
        if not text:
            raise ValueError("has no date; add one, or give the day option")
        if said_month_first and re.match(r"\d\d?[-/.]\d", text):
            raise ValueError("is month first, as its heading says; use the month-first option")
        if said_year_first and re.fullmatch(r"\d\d[-/.]\d\d?[-/.]\d\d?", text):
            text = f"20{text}"
        return day_start_ms(parse_date(text, month_first=options.month_first, typed=is_typed))

    if options.month_first and typed.any():
        at_ms = _parse_each(part, column, dates, lambda text: date_ms(text, True), typed)
        at_ms += _parse_each(part, column, dates, date_ms, ~typed)
    else:
        at_ms = _parse_each(part, column, dates, date_ms)
    clocks = pc.dictionary_encode(clocks)
    distinct = [] if evenly else clocks.dictionary.to_pylist()
    has_clock = bool(evenly or any(distinct))
    offset_ms = _offset_ms(part, options, clock_column) if has_clock else IST_OFFSET_MS
    at_ms += _parse_each(part, clock_column, clocks, lambda text: parse_clock_ms(text, offset_ms))
    length_ms = None
    if any(map(parse_span_ms, distinct)):
        length_ms = _parse_each(
            part, column, clocks, lambda text: (parse_span_ms(text) or (0, 0))[1]
        )
    return Stamps(at_ms, length_ms, has_clock, offset_ms)


def day_of_undated(part: Part, options: ReadOptions, otherwise: date | None) -> date | None:
    stated = stated_days(part, options)
    return otherwise or (stated.first if stated and stated.first == stated.last else None)


def _said_of(part: Part, column: str) -> str:
    return f"{part.headings.get(column, '')} {part.units.get(column, (0, ''))[1]}"


def _offset_ms(part: Part, options: ReadOptions, column: str) -> int:
    """The zone of the times that give none of their own."""
    zones = {zone_in(_said_of(part, column)) or zone_in_titles([*part.titles, *part.notes])} - {
        None
    }
    for heading, cells in part.spare.items():
        if is_zone_column(heading):
            zones |= set(cells.encoded.dictionary.to_pylist()) - {""}
            part.read_as(heading, "time_zone")
    offsets_ms = {zone_offset_ms(options.time_zone)} if options.time_zone else set()
    for zone in map(str, zones):
        try:
            offsets_ms.add(zone_offset_ms(zone))
        except ValueError as error:
            if not options.time_zone:
                cause = f"its zone {zone[:40]!r} {error}; give the offset with the time-zone option"
                raise BadInput.of([part.heading_fault(column, cause)]) from error
    if len(offsets_ms) > 1:
        named = " and ".join(sorted(str(zone)[:40] for zone in {*zones, options.time_zone} if zone))
        raise BadInput.of([part.heading_fault(column, f"cannot be in both {named}")])
    part.reading.time_zone = options.time_zone or str(min(zones, default="IST", key=str))
    return offsets_ms.pop() if offsets_ms else IST_OFFSET_MS


def _split_evenly(text: pa.Array) -> tuple[pa.Array, pa.Array] | None:
    """As `_split`, for long runs of stamps of one width that end in HH:MM:SS.

    That time of day is eight bytes, so it is read as one integer, and no text is copied.
    """
    offsets, content = raw_text(text)
    width = int(offsets[1] - offsets[0]) if len(text) >= _MANY_ROWS else 0
    if width < 16 or (np.diff(offsets) != width).any():
        return None

    def word(start: int) -> NDArray[np.uint64]:
        return np.ndarray(len(text), np.uint64, content.data, int(offsets[0]) + start, (width,))

    new_date = np.zeros(len(text), np.bool_)
    new_date[0] = True
    for start in (*range(0, width - 16, 8), width - 16):
        new_date[1:] |= word(start)[1:] != word(start)[:-1]
    if np.count_nonzero(new_date) > _MANY_ROWS:
        return None
    firsts = [_EVEN.fullmatch(stamp) for stamp in text.filter(new_date).to_pylist()]
    clocks = pc.dictionary_encode(pa.array(np.ascontiguousarray(word(width - 8))))
    times_of_day = clocks.dictionary.to_numpy().tobytes()
    if not all(firsts) or not re.fullmatch(rb"(?:\d\d:\d\d:\d\d)+", times_of_day):
        return None
    runs = np.cumsum(new_date, dtype=np.int32)
    runs -= 1
    return (
        pa.DictionaryArray.from_arrays(runs, [first[1] for first in firsts if first], safe=False),
        pa.DictionaryArray.from_arrays(
            clocks.indices, re.findall(".{8}", times_of_day.decode()), safe=False
        ),
    )


def _split(text: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The date and the time of day of each stamp. A year has few distinct values of either."""
    first = re.match(_SPLIT, text[0].as_py()) if len(text) else None
    if first and first["clock"] and pc.all(pc.string_is_ascii(text)).as_py():
        # Machine-written stamps all break at one place, and slicing is far quicker than a regex.
        cut, raw = len(first["date"]), text.cast(pa.binary())
        clocks = pc.binary_slice(raw, cut, 2**30).cast(pa.string())
        start = r"[ T_]+\d\d?:\d\d" if cut else r"\d\d?:\d\d"
        if all(re.match(start, clock) for clock in pc.unique(clocks).to_pylist()):
            return pc.binary_slice(raw, 0, cut).cast(pa.string()), clocks
    encoded = pc.dictionary_encode(text)
    halves = pc.extract_regex(pc.replace_substring(encoded.dictionary, "\n", " "), _SPLIT)
    dates, clocks = halves.field("date"), halves.field("clock")
    serial = pc.match_substring_regex(dates, _SERIAL)
    return (
        pc.replace_substring_regex(dates, _SERIAL, r"\1").take(encoded.indices),
        pc.if_else(serial, pc.replace_substring_regex(dates, _SERIAL, r".\2"), clocks).take(
            encoded.indices
        ),
    )


def _parse_each(
    part: Part, column: str, text: pa.Array, parse: Callable[[str], int], only: Flags | None = None
) -> Times:
    """Parse each distinct text once. Rows outside `only` give 0."""
    encoded = pc.dictionary_encode(text)
    codes = encoded.indices.to_numpy()
    values = np.zeros(len(encoded.dictionary), dtype=np.int64)
    wanted = np.ones(len(codes), dtype=np.bool_) if only is None else only
    used = range(len(values)) if only is None else np.unique(codes[only]).tolist()
    texts = encoded.dictionary.to_pylist()
    for code in used:
        try:
            values[code] = parse(texts[code])
        except ValueError as error:
            part.refuse_where((codes == code) & wanted, column, f"{{}} {error}")
    return values[codes] if only is None else np.where(only, values[codes], 0)


def stated_days(part: Part, options: ReadOptions) -> StatedDays | None:
    if options.day:
        return StatedDays(options.day, options.day, "the day asked for", bounds_the_data=True)
    return title_days(part, options)


def title_days(part: Part, options: ReadOptions) -> StatedDays | None:
    """The days that a title says the data is for. When the file was made is another matter."""
    for title in (*part.titles, part.headings.get(TIME.name, "")):
        text = title.casefold()
        if about_file := _ABOUT_THE_FILE.search(text):
            again = _FOR_A_DAY.search(text, about_file.end())
            text = text[: about_file.start()] + (text[again.start() :] if again else "")
        days = []
        for found in DATE_IN_TEXT.findall(text):
            with suppress(ValueError):
                days.append(parse_date(found, month_first=options.month_first))
        if len(days) == 2 and days[0] <= days[1]:
            return StatedDays(days[0], days[1], "the title", bounds_the_data=True)
        if len(days) == 1 and (_ABOUT_THE_DATA.search(text) or DATE_IN_TEXT.match(text)):
            return StatedDays(days[0], days[0], "the title", bounds_the_data=False)
    return None


def check_days(
    part: Part, times_ms: Times, stated: StatedDays, whole_table_ms: Times, column: str = TIME.name
) -> None:
    start_ms, end_ms = day_start_ms(stated.first), day_start_ms(stated.last) + DAY_MS
    # Exports often close with the midnight that ends their last day.
    outside = (times_ms < start_ms) | (times_ms > end_ms)
    overlaps = whole_table_ms.min() < end_ms and whole_table_ms.max() >= start_ms
    if overlaps and not (stated.bounds_the_data and outside.any()):
        return
    first = int(np.argmax(outside))
    found = day_of_ms(int(times_ms[first]))
    days = f"{stated.first:%d %B %Y}"
    days += f" to {stated.last:%d %B %Y}" if stated.last != stated.first else ""
    cause = f"{{}} is on {found:%d %B %Y}, but {stated.by} gives {days}"
    with suppress(ValueError):
        if stated.first <= date(found.year, found.day, found.month) <= stated.last:
            cause += "; day and month look swapped, which the month-first option puts right"
    part.refuse_where(np.arange(len(times_ms)) == first, column, cause)
