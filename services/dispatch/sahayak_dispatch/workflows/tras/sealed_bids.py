"""Bids and their outcomes. They are sealed: an exchange or a provider sees only its own."""

from collections import defaultdict
from typing import Any

from pydantic import Field
from sqlalchemy import Select, func, or_, select
from sqlmodel import col

from sahayak_dispatch.domain.tras.clearing import to_rupees
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.domain.tras.outcomes import Outcome, outcome_of
from sahayak_dispatch.domain.tras.splitting import REGIONS
from sahayak_dispatch.store.tras.tables import AwardCutRow, BidRow, ResultRow
from sahayak_shared.contracts.base import Amount, Direction, Instant, Page, Reply
from sahayak_shared.db.paging import Paging, cursor_of, own_only, paginate, read_cursor
from sahayak_shared.errors import BadInput, Forbidden
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_shared.units import from_steps

_OWNERS = {"exchange": BidRow.exchange, "provider": BidRow.provider}
_NAMES: list[Any] = [BidRow.provider, BidRow.exchange, BidRow.id, BidRow.received_at]


class BidOutcome(Reply):
    block: int
    outcome: Outcome
    why: str
    cleared_mw: float
    cut_mw: float = Field(description="Taken off since, by a forced outage or a disqualification.")
    price_rs_per_mwh: Amount | None = Field(description="What an award earns, or for Down pays.")


class OwnBid(Reply):
    id: str
    exchange: str
    provider: str
    direction: Direction
    first_block: int
    last_block: int
    price_rs_per_mwh: Amount
    quantity_mw: float
    receipt: str
    received_at: Instant
    state: str = Field(description="`standing`, `withdrawn`, `disqualified` or `unauthorised`.")
    outcomes: list[BidOutcome] = Field(
        description="One for each block, once the auction has cleared."
    )


class _Cleared:
    def __init__(self, row: ResultRow) -> None:
        self._row, self._direction = row, Direction(row.direction)
        self._won = dict(
            zip(row.bids, zip(row.award_steps, row.paid_paise, strict=True), strict=True)
        )
        self._margins = {
            region: area["marginal_paise"] for area in row.areas for region in area["regions"]
        }
        margins = [paise for paise in self._margins.values() if paise is not None]
        worst = max if self._direction is Direction.UP else min
        self._worst = worst(margins) if margins and row.cleared_steps == row.need_steps else None

    def outcome(self, bid: BidRow, cut_steps: int) -> BidOutcome:
        steps, paise = self._won.get(bid.key or 0, (0, None))
        own_margin = self._margins[REGIONS[bid.region]]
        outcome, why = outcome_of(
            self._direction,
            bid.price_paise,
            bid.steps,
            steps,
            self._row.need_steps,
            own_margin,
            self._worst,
        )
        return BidOutcome(
            block=self._row.block,
            outcome=outcome,
            why=why,
            cleared_mw=from_steps(steps),
            cut_mw=from_steps(cut_steps),
            price_rs_per_mwh=None if paise is None else to_rupees(paise),
        )


def _cursor_of(bid: BidRow) -> str:
    """Its own names, and never its key: a gap between keys would count other exchanges' bids."""
    return cursor_of(bid, _NAMES)


async def _after(
    work: Work, auction: Auction, query: Select[BidRow], cursor: str | None
) -> Select[BidRow]:
    if not cursor:
        return query
    named = (
        column == value for column, value in zip(_NAMES, read_cursor(cursor, _NAMES), strict=True)
    )
    last = select(func.max(BidRow.key)).filter_by(auction=auction.id).where(*named)
    key = await work.session.scalar(own_only(last, work.caller, **_OWNERS))
    if key is None:
        raise BadInput("pass the `next_cursor` of the page before", field="cursor")
    return query.where(col(BidRow.key) > key)


async def list_bids(work: Work, auction: Auction, paging: Paging) -> Page[OwnBid]:
    if work.caller.scope is None and work.now < auction.closes_at:
        raise Forbidden(f"bids are sealed until the gate closes at {auction.closes_at.isoformat()}")
    query = select(BidRow).filter_by(auction=auction.id)
    query = query.where(or_(col(BidRow.ended_as).is_(None), col(BidRow.ended_as) != "replaced"))
    query = own_only(query, work.caller, **_OWNERS)
    rest = await _after(work, auction, query, paging.cursor)
    page = await paginate(
        work.session, rest, [BidRow.key], Paging(None, paging.limit), lambda row: row
    )
    bids: list[BidRow] = page.items
    blocks = {block for bid in bids for block in range(bid.first_block, bid.last_block + 1)}
    rows = select(ResultRow).filter_by(auction=auction.id).where(col(ResultRow.block).in_(blocks))
    cleared = {
        (row.block, row.direction): _Cleared(row) for row in await work.session.scalars(rows)
    }
    where = (col(AwardCutRow.block), col(AwardCutRow.bid))
    cut = select(*where, func.sum(AwardCutRow.steps)).filter_by(date=auction.date).group_by(*where)
    cuts = defaultdict(
        int, {(block, key): steps for block, key, steps in await work.session.execute(cut)}
    )
    items = [
        OwnBid(
            **bid.model_dump(),
            price_rs_per_mwh=to_rupees(bid.price_paise),
            quantity_mw=from_steps(bid.steps),
            state=bid.ended_as or "standing",
            outcomes=[
                cleared[block, bid.direction].outcome(bid, cuts[block, bid.key or 0])
                for block in range(bid.first_block, bid.last_block + 1)
                if cleared and not bid.ended_as
            ],
        )
        for bid in bids
    ]
    return Page(items=items, next_cursor=_cursor_of(bids[-1]) if page.next_cursor else None)


def bids_statement(page: Page[OwnBid]) -> Statement:
    terms = [
        "id",
        "provider",
        "direction",
        "first_block",
        "last_block",
        "price_rs_per_mwh",
        "quantity_mw",
        "state",
    ]
    rows: list[list[Cell]] = []
    for bid in page.items:
        own = [getattr(bid, name) for name in terms]
        rows += [
            [*own, o.block, o.outcome, o.cleared_mw, o.cut_mw, o.price_rs_per_mwh, bid.exchange]
            for o in bid.outcomes
        ]
        rows += [] if bid.outcomes else [[*own, *[None] * 5, bid.exchange]]
    return Statement(
        "TRAS bids",
        [*terms, "block", "outcome", "cleared_mw", "cut_mw", "award_rs_per_mwh", "exchange"],
        rows,
    )
