"""The tables of ace. Samples are in the archive."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, BigInteger, Double, Index, Text, UniqueConstraint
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


class TransferLimitRow(DatedSetting, table=True):
    __tablename__ = "transfer_limits"
    __table_args__ = (UniqueConstraint("area", "effective_from", name="uq_transfer_limits_from"),)

    import_atc_mw: float | None
    export_atc_mw: float | None


class TieLineRow(AceTable, table=True):
    __tablename__ = "tie_lines"

    id: str = Field(primary_key=True)
    from_area: str = Field(foreign_key="areas.id")
    to_area: str | None = Field(foreign_key="areas.id")
    in_service: bool


class ManualRow(AceTable, table=True):
    """A line's manual value, or with no line an offset."""

    __tablename__ = "manual_values"
    __table_args__ = (Index("ix_manual_values_area", "area", "ends_at"),)

    id: str = Field(primary_key=True)
    area: str = Field(foreign_key="areas.id")
    region: str
    tie_line: str | None = Field(foreign_key="tie_lines.id")
    value_mw: float
    starts_at: dt.datetime
    ends_at: dt.datetime | None
    reason: str
    given: dict[str, Any] = Field(sa_type=JSONB)
    """The request, by which a retry is known after the value has been ended."""
    set_by: str
    set_at: dt.datetime
    withdrawn_by: str | None = None
    withdrawal_reason: str | None = None


class ScheduleRow(AceTable, table=True):
    __tablename__ = "schedules"

    date: dt.date = Field(primary_key=True)
    area: str = Field(primary_key=True, foreign_key="areas.id")
    revision: int = Field(primary_key=True)
    includes_tras: bool
    components: dict[str, list[float]] = Field(sa_type=JSON)
    """Not JSONB, which would lose their order."""
    net_mw: list[float] = Field(sa_column=Column(ARRAY(Double), nullable=False))
    loaded_by: str
    loaded_at: dt.datetime


class TrasRow(AceTable, table=True):
    """How the TRAS in force moves an area's Is, as dispatch last told us."""

    __tablename__ = "tras_schedules"

    date: dt.date = Field(primary_key=True)
    area: str = Field(primary_key=True)
    tras_mw: list[float] = Field(sa_column=Column(ARRAY(Double), nullable=False))


class DeployedRow(AceTable, table=True):
    """The reserve that served a region on a day, as dispatch last told us."""

    __tablename__ = "deployed_reserves"

    region: str = Field(primary_key=True)
    date: dt.date = Field(primary_key=True)
    service: str = Field(primary_key=True)
    deployed_mw: list[float] = Field(sa_column=Column(ARRAY(Double), nullable=False))
    """SRAS by the minute, and TRAS by the block."""


class FrequencySourceRow(AceTable, table=True):
    """The archive holds numbers alone, so each source is given one when it is first used."""

    __tablename__ = "frequency_sources"
    __table_args__ = (UniqueConstraint("name", name="uq_frequency_sources_name"),)

    number: int | None = Field(default=None, primary_key=True)
    name: str


class ArrivalRow(AceTable, table=True):
    """The runs of samples that one batch, file or late frame added to an area's archive."""

    __tablename__ = "arrivals"
    __table_args__ = (Index("ix_arrivals_area", "area", "arrived_at"),)

    id: int | None = Field(default=None, primary_key=True)
    area: str
    arrived_at: dt.datetime
    first_ms: list[int] = Field(sa_column=Column(ARRAY(BigInteger), nullable=False))
    last_ms: list[int] = Field(sa_column=Column(ARRAY(BigInteger), nullable=False))


class FeedRow(AceTable, table=True):
    """An area's newest live sample and what its feed remembers, as JSON that SQL never looks into."""

    __tablename__ = "live_feeds"

    area: str = Field(primary_key=True, foreign_key="areas.id")
    at: dt.datetime
    sample: str
    memory: str


class DeltaPRow(AceTable, table=True):
    __tablename__ = "plant_delta_p"

    provider: str = Field(primary_key=True)
    state: str
    delta_p_mw: float
    at: dt.datetime


class FrcEventRow(AceTable, table=True):
    __tablename__ = "frc_events"

    id: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    before_at: dt.datetime
    content: dict[str, Any] = Field(sa_type=JSONB)
    recorded_by: str
    recorded_at: dt.datetime


class BiasReviewRow(AceTable, table=True):
    __tablename__ = "bias_reviews"

    id: int | None = Field(default=None, primary_key=True)
    effective_from: dt.datetime
    reviewed_by: str
    reason: str
    rule_set: str
    areas: list[dict[str, Any]] = Field(sa_type=JSONB)


class ObligationRow(AceTable, table=True):
    __tablename__ = "response_obligations"

    financial_year: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    content: dict[str, Any] = Field(sa_type=JSONB)
