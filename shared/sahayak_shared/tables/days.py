"""Tables that are about one day, which their sender names: a schedule, a book of bids."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import (
    BLOCK_MS,
    BLOCKS_PER_DAY,
    DAY_MS,
    day_of_ms,
    day_start_ms,
    ms_into_day,
)
from sahayak_shared.errors import BadInput
from sahayak_shared.tables.inputs import DATE, TIME
from sahayak_shared.tables.reader import Table
from sahayak_shared.tables.times import title_days

ANY_DAY = date(2000, 1, 1)


def check_title(table: Table, day: date) -> None:
    if table.options.day not in (None, day):
        raise BadInput(f"is {table.options.day}, but the file was sent for {day}", field="day")
    for part in table.parts:
        if (stated := title_days(part, table.options)) and not stated.first <= day <= stated.last:
            cause = f"its title gives {stated.first:%d %B %Y}, but it was sent for {day:%d %B %Y}"
            raise BadInput(cause, file=part.file, sheet=part.sheet)


def check_one_day(table: Table, day: date | None) -> date | None:
    """For rows with no times, and perhaps a `date` column. Gives the day, if anything states it."""
    dates = table.dates(DATE.name)
    titled = next(filter(None, (title_days(part, table.options) for part in table.parts)), None)
    first = day or next(filter(None, dates), None) or (titled.first if titled else None)
    if first:
        stated = (
            f"the file was sent for {first:%d %B %Y}" if day else f"the first is {first:%d %B %Y}"
        )
        cause = f"{{}} is another date, and {stated}; choose one day's rows with the only option"
        table.refuse_where([own not in (None, first) for own in dates], DATE.name, cause)
        check_title(table, first)
    return first


def blocks_of(table: Table, day: date | None) -> tuple[Table, NDArray[np.int64]]:
    """The rows of that day, and each one's block. A file of a week gives the day that is asked for."""
    if day and not table.has(DATE.name):
        check_title(table, day)
    stated = title_days(table.parts[0], table.options)
    at_ms = table.times_ms(
        BLOCK_MS, day or table.options.day or (stated.first if stated else ANY_DAY)
    )
    table.refuse_where(
        at_ms % BLOCK_MS != 0, TIME.name, "{} is not on the edge of a 15-minute block"
    )
    start_ms = day_start_ms(day or day_of_ms(int(at_ms.min())))
    own = (at_ms >= start_ms) & (at_ms < start_ms + DAY_MS)
    if not own.any():
        found = day_of_ms(int(at_ms[0]))
        cause = f"its date is {found:%d %B %Y}, but the file was sent for {day:%d %B %Y}"
        raise table.refusal(0, DATE.name if table.has(DATE.name) else TIME.name, cause)
    if not own.all():
        count, asked = np.count_nonzero(~own), day_of_ms(start_ms)
        cause = f"is not on {asked:%d %B %Y}; there are {count} such rows, and they are left out"
        table.warn(int(own.argmin()), DATE.name if table.has(DATE.name) else TIME.name, cause)
        table = table.keeping(own, "they are of other days")
    return table, ms_into_day(at_ms[own]) // BLOCK_MS + 1


def absent_blocks(blocks: NDArray[np.int64]) -> list[int]:
    return sorted(set(range(1, BLOCKS_PER_DAY + 1)) - set(blocks.tolist()))
