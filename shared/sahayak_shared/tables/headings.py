"""Matching a row of headings to the wanted columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import filterfalse

from sahayak_shared.names import name_key
from sahayak_shared.tables.heading_units import Unit, stem_and_unit, unit_named
from sahayak_shared.tables.inputs import Column
from sahayak_shared.tables.time_columns import ROLES, clock_column, is_a_day, time_heading
from sahayak_shared.tables.vocabulary import HARMLESS, QUALITY, is_a_term, stems_of

NUMBER = re.compile(r"[-+(\u2212]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?[-)%]?")
_A_VALUE = re.compile(r"[-+\d.,:/ T]+|\d\d?-[A-Za-z]{3}-[\d: ]+")


@dataclass
class Match:
    positions: dict[str, int] = field(default_factory=dict)
    missing: list[Column] = field(default_factory=list)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Wanted columns that more than one heading could be."""
    score: float = 0.0
    times: list[int] = field(default_factory=list)
    """The headings that may say when a row is. Their cells decide what each one is."""


def heading_key(heading: str) -> str:
    """
    >>> heading_key("Price (Rs/MWh)") == heading_key("price_rs_per_mwh")
    True
    """
    return name_key(heading.replace("/", "per").replace("%", "pct").replace("\u20b9", "rs"))


def unit_of(column: Column) -> Unit | None:
    return unit_named(column.tag_unit) if column.tag_unit else stem_and_unit(column.name)[1]


def places_of(heading: str, row: Sequence[str]) -> list[int]:
    """Where a heading that the user typed is: as it is, in any spelling, or by its place, as `#3`."""
    if place := re.fullmatch(r"#([1-9]\d{0,4})", heading):
        return [int(place[1]) - 1][: int(place[1]) <= len(row)]
    key = heading_key(heading)
    # Two tags of a SCADA export may differ in punctuation alone.
    same = [position for position, cell in enumerate(row) if cell == heading]
    return same or [
        position for position, cell in enumerate(row) if key and heading_key(cell) == key
    ]


class _Matcher:
    def __init__(self, row: Sequence[str], ignored: Sequence[str]) -> None:
        self.row, self.match = row, Match()
        gone = {position for heading in ignored for position in places_of(heading, row)}
        self._free = {
            position: heading_key(cell)
            for position, cell in enumerate(row)
            if cell and position not in gone
        }
        self._by_key, self._by_stem = defaultdict(list), defaultdict(list)
        for position, key in self._free.items():
            self._by_key[key].append(position)
            if not key.isdigit():
                self._by_stem[stem_and_unit(row[position])[0]].append(position)

    def claim(self, column: Column, candidates: list[int], worth: float) -> None:
        if column.name in self.match.positions or not candidates:
            return
        self.match.positions[column.name] = candidates[0]
        self.match.score += worth
        self._free.pop(candidates[0], None)
        if len(candidates) > 1:
            self.match.rivals[column.name] = candidates

    def _in_its_unit(self, column: Column, candidates: list[int]) -> list[int]:
        """Of "Actual (MW)" and "Actual (MWh)", the one that is meant."""
        free = [position for position in candidates if position in self._free]
        return [p for p in free if stem_and_unit(self.row[p])[1] == unit_of(column)] or free

    def by_name(self, column: Column) -> None:
        same = [p for p in self._by_key[heading_key(column.name)] if p in self._free]
        self.claim(column, [p for p in same if self.row[p] == column.name] or same, 1.0)

    def by_meaning(self, column: Column) -> None:
        for alias in column.aliases:
            self.claim(column, self._in_its_unit(column, self._by_key[heading_key(alias)]), 1.0)
        own = [name_key(column.name)] if column.tag_unit else stems_of(column.name)
        for stem in filter(None, (*own, *(stem_and_unit(alias)[0] for alias in column.aliases))):
            if stem in self._by_stem:
                self.claim(column, self._in_its_unit(column, self._by_stem[stem]), 1.0)

    def by_pattern(self, column: Column) -> None:
        if column.pattern and column.name not in self.match.positions:
            found = [p for p, key in self._free.items() if re.search(column.pattern, key)]
            self.claim(column, self._in_its_unit(column, found), 0.5)

    def times(self, clock: Column) -> None:
        found = {p: heading for p in self._free if (heading := time_heading(self.row[p]))}
        if any(is_a_day(self.row[p]) for p in found) and any(
            NUMBER.fullmatch(cell) and not is_a_day(cell) for cell in self.row
        ):
            # A time and a number are a row of data, which would be lost as a heading.
            found = {p: heading for p, heading in found.items() if not is_a_day(self.row[p])}
        worth = 1.0 if any(heading.sure for heading in found.values()) else 0.5
        self.match.times = list(found)
        if not found and self.match.positions and not self.row[0]:
            # Exporters leave this heading blank.
            first = min((p for p, cell in enumerate(self.row) if cell), default=1)
            self.match.times, worth = [first - 1], 0.1
        self.claim(clock, [] if clock.heading else self.match.times[:1], worth)
        for position in found:
            self._free.pop(position, None)

    def only_other(self, column: Column) -> None:
        stems = {p: stem_and_unit(self.row[p])[0] for p in self._free}
        left = [
            p
            for p, stem in stems.items()
            if not (QUALITY.fullmatch(stem) or (stem and HARMLESS.fullmatch(stem)))
        ]
        if self.match.positions and len(left) == 1:
            heading = self.row[left[0]]
            if not NUMBER.fullmatch(heading) and not is_a_term(heading):
                self.claim(column, left, 0.1)


def is_plainly_data(row: Sequence[str]) -> bool:
    """Most of the rows that are tried are, and matching each would take longer than a small file."""
    words = list(filterfalse(_A_VALUE.fullmatch, filter(None, row)))
    is_mostly_values = 2 * len(words) < sum(map(bool, row))
    return (
        is_mostly_values and any(map(NUMBER.fullmatch, row)) and not any(map(time_heading, words))
    )


def match_headings(
    row: Sequence[str], columns: Sequence[Column], ignored: Sequence[str] = ()
) -> Match:
    if is_plainly_data(row) and not any(column.heading for column in columns):
        return Match(missing=[column for column in columns if column.required])
    matcher, clock = _Matcher(row, ignored), clock_column(columns)
    for column in columns:
        if column.heading:
            matcher.claim(
                column, places_of(column.heading, row), 0.1 if "#" in column.heading else 1
            )
    sought = [c for c in columns if not c.heading and not (clock and c.name in ROLES)]
    for find in (matcher.by_name, matcher.by_meaning, matcher.by_pattern):
        for column in sought:
            find(column)
    if clock:
        matcher.times(clock)
    for column in sought:
        if column.or_the_only_other:
            matcher.only_other(column)
    match = matcher.match
    match.missing = [c for c in columns if c.required and c.name not in match.positions]
    return match
