"""Finding the revision that stands."""

from collections.abc import Sequence
from datetime import date
from typing import Any, TypeVar

from sqlalchemy import Select, select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased
from sqlmodel import col

from sahayak_reserves.store.tables import (
    AssessmentRow,
    AvailabilityRow,
    ClearedRow,
    ContingencyRow,
    EarmarkRow,
    OverrideRow,
    PeakRow,
    Ras1Row,
    RequirementRow,
)

_Record = TypeVar(
    "_Record", AssessmentRow, ContingencyRow, EarmarkRow, OverrideRow, Ras1Row, RequirementRow
)
_Row = TypeVar("_Row")
_Told = TypeVar("_Told", AvailabilityRow, ClearedRow)


def revision_of(table: type[_Record], revision: int | None, **key: object) -> Select[_Record]:
    """One revision of a record, or else its latest."""
    query = select(table).filter_by(**key)
    query = query.filter_by(revision=revision) if revision else query
    return query.order_by(col(table.revision).desc()).limit(1)


def current(table: type[_Row], *key: str) -> Select[_Row]:
    """The latest revision of each record."""
    row: Any = table
    later = aliased(row)
    same = (getattr(later, name) == getattr(row, name) for name in key)
    return select(table).where(~select(later).where(*same, later.revision > row.revision).exists())


def current_peaks() -> Select[PeakRow]:
    return current(PeakRow, "area", "first_day", "last_day")


async def last_told(
    session: AsyncSession, table: type[_Told], first: date, last: date
) -> Sequence[_Told]:
    """Dispatch's last word on each of these days that has one."""
    day = col(table.date)
    query = select(table).where(day.between(first, last)).ext(distinct_on(day))
    return (await session.scalars(query.order_by(day, col(table.id).desc()))).all()
