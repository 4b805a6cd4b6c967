"""A file of TRAS as it was cleared and despatched. It reads the same to be settled or imported."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import BLOCK_MS, DAY_MS, day_of_ms
from sahayak_shared.contracts.base import MOST_MW, Direction
from sahayak_shared.contracts.dispatch import MARKETS, TrasSource
from sahayak_shared.errors import TooLarge
from sahayak_shared.limits import TABLES
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.tables.block_edges import on_block_edges
from sahayak_shared.tables.inputs import PROVIDER, TIME, Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_PLANT_MW
from sahayak_shared.tables.reader import Table, read_table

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


class TrasRow(NamedTuple):
    """One award, or one despatch outside the market, for 15 minutes. MW are magnitudes."""

    source: TrasSource
    direction: Direction
    cleared_mw: Decimal
    despatched_mw: Decimal
    price_rs_per_mwh: Decimal


@dataclass(frozen=True)
class TrasFile:
    """Its lists have an item for each block, and one row of the table may stand for several."""

    table: Table
    rows: list[int]
    providers: list[str]
    at_ms: list[int]
    blocks: list[TrasRow]


def read_tras_file(
    sources: Source | Iterable[Source], options: ReadOptions, book: RuleBook
) -> TrasFile:
    table = read_table(sources, _COLUMNS, options, block_ms=BLOCK_MS)
    names, provider = table.labels("provider")
    rows, at_ms = _quarter_hours(table)
    read = _read_blocks(table)
    blocks, provider = [read[row] for row in rows], provider[rows]
    _warn_of_doubles(table, rows, provider, at_ms, blocks)
    _warn_of_prices(table, rows, blocks, [book.on(day_of_ms(ms)).tras for ms in at_ms.tolist()])
    return TrasFile(table, rows, [names[n] for n in provider.tolist()], at_ms.tolist(), blocks)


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
    on_block_edges(table, at_ms, BLOCK_MS)
    for part in table.parts if counts.max() > 1 else ():
        part.reading.note("A row that lasts several blocks is settled in each of them.")
    rows = np.repeat(np.arange(len(table)), counts)
    return rows.tolist(), at_ms[rows] + BLOCK_MS * (
        np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    )


def _read_blocks(table: Table) -> list[TrasRow]:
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
        blocks.append(TrasRow(source, direction, cleared or _ZERO, despatched, price or _ZERO))
    return blocks


def _warn_of_doubles(
    table: Table,
    rows: Sequence[int],
    provider: NDArray[np.int64],
    at_ms: NDArray[np.int64],
    blocks: Sequence[TrasRow],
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
    table: Table, rows: Sequence[int], blocks: Sequence[TrasRow], rules: Sequence[TrasRules]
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
