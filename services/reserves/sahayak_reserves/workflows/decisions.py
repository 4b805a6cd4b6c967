"""The operator's hand on the requirement: the split between markets, and overrides."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator
from sqlalchemy import Select, select
from sqlmodel import col

from sahayak_reserves.domain.deadlines import gate_closes_at
from sahayak_reserves.domain.earmarks import BlockRun
from sahayak_reserves.domain.requirement import Overriding
from sahayak_reserves.store.queries import current, revision_of
from sahayak_reserves.store.tables import OverrideRow, SplitRow
from sahayak_shared.contracts.base import (
    Day,
    Direction,
    Instant,
    Magnitude,
    Market,
    Payload,
    Reason,
    Reply,
)
from sahayak_shared.errors import Conflict, NotFound
from sahayak_shared.revisions import next_revision
from sahayak_shared.runtime.work import Work

_Share = Annotated[float, Field(ge=0, le=1, examples=[0.8], description="Bought day-ahead.")]


class NewSplit(Payload):
    effective_from: Day = Field(examples=["2026-08-17"], description="A day of delivery.")
    up_share: _Share
    down_share: _Share
    reason: Reason = Field(examples=["Real-time bids have been ample"])


class Split(Reply):
    effective_from: Day
    up_share: float
    down_share: float
    reason: str
    set_by: str
    set_at: Instant


class NewOverride(BlockRun):
    market: Market
    direction: Direction
    need_mw: Magnitude | None = Field(None, examples=[6000], description="Before the deductions.")
    quantity_mw: Magnitude | None = Field(None, examples=[None], description="Or as published.")
    reason: Reason = Field(examples=["A cyclone is forecast on the east coast"])

    @model_validator(mode="after")
    def _one_figure(self) -> Self:
        if (self.need_mw is None) == (self.quantity_mw is None):
            raise ValueError("give either need_mw or quantity_mw")
        return self


class Override(Overriding):
    date: Day
    market: Market
    direction: Direction
    first_block: int
    last_block: int
    withdrawn: bool
    reason: str
    set_by: str
    set_at: Instant


async def _split_on(work: Work, day: date) -> SplitRow | None:
    starts = col(SplitRow.effective_from)
    query = select(SplitRow).where(starts <= day).order_by(starts.desc(), col(SplitRow.id).desc())
    row: SplitRow | None = await work.session.scalar(query.limit(1))
    return row


async def day_ahead_shares(work: Work, day: date) -> dict[Direction, float]:
    if row := await _split_on(work, day):
        return {Direction.UP: row.up_share, Direction.DOWN: row.down_share}
    return dict.fromkeys(Direction, work.rules(day).reserves.day_ahead_share)


async def set_split(work: Work, new: NewSplit) -> Split:
    await work.lock("split")
    row, figures = await _split_on(work, new.effective_from), new.model_dump(exclude={"reason"})
    before = row.model_dump(include=set(figures)) if row else None
    if before != figures:
        row = SplitRow(**dict(new), set_by=str(work.caller), set_at=work.now)
        work.session.add(row)
        work.audit("split.set", str(new.effective_from), new.reason, before=before, after=figures)
    return Split.model_validate(row)


def overrides_of(day: date) -> Select[OverrideRow]:
    return current(OverrideRow, "date", "id").filter_by(date=day)


async def standing_overrides(work: Work, day: date, market: Market) -> list[Override]:
    query = overrides_of(day).filter_by(market=market, withdrawn=False)
    rows = await work.session.scalars(query.order_by(col(OverrideRow.id)))
    return list(map(Override.model_validate, rows))


def _refuse_after_the_gate(work: Work, day: date, market: Market, block: int) -> None:
    closes_at = gate_closes_at(day, market, block, work.rules(day).tras)
    if work.now >= closes_at:
        raise Conflict(f"the {market} gate for block {block} closed at {closes_at:%H:%M on %d %b}")


async def put_override(work: Work, day: date, override_id: str, new: NewOverride) -> Override:
    await work.lock("overrides", day)
    figures = new.model_dump(exclude={"reason"})
    if row := await work.session.scalar(revision_of(OverrideRow, None, date=day, id=override_id)):
        if row.withdrawn or row.model_dump(include=set(figures)) != figures:
            raise Conflict(f"{override_id} is another override; use a new id", field="override_id")
        return Override.model_validate(row)
    _refuse_after_the_gate(work, day, new.market, new.first_block)
    for other in await standing_overrides(work, day, new.market):
        shared = other.first_block <= new.last_block and new.first_block <= other.last_block
        if shared and other.direction is new.direction:
            raise Conflict(f"{other.id} already overrides some of these blocks; withdraw it first")
    row = OverrideRow(
        **dict(new), date=day, id=override_id, revision=1, set_by=str(work.caller), set_at=work.now
    )
    work.session.add(row)
    work.audit("override.set", f"{override_id} for {day}", new.reason, after=figures)
    return Override.model_validate(row)


async def withdraw_override(work: Work, day: date, override_id: str, reason: str) -> Override:
    await work.lock("overrides", day)
    row = await work.session.scalar(revision_of(OverrideRow, None, date=day, id=override_id))
    if row is None:
        raise NotFound(f"there is no override {override_id!r} for {day}")
    if not row.withdrawn:
        _refuse_after_the_gate(work, day, Market(row.market), row.last_block)
        before = row.model_dump()
        changes = {
            "withdrawn": True,
            "reason": reason,
            "set_by": str(work.caller),
            "set_at": work.now,
        }
        row = OverrideRow.model_validate(before | changes | {"revision": next_revision(row)})
        work.session.add(row)
        work.audit("override.withdraw", f"{override_id} for {day}", reason, before=before)
    return Override.model_validate(row)
