"""Query and path parameters that many routes share."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated
from uuid import UUID

from fastapi import Depends, Path, Query

from sahayak_shared.contracts.base import Day, Instant, Monday
from sahayak_shared.db.paging import Paging
from sahayak_shared.errors import BadInput


async def _paging(
    cursor: Annotated[str | None, Query(description="The last page's `next_cursor`.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Paging:
    return Paging(cursor, limit)


async def _paging_if_asked(
    cursor: Annotated[str | None, Query(description="The last page's `next_cursor`.")] = None,
    limit: Annotated[
        int | None, Query(ge=1, le=1000, description="Without it or a cursor, you get them all.")
    ] = None,
) -> Paging | None:
    return Paging(cursor, limit or Paging.limit) if cursor or limit else None


@dataclass(frozen=True)
class Period:
    """From `start` up to, and not including, `end`."""

    start: datetime
    end: datetime

    def at_most(self, longest: timedelta) -> "Period":
        if self.end - self.start > longest:
            raise BadInput(f"ask for at most {longest.days} days at a time", field="end")
        return self


async def _period(
    start: Annotated[Instant, Query(examples=["2026-08-17T00:00:00+05:30"])],
    end: Annotated[Instant, Query(examples=["2026-08-18T00:00:00+05:30"], description="Excluded.")],
) -> Period:
    if end <= start:
        raise BadInput("must be after start", field="end")
    return Period(start, end)


PagingQuery = Annotated[Paging, Depends(_paging)]
OptionalPagingQuery = Annotated[Paging | None, Depends(_paging_if_asked)]
PeriodQuery = Annotated[Period, Depends(_period)]
DayPath = Annotated[Day, Path(examples=["2026-08-17"])]
WeekPath = Annotated[Monday, Path(examples=["2026-08-17"], description="The week's Monday.")]
UuidPath = Annotated[UUID, Path(examples=["5d0c9a4e-7b1f-4c38-9e52-0a6f3d8b2c71"])]
