import datetime as dt
from decimal import Decimal
from typing import Any

from sqlalchemy import ARRAY, Double, Numeric
from sqlalchemy.dialects.postgresql import JSONB
from sqlmodel import Field

from sahayak_dispatch.store.base import DispatchTable


class ProviderRow(DispatchTable, table=True):
    __tablename__ = "providers"

    id: str = Field(primary_key=True)
    region: str = Field(index=True)
    state: str | None
    plant: dict[str, Any] = Field(sa_type=JSONB)
    version: int = 1
    """Rises with any change to the provider or its charges, so that AGC knows when to reload."""


class ChargeRow(DispatchTable, table=True):
    __tablename__ = "charges"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    effective_from: dt.date = Field(primary_key=True)
    charge_paise_per_kwh: Decimal = Field(sa_type=Numeric)
    declared_at: dt.datetime


class ScheduleRow(DispatchTable, table=True):
    """Ex-bus MW in 96 blocks. The schedule is kept without TRAS, so that none counts twice."""

    __tablename__ = "provider_schedules"

    date: dt.date = Field(primary_key=True)
    provider: str = Field(primary_key=True, foreign_key="providers.id")
    revision: int = Field(primary_key=True)
    declared_capacity_mw: list[float] | None = Field(sa_type=ARRAY(Double))
    schedule_mw: list[float] | None = Field(sa_type=ARRAY(Double))
    loaded_at: dt.datetime
