"""A day's schedule from a sheet: a row for each block, and a column for each component."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from sahayak_ace.workflows.scada_map import Sign
from sahayak_shared.areas import AreaNames, shipped_areas
from sahayak_shared.blocks import BLOCK_MS
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import MOST_MW
from sahayak_shared.errors import BadInput
from sahayak_shared.names import name_key
from sahayak_shared.tables.components import (
    figure_columns,
    forced_columns,
    own_name,
    without_total_columns,
)
from sahayak_shared.tables.days import absent_blocks, blocks_of
from sahayak_shared.tables.heading_units import stem_and_unit
from sahayak_shared.tables.inputs import BLOCK, Column, ReadOptions, Source
from sahayak_shared.tables.parts import SUBHEADING
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.readings import listed
from sahayak_shared.tables.stamps import DATE_IN_TEXT, parse_date
from sahayak_shared.tables.titles import revision_in
from sahayak_shared.tables.wbes_reports import report_in

_AREA = Column("area", ("benf", "beneficiary", "buyer", "constituent", "entity"), required=False)
_MOST_COMPONENTS = 200
_A_VERSION = re.compile(r"(?<![a-z])(original|revised|r\d{1,3})(?![a-z\d])", re.IGNORECASE)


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
    columns = _of_the_day(table, _of_the_area(table, columns, area), day)
    _refuse_revisions(table, columns)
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


def _keeping(table: Table, columns: list[str], own: list[str], reason: str) -> list[str]:
    for part in table.parts:
        for column in (c for c in columns if c not in own):
            part.leave_out(column, reason)
    return own


def _of_the_area(table: Table, columns: list[str], area: ControlArea) -> list[str]:
    """An area has no schedule with itself, so its name among others' means a column for each."""
    own_names, stems = AreaNames([area]), {c: stem_and_unit(own_name(c))[0] for c in columns}
    own = [column for column in columns if own_names.find(stems[column])]
    others = [c for c in columns if c not in own and shipped_areas().find(stems[c])]
    if own and others and not forced_columns(table):
        return _keeping(table, columns, own, f"it is not {area.name}'s")
    return columns


def _of_the_day(table: Table, columns: list[str], day: date | None) -> list[str]:
    """A sheet may have a column for each day."""
    days = {}
    for column in columns:
        with suppress(ValueError):
            text = own_name(column).removesuffix(" 00:00:00")
            if DATE_IN_TEXT.fullmatch(text.casefold()):
                days[column] = parse_date(text, month_first=table.options.month_first)
    if not (day and days):
        return columns
    if not (own := [column for column in days if days[column] == day]):
        cause = f"no column is for {day:%d %B %Y}; it has {listed(list(days))}"
        raise BadInput(cause, file=table.parts[0].file)
    return _keeping(table, columns, own, f"it is not for {day:%d %B %Y}")


def _refuse_revisions(table: Table, columns: list[str]) -> None:
    names = [own_name(c) for c in columns if c not in forced_columns(table)]
    if len(revised := [n for n in names if revision_in([n]) or _A_VERSION.search(n)]) > 1:
        versions = {revision_in([n]) or tuple(_A_VERSION.findall(n.casefold())) for n in revised}
        if len(versions) > 1:
            cause = (
                f"{listed(revised)} are revisions of one schedule, which must not be added up; "
                "leave out the earlier ones with the ignore-column option"
            )
            raise BadInput(cause, file=table.parts[0].file)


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
