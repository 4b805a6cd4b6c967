"""What an auction publishes: its gates, prices, volumes and anonymous supply curve."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

import numpy as np
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import load_only
from sqlmodel import col

from sahayak_dispatch.domain.tras.clearing import to_rupees
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.store.tras.books import standing_bids
from sahayak_dispatch.store.tras.tables import ClearingRow, ResultRow
from sahayak_dispatch.workflows.tras.auctions import bids_of, clear_blocks, requirement_of
from sahayak_dispatch.workflows.tras.networks import find_network
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import (
    Amount,
    Block,
    Day,
    Direction,
    Instant,
    Magnitude,
    Market,
    Payload,
    Reply,
)
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.runtime.timetable import positions
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement
from sahayak_shared.units import from_steps, to_steps


class AuctionState(Reply):
    id: str
    market: Market
    date: Day
    first_block: int
    last_block: int
    opens_at: Instant
    closes_at: Instant
    state: Literal["upcoming", "open", "closed", "cleared", "lapsed"] = Field(
        description="`closed` is waiting to clear. `lapsed` never will: it had no requirement in time."
    )
    requirement_revision: int | None = Field(
        description="The one that it cleared against. Asked for singly before that, the one now standing."
    )


class AreaResult(Reply):
    regions: list[Region]
    cleared_mw: float
    shortfall_mw: float
    price_rs_per_mwh: Amount | None


class BlockResult(Reply):
    block: int
    direction: Direction
    need_mw: float
    offered_mw: float
    cleared_mw: float
    shortfall_mw: float
    price_rs_per_mwh: Amount | None = Field(
        description="Null for Down, if nothing cleared, and if the areas' prices differ."
    )
    areas: list[AreaResult] = Field(description="More than one where a transfer limit binds.")


class AuctionResults(Reply):
    auction: str
    cleared_at: Instant | None = Field(description="Null for a rerun.")
    requirement_revision: int | None
    network_revision: int | None
    rule_set: str
    simulated: bool
    blocks: list[BlockResult]


class CurveStep(Reply):
    price_rs_per_mwh: Amount
    quantity_mw: float
    cumulative_mw: float


class SupplyCurve(Reply):
    auction: str
    result: BlockResult
    steps: list[CurveStep] = Field(description="In merit order, one for each price.")


class BlockNeed(Payload):
    block: Block
    up_mw: Magnitude | None = None
    down_mw: Magnitude | None = None


class Rerun(Payload):
    """What is left out stays as it was."""

    up_mw: Magnitude | None = Field(default=None, description="For every block.")
    down_mw: Magnitude | None = None
    blocks: list[BlockNeed] = Field(default_factory=list, max_length=96)


async def auction_states(work: Work, auctions: Sequence[Auction]) -> list[AuctionState]:
    # Read first: a clearing is stored in the transaction that moves the timetable on.
    done_to = await positions(work)
    query = select(ClearingRow).filter_by(date=auctions[0].date)
    revisions = {row.auction: row.requirement_revision for row in await work.session.scalars(query)}

    def state(auction: Auction) -> str:
        if auction.id in revisions:
            return "cleared"
        if work.now < auction.opens_at:
            return "upcoming"
        if work.now < auction.closes_at:
            return "open"
        return "lapsed" if auction.closes_at <= done_to[f"clear_{auction.market}"] else "closed"

    return [
        AuctionState(id=a.id, state=state(a), requirement_revision=revisions.get(a.id), **vars(a))
        for a in auctions
    ]


async def auction_state(work: Work, auction: Auction) -> AuctionState:
    [found] = await auction_states(work, [auction])
    if found.requirement_revision is None:
        with suppress(NotFound):
            found.requirement_revision = (await requirement_of(work, auction)).revision
    return found


async def clearing_of(work: Work, auction: Auction) -> ClearingRow:
    clearing = await work.session.get(ClearingRow, auction.id)
    if clearing is None:
        if (await auction_states(work, [auction]))[0].state == "lapsed":
            raise NotFound(
                f"{auction.id} has not cleared, and never will: it had no requirement in time"
            )
        raise NotFound(
            f"{auction.id} has not cleared; its gate closes at {auction.closes_at.isoformat()}"
        )
    return clearing


def _block_result(row: ResultRow) -> BlockResult:
    areas = [
        AreaResult(
            regions=area["regions"],
            cleared_mw=from_steps(area["cleared_steps"]),
            shortfall_mw=from_steps(area["shortfall_steps"]),
            price_rs_per_mwh=to_rupees(area["marginal_paise"])
            if row.direction == Direction.UP and area["cleared_steps"]
            else None,
        )
        for area in row.areas
    ]
    prices = {area.price_rs_per_mwh for area in areas if area.cleared_mw}
    return BlockResult(
        block=row.block,
        direction=row.direction,
        need_mw=from_steps(row.need_steps),
        offered_mw=from_steps(row.offered_steps),
        cleared_mw=from_steps(row.cleared_steps),
        shortfall_mw=from_steps(row.need_steps - row.cleared_steps),
        price_rs_per_mwh=prices.pop() if len(prices) == 1 else None,
        areas=areas,
    )


async def _totals(work: Work, auction: Auction) -> list[ResultRow]:
    """Without their winners, which can be thousands to a block."""
    totals = (
        ResultRow.need_steps,
        ResultRow.offered_steps,
        ResultRow.cleared_steps,
        ResultRow.areas,
    )
    query = select(ResultRow).filter_by(auction=auction.id).options(load_only(*totals))  # type: ignore[arg-type]
    return list(
        await work.session.scalars(query.order_by("block", col(ResultRow.direction).desc()))
    )


async def results_of(work: Work, auction: Auction) -> AuctionResults:
    clearing = await clearing_of(work, auction)
    blocks = [_block_result(row) for row in await _totals(work, auction)]
    return AuctionResults(**clearing.model_dump(), simulated=work.simulated, blocks=blocks)


async def rerun(work: Work, auction: Auction, wanted: Rerun) -> AuctionResults:
    """The same bids and limits against another requirement. Nothing is stored."""
    clearing, rules = await clearing_of(work, auction), work.rules(auction.date)
    needs = {
        (row.block, Direction(row.direction)): row.need_steps
        for row in await _totals(work, auction)
    }
    if any(need.block not in auction.blocks for need in wanted.blocks):
        raise BadInput(
            f"{auction.id} is for blocks {auction.first_block} to {auction.last_block}",
            field="blocks",
        )
    everywhere = [
        BlockNeed(block=b, up_mw=wanted.up_mw, down_mw=wanted.down_mw) for b in auction.blocks
    ]
    for need in (*everywhere, *wanted.blocks):
        given = ((Direction.UP, need.up_mw), (Direction.DOWN, need.down_mw))
        needs |= {(need.block, way): to_steps(mw) for way, mw in given if mw is not None}
    network = await find_network(work, auction.date, auction.market, before=auction.closes_at)
    rows = await asyncio.to_thread(
        clear_blocks, auction, await bids_of(work, auction), needs, network, rules.tras
    )
    return AuctionResults(
        auction=auction.id,
        cleared_at=None,
        requirement_revision=None,
        network_revision=clearing.network_revision,
        rule_set=rules.label,
        simulated=work.simulated,
        blocks=[_block_result(row) for row in rows],
    )


async def supply_curve(
    work: Work, auction: Auction, block: int, direction: Direction
) -> SupplyCurve:
    """Only once it has cleared, because until then the bids are sealed."""
    await clearing_of(work, auction)
    row = await work.session.get(ResultRow, (auction.id, block, direction))
    if row is None:
        raise NotFound(f"{auction.id} is for blocks {auction.first_block} to {auction.last_block}")
    bids = await standing_bids(work.session, auction.id, block=block)
    book = bids.book(bids.rows_for(block, direction))
    costs, position = np.unique(book.prices_paise * direction.sign, return_inverse=True)
    totals = np.bincount(position, book.steps, len(costs)).astype(np.int64)
    steps = [
        CurveStep(
            price_rs_per_mwh=to_rupees(abs(cost)),
            quantity_mw=from_steps(own),
            cumulative_mw=from_steps(so_far),
        )
        for cost, own, so_far in zip(
            costs.tolist(), totals.tolist(), np.cumsum(totals).tolist(), strict=True
        )
    ]
    return SupplyCurve(auction=auction.id, result=_block_result(row), steps=steps)


def results_statement(results: AuctionResults) -> Statement:
    """A row for each price area."""
    return Statement(
        f"TRAS results, {results.auction}",
        [
            "block",
            "direction",
            "need_mw",
            "offered_mw",
            "regions",
            "cleared_mw",
            "shortfall_mw",
            "price_rs_per_mwh",
        ],
        [
            [
                b.block,
                b.direction,
                b.need_mw,
                b.offered_mw,
                " ".join(a.regions),
                a.cleared_mw,
                a.shortfall_mw,
                a.price_rs_per_mwh,
            ]
            for b in results.blocks
            for a in b.areas
        ],
    )
