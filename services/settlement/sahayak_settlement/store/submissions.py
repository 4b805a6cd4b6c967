"""What providers and despatch centres send in. A row is never changed, only followed by another."""

import datetime as dt
from collections.abc import Collection
from typing import Any, TypeVar

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import Field, col

from sahayak_settlement.store.base import SettlementTable


class Submission(SettlementTable):
    provider: str = Field(primary_key=True)
    date: dt.date = Field(primary_key=True)
    """The day, or the week's Monday."""
    revision: int = Field(primary_key=True)
    recorded_at: dt.datetime
    recorded_by: str


class ProviderFileRow(Submission, table=True):
    __tablename__ = "provider_files"

    file: str
    ex_bus: bool
    days: list[dict[str, Any]] = Field(sa_type=JSONB)


class ChoiceRow(Submission, table=True):
    __tablename__ = "reconciliation_choices"

    file_revision: int
    choice: dict[str, Any] = Field(sa_type=JSONB)
    taken: list[dict[str, Any]] = Field(sa_type=JSONB)


class MeterDayRow(Submission, table=True):
    __tablename__ = "meter_days"

    file: str
    actual_mwh: list[str | None] = Field(sa_type=JSONB)


class DeviationRatesRow(Submission, table=True):
    __tablename__ = "deviation_rates"

    file: str
    kind: str | None
    blocks: dict[str, dict[str, str]] = Field(sa_type=JSONB)
    """Each block's frequency, capacity and rates, by its number."""


_Row = TypeVar("_Row", bound=Submission)


async def latest_of(
    session: AsyncSession, table: type[_Row], providers: Collection[str], days: Collection[dt.date]
) -> dict[tuple[str, dt.date], _Row]:
    query = select(table).where(col(table.provider).in_(providers), col(table.date).in_(days))
    rows = await session.scalars(query.order_by(col(table.revision)))
    return {(row.provider, row.date): row for row in rows}
