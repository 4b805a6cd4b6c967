"""Secondary and tertiary reserve, by state and region (RES 8.5 to 8.8; Formats RAS4 and RAS5)."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from math import fsum

from pydantic import Field

from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Reply
from sahayak_shared.rules.models import ReserveRules


class Scaling(StrEnum):
    HIGHER = "higher"
    """Clause 8.6: a region's own percentile, topped up in ISGS to the reference contingency."""
    CONTINGENCY = "contingency"
    """The printed samples: the regions are scaled, up or down, to sum to the contingency."""


class Contingency(Reply):
    """The reference contingency (RES 8.1; Format RAS3)."""

    generation_loss_mw: float
    load_loss_mw: float


class AreaAce(Reply):
    area: str
    region: Region
    p99_negative_mw: float
    p99_positive_mw: float


class StateInputs(AreaAce):
    peak_demand_mw: float
    internal_generation_mw: float
    largest_unit_mw: float


class Reserve(Reply):
    secondary_up_mw: float
    secondary_down_mw: float
    secondary_isgs_mw: float = Field(description="Of Up. Tertiary in ISGS is the same.")
    secondary_state_mw: float = Field(description="The rest of Up, held within states.")
    tertiary_state_mw: float


class StateReserve(Reserve, StateInputs):
    pass


class Totals(Reserve):
    tertiary_total_mw: float
    top_up_mw: float = Field(description="Of Up: what no state's share covers. It is in ISGS.")
    top_down_mw: float = Field(description="The same, of Down.")


class RegionReserve(Totals, AreaAce):
    pass


class Sizing(Reply):
    scaling: Scaling
    reference_contingency: Contingency
    states: list[StateReserve]
    regions: list[RegionReserve]
    all_india: Totals
    all_india_by_scaling: dict[Scaling, Totals]


def default_contingency(rules: ReserveRules, contingency_mw: float | None = None) -> Contingency:
    mw = rules.reference_contingency_mw if contingency_mw is None else contingency_mw
    return Contingency(generation_loss_mw=mw, load_loss_mw=mw)


def region_figures_mw(
    percentiles_mw: Sequence[float], contingency_mw: float, scaling: Scaling
) -> list[tuple[float, float]]:
    """For each region, what its states share and what it holds in all (RES 8.5.1 and 8.6).

    >>> region_figures_mw([100, 300], 800, Scaling.HIGHER)
    [(100, 200.0), (300, 600.0)]
    >>> region_figures_mw([100, 300], 200, Scaling.CONTINGENCY)
    [(50.0, 50.0), (150.0, 150.0)]
    """
    sum_mw = fsum(percentiles_mw)
    if scaling is Scaling.HIGHER and sum_mw >= contingency_mw:
        return [(mw, mw) for mw in percentiles_mw]
    # Where no region has ACE of this sign there is no ratio, but the contingency must be covered.
    held_mw = [
        contingency_mw * mw / sum_mw if sum_mw else contingency_mw / len(percentiles_mw)
        for mw in percentiles_mw
    ]
    return list(zip(percentiles_mw if scaling is Scaling.HIGHER else held_mw, held_mw, strict=True))


def shares_mw(percentiles_mw: Sequence[float], region_mw: float) -> list[float]:
    """States' errors partly cancel, so theirs are scaled to the region's figure (RES 8.5.2)."""
    sum_mw = fsum(percentiles_mw)
    return [mw * region_mw / sum_mw if sum_mw else 0.0 for mw in percentiles_mw]


def _internal_share(state: StateInputs) -> float:
    return min(max(state.internal_generation_mw / state.peak_demand_mw, 0.0), 1.0)


def regional_down_mw(region: RegionReserve, states: Iterable[StateReserve]) -> float:
    """The part of Down that is held in ISGS. RAS5 splits only Up, so Down is split in the same way."""
    own = (state for state in states if state.region == region.region)
    in_states_mw = fsum(state.secondary_down_mw * _internal_share(state) for state in own)
    return max(0.0, region.secondary_down_mw - in_states_mw)


def state_reserve(
    state: StateInputs, up_mw: float, down_mw: float, rules: ReserveRules
) -> StateReserve:
    """Split by who meets the peak (RES 8.5.3, 8.5.5, 8.5.6), with tertiary on top (8.7, 8.8)."""
    in_state_mw = up_mw * _internal_share(state)
    return StateReserve(
        **dict(state),
        secondary_up_mw=up_mw,
        secondary_down_mw=down_mw,
        secondary_isgs_mw=up_mw - in_state_mw,
        secondary_state_mw=in_state_mw,
        tertiary_state_mw=in_state_mw + rules.largest_unit_share * state.largest_unit_mw,
    )


def _totals(states: Iterable[Reserve], up_mw: float, down_mw: float) -> Totals:
    """What is held beyond the states' shares is held in ISGS (RES 8.5.4 and 8.6)."""
    states = list(states)
    in_state_mw = fsum(state.secondary_state_mw for state in states)
    tertiary_state_mw = fsum(state.tertiary_state_mw for state in states)
    isgs_mw = max(0.0, up_mw - in_state_mw)
    return Totals(
        secondary_up_mw=up_mw,
        secondary_down_mw=down_mw,
        secondary_isgs_mw=isgs_mw,
        secondary_state_mw=in_state_mw,
        tertiary_state_mw=tertiary_state_mw,
        tertiary_total_mw=isgs_mw + tertiary_state_mw,
        top_up_mw=_beyond_mw(up_mw, (state.secondary_up_mw for state in states)),
        top_down_mw=_beyond_mw(down_mw, (state.secondary_down_mw for state in states)),
    )


def _beyond_mw(held_mw: float, shared_mw: Iterable[float]) -> float:
    return max(0.0, round(held_mw - fsum(shared_mw), 9))


def _size(
    states: Sequence[StateInputs],
    regions: Sequence[AreaAce],
    contingency: Contingency,
    scaling: Scaling,
    rules: ReserveRules,
) -> tuple[list[StateReserve], list[RegionReserve], Totals]:
    negative_mw = [region.p99_negative_mw for region in regions]
    positive_mw = [region.p99_positive_mw for region in regions]
    ups = region_figures_mw(negative_mw, contingency.generation_loss_mw, scaling)
    downs = region_figures_mw(positive_mw, contingency.load_loss_mw, scaling)
    by_state: dict[str, StateReserve] = {}
    by_region = []
    for region, (shared_up_mw, up_mw), (shared_down_mw, down_mw) in zip(
        regions, ups, downs, strict=True
    ):
        own = [state for state in states if state.region == region.region]
        shares = zip(
            own,
            shares_mw([state.p99_negative_mw for state in own], shared_up_mw),
            shares_mw([state.p99_positive_mw for state in own], shared_down_mw),
            strict=True,
        )
        reserves = [state_reserve(*share, rules) for share in shares]
        by_state |= {reserve.area: reserve for reserve in reserves}
        by_region.append(RegionReserve(**dict(region), **dict(_totals(reserves, up_mw, down_mw))))
    all_india = _totals(
        by_state.values(),
        fsum(region.secondary_up_mw for region in by_region),
        fsum(region.secondary_down_mw for region in by_region),
    )
    return [by_state[state.area] for state in states], by_region, all_india


def size_reserves(
    states: Sequence[StateInputs],
    regions: Sequence[AreaAce],
    contingency: Contingency | None,
    scaling: Scaling,
    rules: ReserveRules,
) -> Sizing:
    """The procedure contradicts itself on the scaling, so the totals of both are always given.

    The contingency is the nation's. Some regions alone have none, and keep their own percentiles.
    """
    scalings = list(Scaling)
    if contingency is None:
        contingency = default_contingency(rules, 0)
        scaling, scalings = Scaling.HIGHER, [Scaling.HIGHER]
    both = {each: _size(states, regions, contingency, each, rules) for each in scalings}
    by_state, by_region, all_india = both[scaling]
    return Sizing(
        scaling=scaling,
        reference_contingency=contingency,
        states=by_state,
        regions=by_region,
        all_india=all_india,
        all_india_by_scaling={each: totals for each, (_, _, totals) in both.items()},
    )
