"""Market splitting: clearing at least cost within the transfer limits between regions.

A set of regions can supply at most its own need plus what its corridors can carry out. If the plain
clearing breaks that bound for some set, then the set that it breaks most exports exactly its limit in
the best clearing too (the decomposition algorithm for submodular systems). So that set and the rest
each clear by themselves, at their own price, and may split again. With five regions there are only 31
sets to try, and unlike a linear programme this is exact and shares ties as the plain clearing does.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sahayak_dispatch.domain.tras.clearing import Book, Whole, clear
from sahayak_dispatch.domain.tras.pro_rata import pro_rata
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Direction

REGIONS = tuple(Region)

Regions = frozenset[int]
"""Positions in `REGIONS`."""


@dataclass(frozen=True)
class Network:
    """One block's. Power can flow only along the corridors listed."""

    weights: tuple[int, ...]
    """Each region's part of the requirement."""
    limits: Mapping[tuple[int, int], int]
    """Steps, from one region to another."""


@dataclass(frozen=True)
class PriceArea:
    regions: tuple[Region, ...]
    cleared_steps: int
    shortfall_steps: int
    marginal_paise: int | None


@dataclass(frozen=True)
class Split:
    awards: Whole
    areas: list[PriceArea]


def share_need(need_steps: int, network: Network) -> list[int]:
    # Scaled up, because pro_rata never gives more than a weight.
    return pro_rata(need_steps, [weight * need_steps for weight in network.weights])


def clear_areas(
    book: Book, regions: Whole, direction: Direction, need_steps: int, network: Network | None
) -> Split:
    """`regions` holds each bid's. Without a network there is no congestion."""
    if network is None:
        whole = clear(book, direction, need_steps)
        cleared_steps = need_steps - whole.shortfall_steps
        return Split(
            whole.awards,
            [PriceArea(REGIONS, cleared_steps, whole.shortfall_steps, whole.marginal_paise)],
        )
    needs = share_need(need_steps, network)
    # Down in one region for another's need draws power toward the provider.
    limits = {pair[:: direction.sign]: steps for pair, steps in network.limits.items()}
    awards = np.zeros_like(book.steps)

    def most_supply(group: Regions) -> int:
        leaving = sum(
            steps for (start, end), steps in limits.items() if start in group and end not in group
        )
        return sum(needs[region] for region in group) + leaving

    def solve(group: Regions, exporting: Regions) -> Iterator[PriceArea]:
        """`exporting` are the regions already known to send all that they can toward this group."""

        def room(part: Regions) -> int:
            return most_supply(exporting | part) - most_supply(exporting)

        members = sorted(group)
        rows = np.flatnonzero(np.isin(regions, members))
        found = clear(book.take(rows), direction, room(group))
        # A shortfall is supply at no price at all, up to each region's own need.
        short = pro_rata(found.shortfall_steps, [needs[region] for region in members])
        supplied = {
            r: int(found.awards[regions[rows] == r].sum()) + s
            for r, s in zip(members, short, strict=True)
        }
        parts = [
            frozenset(part) for size in range(1, len(group)) for part in combinations(members, size)
        ]
        excess = {part: sum(supplied[region] for region in part) - room(part) for part in parts}
        worst = max(parts, key=excess.__getitem__, default=None)
        if worst is not None and excess[worst] > 0:
            yield from solve(worst, exporting)
            yield from solve(group - worst, exporting | worst)
        else:
            awards[rows] = found.awards
            names = tuple(REGIONS[region] for region in members)
            yield PriceArea(
                names, int(found.awards.sum()), found.shortfall_steps, found.marginal_paise
            )

    areas = list(solve(frozenset(range(len(REGIONS))), frozenset()))
    return Split(awards, areas)
