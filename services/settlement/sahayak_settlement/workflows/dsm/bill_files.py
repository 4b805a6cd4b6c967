"""Reading a deviation account as a committee publishes it, or a file of one's own like it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

import numpy as np

from sahayak_settlement.domain.dsm.entities import BUYERS, INFIRM, WIND_AND_SOLAR, Metered, When
from sahayak_settlement.workflows.block_files import block_starts_ms
from sahayak_settlement.workflows.meter_files import ENERGIES, read_energies
from sahayak_shared.blocks import BLOCK_MS, day_of_ms, ms_into_day
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.deviation import EntityKind as Kind
from sahayak_shared.tables.heading_units import PAISE_PER_KWH, RS_PER_MWH, conversion, stem_and_unit
from sahayak_shared.tables.inputs import PROVIDER, TIME, Column, ReadOptions, Source
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.reader import Table, read_table

_Figures = list[Decimal | None]


def _optional(name: str, *aliases: str) -> Column:
    return Column(name, aliases, required=False)


_REFERENCE_RATES = (
    _optional("variable_charge_paise_per_kwh", "Gen Variable Charges", "variable charges"),
    _optional("hybrid_rate_paise_per_kwh", "Wt. Avg. Hybrid Rate"),
    _optional("reference_rate_paise_per_kwh", "Ref. Rate"),
)
_NORMAL = _optional("normal_rate_paise_per_kwh")
_DAY_AHEAD = _optional("day_ahead_rate_paise_per_kwh", "Wt.Avg. ACP DAM Rate", "day-ahead price")
_STATED = _optional("rate_paise_per_kwh")
# With no unit in its name, because the published heading states a wrong one.
_CONTRACT = _optional("contract_rate", "RE Gen PPA Rate", "PPA rate")
_CAPACITY = _optional("capacity_mwh", "WS Seller Capacity", "available capacity")
_FREQUENCY = _optional("frequency_hz", "hz")
_RATES = (*_REFERENCE_RATES, _NORMAL, _DAY_AHEAD, _STATED, _CONTRACT)
_PUBLISHED = (
    _optional("payable_rs", "DSM Payable"),
    _optional("receivable_rs", "DSM Receivable"),
    _optional("published_rs"),
)
_NOT_PRICED = r"deviation.*|hpdam.*|adjusteddsm.*"
_NOT_RATES = rf"{_NOT_PRICED}|dsm.*|actual|schedule|sras|payable|receivable|published"
_MOST_PAISE_PER_KWH, _MOST_RS = 10**6, 10**12
_NO_RS = Decimal("0.00")
_NUCLEAR = re.compile(r"(?i)(KAPS|TAPS)(?![a-z])")
_LINK = re.compile(r"(?i)(N|W|S|E|NE)R ?- ?(N|W|S|E|NE)R")


@dataclass(frozen=True)
class Bill:
    """One entity's blocks, in order."""

    name: str
    files: list[str]
    blocks: list[Metered]
    could_be: tuple[Kind, ...]
    """What its columns allow. It is empty for a file that is in no committee's layout."""


def _kinds_by_columns(name: str, part: Part) -> tuple[Kind, ...]:
    if _CAPACITY.name in part.cells:
        return WIND_AND_SOLAR
    if any(column.name in part.cells for column in _REFERENCE_RATES):
        return (Kind.NUCLEAR if _NUCLEAR.match(name) else Kind.GENERAL,)
    if any(heading.lower().startswith("adjusted dsm") for heading in part.spare):
        return BUYERS
    if _LINK.fullmatch(name):
        return (Kind.INTER_REGIONAL,)
    is_published = part.headings.get("payable_rs", "").startswith("DSM")
    return INFIRM[:1] if is_published and _NORMAL.name in part.cells else ()


def _figures(table: Table, column: Column, low: float, high: float) -> _Figures:
    if not table.has(column.name):
        return [None] * len(table)
    return table.decimals_or_none(column.name, within=(low, high))


def _contract_rates(table: Table) -> _Figures:
    """In paise per kWh. WRPC heads its column p/MWh, and fills it with Rs/MWh."""
    factors: list[Decimal] = []
    for part in table.parts:
        factor = Decimal(1)
        if _CONTRACT.name in part.cells:
            heading = part.headings[_CONTRACT.name]
            unit = stem_and_unit(heading)[1]
            unit = RS_PER_MWH if unit and unit.shown == "paise/MWh" else unit
            if not (unit and (ratio := conversion(unit, PAISE_PER_KWH, None))):
                cause = "give its unit in the heading, as in contract_rate_paise_per_kwh"
                raise BadInput.of([part.heading_fault(_CONTRACT.name, cause)])
            part.read_as(heading, _CONTRACT.name, unit.shown)
            factor = Decimal(ratio.numerator) / ratio.denominator
        factors += [factor] * len(part.rows)
    written = _figures(table, _CONTRACT, 0, 10 * _MOST_PAISE_PER_KWH)
    return [rate and rate * factor for rate, factor in zip(written, factors, strict=True)]


def _terms(table: Table) -> dict[str, _Figures]:
    """In the order of a block's own fields."""
    references = zip(
        *(_figures(table, c, 0, _MOST_PAISE_PER_KWH) for c in _REFERENCE_RATES), strict=True
    )
    return {
        _FREQUENCY.name: _figures(table, _FREQUENCY, 45, 55),
        _CAPACITY.name: _figures(table, _CAPACITY, 0, 10**6),
        _REFERENCE_RATES[-1].name: [own or hybrid or other for own, hybrid, other in references],
        _CONTRACT.name: _contract_rates(table),
        **{
            c.name: _figures(table, c, 0, _MOST_PAISE_PER_KWH)
            for c in (_NORMAL, _DAY_AHEAD, _STATED)
        },
    }


def _published_rs(table: Table) -> _Figures:
    for part in table.parts:
        if ("payable_rs" in part.cells) != ("receivable_rs" in part.cells):
            cause = (
                "a bill needs both DSM Payable and DSM Receivable, or else a signed published_rs"
            )
            raise BadInput.of([part.heading_fault(None, cause)])
    columns = (_figures(table, column, -_MOST_RS, _MOST_RS) for column in _PUBLISHED)
    return [
        signed if paid is None and received is None else (received or _NO_RS) - (paid or _NO_RS)
        for paid, received, signed in zip(*columns, strict=True)
    ]


def _bills(table: Table, values: dict[str, _Figures]) -> list[Bill]:
    names, provider = table.labels(PROVIDER.name)
    at_ms = block_starts_ms(table, BLOCK_MS)
    days = map(cache(day_of_ms), (at_ms - ms_into_day(at_ms)).tolist())
    numbers = (ms_into_day(at_ms) // BLOCK_MS + 1).tolist()
    blocks = list(map(Metered, days, numbers, *values.values()))
    rows = table.distinct([provider, at_ms], values)
    part_of = np.repeat(np.arange(len(table.parts)), [len(part.rows) for part in table.parts])
    bills = []
    for own in np.split(rows, np.flatnonzero(np.diff(provider[rows])) + 1):
        name = names[provider[own[0]]]
        parts = [table.parts[number] for number in np.unique(part_of[own])]
        files = [part.file.rpartition("/")[2] for part in parts]
        own_blocks = [blocks[row] for row in own.tolist()]
        bills.append(Bill(name, files, own_blocks, _kinds_by_columns(name, parts[0])))
    return bills


def read_bills(source: Source, options: ReadOptions) -> tuple[list[Bill], list[str]]:
    columns = [TIME, PROVIDER, *map(Column, ENERGIES), _FREQUENCY, _CAPACITY, *_RATES, *_PUBLISHED]
    table = read_table(source, columns, options, expected=_NOT_PRICED, block_ms=BLOCK_MS)
    values = read_energies(table, ENERGIES) | _terms(table) | {"payable_rs": _published_rs(table)}
    return _bills(table, values), table.warnings


def read_terms(source: Source, options: ReadOptions) -> tuple[list[Bill], list[str]]:
    """Frequency, capacity and rates alone."""
    columns = [TIME, PROVIDER, _FREQUENCY, _CAPACITY, *_RATES]
    table = read_table(source, columns, options, expected=_NOT_RATES, block_ms=BLOCK_MS)
    if not any(table.has(column.name) for column in columns[2:]):
        raise BadInput("has neither frequency_hz nor rate_paise_per_kwh", file=source.name)
    nothing: _Figures = [None] * len(table)
    return _bills(table, dict.fromkeys(ENERGIES, nothing) | _terms(table)), table.warnings


def rates_lent_by(blocks: Sequence[Metered]) -> dict[When, Decimal]:
    """What a neighbour's bill can supply."""
    rates = ((b, b.reference_rate or b.stated_rate or b.day_ahead_rate) for b in blocks)
    return {(block.day, block.block): rate for block, rate in rates if rate}


def read_rates(source: Source, options: ReadOptions) -> tuple[dict[When, Decimal], list[str]]:
    """A time and a rate for each block, or a neighbour's bill."""
    lenders = [*_REFERENCE_RATES, _STATED, _DAY_AHEAD]
    table = read_table(source, [TIME, *lenders], options, expected=".*", block_ms=BLOCK_MS)
    columns = zip(*(_figures(table, c, 0, _MOST_PAISE_PER_KWH) for c in lenders), strict=True)
    rates = [next(filter(None, own), None) for own in columns]
    if not any(rates):
        raise BadInput("has no rate_paise_per_kwh or Ref. Rate above 0", file=source.name)
    at_ms = block_starts_ms(table, BLOCK_MS)
    return {
        (day_of_ms(at_ms[row]), ms_into_day(int(at_ms[row])) // BLOCK_MS + 1): rate
        for row in table.distinct([at_ms], {_STATED.name: rates}).tolist()
        if (rate := rates[row])
    }, table.warnings
