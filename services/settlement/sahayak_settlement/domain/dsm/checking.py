"""Our charges against a committee's, with a likely cause for each block that differs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import ROUND_HALF_DOWN, Decimal
from itertools import groupby, product
from statistics import median
from typing import Literal

from pydantic import Field

from sahayak_settlement.domain.dsm.entities import (
    BUYERS,
    RELIEVED_IN_AN_OUTAGE,
    WIND_AND_SOLAR,
    Entity,
    When,
)
from sahayak_settlement.domain.dsm.explaining import BlockWorking
from sahayak_settlement.domain.dsm.pricing import FORCED_OUTAGE, Priced, price_blocks
from sahayak_settlement.domain.rounding import total_rs
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Amount
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.deviation import EntityKind as Kind

Cause = Literal[
    "forced_outage", "no_outage", "rounding", "published_zero", "opposite_sign", "kind", "rate"
]
_Finding = tuple[Cause, str]

_LEAST_FOR_A_PATTERN = 3
_SELLERS = (Kind.GENERAL, Kind.NUCLEAR, Kind.RUN_OF_RIVER, Kind.WASTE)


class BillDifference(BlockWorking):
    difference_rs: Amount = Field(
        description="Published less ours. Negative if it was billed more."
    )
    cause: Cause | None = Field(description="A suggestion, where the pattern shows one.")
    suggestion: str | None


def agrees(priced: Priced) -> bool | None:
    """None if either amount is missing."""
    ours_rs, published_rs = priced.charge_rs, priced.metered.published_rs
    if ours_rs is None or published_rs is None:
        return None
    return abs(ours_rs - published_rs) <= priced.terms.rules.agrees_within_rs


def _when(priced: Priced) -> When:
    return priced.metered.day, priced.metered.block


def _rivals(entity: Entity, first: Priced) -> Iterator[tuple[Entity, str]]:
    family = next((f for f in (BUYERS, WIND_AND_SOLAR, _SELLERS) if entity.kind in f), ())
    for kind in family:
        if kind is not entity.kind:
            yield replace(entity, kind=kind), f"it is billed as {kind}, and not as {entity.kind}"
    for start in sorted(first.terms.rules.kinds[entity.kind]):
        if (day := date.fromisoformat(start)) < first.metered.day:
            yield replace(entity, bands_as_of=day), f"it is billed on the bands of {day}"


def _other_kind(
    entity: Entity, blocks: Sequence[Priced], differing: int, book: RuleBook
) -> dict[When, _Finding]:
    """Only if that explains nearly all of the bill. An outage is a few blocks, and this is not."""
    if differing <= blocks[0].terms.rules.forced_outage_blocks:
        return {}
    for rival, words in _rivals(entity, blocks[0]):
        try:
            priced = price_blocks(rival, [each.metered for each in blocks], book)
        except BadInput:  # Its own limits do not fit that kind.
            continue
        fits = {_when(each) for each in priced if agrees(each)}
        if 5 * sum(agrees(p) is not None and _when(p) not in fits for p in blocks) <= differing:
            return dict.fromkeys(fits, ("kind", f"Nearly all blocks agree if {words}."))
    return {}


def _outages(blocks: Sequence[Priced]) -> dict[When, _Finding]:
    """Runs that were billed flat. A block inside one may cost the same either way."""
    flat = [
        each
        for each in blocks
        if each.terms.kind in RELIEVED_IN_AN_OUTAGE
        and agrees(each.terms.price(each.metered, as_outage=True))
    ]

    def run_of(numbered: tuple[int, Priced]) -> int:
        day, block = _when(numbered[1])
        return day.toordinal() * BLOCKS_PER_DAY + block - numbered[0]

    found: dict[When, _Finding] = {}
    for _, run in groupby(enumerate(flat), run_of):
        if differing := [_when(each) for _, each in run if not agrees(each)]:
            (day, first), (last_day, last) = differing[0], differing[-1]
            count = (last_day - day).days * BLOCKS_PER_DAY + last - first + 1
            words = f"Billed flat at 100%, which looks like a forced outage: {day}:{first}"
            words += f"-{last}" * (count > 1) + "."
            if count > (most := blocks[0].terms.rules.forced_outage_blocks):
                words += f" It lasts {count} blocks, and one outage is allowed {most}."
            found |= dict.fromkeys(differing, ("forced_outage", words))
    return found


def _other_rates(differing: Sequence[Priced]) -> dict[When, _Finding]:
    by_day: dict[date, dict[When, tuple[Priced, Decimal]]] = defaultdict(dict)
    for each in differing:
        if each.rate and each.charge_rs and each.metered.published_rs:
            implied = each.rate * each.metered.published_rs / each.charge_rs
            by_day[each.metered.day][_when(each)] = each, implied
    found: dict[When, _Finding] = {}
    for own in by_day.values():
        rate = round(median(implied for _, implied in own.values()), 2)
        fits = [
            when
            for when, (each, implied) in own.items()
            if abs((implied - rate) * (each.charge_rs or 0) / (each.rate or 1))
            <= each.terms.rules.agrees_within_rs
        ]
        if rate > 0 and len(fits) >= _LEAST_FOR_A_PATTERN:
            words = f"{len(fits)} blocks of this day agree at a rate of {rate} paise a kWh."
            found |= dict.fromkeys(fits, ("rate", words))
    return found


def _of_one_block(priced: Priced) -> _Finding | None:
    block = priced.metered
    rounded_down = priced.terms.price(block, ties=ROUND_HALF_DOWN)
    either_way = (
        (up[2], down[2]) for up, down in zip(priced.slices, rounded_down.slices, strict=True)
    )
    if any(agrees(priced._replace(charge_rs=total_rs(each))) for each in product(*either_way)):
        return "rounding", "A slice ends in exactly a half, and was published rounded down."
    if not block.published_rs:
        return "published_zero", "Nothing was billed, though the rules give a charge."
    if agrees(priced._replace(charge_rs=-(priced.charge_rs or Decimal(0)))):
        return "opposite_sign", "The amount agrees, but payable and receivable are reversed."
    return None


def differences_of(
    entity: Entity, blocks: Sequence[Priced], book: RuleBook
) -> list[BillDifference]:
    differing = [each for each in blocks if agrees(each) is False]
    if not differing:
        return []
    found = _other_kind(entity, blocks, len(differing), book)
    for each in differing:
        if _when(each) not in found and (own := _of_one_block(each)):
            found[_when(each)] = own
    given = [each.metered for each in differing if each.flat_because == FORCED_OUTAGE]
    for each in filter(
        agrees, price_blocks(replace(entity, outage_blocks=frozenset()), given, book)
    ):
        found[_when(each)] = "no_outage", "It was billed as if there were no forced outage."
    if days := {each.metered.day for each in differing if _when(each) not in found}:
        found = _outages([each for each in blocks if each.metered.day in days]) | found
        found = _other_rates([each for each in differing if _when(each) not in found]) | found
    return [
        BillDifference.of(
            entity.name,
            each,
            difference_rs=(each.metered.published_rs or 0) - (each.charge_rs or 0),
            cause=cause,
            suggestion=suggestion,
        )
        for each in differing
        for cause, suggestion in [found.get(_when(each), (None, None))]
    ]
