"""Meeting all of one block's instructions together (AS Regulations 2022, 18 and 20)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from sahayak_dispatch.domain.tras.despatch import Resource, despatch
from sahayak_dispatch.domain.tras.transfers import Transfers, by_region
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasSource


@dataclass(frozen=True)
class Ask:
    """What one instruction asks of the block."""

    region: int
    direction: Direction
    steps: int
    provider: str | None = None
    """Named only in an emergency."""


class Supply(Protocol):
    """What can be despatched on the day."""

    def region_of(self, provider: str) -> int: ...
    def transfers(self, block: int) -> Transfers: ...
    def cleared(self, block: int, direction: Direction) -> list[Resource]: ...
    def emergency(self, provider: str, block: int, direction: Direction) -> list[Resource]: ...
    def surplus(
        self, block: int, direction: Direction, taken: Mapping[str, int], before: Mapping[str, int]
    ) -> Iterable[Resource]: ...


@dataclass(frozen=True)
class Plan:
    given: dict[Direction, Counter[Resource]]
    served_steps: list[int]
    """Of each ask, in their order."""


def _in_merit(asks: Sequence[Ask], direction: Direction) -> list[int]:
    return [n for n, ask in enumerate(asks) if ask.direction is direction and not ask.provider]


def plan_block(supply: Supply, block: int, asks: Sequence[Ask], before: Mapping[str, int]) -> Plan:
    """Emergencies first. Both directions share the corridors, so they are planned together.

    `asks` are oldest first, and `before` is each provider's TRAS in the block before, signed.
    """
    transfers, served = supply.transfers(block), [0] * len(asks)
    given = {direction: Counter[Resource]() for direction in Direction}
    for n, ask in enumerate(asks):
        if ask.provider:
            for own in supply.emergency(ask.provider, block, ask.direction):
                steps = min(ask.steps - served[n], own.steps - given[ask.direction][own])
                given[ask.direction] += Counter({own: steps})
                served[n] += steps
            transfers.force(supply.region_of(ask.provider), ask.region, served[n], ask.direction)

    for direction, opposite in zip(Direction, reversed(Direction), strict=True):
        if not (in_merit := _in_merit(asks, direction)):
            continue
        awards, taken = supply.cleared(block, direction), Counter[str]()
        for award in awards:
            taken[award.provider] += award.steps
        for called, steps in given[direction].items():
            taken[called.provider] += steps if called.source is TrasSource.EMERGENCY else 0
        # To move one station both ways at once would pay it for doing nothing.
        other_way = {resource.provider for resource in given[opposite]}
        stack = [replace(award, steps=award.steps - given[direction][award]) for award in awards]
        stack += [
            station
            for station in supply.surplus(block, direction, taken, before)
            if station.provider not in other_way
        ]
        wanted = [(asks[n].region, asks[n].steps) for n in in_merit]
        found, met = despatch(stack, direction, wanted, transfers)
        given[direction].update(dict(found))
        for n, steps in zip(in_merit, met, strict=True):
            served[n] = steps
    return Plan(given, served)


def kept_steps(lines: Sequence[tuple[int, int | None]], left_steps: int) -> list[int]:
    """What one provider keeps of its despatch in a block and direction, when it can give only so much.

    Each line is the steps despatched, and the steps of its award that still stand. Despatch outside
    the market has no award, and is the first to go.

    >>> kept_steps([(30, None), (40, 25), (20, 20)], 50)
    [5, 25, 20]
    """
    kept = [0] * len(lines)
    for n in sorted(range(len(lines)), key=lambda n: lines[n][1] is None):
        steps, awarded = lines[n]
        kept[n] = min(steps, left_steps, steps if awarded is None else awarded)
        left_steps -= kept[n]
    return kept


def served_with_less(
    supply: Supply, block: int, direction: Direction, asks: Sequence[Ask], left: Mapping[str, int]
) -> list[int]:
    """What each ask still gets once a provider's despatch has been cut, and nobody can replace it.

    Each ask's `steps` are what it had been getting, and `left` is what each provider now gives.
    """
    transfers, giving, served = supply.transfers(block), Counter(left), [ask.steps for ask in asks]
    for n, ask in enumerate(asks):
        if ask.provider and ask.direction is direction:
            served[n] = min(ask.steps, giving[ask.provider])
            giving[ask.provider] -= served[n]
            transfers.force(supply.region_of(ask.provider), ask.region, served[n], direction)
    in_merit = _in_merit(asks, direction)
    supplied = by_region([(supply.region_of(id), steps) for id, steps in giving.items()])
    met = transfers.serve(supplied, [(asks[n].region, asks[n].steps) for n in in_merit], direction)
    # The limits may have tightened within the notice. What is given must still be scheduled.
    beyond = giving.total() - sum(met)
    for n, steps in zip(in_merit, met, strict=True):
        served[n] = min(served[n], steps + beyond)
        beyond -= served[n] - steps
    return served
