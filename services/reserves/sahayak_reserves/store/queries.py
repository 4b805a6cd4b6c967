"""Finding the revision that stands."""

from collections.abc import Sequence
from datetime import date
from typing import TypeVar

from sqlalchemy import Select, select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased
from sqlmodel import col

from sahayak_reserves.store.tables import AssessmentRow, AvailabilityRow, PeakRow, RequirementRow

_Record = TypeVar("_Record", AssessmentRow, RequirementRow)


def revision_of(table: type[_Record], revision: int | None, **key: object) -> Select[_Record]:
    """One revision of a record, or else its latest."""
    query = select(table).filter_by(**key)
    query = query.filter_by(revision=revision) if revision else query
    return query.order_by(col(table.revision).desc()).limit(1)


def current_peaks() -> Select[PeakRow]:
    later = aliased(PeakRow)
    superseded = select(later).where(
        col(later.area) == PeakRow.area,
        col(later.first_day) == PeakRow.first_day,
        col(later.last_day) == PeakRow.last_day,
        col(later.revision) > PeakRow.revision,
    )
    return select(PeakRow).where(~superseded.exists())


async def availabilities(
    session: AsyncSession, first: date, last: date
) -> Sequence[AvailabilityRow]:
    """The last word on each of these days that has one."""
    day = col(AvailabilityRow.date)
    query = select(AvailabilityRow).where(day.between(first, last)).ext(distinct_on(day))
    return (await session.scalars(query.order_by(day, col(AvailabilityRow.id).desc()))).all()
