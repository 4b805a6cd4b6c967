"""A week's TRAS under the paper's scheme, side by side with what it was paid."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from sahayak_settlement.domain import paper
from sahayak_settlement.domain.accounts import settle_provider
from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.domain.paper import CapacityBasis, Funding, PriceTable
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.domain.rows import Row
from sahayak_settlement.workflows.what_if.market_files import (
    BlockFrequencies,
    DayTable,
    ExchangeDay,
    block_frequencies,
    day_table,
    read_exchange_days,
    read_frequencies,
)
from sahayak_settlement.workflows.what_if.weeks import NEVER_POSTED, WhatIf, week_as_it_stands
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, day_start, week_days
from sahayak_shared.contracts.base import Amount
from sahayak_shared.contracts.readings import FromFiles
from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import from_arrow
from sahayak_shared.suite import ServiceName
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Statement
from sahayak_shared.units import indian_grouping, to_paisa

_NO_FREQUENCY = 8
"""The flag on a sample for which ace assumed 50 Hz."""


class PaperRow(Row):
    actual_rs: Amount = Field(description="Its net for TRAS under the regulations.")
    capacity_rs: Amount
    variable_rs: Amount
    efficiency_rs: Amount
    what_if_rs: Amount
    change_rs: Amount
    unmetered_blocks: int = Field(description="Despatched blocks that `efficiency_rs` leaves out.")


class PaperWhatIf(WhatIf, FromFiles):
    capacity_basis: CapacityBasis
    change_rs: Amount = Field(description="Positive if the pool would have paid more.")
    rows: list[PaperRow]
    funding: Funding = Field(description="Of the capacity in these rows.")
    price_tables: list[DayTable]


@dataclass(frozen=True)
class PaperInputs:
    prices: Sequence[Source]
    frequency: Sequence[Source]
    options: ReadOptions
    price_column: str | None
    capacity_basis: CapacityBasis | None
    traded_mwh: Decimal | None


async def archived_frequencies(work: Work, region: Region, monday: date) -> BlockFrequencies:
    content = await work.neighbour(ServiceName.ACE).get_bytes(
        f"/v1/areas/{region}/samples",
        start=day_start(monday - DAY),
        end=day_start(monday + 7 * DAY),
        format="arrow",
    )

    def read() -> BlockFrequencies:
        for samples in from_arrow(content, (), ("frequency_hz", "flags")).values():
            return block_frequencies(samples.take(samples["flags"] // _NO_FREQUENCY % 2 == 0))
        return {}

    return await asyncio.to_thread(read)


def _price_tables(
    providers: Sequence[ProviderInputs],
    exchange: Mapping[date, ExchangeDay],
    frequencies: BlockFrequencies,
    warnings: list[str],
) -> dict[date, PriceTable]:
    """For the days with despatch. Whatever they lack is refused in one go."""
    despatched: dict[date, set[int]] = {}
    for day in (day for inputs in providers for day in inputs.days if day.tras):
        despatched.setdefault(day.date, set()).update(t.block for t in day.tras if t.despatched_mw)
    tables, faults = {}, []
    for on, blocks in sorted(despatched.items()):
        before_hz = [hz for hz in frequencies.get(on - DAY, ()) if hz]
        own_hz = frequencies.get(on, [None] * BLOCKS_PER_DAY)
        if on not in exchange:
            faults.append(Fault(f"there are no exchange prices for {on}", field="prices"))
        if unknown := sorted(block for block in blocks if own_hz[block - 1] is None):
            cause = f"{len(unknown)} despatched blocks of {on} have none, from block {unknown[0]}"
            faults.append(Fault(cause, field="frequency"))
        if blocks and not before_hz:
            cause = (
                f"there is none for {on - DAY}, whose lowest and highest set the next day's table"
            )
            faults.append(Fault(cause, field="frequency"))
        elif blocks and on in exchange:
            tables[on] = PriceTable(exchange[on].average_rs_per_mwh, min(before_hz), max(before_hz))
            if len(before_hz) < BLOCKS_PER_DAY:
                warnings.append(f"only {len(before_hz)} blocks of {on - DAY} have a frequency")
    if faults:
        raise BadInput.of(faults)
    return tables


async def under_the_paper(
    work: Work, region: Region, monday: date, given: PaperInputs, book: RuleBook
) -> PaperWhatIf:
    week, rules = await week_as_it_stands(work, region, monday), book.on(monday)
    exchange, warnings = await asyncio.to_thread(
        read_exchange_days, given.prices, given.options, given.price_column
    )
    if given.frequency:
        frequencies, more = await asyncio.to_thread(
            read_frequencies, given.frequency, given.options, rules.ace
        )
        warnings += more
    else:
        frequencies = await archived_frequencies(work, region, monday)
    providers = [inputs for inputs in week.providers if any(day.tras for day in inputs.days)]
    tables = _price_tables(providers, exchange, frequencies, warnings)
    basis = given.capacity_basis or rules.paper.capacity_basis
    reserved: list[tuple[Fraction, Decimal]] = []

    def row_of(inputs: ProviderInputs) -> PaperRow:
        capacity = variable = efficiency = Fraction(0)
        unmetered = 0
        for day in (day for day in inputs.days if day.tras):
            reserved.append((paper.reserved_mwh(day), exchange[day.date].average_rs_per_mwh))
            capacity += paper.capacity_rs(*reserved[-1], basis)
            if table := tables.get(day.date):
                variable += paper.variable_rs(day, table, frequencies[day.date], book.on(day.date))
            earned, unknown = paper.efficiency_rs(inputs, day)
            efficiency, unmetered = efficiency + earned, unmetered + unknown
        net = settle_provider(inputs, week.book).net
        if unmetered:
            warnings.append(
                f"{net.provider}: {unmetered} despatched blocks have no known deviation"
            )
        metered = (day for day in inputs.days if day.actual_mwh)
        lines = (line for day in metered for line in day.tras if line.despatched_mw)
        if any(paper.own_rate_rs_per_mwh(line) is None for line in lines):
            warnings.append(f"{net.provider}: its Up bids are sealed, so its charge stands in")
        parts_rs = [to_paisa(part) for part in (capacity, variable, efficiency)]
        actual_rs = net.net_rs - net.sras_rs
        return PaperRow(
            provider=net.provider,
            name=net.name,
            actual_rs=actual_rs,
            **dict(zip(("capacity_rs", "variable_rs", "efficiency_rs"), parts_rs, strict=True)),
            what_if_rs=total_rs(parts_rs),
            change_rs=total_rs(parts_rs) - actual_rs,
            unmetered_blocks=unmetered,
        )

    rows = await asyncio.to_thread(lambda: [row_of(inputs) for inputs in providers])
    traded_mwh = given.traded_mwh
    if traded_mwh is None:
        sheets = [exchange[day] for day in week_days(monday) if day in exchange]
        traded_mwh = sum((day.traded_mwh for day in sheets), Decimal(0))
        warnings.append(
            f"the support charge is on the sheets' own all-India volume ({len(sheets)} of 7 days); "
            "give traded_mwh for the region's share of all short-term trade"
        )
    return PaperWhatIf(
        **week.about,
        capacity_basis=basis,
        change_rs=total_rs(row.change_rs for row in rows),
        rows=rows,
        funding=paper.funding(reserved, traded_mwh, rules.paper),
        price_tables=[day_table(day, table, book) for day, table in tables.items()],
        warnings=warnings,
    )


def tabulate_paper(found: PaperWhatIf) -> Statement:
    notes = [NEVER_POSTED, f"Capacity is priced {found.capacity_basis}."]
    notes += [
        f"Priced {case.basis}, it costs Rs {indian_grouping(case.capacity_rs)}, against a support "
        f"charge of Rs {indian_grouping(found.funding.support_charge_rs)}."
        for case in found.funding.cases
    ]
    title = f"What if the paper's scheme: {found.region}, week of {found.week_start}"
    return Statement.of(title, found.rows, list(PaperRow.model_fields), notes=notes)
