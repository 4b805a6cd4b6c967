"""Telling WBES's reports apart. They all have a row for each block and a column for each station."""

import re
from typing import Literal

from sahayak_shared.names import name_key
from sahayak_shared.tables.parts import SUBHEADING
from sahayak_shared.tables.reader import Table

Report = Literal["declared capacity", "a requisition", "an entitlement", "a schedule"]

_SIGNS: dict[Report, tuple[str, str]] = {
    "a requisition": (r"(on|off)bar(req|requisition)|requisition", r"requisition"),
    "an entitlement": (r"(on|off)bar(ent|entitlement)|entitlement", r"entitlement"),
    "declared capacity": (
        r"(on|off)bardc|dc(on|off)bar|dc|declaredcapacity|sellerdc|normativedc",
        r"declared (capacity|capability|energy)|\bdc\b|declaration",
    ),
    "a schedule": (
        r"isgs|[msl]toa|lta|iex|pxi|hpx|urs|rras|tras|sced|t?gna",
        r"\b(net|injection|drawal|implemented|final|full) schedule",
    ),
}


def report_in(table: Table) -> tuple[Report, str] | None:
    """What the table is, if anything shows it; and what does."""
    part = table.parts[0]
    columns = {name_key(c.rpartition(SUBHEADING)[2]): c for c in table.columns}
    for report, (heading, _) in _SIGNS.items():
        shown = next((c for key, c in columns.items() if re.fullmatch(heading, key)), None)
        if shown and (SUBHEADING in shown or report != "a schedule"):
            return report, f"the heading {shown!r}"
    for texts, place in ((part.titles, "its title"), (part.footers, "the rows below it")):
        text = " ".join(texts).casefold()
        found = [report for report, (_, words) in _SIGNS.items() if re.search(words, text)]
        if len(found) == 1:
            return found[0], place
    return None
