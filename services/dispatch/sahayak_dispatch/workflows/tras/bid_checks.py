"""What can be wrong with a bid: its provider, its blocks, its price or its size."""

from collections.abc import Mapping

from sahayak_dispatch.domain.providers.eligibility import is_disqualified
from sahayak_dispatch.domain.tras.capacity import Room
from sahayak_dispatch.domain.tras.clearing import price_cap_rs_per_mwh
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.store.providers.queries import Registered, latest_schedules
from sahayak_dispatch.store.providers.standings import load_disqualifications
from sahayak_dispatch.store.tras.books import Terms, offered
from sahayak_dispatch.store.tras.queries import awards_on, outages_during
from sahayak_shared.blocks import BLOCK, block_start
from sahayak_shared.contracts.base import Direction, Market
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.runtime.work import Work


async def _rooms(
    work: Work, auction: Auction, providers: Mapping[str, Registered]
) -> dict[str, Room]:
    """What is left after the schedule, outages, every exchange's bids and any day-ahead awards."""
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
            if outage.starts_at < start + BLOCK and start < outage.ends_at:
                for way, steps in (
                    (Direction.UP, outage.up_steps),
                    (Direction.DOWN, outage.down_steps),
                ):
                    left = rooms[outage.provider].one_way[way]
                    left[block - 1] = min(left[block - 1], steps)
    for id, direction, first, last, steps in await offered(work.session, auction.id, providers):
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


async def find_faults(
    work: Work, auction: Auction, bids: Mapping[int, Terms], providers: Mapping[str, Registered]
) -> list[tuple[int, str, str]]:
    """Each faulty bid's position, field and cause. No cause shows what another exchange has bid."""
    rooms, barred = await _rooms(work, auction, providers), await barred_blocks(work, auction)
    rules, faults = work.rules(auction.date).tras, []
    for n, (id, way, first, last, paise, steps) in bids.items():
        direction, run = Direction(way), slice(first - 1, last)
        if id not in providers:
            faults.append((n, "provider", f"no provider {id!r} is registered"))
        elif last < first:
            faults.append((n, "last_block", "its last block is before its first"))
        elif first < auction.first_block or last > auction.last_block:
            faults.append(
                (
                    n,
                    "first_block",
                    f"{auction.id} is for blocks {auction.first_block} to {auction.last_block}",
                )
            )
        elif id in barred and barred[id].intersection(range(first, last + 1)):
            faults.append((n, "provider", f"{id} is disqualified from TRAS"))
        elif (
            cap := price_cap_rs_per_mwh(providers[id].plant.high_price, rules)
        ) is not None and paise > cap * 100:
            faults.append((n, "price_rs_per_mwh", f"its price is over {id}'s cap of Rs {cap}/MWh"))
        elif block := rooms[id].first_overflow(direction, run, steps):
            cause = f"{id}'s schedule and bids on all exchanges pass its capacity in block {block}"
            faults.append((n, "quantity_mw", cause))
        else:
            rooms[id].take(direction, run, steps)
    return faults
