"""Indian Standard Time, and the days, weeks and blocks that everything is counted in.

Intervals are half-open and named by their start. Arrays hold times as milliseconds since 1970.
"""

from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

IST = timezone(timedelta(hours=5, minutes=30), "IST")

DAY = timedelta(days=1)
BLOCK = timedelta(minutes=15)
BLOCKS_PER_DAY = 96
FIVE_MINUTE_BLOCKS_PER_DAY = 288

DAY_MS = 86_400_000
BLOCK_MS = 900_000
FIVE_MINUTES_MS = 300_000
IST_OFFSET_MS = 19_800_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_Ms = TypeVar("_Ms", int, NDArray[np.int64])


def in_ist(at: datetime) -> datetime:
    """The same instant in IST. A time without an offset is refused: the host's zone never counts."""
    if at.tzinfo is None:
        raise ValueError(f"{at} has no UTC offset")
    return at.astimezone(IST)


def at_time(day: date, time_of_day: time) -> datetime:
    return datetime.combine(day, time_of_day, IST)


def day_start(day: date) -> datetime:
    return at_time(day, time())


def day_of(at: datetime) -> date:
    return in_ist(at).date()


def block_of(at: datetime) -> int:
    """The 15-minute block, 1 to 96, that holds an instant.

    >>> block_of(datetime(2026, 8, 16, 18, 30, tzinfo=UTC))
    1
    """
    return ms_into_day(to_ms(at)) // BLOCK_MS + 1


def block_start(day: date, block: int) -> datetime:
    if not 1 <= block <= BLOCKS_PER_DAY:
        raise ValueError(f"block {block} is not between 1 and {BLOCKS_PER_DAY}")
    return day_start(day) + (block - 1) * BLOCK


def floor_to(at: datetime, step: timedelta) -> datetime:
    """The start of the interval that holds an instant, counting steps from IST midnight."""
    midnight = day_start(day_of(at))
    return midnight + (at - midnight) // step * step


def ceil_to(at: datetime, step: timedelta) -> datetime:
    """The first interval that starts at or after an instant."""
    start = floor_to(at, step)
    return start if start == at else start + step


def days_from(first: date, last: date) -> list[date]:
    """Every day from the first to the last, both included."""
    return [first + n * DAY for n in range((last - first).days + 1)]


def week_start(day: date) -> date:
    """The Monday of the week that holds a day."""
    return day - day.weekday() * DAY


def week_days(monday: date) -> list[date]:
    return days_from(monday, monday + 6 * DAY)


def financial_year_start(day: date) -> date:
    """
    >>> financial_year_start(date(2024, 3, 31)).isoformat()
    '2023-04-01'
    """
    return date(day.year if day.month >= 4 else day.year - 1, 4, 1)


def to_ms(at: datetime) -> int:
    return (at - _EPOCH) // timedelta(milliseconds=1)


def from_ms(at_ms: int) -> datetime:
    return in_ist(_EPOCH + timedelta(milliseconds=int(at_ms)))


def day_start_ms(day: date) -> int:
    return to_ms(day_start(day))


def day_of_ms(at_ms: int) -> date:
    return from_ms(at_ms).date()


def ms_into_day(at_ms: _Ms) -> _Ms:
    """Milliseconds since IST midnight, for one time or an array of them."""
    return (at_ms + IST_OFFSET_MS) % DAY_MS
