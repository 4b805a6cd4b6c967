"""Clearing each auction as its gate closes."""

import asyncio
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import select, update
from sqlmodel import col

from sahayak_dispatch.domain.tras.clearing import paid_paise
from sahayak_dispatch.domain.tras.gates import Auction, next_to_close
from sahayak_dispatch.domain.tras.splitting import REGIONS, clear_areas
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.tras.books import Bids, standing_bids
from sahayak_dispatch.store.tras.tables import BidRow, ClearingRow, ResultRow
from sahayak_dispatch.workflows.tras.availability import announce_availability
from sahayak_dispatch.workflows.tras.award_cuts import cut_for_known_outages, emit_cleared
from sahayak_dispatch.workflows.tras.bid_checks import barred_blocks
from sahayak_dispatch.workflows.tras.exchanges import strike_out_the_unauthorised
from sahayak_dispatch.workflows.tras.networks import StoredNetwork, find_network
from sahayak_dispatch.workflows.tras.planning import replan_what_notice_allows
from sahayak_shared.contracts.base import Direction, Market
from sahayak_shared.contracts.common import Severity, Status
from sahayak_shared.contracts.reserves import Requirement
from sahayak_shared.errors import Conflict, NotFound, NotReady
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.timetable import Timed
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName
from sahayak_shared.units import to_steps

Needs = Mapping[tuple[int, Direction], int]


def closing(market: Market) -> Timed:
    async def run(work: Work, due: datetime) -> None:
        just_before = due - timedelta(microseconds=1)
        await clear_auction(work, next_to_close(market, just_before, work.runtime.rule_book))

    return Timed(
        f"clear_{market}", lambda after, book: next_to_close(market, after, book).closes_at, run
    )


async def requirement_of(work: Work, auction: Auction) -> Requirement:
    """The revision that stood when the gate closed, so that a late clearing gives the same result.

    If reserves was down until after that, it is the first that it published.
    """
    reserves, path = work.neighbour(ServiceName.RESERVES), f"/v1/tras/requirements/{auction.date}"
    requirement = await reserves.get(path, Requirement, market=auction.market)
    while requirement.published_at > auction.closes_at and requirement.revision > 1:
        earlier = requirement.revision - 1
        requirement = await reserves.get(path, Requirement, market=auction.market, revision=earlier)
    return requirement


async def bids_of(work: Work, auction: Auction) -> Bids:
    high_price = select(col(ProviderRow.id)).where(
        col(ProviderRow.plant)["high_price"].as_boolean()
    )
    return await standing_bids(
        work.session, auction.id, list(await work.session.scalars(high_price))
    )


def clear_blocks(
    auction: Auction, bids: Bids, needs: Needs, network: StoredNetwork | None, rules: TrasRules
) -> list[ResultRow]:
    results = []
    for block in auction.blocks:
        limits = network.network.in_block(block) if network else None
        for direction in Direction:
            rows, need_steps = bids.rows_for(block, direction), needs.get((block, direction), 0)
            split = clear_areas(bids.book(rows), bids.regions[rows], direction, need_steps, limits)
            won = rows[split.awards > 0]
            merit = paid = bids.prices_paise[won]
            if direction is Direction.UP:
                margins = {
                    region: a.marginal_paise or 0 for a in split.areas for region in a.regions
                }
                prices = [margins[region] for region in REGIONS]
                merit = np.array(prices)[bids.regions[won]]
                earned = np.array(
                    [[paid_paise(price, high, rules) for high in (False, True)] for price in prices]
                )
                paid = earned[bids.regions[won], bids.high_price[won]]
            results.append(
                ResultRow(
                    auction=auction.id,
                    block=block,
                    direction=direction,
                    date=auction.date,
                    need_steps=need_steps,
                    offered_steps=int(bids.steps[rows].sum()),
                    cleared_steps=int(split.awards.sum()),
                    bids=bids.keys[won].tolist(),
                    award_steps=split.awards[split.awards > 0].tolist(),
                    merit_paise=merit.tolist(),
                    paid_paise=paid.tolist(),
                    areas=[asdict(area) for area in split.areas],
                )
            )
    return results


async def _strike_out_the_disqualified(work: Work, auction: Auction) -> None:
    """Those that were disqualified after they had bid."""
    for provider, blocks in (await barred_blocks(work, auction)).items():
        await work.session.execute(
            update(BidRow)
            .filter_by(auction=auction.id, provider=provider, ended_at=None)
            .where(col(BidRow.first_block) <= max(blocks), col(BidRow.last_block) >= min(blocks))
            .values(ended_at=work.now, ended_as="disqualified")
        )


async def clear_auction(work: Work, auction: Auction) -> None:
    await work.lock("bids", auction.date)
    await _strike_out_the_disqualified(work, auction)
    await strike_out_the_unauthorised(work, auction)
    bids = await bids_of(work, auction)
    try:
        requirement = await requirement_of(work, auction)
    except NotFound as error:
        if not len(bids.keys):
            return
        status = await work.neighbour(ServiceName.RESERVES).get("/v1/status", Status)
        if status.overdue:
            raise NotReady(f"reserves has still to do {status.overdue[0]}") from error
        raise Conflict(f"{auction.id} has bids, but no requirement was published") from error
    alarm = f"tras.not_held/{auction.market}"
    if not len(bids.keys) and requirement.published_at >= auction.closes_at:
        message = (
            f"{auction.id} was not held and will never clear: its requirement was published at "
            f"{requirement.published_at:%d %b %H:%M}, after its gate had closed, and it has no bids"
        )
        await raise_alarm(work, alarm, Severity.MAJOR, message)
        return
    await clear_alarms(work, alarm)
    rules = work.rules(auction.date)
    network = await find_network(work, auction.date, auction.market, before=auction.closes_at)
    needs = {
        (block.block, direction): to_steps(mw)
        for block in requirement.blocks
        for direction, mw in ((Direction.UP, block.up_mw), (Direction.DOWN, block.down_mw))
    }
    results = await asyncio.to_thread(clear_blocks, auction, bids, needs, network, rules.tras)
    work.session.add(
        ClearingRow(
            auction=auction.id,
            market=auction.market,
            date=auction.date,
            cleared_at=work.now,
            requirement_revision=requirement.revision,
            network_revision=network.revision if network else None,
            rule_set=rules.label,
        )
    )
    await work.session.flush()
    work.session.add_all(results)
    await work.session.flush()
    if any(result.cleared_steps for result in results):
        await work.lock("despatch")
        await cut_for_known_outages(work, auction)
        await announce_availability(work, auction.date)
        await replan_what_notice_allows(work, auction.date, auction.blocks)
    await emit_cleared(work, auction.date, auction.market, auction.blocks)
