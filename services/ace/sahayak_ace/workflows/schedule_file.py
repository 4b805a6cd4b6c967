"""A day's schedule from a sheet: a row for each block, and a column for each component."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from sahayak_ace.workflows.scada_map import Sign
from sahayak_shared.areas import AreaNames, shipped_areas
from sahayak_shared.blocks import BLOCK_MS
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import MOST_MW
from sahayak_shared.errors import BadInput
from sahayak_shared.names import name_key
from sahayak_shared.tables.components import figure_columns, own_name, without_total_columns
from sahayak_shared.tables.days import absent_blocks, blocks_of
from sahayak_shared.tables.inputs import BLOCK, Column, ReadOptions, Source
from sahayak_shared.tables.parts import SUBHEADING
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.readings import listed
from sahayak_shared.tables.wbes_reports import report_in

_AREA = Column("area", ("benf", "beneficiary", "buyer", "constituent", "entity"), required=False)
_MOST_COMPONENTS = 200


def read_components(
    sources: Sequence[Source],
    options: ReadOptions,
    sign: Sign,
    area: ControlArea,
    day: date | None = None,
) -> tuple[dict[str, list[float]], list[str]]:
    """Export positive. A total is not a component, but it must agree with their sum.

    A sheet of many areas or many days gives only this area's rows and columns for this day.
    """
    table = read_table(sources, [BLOCK, _AREA], options, others=True, block_ms=BLOCK_MS)
    if (found := report_in(table)) and found[0] != "a schedule":
        raise BadInput(f"is {found[0]}, and not a schedule: see {found[1]}", file=sources[0].name)
    table, blocks = blocks_of(_own_rows(table, area), day)
    columns = figure_columns(table, "component", _own_columns(table, area))
    figures = {
        column: table.floats(column, blank=True, within=(-MOST_MW, MOST_MW)) for column in columns
    }
    totals = without_total_columns(table, figures)
    if not 1 <= len(totals.components) <= _MOST_COMPONENTS:
        raise table.refusal(0, None, f"there must be 1 to {_MOST_COMPONENTS} columns of components")
    components = {column: figures[column] for column in totals.components}
    for column, mw in components.items():
        table.refuse_where(np.isnan(mw), column, "a number is needed here")
    for total, wrong in totals.wrong.items():
        cause = (
            f"{{}} is not the components' sum; they are {listed(list(map(own_name, components)))}"
        )
        table.refuse_where(wrong, total, cause)
    rows = table.distinct([blocks], components)
    if absent := absent_blocks(blocks):
        raise table.refusal(0, BLOCK.name, f"{len(absent)} blocks have no row, first {absent[0]}")
    factor = -1 if sign == "import-positive" else 1
    signed = {own_name(c)[:200]: (factor * mw[rows] + 0.0).tolist() for c, mw in components.items()}
    if len(signed) < len(components):
        raise table.refusal(0, None, "two of its components have the same name")
    return signed, table.warnings


def _own_columns(table: Table, area: ControlArea) -> list[str] | None:
    """WBES puts many areas on one sheet, each above its components."""
    above = {c: c.partition(SUBHEADING)[0] for c in table.columns if SUBHEADING in c}
    if not above:
        return None
    names = AreaNames([area])
    if not (own := [column for column, name in above.items() if names.find(name)]):
        raise table.refusal(0, None, f"no column is under any name of {area.name}")
    for part in table.parts:
        for column in [c for c in part.cells if c not in own and not table.is_wanted(c)]:
            part.leave_out(column, f"it is not under {area.name}")
    return own


def _own_rows(table: Table, area: ControlArea) -> Table:
    if not table.has(_AREA.name):
        return table
    (names, which), own_names = table.labels(_AREA.name), AreaNames([area])
    own = np.array([bool(own_names.find(name.removesuffix("_State"))) for name in names])
    if own.any():
        return table.keeping(own[which], f"they are not {area.name}'s")
    if len(names) > 1 or shipped_areas().find(names[0].removesuffix("_State")):
        cause = f"no row is {area.name}'s; it has {listed(names)}"
        raise table.refusal(0, _AREA.name, cause)
    if name_key(area.id) not in name_key(names[0]):
        table.warn(
            0, _AREA.name, f"{{}} is no name of {area.name}, whose schedule this is taken for"
        )
    return table
