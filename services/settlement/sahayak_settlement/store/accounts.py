"""Weekly accounts. A draft is replaced at will; the database refuses to change an issued one."""

import datetime as dt
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKeyConstraint, Select, select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import Field, col

from sahayak_settlement.store.base import SettlementTable


class AccountStatus(StrEnum):
    DRAFT = "draft"
    ISSUED = "issued"
    REVISED = "revised"
    """Issued, in the place of an earlier revision."""


class AccountRow(SettlementTable, table=True):
    __tablename__ = "accounts"

    week_start: dt.date = Field(primary_key=True)
    region: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    status: str
    rule_sets: list[str] = Field(sa_type=JSONB)
    rules: dict[str, Any] = Field(sa_type=JSONB)
    """The figures under each label, because a user's rule file can be edited afterwards."""
    current_terms: bool
    simulated: bool
    calculated_at: dt.datetime
    issued_at: dt.datetime | None = None
    issued_by: str | None = None
    reason: str | None = None
    payment_terms: dict[str, Any] | None = Field(default=None, sa_type=JSONB)


class ProviderWeekRow(SettlementTable, table=True):
    """One provider's part of an account: what it was worked out from, and what that gave."""

    __tablename__ = "provider_weeks"
    __table_args__ = (
        ForeignKeyConstraint(
            ["week_start", "region", "revision"],
            ["accounts.week_start", "accounts.region", "accounts.revision"],
        ),
    )

    week_start: dt.date = Field(primary_key=True)
    region: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    provider: str = Field(primary_key=True)
    state: str | None
    inputs: dict[str, Any] = Field(sa_type=JSONB)
    result: dict[str, Any] = Field(sa_type=JSONB)


class DeclineRow(SettlementTable, table=True):
    """The committee's decision to let an issued revision stand, though its inputs have changed."""

    __tablename__ = "declined_revisions"
    __table_args__ = (
        ForeignKeyConstraint(
            ["week_start", "region", "revision"],
            ["accounts.week_start", "accounts.region", "accounts.revision"],
        ),
    )

    week_start: dt.date = Field(primary_key=True)
    region: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    revision: int
    declined_at: dt.datetime
    declined_by: str
    reason: str
    changes: list[str] = Field(sa_type=JSONB)
    digests: dict[str, str] = Field(sa_type=JSONB)
    """Of the inputs as they then were, which later changes are told from."""


def key_of(account: AccountRow) -> dict[str, Any]:
    return {name: getattr(account, name) for name in ("week_start", "region", "revision")}


async def find_account(
    session: AsyncSession, region: str, week_start: dt.date, revision: int | None = None
) -> AccountRow | None:
    """By default the last that was issued, or else the draft."""
    query = select(AccountRow).filter_by(region=region, week_start=week_start)
    if revision is not None:
        query = query.filter_by(revision=revision)
    order = (col(AccountRow.status) == AccountStatus.DRAFT, col(AccountRow.revision).desc())
    return await session.scalar(query.order_by(*order).limit(1))


def of_providers(account: AccountRow, column: Any) -> Select[Any]:
    """One column of the account's providers, in order of their ids."""
    return (
        select(column)
        .select_from(ProviderWeekRow)
        .filter_by(**key_of(account))
        .order_by(col(ProviderWeekRow.provider))
    )
