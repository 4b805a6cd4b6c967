"""Dates and times as an analyst writes them. One without a zone is in IST, wherever the program runs."""

from collections.abc import Iterator
from datetime import date, datetime

from sahayak_shared.blocks import DAY, IST, day_start

When = datetime | date | str


def instant(when: When) -> datetime:
    """
    >>> instant("2026-08-17").isoformat(), instant("2026-08-16T18:30Z").isoformat()
    ('2026-08-17T00:00:00+05:30', '2026-08-17T00:00:00+05:30')
    """
    if isinstance(when, str):
        try:
            when = datetime.fromisoformat(when)
        except ValueError:
            raise ValueError(
                f"{when!r} is not in ISO 8601; write it as 2026-08-17 or 2026-08-17 10:00"
            ) from None
    if not isinstance(when, datetime):
        return day_start(when)
    return when.astimezone(IST) if when.tzinfo else when.replace(tzinfo=IST)


def day(when: When) -> date:
    return instant(when).date()


def pieces(start: When, end: When, days: int) -> Iterator[tuple[datetime, datetime]]:
    first, last = instant(start), instant(end)
    if last <= first:
        raise ValueError(f"the end, {last}, is excluded, and must be after the start, {first}")
    if days < 1:
        raise ValueError("ask for at least one day at a time")
    while first < last:
        yield first, min(first + days * DAY, last)
        first += days * DAY
