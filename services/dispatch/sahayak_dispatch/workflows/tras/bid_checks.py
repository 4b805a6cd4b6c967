"""What can be wrong with a bid: its provider, its blocks, its price or its size."""

from collections.abc import Collection, Mapping
from math import inf

import numpy as np

from sahayak_dispatch.domain.providers.eligibility import is_disqualified
from sahayak_dispatch.domain.tras.capacity import Room
from sahayak_dispatch.domain.tras.clearing import price_cap_rs_per_mwh
from sahayak_dispatch.domain.tras.eligibility import unmet_for_tras
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.domain.tras.outages import touches_block
from sahayak_dispatch.store.providers.queries import Registered, latest_schedules
from sahayak_dispatch.store.providers.standings import load_disqualifications
from sahayak_dispatch.store.tras.books import Terms, offered
from sahayak_dispatch.store.tras.queries import awards_on, outages_during
from sahayak_dispatch.workflows.tras.award_cuts import steps_left
from sahayak_shared.blocks import BLOCK, BLOCKS_PER_DAY, block_start
from sahayak_shared.contracts.base import Direction, Market
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.runtime.work import Work


async def _rooms(
    work: Work, auction: Auction, providers: Mapping[str, Registered], blocks: tuple[int, int]
) -> dict[str, Room]:
    """What is left after the schedule, outages, every exchange's bids and any day-ahead awards.

    Other bids are counted only from the first to the last of `blocks`.
    """
    schedules, rooms = await latest_schedules(work.session, auction.date), {}
    for id, provider in providers.items():
        row = schedules.get(id)
        rooms[id] = Room.of(
            provider.plant.on(auction.date),
            *((row.declared_capacity_mw, row.schedule_mw) if row else (None, None)),
        )
    starts = {block: block_start(auction.date, block) for block in auction.blocks}
    for outage in await outages_during(
        work.session, min(starts.values()), max(starts.values()) + BLOCK
    ):
        for block, start in starts.items() if outage.provider in rooms else ():
            if touches_block(outage.starts_at, outage.ends_at, start):
                for way, steps in steps_left(outage).items():
                    left = rooms[outage.provider].one_way[way]
                    left[block - 1] = min(left[block - 1], steps)
    for id, direction, first, last, steps in await offered(
        work.session, auction.id, providers, blocks
    ):
        rooms[id].take(Direction(direction), slice(first - 1, last), steps)
    if auction.market is Market.REAL_TIME:
        for award in await awards_on(work.session, auction.date, auction.blocks, providers):
            rooms[award.provider].take(
                Direction(award.direction), slice(award.block - 1, award.block), award.steps
            )
    return rooms


async def barred_blocks(work: Work, auction: Auction) -> dict[str, set[int]]:
    """The auction's blocks in which each provider that has any is disqualified from TRAS."""
    found = {
        provider: {
            block
            for block in auction.blocks
            if is_disqualified(records, AncillaryService.TRAS, block_start(auction.date, block))
        }
        for provider, records in (await load_disqualifications(work.session)).items()
    }
    return {provider: blocks for provider, blocks in found.items() if blocks}


def _may_be_faulty(
    auction: Auction,
    bids: Mapping[int, Terms],
    rooms: Mapping[str, Room],
    caps_paise: Mapping[str, float],
) -> set[str]:
    """The providers whose bids must be looked at singly. The rest are passed in bulk, for speed."""
    ids, ways, *figures = zip(*bids.values(), strict=True)
    places = {id: place for place, id in enumerate(rooms)}
    place = np.array([places.get(id, -1) for id in ids])
    first, last, paise, steps = map(np.array, figures)
    caps = np.array([*(caps_paise[id] for id in rooms), -1])
    odd = (last < first) | (first < auction.first_block) | (last > auction.last_block)
    odd |= paise > caps[place]
    # Each bid adds its steps at its first block and takes them off after its last.
    changes = np.zeros((len(rooms) + 1, 2, BLOCKS_PER_DAY + 1), np.int64)
    is_down = np.fromiter(map(Direction.UP.value.__ne__, ways), int, len(ways))
    np.add.at(changes, (place, is_down, first - 1), steps)
    np.add.at(changes, (place, is_down, last), -steps)
    asked = changes.cumsum(axis=2)[:-1, :, :-1]
    full = {id for id, own in zip(rooms, asked, strict=True) if not rooms[id].holds(*own)}
    return full | {ids[n] for n in np.flatnonzero(odd).tolist()}


async def find_faults(
    work: Work,
    auction: Auction,
    bids: Mapping[int, Terms],
    providers: Mapping[str, Registered],
    members: Collection[str] | None = None,
) -> list[tuple[int, str, str]]:
    """Each faulty bid's position, field and cause. No cause shows what another exchange has bid.

    `members` are the providers that the exchange may bid for, if there is a register.
    """
    if members is not None:
        providers = {id: provider for id, provider in providers.items() if id in members}
    span = (
        min((t[2] for t in bids.values()), default=1),
        max((t[3] for t in bids.values()), default=1),
    )
    rooms, barred = await _rooms(work, auction, providers, span), await barred_blocks(work, auction)
    rules, faults = work.rules(auction.date).tras, []
    plants = {id: provider.plant.on(auction.date) for id, provider in providers.items()}
    caps = {id: price_cap_rs_per_mwh(plant.high_price, rules) for id, plant in plants.items()}
    caps_paise = {id: inf if cap is None else float(cap * 100) for id, cap in caps.items()}
    unmet = {id: found for id, plant in plants.items() if (found := unmet_for_tras(plant, rules))}
    doubted = {*barred, *unmet, *(_may_be_faulty(auction, bids, rooms, caps_paise) if bids else ())}
    for n, (id, way, first, last, paise, steps) in bids.items() if doubted else ():
        if id not in doubted:
            continue
        direction, run = Direction(way), slice(first - 1, last)
        if members is not None and id not in members:
            faults.append((n, "provider", f"{id!r} is not a provider that you may bid for"))
        elif id not in providers:
            faults.append((n, "provider", f"no provider {id!r} is registered"))
        elif last < first:
            faults.append((n, "last_block", "its last block is before its first"))
        elif first < auction.first_block or last > auction.last_block:
            cause = f"{auction.id} is for blocks {auction.first_block} to {auction.last_block}"
            faults.append((n, "first_block", cause))
        elif id in barred and barred[id].intersection(range(first, last + 1)):
            faults.append((n, "provider", f"{id} is disqualified from TRAS"))
        elif id in unmet:
            faults.append((n, "provider", f"{id} is not eligible: {'; '.join(unmet[id])}"))
        elif paise > caps_paise[id]:
            cause = f"its price is over {id}'s cap of Rs {caps[id]}/MWh"
            faults.append((n, "price_rs_per_mwh", cause))
        elif block := rooms[id].first_overflow(direction, run, steps):
            cause = f"{id}'s schedule and bids on all exchanges pass its capacity in block {block}"
            faults.append((n, "quantity_mw", cause))
        else:
            rooms[id].take(direction, run, steps)
    return faults
