"""The tables of commissioning: links as last seen, their events, suspensions and tests."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import BigInteger, Index, or_, select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import Field, col

from sahayak_dispatch.domain.sras.loop_tests import LoopTest, Period
from sahayak_dispatch.store.base import DispatchTable


class LinkStateRow(DispatchTable, table=True):
    """Only the leader holds a link, and any replica may be asked about it."""

    __tablename__ = "plant_link_states"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    at: dt.datetime
    state: dict[str, Any] = Field(sa_type=JSONB)


class LinkEventRow(DispatchTable, table=True):
    """The sequence of events (SRAS Annexure IV, j)."""

    __tablename__ = "plant_link_events"
    __table_args__ = (Index("one_link_event", "provider", "at", "address", "raw", unique=True),)

    id: int | None = Field(default=None, primary_key=True, sa_type=BigInteger)
    provider: str = Field(foreign_key="providers.id")
    at: dt.datetime
    received_at: dt.datetime
    address: int
    raw: float
    signal: str | None
    unit: str | None
    value: float | None
    problem: str | None
    is_old: bool


class SuspensionRow(DispatchTable, table=True):
    __tablename__ = "plant_suspensions"

    provider: str = Field(primary_key=True, foreign_key="providers.id")
    at: dt.datetime
    reason: str


class LoopTestRow(DispatchTable, table=True):
    __tablename__ = "loop_tests"

    id: int | None = Field(default=None, primary_key=True)
    provider: str = Field(foreign_key="providers.id", index=True)
    kind: str
    starts_at: dt.datetime
    ends_at: dt.datetime | None = None
    counts_again_at: dt.datetime | None = None
    resumed_at: dt.datetime | None = None
    limit_mw: float
    steps_mw: list[float] = Field(default_factory=list, sa_type=JSONB)
    step_s: float | None = None
    reason: str
    started_by: str
    plant_confirmation: dict[str, Any] | None = Field(default=None, sa_type=JSONB)
    passed: bool | None = None
    findings: str | None = None
    judged_by: str | None = None


async def latest_tests(session: AsyncSession, ids: Collection[str]) -> dict[str, LoopTest]:
    query = select(LoopTestRow).where(col(LoopTestRow.provider).in_(ids)).order_by("id")
    return {row.provider: LoopTest.model_validate(row) for row in await session.scalars(query)}


async def uncounted_periods(
    session: AsyncSession, ids: Collection[str], start: dt.datetime, end: dt.datetime
) -> dict[str, list[Period]]:
    """Of the tests that touch a span, both of whose ends are included."""
    until = col(LoopTestRow.counts_again_at)
    query = select(LoopTestRow).where(
        col(LoopTestRow.provider).in_(ids),
        col(LoopTestRow.starts_at) <= end,
        or_(until.is_(None), until > start),
    )
    found: dict[str, list[Period]] = defaultdict(list)
    for row in await session.scalars(query):
        found[row.provider].append(LoopTest.model_validate(row).uncounted)
    return found
