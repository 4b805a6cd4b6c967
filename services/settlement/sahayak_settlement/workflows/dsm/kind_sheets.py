"""The sheet that gives each entity's kind, and what else its bill does not say."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from sahayak_settlement.domain.dsm.entities import kind_named
from sahayak_shared.contracts.readings import noting_readings
from sahayak_shared.errors import BadInput
from sahayak_shared.limits import Tally
from sahayak_shared.names import name_key
from sahayak_shared.rules.deviation import EntityKind
from sahayak_shared.tables.containers import files_in
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table

SKIP = "skip"
_DATES = ("general_from", "bands_as_of", "bid_on", "commissioned_on")
_COLUMNS = [
    Column("entity", ("file", "provider", "constituents", "constituent", "name", "station")),
    Column("kind", ("class", "category", "type")),
    *(Column(name, required=False) for name in ("rate_file", "rate_paise_per_kwh", *_DATES)),
]
_A_BILL = re.compile(rb"(?i)actual")


@dataclass(frozen=True)
class KindRow:
    entity: str
    """Its name, or that of its file."""
    kind: EntityKind | None
    """None if it is to be left out."""
    rate_file: str
    rate_paise_per_kwh: Decimal | None
    dates: dict[str, date | None]


def read_kinds(source: Source, options: ReadOptions) -> tuple[dict[str, KindRow], list[str]]:
    """By the key of each row's name."""
    table = read_table(source, _COLUMNS, options)
    names, lenders = table.texts("entity"), table.texts("rate_file", blank=True)
    rates = table.decimals_or_none("rate_paise_per_kwh", within=(0.01, 10**6))
    dates = {name: table.dates(name) for name in _DATES}
    rows: dict[str, KindRow] = {}
    faults = []
    for index, text in enumerate(table.texts("kind")):
        try:
            kind = None if name_key(text) == SKIP else kind_named(text)
        except ValueError as error:
            faults.append(table.fault(index, "kind", f"{error} (to leave it out, write {SKIP})"))
            continue
        own = {name: column[index] for name, column in dates.items()}
        row = KindRow(names[index], kind, lenders[index], rates[index], own)
        if rows.setdefault(name_key(row.entity), row) != row:
            faults.append(table.fault(index, "entity", "contradicts an earlier row of this entity"))
    if faults:
        raise BadInput.of(faults)
    return rows, table.warnings


def sheet_packed_in(source: Source) -> Source | None:
    """A zip may bring its own."""
    for file in files_in(source, Tally(source.allowance)):
        if file.name != source.name and not _A_BILL.search(file.content[:300]):
            try:
                with noting_readings():
                    read_table(file, _COLUMNS[:2], expected=".*")
            except BadInput:
                continue
            return file
    return None
