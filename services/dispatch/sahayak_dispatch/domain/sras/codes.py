"""Which changes between Local and Remote lack their code (SRAS Annexure III, open loop, step 6)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sahayak_shared.rules.models import SrasRules

REMEMBERED_FOR = timedelta(days=1)


@dataclass(frozen=True)
class Entry:
    """One unit's line of the code book."""

    to: str
    at: datetime
    is_observed: bool


def uncoded(entries: Sequence[Entry], now: datetime, rules: SrasRules) -> Iterator[Entry]:
    """A change to Remote needs its code first, and one to Local soon afterwards. A code answers one
    change, and a late one still ends the notice.
    """
    changes = sorted((each for each in entries if each.is_observed), key=lambda each: each.at)
    codes = sorted((each for each in entries if not each.is_observed), key=lambda each: each.at)
    for change in changes:
        own = next(
            (c for c in codes if c.to == change.to and c.at >= change.at - REMEMBERED_FOR), None
        )
        grace = timedelta(minutes=rules.code_within_min if change.to == "local" else 0)
        if own:
            codes.remove(own)
        elif change.at + grace <= now < change.at + REMEMBERED_FOR:
            yield change
