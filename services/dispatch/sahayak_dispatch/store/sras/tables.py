import datetime as dt
from typing import Any

from sqlalchemy import BigInteger
from sqlalchemy.dialects.postgresql import JSONB
from sqlmodel import Field

from sahayak_dispatch.store.base import DispatchTable


class AgcSettingRow(DispatchTable, table=True):
    """What the operator has asked of a region's AGC."""

    __tablename__ = "agc_settings"

    region: str = Field(primary_key=True)
    state: str
    tuning: dict[str, Any] = Field(sa_type=JSONB)


class AgcLeaseRow(DispatchTable, table=True):
    """Apart from the other rows, so that no cycle's transaction can hold it against a standby."""

    __tablename__ = "agc_leases"

    region: str = Field(primary_key=True)
    holder: str
    term: int = Field(sa_type=BigInteger)
    expires_at: dt.datetime


class AgcCycleRow(DispatchTable, table=True):
    """A region's last cycle, whole: what plants read, and what a standby goes on from."""

    __tablename__ = "agc_last_cycles"

    region: str = Field(primary_key=True)
    term: int = Field(sa_type=BigInteger)
    at: dt.datetime
    cycle: dict[str, Any] = Field(sa_type=JSONB)


class PlantStateRow(DispatchTable, table=True):
    """A plant's newest telemetry."""

    __tablename__ = "plant_states"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    at: dt.datetime
    telemetry: dict[str, Any] = Field(sa_type=JSONB)
    is_own: bool = Field(default=False, sa_column_kwargs={"server_default": "false"})
    """Sent by the provider itself, and not by a centre."""


class LinkRow(DispatchTable, table=True):
    __tablename__ = "plant_links"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    settings: dict[str, Any] = Field(sa_type=JSONB)


class CodeRow(DispatchTable, table=True):
    """A line of the AGC code book (SRAS Annexure VII, 2.1 and 2.2)."""

    __tablename__ = "agc_codes"

    code: int | None = Field(default=None, primary_key=True)
    provider: str = Field(foreign_key="providers.id", index=True)
    region: str
    state: str | None
    units: list[str] = Field(sa_type=JSONB)
    to: str
    kind: str
    at: dt.datetime
    plant_code: str | None = None
    reason: str | None = None
    recorded_at: dt.datetime
    recorded_by: str
