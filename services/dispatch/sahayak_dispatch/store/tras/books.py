"""Bids in bulk. A day-ahead auction can hold half a million, so they move as arrays."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncSession

from sahayak_dispatch.domain.tras.clearing import Book, Whole
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Direction

Terms = tuple[str, str, int, int, int, int]
"""Provider, direction, first block, last block, paise and steps."""

_STANDING = "auction = :auction AND ended_at IS NULL"
_FIELDS = ("key", "region", "direction = 'up'", "first_block", "last_block", "price_paise", "steps")


@dataclass(frozen=True)
class Bids:
    """In the order of their ids as plain text, and then of their exchanges'."""

    keys: Whole
    regions: Whole
    is_up: Whole
    first_blocks: Whole
    last_blocks: Whole
    prices_paise: Whole
    steps: Whole
    high_price: Whole

    def rows_for(self, block: int, direction: Direction) -> Whole:
        covering = (self.first_blocks <= block) & (self.last_blocks >= block)
        return np.flatnonzero(covering & (self.is_up == (direction is Direction.UP)))

    def book(self, rows: Whole) -> Book:
        return Book(self.prices_paise[rows], self.steps[rows], ranks=rows)


async def standing_bids(
    session: AsyncSession, auction: str, high_price: Collection[str] = (), block: int | None = None
) -> Bids:
    fields = (*_FIELDS, "provider = ANY(CAST(:high_price AS text[]))")
    packed = " || ".join(
        f"int8send(CAST(CAST({f} AS int) AS bigint))" if " " in f else f"int8send({f})"
        for f in fields
    )
    found = await session.scalar(
        text(
            f"""SELECT string_agg({packed}, '' ORDER BY id COLLATE "C", exchange COLLATE "C") """
            f"FROM tras_bids WHERE {_STANDING} "
            "AND (CAST(:block AS int) IS NULL OR :block BETWEEN first_block AND last_block)"
        ),
        {"auction": auction, "high_price": list(high_price), "block": block},
    )
    columns = np.frombuffer(found or b"", ">i8").reshape(-1, len(fields)).T
    return Bids(*np.ascontiguousarray(columns, np.int64))


async def own_versions(
    session: AsyncSession, auction: str, exchange: str, ids: Collection[str]
) -> dict[str, tuple[Terms, datetime, str | None]]:
    """The last version of each of these bids: its terms, when it came, and how it ended if it has."""
    found = await session.execute(
        text(
            "SELECT id, provider, direction, first_block, last_block, price_paise, steps, "
            "received_at, ended_as FROM tras_bids JOIN unnest(CAST(:ids AS text[])) AS id USING (id) "
            "WHERE auction = :auction AND exchange = :exchange ORDER BY key"
        ),
        {"auction": auction, "exchange": exchange, "ids": list(ids)},
    )
    return {row[0]: (tuple(row[1:7]), row[7], row[8]) for row in found}


async def offered(
    session: AsyncSession,
    auction: str,
    providers: Collection[str],
    blocks: tuple[int, int] = (1, BLOCKS_PER_DAY),
) -> Sequence[tuple[str, str, int, int, int]]:
    """Provider, direction, first block, last block and steps, over all exchanges."""
    found = await session.execute(
        text(
            "SELECT provider, direction, first_block, last_block, sum(steps) FROM tras_bids "
            f"WHERE {_STANDING} AND provider = ANY(:providers) "
            "AND last_block >= :first AND first_block <= :last GROUP BY 1, 2, 3, 4"
        ),
        {"auction": auction, "providers": list(providers), "first": blocks[0], "last": blocks[1]},
    )
    return [tuple(row) for row in found]


async def end_bids(
    session: AsyncSession, auction: str, exchange: str, ids: Collection[str], how: str, at: datetime
) -> None:
    await session.execute(
        text(
            "UPDATE tras_bids SET ended_at = :at, ended_as = :how "
            f"WHERE {_STANDING} AND exchange = :exchange AND id = ANY(:ids)"
        ),
        {"auction": auction, "exchange": exchange, "ids": list(ids), "how": how, "at": at},
    )


async def add_bids(
    session: AsyncSession,
    about: tuple[str, str, str, datetime],
    bids: Mapping[str, Terms],
    regions: Mapping[str, int],
) -> None:
    """`about` is the auction, the exchange, the receipt and its time."""
    pooled = await (await session.connection()).get_raw_connection()
    assert pooled.driver_connection
    names = (
        "auction exchange receipt received_at id region provider direction first_block last_block"
    )
    await pooled.driver_connection.copy_records_to_table(
        "tras_bids",
        columns=[*names.split(), "price_paise", "steps"],
        records=[(*about, id, regions[terms[0]], *terms) for id, terms in bids.items()],
    )
