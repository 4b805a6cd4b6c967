"""`sahayak settle deviation --entity`: pricing a file's blocks, and checking them. Nothing is stored."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache

from pydantic import Field

from sahayak_settlement.domain.dsm.checking import BillDifference, agrees, differences_of
from sahayak_settlement.domain.dsm.entities import (
    BUYERS,
    INFIRM,
    RELIEVED_IN_AN_OUTAGE,
    WIND_AND_SOLAR,
    Entity,
    Metered,
    When,
    blocks_from,
    first_scheduled,
    kind_named,
    relieved_blocks,
)
from sahayak_settlement.domain.dsm.explaining import BlockWorking, Breakdown, break_down
from sahayak_settlement.domain.dsm.pricing import NO_RATE, Priced, price_blocks
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.workflows.dsm.bill_files import Bill, rates_lent_by, read_bills, read_rates
from sahayak_settlement.workflows.dsm.kind_sheets import KindRow, read_kinds, sheet_packed_in
from sahayak_settlement.workflows.dsm.options import AUTO, Pricing
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Amount, Calculated, Day
from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.deviation import EntityKind as Kind
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.readings import listed

_SPAN = re.compile(r"(?:(.+)=)? *(\d{4}-\d\d-\d\d)[: ] *(\d\d?)(?: *- *(\d\d?))? *")
_HOW_TO_SUPPLY = {
    NO_RATE: "; give it with the rate or rates option, or in the sheet of kinds",
    "frequency": "; add the column frequency_hz",
    "capacity": "; wind and solar need the column capacity_mwh",
}


# Not a model, because a region's week has 100,000 of them.
@dataclass(slots=True)
class PricedBlock:
    """Amounts are positive if the pool pays. Null where a figure is missing."""

    provider: str
    date: Day
    block: int
    actual_mwh: float | None
    schedule_mwh: float | None
    sras_mwh: float | None
    deviation_mwh: float | None
    frequency_hz: float | None
    rate_paise_per_kwh: Amount | None
    charge_rs: Amount | None
    published_rs: Amount | None


class CheckedEntity(Breakdown):
    provider: str
    kind: Kind
    general_from: Day | None = Field(description="From this day it is billed as a general seller.")
    compared_blocks: int = Field(description="Those with both our amount and a published one.")
    agreeing_blocks: int
    published_rs: Amount | None = Field(description="Of all its blocks, priced or not.")


class CheckedBills(Calculated):
    blocks: list[PricedBlock]
    compared_blocks: int
    agreeing_blocks: int
    unpriced_blocks: int = Field(description="They lack an input, and count in none of our totals.")
    differences: list[BillDifference] = Field(description="The blocks that are over Rs 1 apart.")
    entities: list[CheckedEntity]
    explained: list[BlockWorking] = Field(description="The blocks that `explain` asks for.")
    untested: list[str] = Field(description="The rules used that no published bill has proved.")
    rule_sets: list[str]


def _spans(
    option: str, given: Sequence[str], bills: Sequence[Bill]
) -> dict[str, list[tuple[When, int]]]:
    """Each entity's runs of blocks, as a start and a length. One may run past midnight."""
    by_key = {name_key(bill.name): bill for bill in bills}
    spans: dict[str, list[tuple[When, int]]] = {}
    for text in given:
        found = _SPAN.fullmatch(text)
        try:
            day = date.fromisoformat(found[2] if found else "")
        except ValueError:
            found = None
        if not found or not all(1 <= int(n) <= BLOCKS_PER_DAY for n in found.groups(found[3])[2:]):
            cause = f"write {text!r} as a day and blocks from 1 to 96, as in 2025-07-25:59-66"
            raise BadInput(cause, field=option)
        if not found[1] and len(bills) > 1:
            raise BadInput(f"say whose it is, as in '{bills[0].name}={text}'", field=option)
        if (bill := by_key.get(name_key(found[1])) if found[1] else bills[0]) is None:
            hint = did_you_mean(found[1], (bill.name for bill in bills))
            raise BadInput(f"the file has no entity {found[1]!r}{hint}", field=option)
        first, last = int(found[3]), int(found[4] or found[3])
        count = (last - first) % BLOCKS_PER_DAY + 1
        if last < first and count > BLOCKS_PER_DAY // 2:
            raise BadInput(f"{text!r} ends before it starts", field=option)
        if {block[:2] for block in bill.blocks}.isdisjoint(blocks_from((day, first), count)):
            raise BadInput(f"the file has no block of {bill.name} in {text!r}", field=option)
        spans.setdefault(bill.name, []).append(((day, first), count))
    return spans


def _keys(bill: Bill) -> list[str]:
    return [name_key(name) for name in (bill.name, *bill.files)]


def _family(kind: Kind) -> object:
    families = (BUYERS, WIND_AND_SOLAR, (Kind.INTER_REGIONAL,))
    return next((family for family in families if kind in family), None)


class _Checker:
    def __init__(
        self, source: Source, options: ReadOptions, book: RuleBook, given: Pricing
    ) -> None:
        self._book, self._given = book, given
        try:
            is_told = given.entity is None or name_key(given.entity) == AUTO
            self._kind = None if is_told else kind_named(given.entity or "")
        except ValueError as error:
            raise BadInput(str(error), field="entity") from error
        if (rate := given.rate_paise_per_kwh) is not None and not 0 < float(rate) <= 10**6:
            raise BadInput("must be above 0, in paise per kWh", field="rate")
        self.bills, self.warnings = read_bills(source, options)
        if rate is not None and rate < 15:
            self.warnings.append(f"a rate of {rate} is small for paise per kWh; check its unit")
        # The other options name the bill's own columns and rows.
        plain = ReadOptions(month_first=options.month_first)
        self._rows: Mapping[str, KindRow] = {}
        self._rates: Mapping[When, Decimal] = {}
        if sheet := given.kinds or sheet_packed_in(source):
            self._rows, said = read_kinds(sheet, plain)
            self.warnings = [w for w in self.warnings if not w.startswith(f"{sheet.name}:")] + said
            known = {key for bill in self.bills for key in _keys(bill)}
            unknown = [row.entity for key, row in self._rows.items() if key not in known]
            if unknown and (len(self.bills) > 1 or not self._row(self.bills[0])):
                self.warnings.append(f"{sheet.name}: there is no bill of {listed(unknown)}")
        if given.rates:
            self._rates, said = read_rates(given.rates, plain)
            self.warnings += said
        self._outages = _spans("outage", given.outages, self.bills)

    def _row(self, bill: Bill) -> KindRow | None:
        return next((self._rows[key] for key in _keys(bill) if key in self._rows), None)

    def entities(self) -> list[tuple[Entity, list[Metered]]]:
        """Every kind that cannot be told is asked for in one go."""
        found, faults = [], []
        for bill in self.bills:
            row, told = self._row(bill), bill.could_be
            kind = row.kind if row else self._kind or (told[0] if len(told) == 1 else None)
            if row and kind is None:
                self.warnings.append(f"{bill.name} is left out, as the sheet of kinds asks")
            elif kind is None:
                cause = f"the kind of {bill.name} cannot be told from its columns; give "
                cause += f"{', '.join(told or Kind)} with the entity option or in a sheet of kinds"
                faults.append(Fault(cause, bill.files[0]))
            else:
                found.append((self._entity(bill, kind, row), self._with_rates(bill, row)))
        if faults or not found:
            raise BadInput.of(faults or [Fault("every entity is left out", field="kinds")])
        return found

    def _entity(self, bill: Bill, kind: Kind, row: KindRow | None) -> Entity:
        if bill.could_be and (
            _family(kind) != _family(bill.could_be[0])
            or (bill.could_be == (Kind.NUCLEAR,) and kind is not Kind.NUCLEAR)
        ):
            looks = " or ".join(bill.could_be)
            self.warnings.append(
                f"{bill.name} is priced as {kind}, but its file looks like {looks}"
            )
        relieved: set[When] = set()
        for first, count in self._outages.get(bill.name, ()):
            own = relieved_blocks(first, count, self._book.on(first[0]).deviation)
            relieved.update(own)
            if len(own) < count:
                cause = (
                    f"only the first {len(own)} blocks of the outage of {first[0]} are billed flat"
                )
                self.warnings.append(f"{bill.name}: {cause} (8(12))")
        dates = dict(row.dates) if row else {}
        if kind in INFIRM:
            dates["general_from"] = dates.get("general_from") or first_scheduled(bill.blocks)
        entity = replace(Entity(bill.name, kind, outage_blocks=frozenset(relieved)), **dates)  # type: ignore[arg-type]
        for day, _ in relieved:
            if entity.kind_on(day, self._book.on(day).deviation) not in RELIEVED_IN_AN_OUTAGE:
                cause = f"a forced outage changes no charge of {bill.name}, whose kind is {kind}"
                raise BadInput(cause, field="outage")
        return entity

    def _with_rates(self, bill: Bill, row: KindRow | None) -> list[Metered]:
        """The entity's own row comes before what is given for all."""
        own_rate = row.rate_paise_per_kwh if row else None
        rates, rate = {} if own_rate else self._rates, own_rate or self._given.rate_paise_per_kwh
        if row and row.rate_file:
            if lender := next((b for b in self.bills if name_key(row.rate_file) in _keys(b)), None):
                rates = {**rates, **rates_lent_by(lender.blocks)}
            elif not rates:
                self.warnings.append(f"{bill.name}: its rate_file {row.rate_file!r} was not sent")
        if not (rates or rate):
            return bill.blocks
        return [b._replace(supplied_rate=rates.get((b.day, b.block), rate)) for b in bill.blocks]


@lru_cache(maxsize=1024)
def _repeated_float(value: Decimal | None) -> float | None:
    return None if value is None else float(value) + 0.0


def _listed(name: str, priced: Sequence[Priced]) -> list[PricedBlock]:
    return [
        PricedBlock(
            name,
            block.day,
            block.block,
            None if block.actual_mwh is None else float(block.actual_mwh),
            _repeated_float(block.schedule_mwh),
            _repeated_float(block.sras_mwh),
            None if each.deviation_mwh is None else float(each.deviation_mwh),
            _repeated_float(block.frequency_hz),
            each.rate,
            each.charge_rs,
            block.published_rs,
        )
        for each in priced
        for block in [each.metered]
    ]


def _checked(entity: Entity, priced: Sequence[Priced]) -> CheckedEntity:
    verdicts = list(map(agrees, priced))
    published = [rs for each in priced if (rs := each.metered.published_rs) is not None]
    return CheckedEntity(
        **dict(break_down(entity.name, priced)),
        provider=entity.name,
        kind=entity.kind,
        general_from=entity.general_from,
        compared_blocks=len(verdicts) - verdicts.count(None),
        agreeing_blocks=verdicts.count(True),
        published_rs=total_rs(published) if published else None,
    )


def check_bills(
    source: Source, options: ReadOptions, book: RuleBook, given: Pricing
) -> CheckedBills:
    checker = _Checker(source, options, book, given)
    asked = _spans("explain", given.explain, checker.bills)
    blocks, entities, differences, explained = [], [], [], []
    rule_sets: set[str] = set()
    is_supply_used = False
    for entity, metered in checker.entities():
        priced = price_blocks(entity, metered, book)
        blocks += _listed(entity.name, priced)
        entities.append(_checked(entity, priced))
        if entities[-1].agreeing_blocks < entities[-1].compared_blocks:
            differences += differences_of(entity, priced, book)
        if wanted := {when for span in asked.get(entity.name, ()) for when in blocks_from(*span)}:
            explained += [
                BlockWorking.of(entity.name, p) for p in priced if p.metered[:2] in wanted
            ]
        rule_sets |= {each.terms.rule_set for each in priced}
        is_supply_used |= any(each.rate_name == "supplied" for each in priced)
    lacking = [
        f"{each.provider}: {count} blocks have no {what}, and are not priced{_HOW_TO_SUPPLY.get(what, '')}"
        for each in entities
        for what, count in each.unpriced_blocks.items()
    ]
    if lacking and not any(block.charge_rs for block in blocks):
        raise BadInput.of(
            [*(Fault(cause, source.name) for cause in lacking), *map(Fault, checker.warnings)]
        )
    if (given.rate_paise_per_kwh or given.rates) and not is_supply_used:
        lacking.append("the rate that was given is not used: it never replaces one in the file")
    lacking += [
        f"{each.provider}: {count} blocks have no published amount, and are not checked"
        for each in entities
        if each.published_rs is not None and (count := each.priced_blocks - each.compared_blocks)
    ]
    untested = list(dict.fromkeys(text for each in entities for text in each.untested))
    return CheckedBills(
        blocks=blocks,
        compared_blocks=sum(each.compared_blocks for each in entities),
        agreeing_blocks=sum(each.agreeing_blocks for each in entities),
        unpriced_blocks=sum(sum(each.unpriced_blocks.values()) for each in entities),
        differences=differences,
        entities=entities,
        explained=explained,
        untested=untested,
        rule_sets=sorted(rule_sets),
        warnings=[*checker.warnings, *lacking, *untested],
    )
