"""The auctions, and when their gates open and close (AS Regulations 2022, 16; IEGC)."""

import re
from dataclasses import dataclass
from datetime import date, datetime

from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY
from sahayak_shared.contracts.base import Market
from sahayak_shared.errors import NotFound
from sahayak_shared.gates import gate_for
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import TrasRules

_ID = re.compile(r"(dam|rtm)-((?:199|20\d)\d-\d\d-\d\d)(?:-\d\d)?")


@dataclass(frozen=True)
class Auction:
    market: Market
    date: date
    first_block: int
    last_block: int
    opens_at: datetime
    closes_at: datetime
    """A bid at this very instant is late."""

    @property
    def id(self) -> str:
        """`dam-2026-08-17`, or `rtm-2026-08-17-41` for the half hour from block 41."""
        suffix = f"-{self.first_block:02}" if self.market is Market.REAL_TIME else ""
        return f"{self.market}-{self.date}{suffix}"

    @property
    def blocks(self) -> range:
        return range(self.first_block, self.last_block + 1)


def auctions_for(market: Market, day: date, rules: TrasRules) -> list[Auction]:
    """A delivery day's auctions, in the order in which they close."""
    count = BLOCKS_PER_DAY if market is Market.DAY_AHEAD else rules.real_time_blocks
    return [
        Auction(market, day, first, first + count - 1, *gate_for(day, market, first, rules))
        for first in range(1, BLOCKS_PER_DAY + 1, count)
    ]


def auction_by_id(auction_id: str, book: RuleBook) -> Auction:
    try:
        if found := _ID.fullmatch(auction_id):
            day = date.fromisoformat(found[2])
            auctions = auctions_for(Market(found[1]), day, book.on(day).tras)
            return {auction.id: auction for auction in auctions}[auction_id]
    except (ValueError, KeyError):
        pass
    raise NotFound(
        f"there is no auction {auction_id!r}; ids are like dam-2026-08-17 or rtm-2026-08-17-41"
    )


def next_to_close(market: Market, after: datetime, book: RuleBook) -> Auction:
    days = (after.date() + ahead * DAY for ahead in range(4))
    auctions = (a for day in days for a in auctions_for(market, day, book.on(day).tras))
    return next(auction for auction in auctions if auction.closes_at > after)
