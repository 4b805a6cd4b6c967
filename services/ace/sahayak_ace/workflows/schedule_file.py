"""A day's schedule from a sheet: a row for each block, and a column for each component."""

import re
from collections.abc import Sequence

import numpy as np

from sahayak_ace.workflows.scada_map import Sign
from sahayak_shared.areas import AreaNames
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import MOST_MW
from sahayak_shared.names import name_key
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.parts import SUBHEADING
from sahayak_shared.tables.reader import read_table

_BLOCK = Column("block", aliases=("time block", "block no", "blk"))
_SPAN = Column("time_desc", aliases=("time", "period", "time period"), required=False)
_TOTAL = re.compile("((grand|net)?total|net(schedule)?)(mw)?")
_ROUNDING_MW = 0.5
_MOST_COMPONENTS = 200


def read_components(
    sources: Sequence[Source], options: ReadOptions, sign: Sign, area: ControlArea
) -> tuple[dict[str, list[float]], list[str]]:
    """Export positive. A total is not a component, but it must agree with their sum.

    WBES puts many areas on one sheet, each above its components, and then only this one's are read.
    """
    table = read_table(sources, [_BLOCK, _SPAN], options, others=True)
    blocks = table.integers(_BLOCK.name, within=(1, BLOCKS_PER_DAY))
    headings = {c: c for c in table.columns if c not in (_BLOCK.name, _SPAN.name)}
    if any(SUBHEADING in heading for heading in headings):
        halves = {heading: heading.partition(SUBHEADING) for heading in headings}
        own = AreaNames([area])
        headings = {below: h for h, (above, _, below) in halves.items() if own.find(above)}
        if not headings:
            raise table.refusal(0, None, f"no column is under any name of {area.name}")
    totals = [headings.pop(name) for name in list(headings) if _TOTAL.fullmatch(name_key(name))]
    names = list(headings)
    if not 1 <= len(names) <= _MOST_COMPONENTS:
        raise table.refusal(0, None, f"there must be 1 to {_MOST_COMPONENTS} columns of components")
    components = {name: table.floats(headings[name], within=(-MOST_MW, MOST_MW)) for name in names}
    for total in totals:
        gap_mw = table.floats(total, blank=True) - np.sum(list(components.values()), axis=0)
        table.refuse_where(np.abs(gap_mw) > _ROUNDING_MW, total, "{} is not the components' sum")
    rows = table.distinct([blocks], components)
    if absent := sorted(set(range(1, BLOCKS_PER_DAY + 1)) - set(blocks.tolist())):
        raise table.refusal(0, _BLOCK.name, f"{len(absent)} blocks have no row, first {absent[0]}")
    factor = -1 if sign == "import-positive" else 1
    signed = {name[:200]: (factor * mw[rows] + 0.0).tolist() for name, mw in components.items()}
    return signed, table.warnings
