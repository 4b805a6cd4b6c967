"""Disqualifications and notices: what follows from several days' scores."""

import datetime as dt

from sqlmodel import Field

from sahayak_performance.store.base import PerformanceTable


class CaseRow(PerformanceTable):
    id: int = Field(default=None, primary_key=True)
    service: str
    provider: str = Field(index=True)
    provider_name: str
    region: str
    state: str | None
    first_day: dt.date
    last_day: dt.date
    status: str
    raised_at: dt.datetime
    rule_set: str
    simulated: bool


class DisqualificationRow(CaseRow, table=True):
    __tablename__ = "disqualifications"

    scores_still_fail: bool = True
    starts_at: dt.datetime | None = None
    earliest_end_at: dt.datetime | None = None
    ends_at: dt.datetime | None = None
    confirmed_by: str | None = None
    explanation: str | None = None
    explained_by: str | None = None
    closed_at: dt.datetime | None = None
    closed_by: str | None = None


class NoticeRow(CaseRow, table=True):
    __tablename__ = "notices"

    kind: str
