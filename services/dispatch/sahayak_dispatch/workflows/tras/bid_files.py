"""An exchange's bids as a file, in the columns of `sahayak clear`."""

import asyncio
import re

from sahayak_dispatch.domain.tras.clearing import to_paise
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.store.tras.books import Terms
from sahayak_dispatch.workflows.tras.bidding import Receipt, submit
from sahayak_dispatch.workflows.tras.clearing_file import (
    BID_COLUMNS,
    DIRECTIONS,
    RUN_COLUMNS,
    check_one_auction,
    read_runs,
)
from sahayak_shared.contracts.base import ID_PATTERN
from sahayak_shared.errors import Fault
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.units import STEPS_PER_MW

_COLUMN_OF_FIELD = {"id": "bid", "first_block": "block"}


def _read(
    source: Source, options: ReadOptions, auction: Auction
) -> tuple[Table, list[tuple[str, Terms]]]:
    table = read_table(source, [*BID_COLUMNS, *RUN_COLUMNS], options)
    check_one_auction(table, auction.date, auction.market)
    ids = table.texts("bid")
    cause = "{} is not an id: use up to 64 letters, digits and _ . & ( ) -"
    table.refuse_where([not re.fullmatch(ID_PATTERN, id) for id in ids], "bid", cause)
    first, last = read_runs(table)
    prices = table.decimals("price_rs_per_mwh", within=(0, 10**9), places=2)
    # The reader only warns of this, but a bid binds before anyone reads a warning.
    if not options.decimal_mark and table.parts[0].separator == ";":
        table.refuse_where(
            [0 < price < 1000 and price.as_tuple().exponent == -3 for price in prices],
            "price_rs_per_mwh",
            "{} may be in thousands; write it with two decimals, or use the decimal-mark option",
        )
    terms = zip(
        table.texts("provider"),
        (direction.value for direction in table.choices("direction", DIRECTIONS)),
        first.tolist(),
        last.tolist(),
        map(to_paise, prices),
        (
            int(mw * STEPS_PER_MW)
            for mw in table.decimals("quantity_mw", within=(0.01, 20_000), places=2)
        ),
        strict=True,
    )
    return table, list(zip(ids, terms, strict=True))


async def submit_file(
    work: Work, auction: Auction, source: Source, options: ReadOptions, *, replace: bool
) -> Receipt:
    table, bids = await asyncio.to_thread(_read, source, options, auction)

    def locate(position: int, field: str, cause: str) -> Fault:
        return table.fault(position, _COLUMN_OF_FIELD.get(field, field), cause)

    receipt = await submit(work, auction, bids, replace=replace, locate=locate)
    return receipt.model_copy(update={"warnings": [*receipt.warnings, *table.warnings]})
