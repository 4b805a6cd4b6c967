"""Scores as records: a revision is never changed, only followed by another."""

import datetime as dt
from typing import Any

from sqlalchemy import Index, Select, exists, select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased, defer
from sqlmodel import Field, col

from sahayak_performance.store.base import PerformanceTable


class ScoreRow(PerformanceTable, table=True):
    __tablename__ = "scores"
    __table_args__ = (Index("ix_scores_provider", "provider", "date"),)

    date: dt.date = Field(primary_key=True)
    service: str = Field(primary_key=True)
    provider: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    provider_name: str
    region: str
    state: str | None
    status: str
    performance_pct: float | None
    slope: float | None
    unfiltered_slope: float | None
    r_squared: float | None
    category: str | None
    outliers: int
    coverage_pct: float
    input_mwh: float
    flags: list[str] = Field(sa_type=JSONB)
    rule_set: str
    points: list[dict[str, Any]] = Field(sa_type=JSONB)
    digest: str
    """Of the points and the figures, so that the same score is not stored twice."""
    source: str
    scored_at: dt.datetime
    simulated: bool


def latest_scores() -> Select[Any]:
    """The last revision of each score, without its points."""
    later = aliased(ScoreRow)
    superseded = exists().where(
        col(later.date) == ScoreRow.date,
        col(later.service) == ScoreRow.service,
        col(later.provider) == ScoreRow.provider,
        col(later.revision) > ScoreRow.revision,
    )
    points: Any = ScoreRow.points
    return select(ScoreRow).where(~superseded).options(defer(points))


async def find_score(
    session: AsyncSession, service: str, provider: str, day: dt.date, revision: int | None = None
) -> ScoreRow | None:
    """One revision with its points; the last by default."""
    query = select(ScoreRow).filter_by(service=service, provider=provider, date=day)
    if revision is not None:
        query = query.filter_by(revision=revision)
    return await session.scalar(query.order_by(col(ScoreRow.revision).desc()).limit(1))
