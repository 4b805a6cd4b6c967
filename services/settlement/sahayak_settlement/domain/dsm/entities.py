"""Who is billed, as which kind, and on what figures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.rules.deviation import DeviationRules
from sahayak_shared.rules.deviation import EntityKind as Kind

GENERAL_SELLERS = (Kind.GENERAL, Kind.STORAGE)
WIND_AND_SOLAR = (Kind.SOLAR, Kind.WIND, Kind.HYBRID)
BUYERS = (Kind.BUYER, Kind.RE_RICH, Kind.SUPER_RE_RICH)
INFIRM = (Kind.INFIRM, Kind.INFIRM_STORAGE)
RELIEVED_IN_AN_OUTAGE = (*GENERAL_SELLERS, *WIND_AND_SOLAR)

When = tuple[date, int]
"""A day, and a block of it."""

_SPELLINGS = {name_key(kind): kind for kind in Kind} | {
    "generalseller": Kind.GENERAL,
    "infirmthermal": Kind.INFIRM,
    "buyerrerich": Kind.RE_RICH,
    "buyersuperrerich": Kind.SUPER_RE_RICH,
    "municipalwaste": Kind.WASTE,
}
_NOT_COVERED = {
    "pumped storage": ("pumped", "psp"),
    "renewables with storage at one connection": ("withstorage", "solarstorage", "windstorage"),
    "cross-border trade": ("crossborder",),
    "the buyers' nuclear adjustment": ("nuclearadjustment",),
    "a high-price day-ahead sale": ("highprice", "hpdam"),
}


def kind_named(text: str) -> Kind:
    """
    >>> kind_named("Buyer_RE_rich").value
    're-rich'
    """
    if kind := _SPELLINGS.get(key := name_key(text)):
        return kind
    for name, marks in _NOT_COVERED.items():
        if any(mark in key for mark in marks):
            raise ValueError(f"{text!r} cannot be priced: the rules for {name} are not covered")
    hint = did_you_mean(text, Kind) or f"; the kinds are {', '.join(Kind)}"
    raise ValueError(f"{text!r} is not a kind of entity{hint}")


class Metered(NamedTuple):
    """One block. None is missing, and so is a rate of 0. Rates are in paise per kWh."""

    day: date
    block: int
    actual_mwh: Decimal | None
    schedule_mwh: Decimal | None
    sras_mwh: Decimal | None
    frequency_hz: Decimal | None = None
    capacity_mwh: Decimal | None = None
    reference_rate: Decimal | None = None
    contract_rate: Decimal | None = None
    normal_rate: Decimal | None = None
    day_ahead_rate: Decimal | None = None
    stated_rate: Decimal | None = None
    """The file's one rate, where it does not say which that is."""
    published_rs: Decimal | None = None
    supplied_rate: Decimal | None = None


@dataclass(frozen=True)
class Entity:
    name: str
    kind: Kind
    general_from: date | None = None
    bands_as_of: date | None = None
    """It keeps the figures that were in force on this day."""
    bid_on: date | None = None
    commissioned_on: date | None = None
    outage_blocks: frozenset[When] = frozenset()

    def is_a_late_project(self, rules: DeviationRules) -> bool:
        """Wind or solar that is billed as a general seller (8(4A))."""
        if self.kind not in WIND_AND_SOLAR:
            return False
        if self.bid_on:
            return self.bid_on >= rules.general_if_bid_from
        return (self.commissioned_on or date.min) >= rules.general_if_commissioned_from

    def kind_on(self, day: date, rules: DeviationRules) -> Kind:
        if self.is_a_late_project(rules) or day >= (self.general_from or date.max):
            return Kind.STORAGE if self.kind is Kind.INFIRM_STORAGE else Kind.GENERAL
        return self.kind


def first_scheduled(blocks: Iterable[Metered]) -> date | None:
    """Power is infirm only until this day (8(8))."""
    return min((block.day for block in blocks if block.schedule_mwh), default=None)


def blocks_from(first: When, count: int) -> Sequence[When]:
    """
    >>> [(day.day, block) for day, block in blocks_from((date(2025, 7, 21), 96), 2)]
    [(21, 96), (22, 1)]
    """
    places = (divmod(first[1] - 1 + n, BLOCKS_PER_DAY) for n in range(count))
    return [(first[0] + days * DAY, index + 1) for days, index in places]


def relieved_blocks(first: When, count: int, rules: DeviationRules) -> Sequence[When]:
    """Those of a forced outage that are billed flat (8(12))."""
    return blocks_from(first, min(count, rules.forced_outage_blocks))
