"""`sahayak clear`: the bids of a file against one need in each direction."""

from datetime import date
from decimal import Decimal, InvalidOperation

import numpy as np
from numpy.typing import NDArray

from sahayak_dispatch.domain.tras.clearing import (
    Book,
    clear,
    price_cap_rs_per_mwh,
    to_paise,
    to_rupees,
)
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import MOST_MW, Amount, Calculated, Direction, Market, Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.models import RuleSet, TrasRules
from sahayak_shared.tables.days import check_one_day
from sahayak_shared.tables.inputs import DATE, Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_PLANT_MW
from sahayak_shared.tables.reader import YES_NO, Table, read_table
from sahayak_shared.tables.signals import DIRECTIONS as DIRECTIONS
from sahayak_shared.tables.statements import Cell, Report, Statement
from sahayak_shared.units import from_steps, to_steps

BID_COLUMNS = (
    Column("bid", aliases=("bid id", "id")),
    Column("provider"),
    Column("block", aliases=("first_block", "time block")),
    Column("direction"),
    Column("price_rs_per_mwh", aliases=("price",)),
    Column("quantity_mw"),
)
RUN_COLUMNS = (Column("last_block", required=False), Column("market", required=False), DATE)
"""What a bid may say beyond one block: a run of them, and the auction that it is for."""


class Awarded(Reply):
    bid: str
    provider: str
    cleared_mw: float


class ClearedBlock(Reply):
    block: int
    direction: Direction
    price_rs_per_mwh: Amount | None
    cleared_mw: float
    shortfall_mw: float
    awards: list[Awarded]


class ClearedFile(Calculated):
    blocks: list[ClearedBlock]
    rule_set: str


def _need_steps(text: str, field: str) -> int:
    try:
        need_mw = Decimal(text)
        if 0 <= need_mw <= MOST_MW and need_mw == round(need_mw, 2):
            return to_steps(need_mw)
    except InvalidOperation:
        pass
    raise BadInput(f"{text!r} is not a quantity of 0 MW or more, in steps of 0.01", field=field)


def _read_book(table: Table, rules: TrasRules) -> Book:
    prices = table.decimals("price_rs_per_mwh", within=(0, 10**9), places=2)
    quantities = table.decimals(
        "quantity_mw", within=(0.01, MOST_MW), places=2, usual=OF_A_PLANT_MW
    )
    high_price = table.choices("high_price", YES_NO, blank=False)
    for kind in (False, True):
        if (cap := price_cap_rs_per_mwh(kind, rules)) is not None:
            over = [
                high == kind and price > cap for high, price in zip(high_price, prices, strict=True)
            ]
            table.refuse_where(over, "price_rs_per_mwh", f"{{}} is over the cap of Rs {cap}/MWh")
    ids = table.texts("bid")
    ranks = {bid: rank for rank, bid in enumerate(sorted(set(ids)))}
    return Book(
        np.array([to_paise(price) for price in prices]),
        np.array([to_steps(quantity) for quantity in quantities]),
        np.array([ranks[bid] for bid in ids]),
    )


def read_runs(table: Table) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each bid's first and last block."""
    first = table.integers("block", within=(1, BLOCKS_PER_DAY))
    last = table.floats("last_block", blank=True, within=(1, BLOCKS_PER_DAY))
    table.refuse_where(last % 1 > 0, "last_block", "{} is not a whole number")
    table.refuse_where(last < first, "last_block", "{} is before the first block")
    return first, np.where(np.isnan(last), first, last).astype(np.int64)


def check_one_auction(table: Table, day: date | None, market: Market | None = None) -> None:
    """Bids for two days, or for two markets, must not meet in one book."""
    check_one_day(table, day)
    if table.has("market"):
        markets = table.choices("market", {each.value: each for each in Market}, blank=market)
        wanted = market or markets[0]
        cause = f"{{}} is another market than {wanted.value!r}; choose one with the only option"
        table.refuse_where([each is not wanted for each in markets], "market", cause)


def clear_file(
    source: Source, options: ReadOptions, up_mw: str | None, down_mw: str | None, rules: RuleSet
) -> Report[ClearedFile]:
    """A direction with no need given is listed only where it has bids, all of them losing."""
    given = {Direction.UP: up_mw, Direction.DOWN: down_mw}
    needs = {way: _need_steps(mw, f"{way}_mw") for way, mw in given.items() if mw is not None}
    if not needs:
        raise BadInput("give the need: --up-mw, --down-mw or both")
    columns = [*BID_COLUMNS, *RUN_COLUMNS, Column("high_price", required=False)]
    table = read_table(source, columns, options)
    check_one_auction(table, options.day)
    book, ids, providers = (
        _read_book(table, rules.tras),
        table.texts("bid"),
        table.texts("provider"),
    )
    first, last = read_runs(table)
    signs = np.array([direction.sign for direction in table.choices("direction", DIRECTIONS)])
    cleared = []
    for block in range(1, BLOCKS_PER_DAY + 1):
        in_block = (first <= block) & (block <= last)
        for direction in Direction if in_block.any() else ():
            rows = np.flatnonzero(in_block & (signs == direction.sign))
            # One id may be in several blocks. Twice in one, it is a mistake even if the rows agree.
            again = np.delete(rows, np.unique(book.ranks[rows], return_index=True)[1])
            if again.size:
                cause = "{} is a duplicate: this block already has a bid with that id"
                table.refuse_where(np.isin(np.arange(len(table)), again), "bid", cause)
            if not rows.size and not needs.get(direction):
                continue
            result = clear(book.take(rows), direction, needs.get(direction, 0))
            price = result.marginal_paise if direction is Direction.UP else None
            cleared.append(
                ClearedBlock(
                    block=block,
                    direction=direction,
                    price_rs_per_mwh=None if price is None else to_rupees(price),
                    cleared_mw=from_steps(int(result.awards.sum())),
                    shortfall_mw=from_steps(result.shortfall_steps),
                    awards=[
                        Awarded(bid=ids[row], provider=providers[row], cleared_mw=from_steps(steps))
                        for row, steps in zip(rows.tolist(), result.awards.tolist(), strict=True)
                    ],
                )
            )
    result_of_file = ClearedFile(blocks=cleared, rule_set=rules.label, warnings=table.warnings)
    return Report(result_of_file, _statement(result_of_file), table.warnings)


def _statement(cleared: ClearedFile) -> Statement:
    rows: list[list[Cell]] = []
    for block in cleared.blocks:
        awards: list[list[Cell]] = [[a.bid, a.provider, a.cleared_mw] for a in block.awards]
        rows += [
            [block.block, block.direction, *award, block.price_rs_per_mwh, block.shortfall_mw]
            for award in awards or [[None] * 3]
        ]
    return Statement(
        "TRAS clearing",
        ["block", "direction", "bid", "provider", "cleared_mw", "price_rs_per_mwh", "shortfall_mw"],
        rows,
        [
            "The price and the shortfall are the block's. Down has no one price: each pays its bid.",
            f"Rules: {cleared.rule_set}.",
        ],
    )
