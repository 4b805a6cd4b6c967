"""Prices are whole paise per MWh, and quantities whole steps of 0.01 MW."""

import datetime as dt
from typing import Any

from sqlalchemy import ARRAY, BigInteger, Index, text
from sqlalchemy.dialects.postgresql import JSONB
from sqlmodel import Field

from sahayak_dispatch.store.base import DispatchTable


class BidRow(DispatchTable, table=True):
    """One version of a bid. A replaced or withdrawn one stays, with the time that it ended."""

    __tablename__ = "tras_bids"
    __table_args__ = (
        Index(
            "ix_tras_bids_standing",
            "auction",
            "exchange",
            "id",
            unique=True,
            postgresql_where=text("ended_at IS NULL"),
        ),
        Index("ix_tras_bids_provider", "auction", "provider"),
    )

    key: int | None = Field(default=None, primary_key=True, sa_type=BigInteger)
    auction: str
    exchange: str
    id: str
    provider: str
    region: int
    """The provider's, as its position among the regions."""
    direction: str
    first_block: int
    last_block: int
    price_paise: int = Field(sa_type=BigInteger)
    steps: int
    receipt: str
    received_at: dt.datetime
    ended_at: dt.datetime | None = None
    ended_as: str | None = None


class NetworkRow(DispatchTable, table=True):
    __tablename__ = "tras_networks"

    date: dt.date = Field(primary_key=True)
    market: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    set_at: dt.datetime
    network: dict[str, Any] = Field(sa_type=JSONB)


class ClearingRow(DispatchTable, table=True):
    """An auction has a row once it has cleared, and from then on takes no bid."""

    __tablename__ = "tras_clearings"

    auction: str = Field(primary_key=True)
    market: str
    date: dt.date = Field(index=True)
    cleared_at: dt.datetime
    requirement_revision: int
    network_revision: int | None
    rule_set: str


class ResultRow(DispatchTable, table=True):
    """One block in one direction. The arrays list its winners, in the order of their ids."""

    __tablename__ = "tras_results"
    __table_args__ = (Index("ix_tras_results_block", "date", "block"),)

    auction: str = Field(primary_key=True, foreign_key="tras_clearings.auction")
    block: int = Field(primary_key=True)
    direction: str = Field(primary_key=True)
    date: dt.date
    need_steps: int
    offered_steps: int = Field(sa_type=BigInteger)
    cleared_steps: int
    bids: list[int] = Field(sa_type=ARRAY(BigInteger))
    award_steps: list[int] = Field(sa_type=ARRAY(BigInteger))
    merit_paise: list[int] = Field(sa_type=ARRAY(BigInteger))
    paid_paise: list[int] = Field(sa_type=ARRAY(BigInteger))
    areas: list[dict[str, Any]] = Field(sa_type=JSONB)


class OutageRow(DispatchTable, table=True):
    __tablename__ = "tras_outages"

    id: str = Field(primary_key=True)
    provider: str = Field(foreign_key="providers.id", index=True)
    starts_at: dt.datetime
    ends_at: dt.datetime = Field(index=True)
    up_steps: int
    down_steps: int
    """What it can still give, each way."""
    reason: str
    reported_at: dt.datetime
    reported_by: str
    reported_ends_at: dt.datetime | None = None
    """What `ends_at` was, if the provider has since returned early."""


class AwardCutRow(DispatchTable, table=True):
    """What an outage or a disqualification took off an award. The clearing itself never changes."""

    __tablename__ = "tras_award_cuts"

    date: dt.date = Field(primary_key=True)
    block: int = Field(primary_key=True)
    bid: int = Field(primary_key=True, sa_type=BigInteger)
    cause: str = Field(primary_key=True)
    steps: int


class TriggerSettingRow(DispatchTable, table=True):
    __tablename__ = "tras_trigger_settings"

    region: str = Field(primary_key=True)
    automatic: bool


class RecommendationRow(DispatchTable, table=True):
    __tablename__ = "tras_recommendations"
    __table_args__ = (Index("ix_tras_recommendations_start", "region", "starts_at"),)

    id: int | None = Field(default=None, primary_key=True)
    region: str
    action: str
    direction: str
    steps: int
    starts_at: dt.datetime
    mean_sras_mw: float
    made_at: dt.datetime
    state: str = Field(index=True)
    decided_by: str | None = None


class InstructionRow(DispatchTable, table=True):
    __tablename__ = "tras_instructions"

    id: str = Field(primary_key=True)
    region: str
    direction: str
    provider: str | None = None
    """Named only in an emergency."""
    revision: int = 1
    issued_at: dt.datetime
    issued_by: str
    reason: str
    request: dict[str, Any] = Field(sa_type=JSONB)


class InstructedBlockRow(DispatchTable, table=True):
    """What an instruction asks of one block, and how much of that could be found."""

    __tablename__ = "tras_instructed_blocks"

    starts_at: dt.datetime = Field(primary_key=True)
    instruction: str = Field(primary_key=True, foreign_key="tras_instructions.id", index=True)
    steps: int
    despatched_steps: int = 0


class DespatchRow(DispatchTable, table=True):
    __tablename__ = "tras_despatches"
    __table_args__ = (Index("ix_tras_despatches_block", "date", "block"),)

    key: int | None = Field(default=None, primary_key=True, sa_type=BigInteger)
    date: dt.date
    block: int
    provider: str
    source: str
    direction: str
    bid: int | None = Field(sa_type=BigInteger)
    steps: int
    price_paise: int = Field(sa_type=BigInteger)


class ImportedBlockRow(DispatchTable, table=True):
    """A provider's block of past TRAS, which another system cleared and despatched."""

    __tablename__ = "tras_imported_blocks"

    date: dt.date = Field(primary_key=True)
    provider: str = Field(primary_key=True, foreign_key="providers.id")
    block: int = Field(primary_key=True)
    lines: list[dict[str, Any]] = Field(sa_type=JSONB)


class ExchangeRow(DispatchTable, table=True):
    __tablename__ = "tras_exchanges"

    id: str = Field(primary_key=True)
    name: str


class MemberRow(DispatchTable, table=True):
    """A provider that an exchange may bid for."""

    __tablename__ = "tras_exchange_members"

    exchange: str = Field(primary_key=True, foreign_key="tras_exchanges.id")
    provider: str = Field(primary_key=True, foreign_key="providers.id")
