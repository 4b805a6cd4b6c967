"""The TRAS to buy in the day-ahead market, block by block (RES 9.2, 9.3 and 9.9)."""

from collections.abc import Mapping, Sequence
from math import fsum

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Block, Reply
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.units import from_steps, to_steps


class Working(Reply):
    """One direction of one block."""

    regions_mw: dict[Region, float] = Field(description="Each region's percentile (RES 9.2).")
    ace_mw: float = Field(description="Their sum.")
    floor_mw: float = Field(description="The reference contingency for Up; 0 for Down (RES 9.3).")
    need_mw: float = Field(description="The higher of those two.")
    section_62_mw: float = Field(description="Reserve likely to be there anyway (RES 9.9(a)).")
    section_62_days: int = Field(description="On how many of the window's days that is known.")
    market_mw: float = Field(description="The need less the reserves, not below 0 (RES 9.9(d)).")
    share: float = Field(description="The part of it that this market buys (RES 9.9(e)).")
    quantity_mw: float


class BlockWorking(Reply):
    block: Block
    up: Working
    down: Working


def enough_days(known_days: int, rules: ReserveRules) -> bool:
    return 100 * known_days >= rules.minimum_coverage_pct * rules.day_ahead_window_days


def likely_reserve_mw(available_mw: Sequence[float], rules: ReserveRules) -> float:
    """The least that Section 62 stations held in this block on the window's days (RES 9.9(a)).

    The least of too few days would be too high, and too little would be bought, so none counts.
    """
    return min(available_mw, default=0.0) if enough_days(len(available_mw), rules) else 0.0


def day_ahead_working(
    regions_mw: Mapping[Region, float],
    floor_mw: float,
    available_mw: Sequence[float],
    rules: ReserveRules,
) -> Working:
    """
    >>> from sahayak_shared.rules.books import load_rules
    >>> regions_mw = {Region.NR: 2000.0, Region.WR: 1500.0}
    >>> rules = load_rules().latest.reserves
    >>> day_ahead_working(regions_mw, 4500, [900, 700, 800, 750], rules).quantity_mw
    3800.0
    """
    ace_mw = fsum(regions_mw.values())
    need_mw = max(ace_mw, floor_mw)
    section_62_mw = likely_reserve_mw(available_mw, rules)
    market_mw = max(0.0, need_mw - section_62_mw)
    return Working(
        regions_mw=dict(regions_mw),
        ace_mw=ace_mw,
        floor_mw=floor_mw,
        need_mw=need_mw,
        section_62_mw=section_62_mw,
        section_62_days=len(available_mw),
        market_mw=market_mw,
        share=rules.day_ahead_share,
        quantity_mw=from_steps(to_steps(market_mw * rules.day_ahead_share)),
    )
