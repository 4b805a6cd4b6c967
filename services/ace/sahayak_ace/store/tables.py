"""The tables of ace. Samples are in the archive."""

import datetime as dt

from sqlalchemy import Double, Text, UniqueConstraint
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlmodel import Column, Field

from sahayak_ace.store.base import AceTable


class AreaRow(AceTable, table=True):
    __tablename__ = "areas"

    id: str = Field(primary_key=True)
    name: str
    kind: str
    region: str
    aliases: list[str] = Field(sa_column=Column(ARRAY(Text), nullable=False))
    merged_into: str | None
    position: int
    """Its place in Format RAS4."""


class DatedSetting(AceTable):
    """It holds from its time until the area's next one."""

    id: int | None = Field(default=None, primary_key=True)
    area: str = Field(foreign_key="areas.id")
    effective_from: dt.datetime
    reason: str
    set_by: str
    set_at: dt.datetime


class BiasRow(DatedSetting, table=True):
    __tablename__ = "biases"
    __table_args__ = (UniqueConstraint("area", "effective_from", name="uq_biases_from"),)

    bias_mw_per_tenth_hz: float


class ModeRow(DatedSetting, table=True):
    __tablename__ = "control_modes"
    __table_args__ = (UniqueConstraint("area", "effective_from", name="uq_control_modes_from"),)

    mode: str


class ScheduleRow(AceTable, table=True):
    __tablename__ = "schedules"

    date: dt.date = Field(primary_key=True)
    area: str = Field(primary_key=True, foreign_key="areas.id")
    revision: int = Field(primary_key=True)
    includes_tras: bool
    components: dict[str, list[float]] = Field(sa_type=JSONB)
    net_mw: list[float] = Field(sa_column=Column(ARRAY(Double), nullable=False))
    loaded_by: str
    loaded_at: dt.datetime


class TrasRow(AceTable, table=True):
    """How the TRAS in force moves an area's Is, as dispatch last told us."""

    __tablename__ = "tras_schedules"

    date: dt.date = Field(primary_key=True)
    area: str = Field(primary_key=True)
    tras_mw: list[float] = Field(sa_column=Column(ARRAY(Double), nullable=False))


class FrequencySourceRow(AceTable, table=True):
    """The archive holds numbers alone, so each source is given one when it is first used."""

    __tablename__ = "frequency_sources"
    __table_args__ = (UniqueConstraint("name", name="uq_frequency_sources_name"),)

    number: int | None = Field(default=None, primary_key=True)
    name: str


class LatestRow(AceTable, table=True):
    """An area's newest live sample."""

    __tablename__ = "latest_samples"

    area: str = Field(primary_key=True, foreign_key="areas.id")
    at: dt.datetime
    ace_mw: float | None
    quality: str
    mode: str
    frequency_hz: float | None
    frequency_source: str | None
