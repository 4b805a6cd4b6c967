"""The tables of reserves. All are append-only, so that what was known at any time can be told."""

import datetime as dt
from typing import Any

from sqlalchemy import Index
from sqlalchemy.dialects.postgresql import JSONB
from sqlmodel import Field

from sahayak_reserves.store.base import ReservesTable


class PeakRow(ReservesTable, table=True):
    __tablename__ = "peak_records"

    area: str = Field(primary_key=True)
    first_day: dt.date = Field(primary_key=True)
    last_day: dt.date = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    region: str
    peak_demand_mw: float
    internal_generation_mw: float
    largest_unit_mw: float
    recorded_by: str
    recorded_at: dt.datetime


class AvailabilityRow(ReservesTable, table=True):
    """The reserve in Section 62 stations on a day, each time that dispatch has told of it."""

    __tablename__ = "availabilities"
    __table_args__ = (Index("ix_availabilities_date", "date", "id"),)

    id: int | None = Field(default=None, primary_key=True)
    date: dt.date
    known_at: dt.datetime
    blocks: list[dict[str, Any]] = Field(sa_type=JSONB)


class AssessmentRow(ReservesTable, table=True):
    __tablename__ = "assessments"

    date: dt.date = Field(primary_key=True)
    horizon: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    assessed_by: str
    assessed_at: dt.datetime
    rule_set: str
    content: dict[str, Any] = Field(sa_type=JSONB)


class RequirementRow(ReservesTable, table=True):
    __tablename__ = "requirements"

    date: dt.date = Field(primary_key=True)
    market: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    published_by: str
    published_at: dt.datetime
    reason: str | None
    rule_set: str
    blocks: list[dict[str, Any]] = Field(sa_type=JSONB)
    """What exchanges read, kept apart from the far larger working."""
    working: dict[str, Any] = Field(sa_type=JSONB)
