"""What an auction publishes."""

from typing import Literal

from pydantic import Field
from sqlalchemy import select

from sahayak_dispatch.domain.tras.clearing import to_rupees
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.store.tras.tables import ClearingRow, ResultRow
from sahayak_shared.contracts.base import Amount, Day, Direction, Instant, Market, Reply
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement
from sahayak_shared.units import from_steps


class AuctionState(Reply):
    id: str
    market: Market
    date: Day
    first_block: int
    last_block: int
    opens_at: Instant
    closes_at: Instant
    state: Literal["upcoming", "open", "closed", "cleared"]


class BlockResult(Reply):
    block: int
    direction: Direction
    need_mw: float
    offered_mw: float
    cleared_mw: float
    shortfall_mw: float
    price_rs_per_mwh: Amount | None = Field(description="Null for Down, and if nothing cleared.")


class AuctionResults(Reply):
    auction: str
    cleared_at: Instant
    requirement_revision: int | None
    rule_set: str
    simulated: bool
    blocks: list[BlockResult]


async def auction_states(work: Work, auctions: list[Auction]) -> list[AuctionState]:
    query = select(ClearingRow).filter_by(date=auctions[0].date)
    cleared = {row.auction for row in await work.session.scalars(query)}

    def state(auction: Auction) -> str:
        if auction.id in cleared:
            return "cleared"
        if work.now < auction.opens_at:
            return "upcoming"
        return "open" if work.now < auction.closes_at else "closed"

    return [AuctionState(id=a.id, state=state(a), **vars(a)) for a in auctions]


async def results_of(work: Work, auction: Auction) -> AuctionResults:
    clearing = await work.session.get(ClearingRow, auction.id)
    if clearing is None:
        raise NotFound(
            f"{auction.id} has not cleared; its gate closes at {auction.closes_at.isoformat()}"
        )
    query = select(ResultRow).filter_by(auction=auction.id)
    rows = sorted(await work.session.scalars(query), key=lambda r: (r.block, r.direction != "up"))
    return AuctionResults(
        auction=auction.id,
        cleared_at=clearing.cleared_at,
        requirement_revision=clearing.requirement_revision,
        rule_set=clearing.rule_set,
        simulated=work.simulated,
        blocks=[
            BlockResult(
                block=row.block,
                direction=row.direction,
                need_mw=from_steps(row.need_steps),
                offered_mw=from_steps(row.offered_steps),
                cleared_mw=from_steps(row.cleared_steps),
                shortfall_mw=from_steps(row.need_steps - row.cleared_steps),
                price_rs_per_mwh=to_rupees(row.marginal_paise)
                if row.direction == Direction.UP and row.marginal_paise is not None
                else None,
            )
            for row in rows
        ],
    )


def results_statement(results: AuctionResults) -> Statement:
    return Statement.of(
        f"TRAS results, {results.auction}", results.blocks, list(BlockResult.model_fields)
    )
