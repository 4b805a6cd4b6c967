"""The tables of reserves. All are append-only, so that what was known at any time can be told."""

import datetime as dt
from typing import Any
from uuid import UUID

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


class ClearedRow(ReservesTable, table=True):
    """What the day-ahead market holds on a day, each time that dispatch has told of it."""

    __tablename__ = "clearings"
    __table_args__ = (Index("ix_clearings_date", "date", "id"),)

    id: int | None = Field(default=None, primary_key=True)
    date: dt.date
    known_at: dt.datetime
    blocks: list[dict[str, Any]] = Field(sa_type=JSONB)


class Ras1Row(ReservesTable, table=True):
    """One part of a state's RAS1. The samples of its interchange are a series."""

    __tablename__ = "ras1_parts"

    year: int = Field(primary_key=True)
    area: str = Field(primary_key=True)
    part: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    content: dict[str, Any] = Field(sa_type=JSONB)
    submitted_by: str
    submitted_at: dt.datetime


class EarmarkRow(ReservesTable, table=True):
    __tablename__ = "ras2_submissions"

    date: dt.date = Field(primary_key=True)
    area: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    on_time: bool
    earmarks: list[dict[str, Any]] = Field(sa_type=JSONB)
    submitted_by: str
    submitted_at: dt.datetime


class ContingencyRow(ReservesTable, table=True):
    __tablename__ = "reference_contingencies"

    financial_year: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    effective_from: dt.date
    generation_loss_mw: float
    load_loss_mw: float
    variations: list[dict[str, Any]] = Field(sa_type=JSONB)
    reason: str
    declared_by: str
    declared_at: dt.datetime


class SplitRow(ReservesTable, table=True):
    __tablename__ = "market_splits"

    id: int | None = Field(default=None, primary_key=True)
    effective_from: dt.date
    up_share: float
    down_share: float
    reason: str
    set_by: str
    set_at: dt.datetime


class OverrideRow(ReservesTable, table=True):
    """Its withdrawal is its second revision."""

    __tablename__ = "overrides"

    date: dt.date = Field(primary_key=True)
    id: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    market: str
    direction: str
    first_block: int
    last_block: int
    need_mw: float | None
    quantity_mw: float | None
    withdrawn: bool = False
    reason: str
    set_by: str
    set_at: dt.datetime


class BacktestRow(ReservesTable, table=True):
    __tablename__ = "backtests"

    id: UUID = Field(primary_key=True)
    horizon: str
    first_day: dt.date
    last_day: dt.date
    made_by: str
    made_at: dt.datetime
    content: dict[str, Any] = Field(sa_type=JSONB)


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
    warnings: list[str] = Field(sa_type=JSONB)
    working: dict[str, Any] = Field(sa_type=JSONB)
