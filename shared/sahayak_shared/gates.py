"""When each TRAS market takes bids (AS Regulations 2022, 16; IEGC)."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from sahayak_shared.blocks import DAY, at_time, block_start
from sahayak_shared.contracts.base import Market
from sahayak_shared.rules.models import TrasRules


class Gate(NamedTuple):
    opens_at: datetime
    closes_at: datetime


def gate_for(day: date, market: Market, block: int, rules: TrasRules) -> Gate:
    """Of the auction that buys this block of a delivery day.

    >>> from sahayak_shared.rules.books import load_rules
    >>> gate = gate_for(date(2026, 8, 17), Market.REAL_TIME, 2, load_rules().latest.tras)
    >>> [f"{at:%d %H:%M}" for at in gate]
    ['16 22:45', '16 23:00']
    """
    if market is Market.DAY_AHEAD:
        return Gate(
            at_time(day - DAY, rules.day_ahead_opens_at),
            at_time(day - DAY, rules.day_ahead_closes_at),
        )
    delivery = block_start(day, block - (block - 1) % rules.real_time_blocks)
    return Gate(
        delivery - timedelta(minutes=rules.real_time_opens_before_min),
        delivery - timedelta(minutes=rules.real_time_closes_before_min),
    )
