"""Format RAS2, from a sheet."""

import re
from collections.abc import Sequence
from datetime import date

from sahayak_reserves.domain.earmarks import Earmark, Method
from sahayak_reserves.workflows.earmarks import is_a_centre, overlap_in
from sahayak_shared.areas import AreaNames
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import MOST_MW, Direction
from sahayak_shared.tables.days import check_one_day
from sahayak_shared.tables.inputs import DATE, Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.signals import DIRECTION

_COLUMNS = [
    Column("plant", aliases=("plant name", "station")),
    Column("blocks", aliases=("block", "time blocks"), pattern="^fromtimeblockto"),
    Column("method", pattern="^method"),
    Column("reserve_mw", pattern="^earmarked"),
    Column("state", required=False),
    DIRECTION,
    DATE,
]
_RUN = re.compile(r"(\d{1,2})(?: ?(?:-|\u2013|to) ?(\d{1,2}))?")


def _blocks(table: Table, row: int, text: str) -> tuple[int, int]:
    run = _RUN.fullmatch(text.casefold())
    first, last = (int(run[1]), int(run[2] or run[1])) if run else (0, 0)
    if not 1 <= first <= last <= BLOCKS_PER_DAY:
        cause = f"{text!r} is not a run of blocks such as 1-96"
        if re.search(r"\d{4}|[a-z]{3}", text.casefold()):
            cause += "; Excel may have made a date of it, which writing 1 to 96 prevents"
        raise table.refusal(row, "blocks", cause)
    return first, last


def read_ras2(
    sources: Sequence[Source],
    options: ReadOptions,
    day: date,
    area: str,
    known: AreaNames[ControlArea],
) -> tuple[list[Earmark], list[str]]:
    table = read_table(sources, _COLUMNS, options, expected="region")
    check_one_day(table, day)
    for row, name in enumerate(table.texts("state", blank=True)):
        if name and not is_a_centre(area):
            if (state := known.find(name)) is None:
                raise table.refusal(row, "state", known.unknown(name))
            if state.id != area:
                raise table.refusal(row, "state", f"is {state.name}, but this RAS2 is {area}'s")
    earmarks = []
    for row, (plant, blocks, method, direction, mw) in enumerate(
        zip(
            table.texts("plant"),
            table.texts("blocks"),
            table.choices("method", {str(each): each for each in Method}),
            table.choices("direction", {str(each): each for each in Direction}, Direction.UP),
            table.floats("reserve_mw", within=(0, MOST_MW)).tolist(),
            strict=True,
        )
    ):
        first, last = _blocks(table, row, blocks)
        run = {"first_block": first, "last_block": last, "direction": direction}
        try:
            earmarks.append(Earmark(plant=plant, method=method, reserve_mw=mw, **run))
        except ValueError as error:
            raise table.refusal(row, "plant", "cannot be a plant's name") from error
    if overlap := overlap_in(earmarks):
        raise table.refusal(overlap[0], "blocks", overlap[1])
    return earmarks, table.warnings
