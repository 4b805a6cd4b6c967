"""Reading the file of 5- and 15-minute MWh that a provider sends each Monday (SRAS 17.2)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from sahayak_settlement.domain.reconciliation import FileDay
from sahayak_settlement.workflows.block_files import PROVIDER, block_starts_ms
from sahayak_shared.blocks import (
    BLOCKS_PER_DAY,
    FIVE_MINUTE_BLOCKS_PER_DAY,
    FIVE_MINUTES_MS,
    day_start_ms,
    week_days,
)
from sahayak_shared.contracts.dispatch import Provider
from sahayak_shared.errors import BadInput
from sahayak_shared.names import name_key
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import YES_NO, Table, read_table

_FIVE, _FIFTEEN, _COMBINED = "mwh_5min", "mwh_15min", "combined_cycle"
_COLUMNS = (
    TIME,
    Column(PROVIDER.name, PROVIDER.aliases, required=False),
    # Either may stand alone on a sheet of its own.
    Column(_FIVE, required=False, pattern=r"(?<!1)5min.*mwh|mwh.*(?<!1)5min"),
    Column(_FIFTEEN, required=False, pattern=r"15min.*mwh|mwh.*15min"),
    Column(_COMBINED, required=False),
)


def _by_block(
    table: Table, column: str, blocks: Sequence[int], count: int, most_mwh: float
) -> list[Decimal | None]:
    found: list[Decimal | None] = [None] * count
    values = table.decimals_or_none(column, within=(-most_mwh, most_mwh), places=None)
    for row, (block, mwh) in enumerate(zip(blocks, values, strict=True)):
        if mwh is not None:
            if found[block] not in (None, mwh):
                cause = f"is a duplicate of an earlier row for this block, which has {found[block]}"
                raise table.refusal(row, column, cause)
            found[block] = mwh
    return found


def read_provider_file(
    sources: Sequence[Source], options: ReadOptions, provider: Provider, monday: date, ex_bus: bool
) -> tuple[list[FileDay], list[str]]:
    """A quarter hour's figure may stand on any of its three rows, or on all of them."""
    table, file = read_table(sources, _COLUMNS, options), sources[0].name
    if not table.has(_FIVE):
        raise BadInput("this column is missing", file=file, column=_FIVE)
    has_steam = any(provider.on(day).steam_to_gas_ratio for day in week_days(monday))
    if has_steam and not ex_bus and not table.has(_COMBINED):
        cause = "a gas plant's gross file needs this column of yes and no, for its steam"
        raise BadInput(cause, file=file, column=_COMBINED)
    own_names = ("", name_key(provider.id), name_key(provider.name))
    others = [name_key(name) not in own_names for name in table.texts("provider", blank=True)]
    table.refuse_where(others, "provider", f"{{}} is not {provider.id}, whose file this is")
    per_day = FIVE_MINUTE_BLOCKS_PER_DAY
    blocks = (block_starts_ms(table, FIVE_MINUTES_MS) - day_start_ms(monday)) // FIVE_MINUTES_MS
    outside = (blocks < 0) | (blocks >= 7 * per_day)
    table.refuse_where(outside, TIME.name, f"{{}} is not in the week of {monday:%d %B %Y}")
    # A battery can swing by twice its capacity. More is MW or kWh in the column of MWh.
    swing_mw = sum(unit.capacity_mw for unit in provider.units) * 2
    five = _by_block(table, _FIVE, blocks.tolist(), 7 * per_day, swing_mw / 12)
    fifteen = _by_block(table, _FIFTEEN, (blocks // 3).tolist(), 7 * BLOCKS_PER_DAY, swing_mw / 4)
    if not any(mwh is not None for mwh in five):
        raise BadInput("the whole column is blank", file=file, column=_FIVE)
    in_cycle = set(blocks[table.choices(_COMBINED, YES_NO, blank=False)].tolist())
    days = [
        FileDay(
            date=day,
            five_minute_mwh=five[n * per_day : (n + 1) * per_day],
            fifteen_minute_mwh=fifteen[n * BLOCKS_PER_DAY : (n + 1) * BLOCKS_PER_DAY],
            combined_cycle=[block in in_cycle for block in range(n * per_day, (n + 1) * per_day)],
        )
        for n, day in enumerate(week_days(monday))
    ]
    return days, table.warnings
