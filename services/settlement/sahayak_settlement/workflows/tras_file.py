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
    notes_for,
    on_block_edges,
    rule_sets_of,
)
from sahayak_shared.blocks import BLOCK_MS, DAY_MS, day_of_ms, week_start
from sahayak_shared.contracts.base import MOST_MW, Amount, Calculated, Direction, Reply
from sahayak_shared.contracts.dispatch import TrasSource
from sahayak_shared.errors import TooLarge
from sahayak_shared.limits import TABLES
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_PLANT_MW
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
    Column("despatched_mw"),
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
    table = read_table(source, _COLUMNS, options, block_ms=BLOCK_MS)
    names, provider = table.labels("provider")
    rows, at_ms = _quarter_hours(table)
    read = _read_blocks(table)
    blocks, provider = [read[row] for row in rows], provider[rows]
    days = [day_of_ms(start_ms) for start_ms in at_ms.tolist()]
    _warn_of_doubles(table, rows, provider, at_ms, blocks)
    _warn_of_prices(table, rows, blocks, [book.on(day).tras for day in days])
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


def _quarter_hours(table: Table) -> tuple[list[int], NDArray[np.int64]]:
    """The row and the start of each. A row such as 10:00-11:00 holds its MW through four."""
    at_ms, length_ms = table.spans_ms(BLOCK_MS)
    if length_ms is None:
        return list(range(len(table))), on_block_edges(table, at_ms, BLOCK_MS)
    table.refuse_lengths(length_ms, (length_ms % BLOCK_MS > 0) | (length_ms > DAY_MS), BLOCK_MS)
    counts = np.maximum(length_ms // BLOCK_MS, 1)
    if counts.max() > 1 and any(part.factors for part in table.parts):
        table.refuse_lengths(length_ms, counts > 1, BLOCK_MS)
    if counts.sum() > TABLES.most_rows:
        raise TooLarge(
            f"may stand for at most {TABLES.most_rows:,} blocks", file=table.parts[0].file
        )
    cause = f"{{}} is not on the edge of a {BLOCK_MS // 60_000}-minute block"
    table.refuse_where(at_ms % BLOCK_MS != 0, TIME.name, cause)
    for part in table.parts if counts.max() > 1 else ():
        part.reading.note("A row that lasts several blocks is settled in each of them.")
    rows = np.repeat(np.arange(len(table)), counts)
    return rows.tolist(), at_ms[rows] + BLOCK_MS * (
        np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    )


def _read_blocks(table: Table) -> list[TrasBlock]:
    sources = table.choices("source", {source.value: source for source in TrasSource})
    directions = table.choices("direction", {way.value: way for way in Direction})
    cleared_mw = table.decimals_or_none("cleared_mw", within=(0, MOST_MW), usual=OF_A_PLANT_MW)
    despatched_mw = table.decimals("despatched_mw", within=(0, MOST_MW), usual=OF_A_PLANT_MW)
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
    table: Table,
    rows: Sequence[int],
    provider: NDArray[np.int64],
    at_ms: NDArray[np.int64],
    blocks: Sequence[TrasBlock],
) -> None:
    """A provider may win several bids in a block, even equal ones, so every row is settled."""
    seen: set[object] = set()
    repeats, other_prices, further = [], [], []
    prices: dict[object, Decimal] = {}
    for place, (row, block) in enumerate(zip(rows, blocks, strict=True)):
        where, price = (
            (provider[place], at_ms[place], block.source, block.direction),
            block.price_rs_per_mwh,
        )
        pay_as_bid = block.source in MARKETS and block.direction is Direction.DOWN
        if (where, block) in seen:
            repeats.append(row)
        elif (where, price) in seen:
            further.append(row)
        seen |= {(where, block), (where, price)}
        if price and not pay_as_bid and prices.setdefault(where, price) != price:
            other_prices.append(row)
    for found, column, cause in (
        (repeats, None, "repeats an earlier row, and is settled as a further award"),
        (
            further,
            None,
            "is for the same block as an earlier row, and is settled as a further award, "
            "not as a revision",
        ),
        (other_prices, _PRICE, "differs from an earlier row for this block, and both are settled"),
    ):
        if found:
            table.warn(found[0], column, f"{cause} (such rows: {len(set(found))})")


def _warn_of_prices(
    table: Table, rows: Sequence[int], blocks: Sequence[TrasBlock], rules: Sequence[TrasRules]
) -> None:
    """No bid may pass the higher cap, so no market's price can."""
    over = np.zeros(len(table), np.bool_)
    for row, block, own in zip(rows, blocks, rules, strict=True):
        cap = own.high_price_cap_rs_per_mwh
        if cap is not None and block.source in MARKETS and block.price_rs_per_mwh > cap:
            over[row], cause = (
                True,
                f"{{}} is over the market's cap of Rs {cap}/MWh, and is paid as it is",
            )
    if over.any():
        table.warn_where(over, _PRICE, cause)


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
