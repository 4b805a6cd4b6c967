"""Cutting awards that a provider can no longer give, and telling reserves what is still held."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime

from sqlalchemy import text

from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.domain.tras.outages import touches_block
from sahayak_dispatch.store.tras.queries import Award, awards_on, outages_during
from sahayak_dispatch.store.tras.tables import AwardCutRow, OutageRow
from sahayak_shared.blocks import BLOCK, BLOCKS_PER_DAY, block_start
from sahayak_shared.contracts.base import BlockQuantity, Direction, Market
from sahayak_shared.contracts.dispatch import TrasCleared
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps


def blocks_touched(day: date, start: datetime, end: datetime | None) -> list[int]:
    starts = ((block, block_start(day, block)) for block in range(1, BLOCKS_PER_DAY + 1))
    return [block for block, at in starts if touches_block(start, end, at)]


def steps_left(outage: OutageRow) -> dict[Direction, int]:
    return {Direction.UP: outage.up_steps, Direction.DOWN: outage.down_steps}


async def cut_awards(
    work: Work,
    provider: str,
    day: date,
    blocks: Collection[int],
    left: Mapping[Direction, int],
    cause: str,
) -> list[Award]:
    """Down to what is left each way, the least attractive bid first. Gives the awards that were cut."""
    kept: dict[tuple[int, str], int] = defaultdict(int)
    cut = []
    awards = await awards_on(work.session, day, blocks, [provider])
    for award in sorted(awards, key=lambda a: a.bid_paise * Direction(a.direction).sign):
        keeps = min(
            award.steps, left[Direction(award.direction)] - kept[award.block, award.direction]
        )
        kept[award.block, award.direction] += keeps
        if keeps < award.steps:
            steps = award.steps - keeps
            work.session.add(
                AwardCutRow(date=day, block=award.block, bid=award.key, cause=cause, steps=steps)
            )
            cut.append(award)
    await work.session.flush()
    return cut


async def cut_for_known_outages(work: Work, auction: Auction) -> None:
    """An outage may have been reported after its provider had bid."""
    start, end = (
        block_start(auction.date, block) for block in (auction.first_block, auction.last_block)
    )
    for outage in await outages_during(work.session, start, end + BLOCK):
        blocks = set(blocks_touched(auction.date, outage.starts_at, outage.ends_at)) & set(
            auction.blocks
        )
        cause = f"outage {outage.id}, on clearing {auction.id}"
        cut = await cut_awards(
            work, outage.provider, auction.date, blocks, steps_left(outage), cause
        )
        # A better real-time award can take the place of a day-ahead one.
        if earlier := {award.block for award in cut if award.market != auction.market}:
            await emit_cleared(work, auction.date, Market.DAY_AHEAD, earlier)


async def emit_cleared(work: Work, day: date, market: Market, blocks: Collection[int]) -> None:
    held = await work.session.execute(
        text(
            "SELECT r.block, r.direction, r.cleared_steps - (SELECT coalesce(sum(cut.steps), 0) "
            "FROM tras_award_cuts cut WHERE (cut.date, cut.block) = (r.date, r.block) "
            "AND cut.bid = ANY(r.bids)) FROM tras_results r JOIN tras_clearings c USING (auction) "
            "WHERE r.date = :day AND c.market = :market AND r.block = ANY(:blocks)"
        ),
        {"day": day, "market": market, "blocks": list(blocks)},
    )
    mw = {(block, direction): from_steps(steps) for block, direction, steps in held}
    quantities = [
        BlockQuantity(block=b, up_mw=mw[b, "up"], down_mw=mw[b, "down"]) for b in sorted(blocks)
    ]
    work.emit(TrasCleared(date=day, market=market, blocks=quantities))
