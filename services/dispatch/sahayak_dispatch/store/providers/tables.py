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
    earlier_terms: list[dict[str, Any]] = Field(
        default_factory=list, sa_type=JSONB, sa_column_kwargs={"server_default": "[]"}
    )


class BankDetailsRow(DispatchTable, table=True):
    """Apart from the provider, which nearly every role may read."""

    __tablename__ = "bank_details"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    account_name: str
    account_number: str
    ifsc: str
    bank: str
    branch: str | None
    recorded_at: dt.datetime
    recorded_by: str


class ChargeRow(DispatchTable, table=True):
    __tablename__ = "charges"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    effective_from: dt.date = Field(primary_key=True)
    charge_paise_per_kwh: Decimal = Field(sa_type=Numeric)
    declared_at: dt.datetime
    corrections: list[dict[str, Any]] = Field(
        default_factory=list, sa_type=JSONB, sa_column_kwargs={"server_default": "[]"}
    )


class ScheduleRow(DispatchTable, table=True):
    """Ex-bus MW in 96 blocks. The schedule is kept without TRAS, so that none counts twice."""

    __tablename__ = "provider_schedules"

    date: dt.date = Field(primary_key=True)
    provider: str = Field(primary_key=True, foreign_key="providers.id")
    revision: int = Field(primary_key=True)
    declared_capacity_mw: list[float] | None = Field(sa_type=ARRAY(Double))
    schedule_mw: list[float] | None = Field(sa_type=ARRAY(Double))
    loaded_at: dt.datetime


class QualificationRow(DispatchTable, table=True):
    """A test, an undertaking or an SLDC's consent. Of each kind, the last recorded counts."""

    __tablename__ = "qualifications"

    id: int | None = Field(default=None, primary_key=True)
    provider: str = Field(foreign_key="providers.id", index=True)
    kind: str
    passed: bool
    valid_from: dt.date
    valid_to: dt.date | None
    reference: str
    recorded_at: dt.datetime
    recorded_by: str


class ConsentRow(DispatchTable, table=True):
    __tablename__ = "standing_consents"

    id: int | None = Field(default=None, primary_key=True)
    provider: str = Field(foreign_key="providers.id", index=True)
    effective_at: dt.datetime
    given: bool
    up_limit_mw: float | None
    down_limit_mw: float | None
    recorded_at: dt.datetime
    recorded_by: str
    request: dict[str, Any] = Field(sa_type=JSONB)


class ImposedLimitRow(DispatchTable, table=True):
    __tablename__ = "imposed_limits"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    max_mw: float | None
    min_mw: float | None
    under_test: bool
    until: dt.datetime | None


class DisqualificationRow(DispatchTable, table=True):
    """performance's decision, as its events gave it."""

    __tablename__ = "disqualifications"

    id: str = Field(primary_key=True)
    provider: str = Field(index=True)
    service: str
    starts_at: dt.datetime
    ends_at: dt.datetime | None


class OperatingRangeRow(DispatchTable, table=True):
    __tablename__ = "operating_ranges"

    date: dt.date = Field(primary_key=True)
    provider: str = Field(primary_key=True, foreign_key="providers.id")
    units: list[dict[str, Any]] = Field(sa_type=JSONB)


class ConsentFormRow(DispatchTable, table=True):
    """Format SRAS-3. The last one entered stands."""

    __tablename__ = "sldc_consent_forms"

    id: int | None = Field(default=None, primary_key=True)
    provider: str = Field(foreign_key="providers.id", index=True)
    form: dict[str, Any] = Field(sa_type=JSONB)
    recorded_at: dt.datetime
    recorded_by: str


class ComplexRow(DispatchTable, table=True):
    """Stations that one event could take out together."""

    __tablename__ = "generation_complexes"

    id: str = Field(primary_key=True)
    name: str
    providers: list[str] = Field(sa_type=JSONB)
