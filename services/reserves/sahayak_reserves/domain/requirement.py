"""The TRAS to buy, block by block (RES 9.2, 9.3, 9.9 and 9.10)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Block, Direction, Reply
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.units import from_steps, to_steps


class Working(Reply):
    """One direction of one block."""

    regions_mw: dict[Region, float] = Field(description="Each region's percentile (RES 9.2).")
    ace_mw: float = Field(description="Their sum.")
    floor_mw: float = Field(description="The reference contingency for Up; 0 for Down (RES 9.3).")
    need_mw: float = Field(description="The higher of those two, unless overridden.")
    section_62_mw: float = Field(description="Reserve in Section 62 stations (9.9(a), 9.10(a)).")
    section_62_days: int = Field(description="How many days' figures that rests on.")
    states_mw: float = Field(description="Earmarked by states in time (9.9(b), 9.10(b)).")
    advance_mw: float = Field(description="Procured by RLDCs and NLDC (9.9(c), 9.10(c)).")
    day_ahead_mw: float = Field(description="In real time, what cleared day-ahead (9.10(d)).")
    market_mw: float = Field(description="The need less those reserves, not below 0.")
    share: float = Field(description="The part of it that this market buys (9.9(e)).")
    override: str | None = Field(description="The id of the operator's override (9.10(g)).")
    quantity_mw: float


class BlockWorking(Reply):
    block: Block
    up: Working
    down: Working


@dataclass(frozen=True)
class Held:
    """Reserve that need not be bought."""

    section_62_mw: float = 0.0
    section_62_days: int = 0
    states_mw: float = 0.0
    advance_mw: float = 0.0
    day_ahead_mw: float = 0.0


class Overriding(Reply):
    id: str
    need_mw: float | None = Field(description="Takes the need's place, before the deductions.")
    quantity_mw: float | None = Field(description="Is published as it stands.")


def floor_of(direction: Direction, loss_mw: float) -> float:
    """Up is at least the block's reference contingency, and Down has no floor (RES 9.3)."""
    return loss_mw if direction is Direction.UP else 0.0


def enough_days(known_days: int, rules: ReserveRules) -> bool:
    return 100 * known_days >= rules.minimum_coverage_pct * rules.day_ahead_window_days


def likely_reserve_mw(available_mw: Sequence[float], rules: ReserveRules) -> float:
    """The least that Section 62 stations held in this block on the window's days (RES 9.9(a)).

    The least of too few days would be too high, and too little would be bought, so none counts.
    """
    return min(available_mw, default=0.0) if enough_days(len(available_mw), rules) else 0.0


def working(
    regions_mw: Mapping[Region, float],
    floor_mw: float,
    held: Held,
    share: float,
    override: Overriding | None = None,
) -> Working:
    """
    >>> regions_mw = {Region.NR: 2000.0, Region.WR: 1500.0}
    >>> working(regions_mw, 4500, Held(section_62_mw=700, states_mw=300), 0.8).quantity_mw
    2800.0
    """
    ace_mw = fsum(regions_mw.values())
    need_mw = max(ace_mw, floor_mw)
    if override and override.need_mw is not None:
        need_mw = override.need_mw
    held_mw = fsum((held.section_62_mw, held.states_mw, held.advance_mw, held.day_ahead_mw))
    market_mw = max(0.0, round(need_mw - held_mw, 9))
    quantity_mw = market_mw * share
    if override and override.quantity_mw is not None:
        quantity_mw = override.quantity_mw
    return Working(
        regions_mw=dict(regions_mw),
        ace_mw=ace_mw,
        floor_mw=floor_mw,
        need_mw=need_mw,
        **vars(held),
        market_mw=market_mw,
        share=share,
        override=override.id if override else None,
        quantity_mw=from_steps(to_steps(quantity_mw)),
    )
