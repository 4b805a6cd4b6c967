"""Matching a row of headings to the wanted columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sahayak_shared.names import name_key
from sahayak_shared.tables.inputs import DATE, TIME, Column


@dataclass
class Match:
    positions: dict[str, int] = field(default_factory=dict)
    missing: list[Column] = field(default_factory=list)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Wanted columns that more than one heading could be."""
    score: float = 0.0


def heading_key(heading: str) -> str:
    """
    >>> heading_key("Price (Rs/MWh)") == heading_key("price_rs_per_mwh")
    True
    """
    return name_key(heading.replace("/", "per").replace("%", "pct").replace("\u20b9", "rs"))


def match_headings(row: Sequence[str], columns: Sequence[Column]) -> Match:
    keys = [heading_key(cell) for cell in row]
    match = Match()

    def unclaimed() -> list[int]:
        taken = set(match.positions.values())
        return [position for position, key in enumerate(keys) if key and position not in taken]

    def claim(column: Column, candidates: list[int], worth: float) -> None:
        if column.name in match.positions or not candidates:
            return
        match.positions[column.name] = candidates[0]
        match.score += worth
        if len(candidates) > 1:
            match.rivals[column.name] = candidates

    for column in columns:
        wanted = heading_key(column.name)
        same = [position for position, key in enumerate(keys) if key == wanted]
        # Two tags of a SCADA export may differ in punctuation alone.
        claim(column, [p for p in same if row[p] == column.name] or same, 1.0)
    for column in columns:
        for alias in (*column.aliases, column.name.removesuffix("_mw")):
            wanted = heading_key(alias)
            claim(column, [p for p in unclaimed() if keys[p] == wanted], 1.0)
    for column in columns:
        if column.pattern:
            claim(column, [p for p in unclaimed() if re.search(column.pattern, keys[p])], 0.5)
    if TIME in columns and TIME.name not in match.positions:
        if DATE.name in match.positions:
            match.positions[TIME.name] = match.positions.pop(DATE.name)
        elif match.positions and not keys[0]:
            claim(TIME, [min(p for p, key in enumerate(keys) if key) - 1], 0.1)
    for column in columns:
        if column.or_the_only_other and match.positions and len(unclaimed()) == 1:
            # A time and a number are a row of data, which would be lost as a heading.
            claim(column, [p for p in unclaimed() if not keys[p].isdigit()], 0.1)
    match.missing = [c for c in columns if c.required and c.name not in match.positions]
    return match
