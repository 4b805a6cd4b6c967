"""Settling a file of TRAS, for `sahayak settle tras` and its upload route. Nothing is stored."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sahayak_settlement.domain.tras import (
    MARKETS,
    TrasBlock,
    TrasBlockAmounts,
    settle_block,
    settle_week,
)
from sahayak_settlement.workflows.block_files import (
    PROVIDER,
    block_starts_ms,
    notes_for,
    rule_sets_of,
)
from sahayak_shared.blocks import BLOCK_MS, day_of_ms, week_start
from sahayak_shared.contracts.base import MOST_MW, Amount, Calculated, Direction, Reply
from sahayak_shared.contracts.dispatch import TrasSource
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.statements import Report, Statement
from sahayak_shared.units import to_paisa

_PRICE = "price_rs_per_mwh"
_COLUMNS = (
    TIME,
    PROVIDER,
    Column("source"),
    Column("direction"),
    Column("cleared_mw"),
    Column("despatched_mw", aliases=("dispatched_mw", "dispatched")),
    Column(_PRICE),
)
_MOST_RS_PER_MWH = 1_000_000
_ZERO = Decimal(0)


class TrasBill(Reply):
    provider: str
    energy_rs: Amount = Field(description="Up less Down. Positive if the pool pays the provider.")
    commitment_rs: Amount
    total_rs: Amount


class SettledTrasFile(Calculated):
    providers: list[TrasBill]
    rule_sets: list[str]


def settle_tras_file(
    source: Source, options: ReadOptions, book: RuleBook
) -> Report[SettledTrasFile]:
    table = read_table(source, _COLUMNS, options)
    names, provider = table.labels("provider")
    at_ms = block_starts_ms(table, BLOCK_MS)
    blocks = _read_blocks(table)
    _warn_of_doubles(table, provider, at_ms, blocks)
    days = [day_of_ms(start_ms) for start_ms in at_ms.tolist()]
    weeks: list[dict[date, list[TrasBlockAmounts]]] = [{} for _ in names]
    for index, day, block in zip(provider.tolist(), days, blocks, strict=True):
        weeks[index].setdefault(week_start(day), []).append(settle_block(block, book.on(day).tras))
    bills = [_bill(name, own.values()) for name, own in zip(names, weeks, strict=True)]
    rule_sets = rule_sets_of(days, book)
    return Report(
        SettledTrasFile(providers=bills, rule_sets=rule_sets, warnings=table.warnings),
        Statement.of("TRAS bill", bills, list(TrasBill.model_fields), notes=notes_for(rule_sets)),
        table.warnings,
    )


def _read_blocks(table: Table) -> list[TrasBlock]:
    sources = table.choices("source", {source.value: source for source in TrasSource})
    directions = table.choices("direction", {way.value: way for way in Direction})
    cleared_mw = table.decimals_or_none("cleared_mw", within=(0, MOST_MW))
    despatched_mw = table.decimals("despatched_mw", within=(0, MOST_MW))
    prices = table.decimals_or_none(_PRICE, within=(0, _MOST_RS_PER_MWH))
    blocks = []
    rows = zip(sources, directions, cleared_mw, despatched_mw, prices, strict=True)
    for row, (source, direction, cleared, despatched, price) in enumerate(rows):
        if source in MARKETS:
            if cleared is None:
                raise table.refusal(row, "cleared_mw", "a market row needs its cleared quantity")
            if despatched > cleared:
                cause = (
                    f"{despatched:f} MW is despatched but only {cleared:f} MW cleared; "
                    "despatch beyond the market goes on a shortfall or emergency row"
                )
                raise table.refusal(row, "despatched_mw", cause)
        if price is None and (cleared or despatched):
            raise table.refusal(row, _PRICE, "a number is needed here")
        blocks.append(TrasBlock(source, direction, cleared or _ZERO, despatched, price or _ZERO))
    return blocks


def _warn_of_doubles(
    table: Table, provider: NDArray[np.int64], at_ms: NDArray[np.int64], blocks: Sequence[TrasBlock]
) -> None:
    """A provider may win several bids in a block, even equal ones, so every row is settled."""
    seen, repeats, other_prices = set(), [], []
    prices: dict[object, Decimal] = {}
    for row, block in enumerate(blocks):
        where = (provider[row], at_ms[row], block.source, block.direction)
        if (where, block) in seen:
            repeats.append(row)
        seen.add((where, block))
        pay_as_bid = block.source in MARKETS and block.direction is Direction.DOWN
        price = block.price_rs_per_mwh
        if price and not pay_as_bid and prices.setdefault(where, price) != price:
            other_prices.append(row)
    for rows, column, cause in (
        (repeats, None, "repeats an earlier row, and is settled as a further award"),
        (other_prices, _PRICE, "differs from an earlier row for this block, and both are settled"),
    ):
        if rows:
            fault = table.fault(rows[0], column, f"{cause} (such rows: {len(rows)})")
            table.warnings.append(str(fault))


def _bill(provider: str, weeks: Iterable[list[TrasBlockAmounts]]) -> TrasBill:
    energy_rs = commitment_rs = to_paisa(0)
    for week in weeks:
        for (_, direction), columns in settle_week(week).items():
            energy_rs += direction.sign * columns.energy_rs
            commitment_rs += columns.commitment_rs
    return TrasBill(
        provider=provider,
        energy_rs=energy_rs,
        commitment_rs=commitment_rs,
        total_rs=energy_rs + commitment_rs,
    )
