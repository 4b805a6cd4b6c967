"""The tables that every service has in its own schema."""

import datetime as dt
from typing import Any
from uuid import UUID

from sqlalchemy import BigInteger, Index, LargeBinary, text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel


class CommonTable(SQLModel, registry=registry()):
    """Each family of tables has its own registry, so that it has its own migrations."""


class EventRow(CommonTable, table=True):
    __tablename__ = "events"

    seq: int = Field(
        primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False}
    )
    at: dt.datetime
    type: str
    public: bool
    payload: dict[str, Any] = Field(sa_type=JSONB)


class EventPosition(CommonTable, table=True):
    __tablename__ = "event_positions"

    source: str = Field(primary_key=True)
    seq: int = Field(sa_type=BigInteger)


class JobRow(CommonTable, table=True):
    __tablename__ = "jobs"
    __table_args__ = (
        Index("ix_jobs_unfinished", "submitted_at", postgresql_where=text("finished_at IS NULL")),
    )

    id: UUID = Field(primary_key=True)
    kind: str
    params: dict[str, Any] = Field(sa_type=JSONB)
    caller_name: str
    caller_role: str
    caller_party: str | None
    state: str
    starts: int = 0
    progress_pct: float = 0
    note: str | None = None
    submitted_at: dt.datetime
    finished_at: dt.datetime | None = None
    result: dict[str, Any] | None = Field(default=None, sa_type=JSONB)
    problem: dict[str, Any] | None = Field(default=None, sa_type=JSONB)

    @property
    def preview(self) -> bool:
        return self.params.get("preview") is True


class JobFile(CommonTable, table=True):
    """An upload, kept until its job ends so that the job can outlive the process."""

    __tablename__ = "job_files"

    job_id: UUID = Field(primary_key=True, foreign_key="jobs.id")
    position: int = Field(primary_key=True)
    name: str
    content: bytes = Field(sa_type=LargeBinary)


class TimetablePosition(CommonTable, table=True):
    __tablename__ = "timetable_positions"

    name: str = Field(primary_key=True)
    done_to: dt.datetime


class AuditRow(CommonTable, table=True):
    __tablename__ = "audit_log"

    id: int | None = Field(default=None, primary_key=True, sa_type=BigInteger)
    at: dt.datetime
    who: str
    action: str
    subject: str
    reason: str | None
    before: Any = Field(sa_type=JSONB)
    after: Any = Field(sa_type=JSONB)


class AlarmRow(CommonTable, table=True):
    __tablename__ = "alarms"
    __table_args__ = (
        Index("ix_alarms_active", "key", unique=True, postgresql_where=text("cleared_at IS NULL")),
    )

    id: int | None = Field(default=None, primary_key=True, sa_type=BigInteger)
    key: str
    severity: str
    message: str
    region: str | None = None
    state: str | None = None
    provider: str | None = None
    raised_at: dt.datetime
    cleared_at: dt.datetime | None = None
    acknowledged_at: dt.datetime | None = None
    acknowledged_by: str | None = None


class RevokedToken(CommonTable, table=True):
    __tablename__ = "revoked_tokens"

    token_id: str = Field(primary_key=True)


class StoredReply(CommonTable, table=True):
    """What a write answered, kept under its Idempotency-Key in the write's own transaction."""

    __tablename__ = "idempotent_replies"

    caller: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    fingerprint: str
    at: dt.datetime
    status: int
    headers: dict[str, str] = Field(sa_type=JSONB)
    body: bytes = Field(sa_type=LargeBinary)


class SeriesRow(CommonTable, table=True):
    """One live sample: its columns as little-endian 64-bit integers, in the dataset's order."""

    __tablename__ = "series_rows"

    dataset: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    at_ms: int = Field(primary_key=True, sa_type=BigInteger)
    packed: bytes = Field(sa_type=LargeBinary)


class SeriesChunk(CommonTable, table=True):
    """One column of one day. The column `at_ms` holds the times."""

    __tablename__ = "series_chunks"

    dataset: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    day: dt.date = Field(primary_key=True)
    name: str = Field(primary_key=True)
    samples: int
    last_ms: int = Field(sa_type=BigInteger)
    encoded: bytes = Field(sa_type=LargeBinary)


class SeriesCorrection(CommonTable, table=True):
    """The samples that a correction replaced on one day, as an Arrow stream."""

    __tablename__ = "series_corrections"
    __table_args__ = (Index("ix_series_corrections_day", "dataset", "key", "day"),)

    id: int | None = Field(default=None, primary_key=True, sa_type=BigInteger)
    dataset: str
    key: str
    day: dt.date
    at: dt.datetime
    who: str
    reason: str
    samples: int
    originals: bytes = Field(sa_type=LargeBinary)
    inserted: bytes | None = Field(default=None, sa_type=LargeBinary)
    """The times of the samples that it put among the archived ones, encoded as a chunk's are."""
