"""The ledger. Postgres itself refuses an entry that does not balance, and any change to one."""

import datetime as dt
from dataclasses import fields
from decimal import Decimal
from typing import Any

from sqlalchemy import CheckConstraint, Numeric, func, select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import Field, col

from sahayak_settlement.domain.ledger.books import Books, Due, Head, Slot
from sahayak_settlement.store.base import SettlementTable

_RUPEES: Any = Numeric(20, 2)


class DueRow(SettlementTable, table=True):
    __tablename__ = "dues"

    id: str = Field(primary_key=True)
    region: str
    state: str | None
    provider: str = Field(index=True)
    provider_name: str
    week_start: dt.date
    revision: int
    amount_rs: Decimal = Field(sa_type=_RUPEES)
    issued_on: dt.date
    due_on: dt.date
    interest_share_per_day: Decimal

    @property
    def terms(self) -> Due:
        return Due(**{field.name: getattr(self, field.name) for field in fields(Due)})


class EntryRow(SettlementTable, table=True):
    __tablename__ = "ledger_entries"
    __table_args__ = (CheckConstraint("lines >= 2", name="two_sides"),)

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    kind: str
    reference: str | None = Field(unique=True)
    """Its natural id, so that nothing is posted twice."""
    request: dict[str, Any] | None = Field(sa_type=JSONB)
    date: dt.date
    lines: int
    """How many postings it has, so that none can be added later."""
    provider: str | None = Field(index=True)
    state: str | None
    reverses: int | None = Field(foreign_key="ledger_entries.number", unique=True)
    posted_at: dt.datetime
    posted_by: str
    reason: str


class PostingRow(SettlementTable, table=True):
    __tablename__ = "ledger_postings"
    __table_args__ = (CheckConstraint("amount_rs <> 0", name="not_nil"),)

    number: int = Field(primary_key=True, foreign_key="ledger_entries.number")
    line: int = Field(primary_key=True)
    region: str
    head: str
    party: str | None
    week_start: dt.date | None
    due: str | None = Field(foreign_key="dues.id", index=True)
    amount_rs: Decimal = Field(sa_type=_RUPEES)

    @property
    def slot(self) -> Slot:
        return Slot(self.region, Head(self.head), self.party, self.week_start, self.due)


class BalanceStatedRow(SettlementTable, table=True):
    """A provider's own figure for the end of a quarter. Its latest counts."""

    __tablename__ = "balances_stated"

    id: int = Field(default=None, primary_key=True)
    region: str
    quarter_start: dt.date
    provider: str
    closing_rs: Decimal = Field(sa_type=_RUPEES)
    stated_at: dt.datetime
    stated_by: str
    reason: str


async def load_books(session: AsyncSession, to_day: dt.date = dt.date.max) -> Books:
    keys = [getattr(PostingRow, name) for name in Slot._fields]
    balance = func.sum(col(PostingRow.amount_rs))
    query = select(*keys, balance).join(EntryRow).where(col(EntryRow.date) <= to_day)
    found = await session.execute(query.group_by(*keys).having(balance != 0))
    balances = {Slot(region, Head(head), *rest): rs for region, head, *rest, rs in found}
    open_ids = list({slot.due for slot in balances if slot.due})
    dues = await session.scalars(select(DueRow).where(col(DueRow.id) == func.any(open_ids)))
    return Books(balances, [due.terms for due in dues])
