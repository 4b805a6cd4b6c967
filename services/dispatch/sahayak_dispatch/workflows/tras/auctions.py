"""Clearing each auction as its gate closes."""

from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.tras.clearing import Book, clear, paid_paise
from sahayak_dispatch.domain.tras.gates import Auction, next_to_close
from sahayak_dispatch.store.providers.queries import load_providers
from sahayak_dispatch.store.tras.tables import BidRow, ClearingRow, ResultRow
from sahayak_dispatch.workflows.tras.bidding import STANDING
from sahayak_shared.contracts.base import BlockQuantity, Direction, Market
from sahayak_shared.contracts.dispatch import TrasCleared
from sahayak_shared.contracts.reserves import Requirement
from sahayak_shared.errors import Conflict, NotFound
from sahayak_shared.runtime.timetable import Timed
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName
from sahayak_shared.units import from_steps, to_steps


def closing(market: Market) -> Timed:
    async def run(work: Work, due: datetime) -> None:
        just_before = due - timedelta(microseconds=1)
        await clear_auction(work, next_to_close(market, just_before, work.runtime.rule_book))

    return Timed(
        f"clear_{market}", lambda after, book: next_to_close(market, after, book).closes_at, run
    )


async def _requirement(work: Work, auction: Auction) -> Requirement:
    """The revision that stood when the gate closed, so that a late clearing gives the same result."""
    reserves, path = work.neighbour(ServiceName.RESERVES), f"/v1/tras/requirements/{auction.date}"
    requirement = await reserves.get(path, Requirement, market=auction.market)
    while requirement.published_at > auction.closes_at and requirement.revision > 1:
        earlier = requirement.revision - 1
        requirement = await reserves.get(path, Requirement, market=auction.market, revision=earlier)
    return requirement


async def clear_auction(work: Work, auction: Auction) -> None:
    await work.lock("bids", auction.date)
    query = select(BidRow).where(STANDING).filter_by(auction=auction.id)
    bids = sorted(
        await work.session.scalars(query.order_by(col(BidRow.key))),
        key=lambda b: (b.id, b.exchange),
    )
    try:
        requirement = await _requirement(work, auction)
    except NotFound as error:
        if not bids:
            return
        raise Conflict(f"{auction.id} has bids, but no requirement was published") from error
    rules = work.rules(auction.date)
    work.session.add(
        ClearingRow(
            auction=auction.id,
            market=auction.market,
            date=auction.date,
            cleared_at=work.now,
            requirement_revision=requirement.revision,
            rule_set=rules.label,
        )
    )
    await work.session.flush()
    providers = await load_providers(work.session, (bid.provider for bid in bids))
    cleared = []
    for need in requirement.blocks:
        cleared_mw = {}
        for direction, need_mw in ((Direction.UP, need.up_mw), (Direction.DOWN, need.down_mw)):
            offered = [
                b
                for b in bids
                if b.direction == direction and b.first_block <= need.block <= b.last_block
            ]
            book = Book(
                np.array([bid.price_paise for bid in offered], np.int64),
                np.array([bid.steps for bid in offered], np.int64),
                np.arange(len(offered)),
            )
            result = clear(book, direction, to_steps(need_mw))
            won = [
                (b, steps)
                for b, steps in zip(offered, result.awards.tolist(), strict=True)
                if steps
            ]
            work.session.add(
                ResultRow(
                    auction=auction.id,
                    block=need.block,
                    direction=direction,
                    date=auction.date,
                    need_steps=to_steps(need_mw),
                    offered_steps=int(book.steps.sum()),
                    cleared_steps=int(result.awards.sum()),
                    marginal_paise=result.marginal_paise,
                    bids=[bid.key or 0 for bid, _ in won],
                    award_steps=[steps for _, steps in won],
                    paid_paise=[
                        paid_paise(
                            result.marginal_paise or 0,
                            providers[b.provider].plant.high_price,
                            rules.tras,
                        )
                        if direction is Direction.UP
                        else b.price_paise
                        for b, _ in won
                    ],
                    areas=[],
                )
            )
            cleared_mw[f"{direction}_mw"] = from_steps(int(result.awards.sum()))
        cleared.append(BlockQuantity(block=need.block, **cleared_mw))
    work.emit(TrasCleared(date=auction.date, market=auction.market, blocks=cleared))
