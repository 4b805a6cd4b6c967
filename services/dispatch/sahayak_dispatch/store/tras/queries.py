from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import select, text
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_dispatch.store.tras.tables import DespatchRow, ImportedBlockRow, OutageRow
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Direction
from sahayak_shared.series.frames import Values
from sahayak_shared.units import STEPS_PER_MW


class Award(NamedTuple):
    block: int
    direction: str
    market: str
    key: int
    bid: str
    provider: str
    steps: int
    """After any cut."""
    bid_paise: int
    merit_paise: int
    paid_paise: int
    exchange: str = ""


async def awards_on(
    session: AsyncSession,
    day: date,
    blocks: Collection[int] | None = None,
    providers: Collection[str] | None = None,
) -> list[Award]:
    """Both markets' awards, by block and then in the order of their ids."""
    found = await session.execute(
        text(
            "SELECT r.block, r.direction, c.market, b.key, b.id, b.provider, "
            "won.steps - coalesce(cut.steps, 0), b.price_paise, won.merit, won.paid, b.exchange "
            "FROM tras_results r JOIN tras_clearings c USING (auction) "
            "CROSS JOIN unnest(r.bids, r.award_steps, r.merit_paise, r.paid_paise) "
            "AS won (key, steps, merit, paid) JOIN tras_bids b USING (key) "
            "LEFT JOIN (SELECT block, bid, sum(steps) AS steps FROM tras_award_cuts "
            "WHERE date = :day GROUP BY block, bid) cut ON (cut.block, cut.bid) = (r.block, b.key) "
            "WHERE r.date = :day "
            "AND (CAST(:blocks AS int[]) IS NULL OR r.block = ANY(:blocks)) "
            "AND (CAST(:providers AS text[]) IS NULL OR b.provider = ANY(:providers)) "
            'ORDER BY r.block, b.id COLLATE "C", b.exchange COLLATE "C", c.market'
        ),
        {
            "day": day,
            "blocks": None if blocks is None else list(blocks),
            "providers": None if providers is None else list(providers),
        },
    )
    return [Award(*row) for row in found]


async def despatches_on(
    session: AsyncSession, day: date, provider: str | None = None
) -> list[DespatchRow]:
    query = select(DespatchRow).filter_by(date=day, **({"provider": provider} if provider else {}))
    return list(await session.scalars(query.order_by("block", "key")))


async def imported_on(
    session: AsyncSession, day: date, provider: str | None = None
) -> list[ImportedBlockRow]:
    query = select(ImportedBlockRow).filter_by(
        date=day, **({"provider": provider} if provider else {})
    )
    return list(await session.scalars(query.order_by(col(ImportedBlockRow.provider))))


async def tras_mw_on(
    session: AsyncSession, day: date, provider: str | None = None
) -> dict[str, Values]:
    """Each provider's net TRAS in 96 blocks. One that has none gets zeros."""
    steps: dict[str, Values] = defaultdict(lambda: np.zeros(BLOCKS_PER_DAY))
    for row in await despatches_on(session, day, provider):
        steps[row.provider][row.block - 1] += row.steps * Direction(row.direction).sign
    for values in steps.values():
        values /= STEPS_PER_MW
    for imported in await imported_on(session, day, provider):
        steps[imported.provider][imported.block - 1] += sum(
            float(line["despatched_mw"]) * Direction(line["direction"]).sign
            for line in imported.lines
        )
    return steps


async def outages_during(session: AsyncSession, start: datetime, end: datetime) -> list[OutageRow]:
    query = select(OutageRow).where(col(OutageRow.ends_at) > start, col(OutageRow.starts_at) < end)
    # One that was ended before it began covers nothing.
    return [row for row in await session.scalars(query) if row.starts_at < row.ends_at]
