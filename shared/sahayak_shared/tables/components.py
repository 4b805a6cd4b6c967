"""Tables in which any other column is a figure to add up: a schedule's components, an area's lines.

A total, a serial number, a frequency, a date or a name is never one.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sahayak_shared.errors import BadInput
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.column_checks import hold_to_unit
from sahayak_shared.tables.heading_units import MW, stem_and_unit, unit_named
from sahayak_shared.tables.headings import NUMBER, heading_key
from sahayak_shared.tables.layouts import COMPONENT, pairs_of
from sahayak_shared.tables.number_formats import units_shown_in
from sahayak_shared.tables.parts import SUBHEADING
from sahayak_shared.tables.reader import Table
from sahayak_shared.tables.vocabulary import HARMLESS, QUALITY, SERIAL, means

_FREQUENCY = re.compile(r"(?<![a-z])freq|frequency", re.IGNORECASE)
_A_TOTAL = re.compile(r"total|(?<![a-z])(sum|tot|ttl)(?![a-z])", re.IGNORECASE)
_OF_EVERYTHING = re.compile(
    r"((grand|net|final|overall|total|sum|of|all|implemented|actual)+"
    r"(schedule|sch|drawal|drawl|injection|interchange|exchange|flow|import|export|lines)*(total)?)"
)
_PERHAPS_A_TOTAL = re.compile(r"^net|net$|final|overall|aggregate|schedule|drawa?l|interchange")
_NO_SCHEDULE = re.compile(
    r"actual(drawa?l|injection)?|deviation|ui|od(per)?ud|ud(per)?od|(over|under)drawa?l|[at]tc|dc|entitlement"
    r"|.*(demand|forecast|price|tariff).*|mcp|rate|amount"
)
_ROUNDING_MW = 0.5
_CELLS_THAT_SHOW_A_KIND = 500
_ROWS_THAT_SHOW_A_SUM = 200


@dataclass(frozen=True)
class Totals:
    components: list[str]
    wrong: dict[str, np.ndarray]
    """The columns that claim to be the sum of all, with the rows in which they are not."""


def own_name(column: str) -> str:
    return column.rpartition(SUBHEADING)[2]


def figure_columns(table: Table, meaning: str, among: Iterable[str] | None = None) -> list[str]:
    """The other columns that hold MW. The rest are left out, and the reading says why."""
    columns = [c for c in (table.columns if among is None else among) if not table.is_wanted(c)]
    forced, figures = forced_columns(table), []
    for column in columns:
        reason = None if column in forced else _why_not(table, column)
        for part in (part for part in table.parts if column in part.cells):
            if reason:
                part.leave_out(column, reason)
            else:
                hold_to_unit(part, column, MW, table.layout, table.warnings, meaning)
        if not reason:
            figures.append(column)
        elif reason == _TEXT and not HARMLESS.fullmatch(stem_and_unit(column)[0]):
            table.warnings.append(
                f"{table.parts[0].file}: the column {column!r} is left out: {reason}"
            )
    return figures


def forced_columns(table: Table) -> set[str]:
    pairs = pairs_of("column", table.options.columns, "NAME=HEADING")
    keys = {heading_key(heading): heading for name, heading in pairs if name == COMPONENT}
    found = {heading_key(name): c for c in table.columns for name in (c, own_name(c))}
    for key in keys.keys() - found.keys():
        raise BadInput(
            f"there is no heading {keys[key]!r}", file=table.parts[0].file, field="column"
        )
    return {c for c in table.columns if {heading_key(c), heading_key(own_name(c))} & keys.keys()}


_TEXT = "it holds names or dates, and no figures"


def _why_not(table: Table, column: str) -> str | None:
    stem, unit = stem_and_unit(own_name(column))
    part = next(part for part in table.parts if column in part.cells)
    unit = unit or unit_named(part.units.get(column, (0, ""))[1])
    cells = part.cells[column]
    if not unit and len(shown := units_shown_in(cells)) == 1:
        # A currency style gets onto a column of MW by accident, so it leaves nothing out.
        unit = next((each for each in shown if each and each.measures != "money"), None)
    texts = cells.text.filter(cells.filled())[:_CELLS_THAT_SHOW_A_KIND].to_pylist()
    if _FREQUENCY.search(own_name(column)) or (unit and unit.measures == "frequency"):
        return "it is a frequency"
    if unit and unit.measures not in ("power", "energy"):
        return f"it is in {unit.shown}"
    if not unit and SERIAL.fullmatch(stem):
        return "it is a serial number"
    if not unit and (HARMLESS.fullmatch(stem) or re.fullmatch(f".*{QUALITY.pattern}", stem)):
        return "it is no figure of power"
    if not unit and (means(stem, "area") or means(stem, "provider") or stem in ("id", "code")):
        return "it is a name"
    numbers = [t for t in texts if NUMBER.fullmatch(re.sub(r"\s", "", t)) and t.count(".") < 2]
    if texts and not numbers and not set(map(str.casefold, texts)) <= {"-", "na", "n/a", "bad"}:
        return _TEXT
    counts_up = texts == [str(n + int(texts[0] == "1")) for n in range(len(texts))]
    return "it is a serial number" if not unit and len(texts) > 9 and counts_up else None


def without_total_columns(table: Table, figures: dict[str, Values]) -> Totals:
    """A heading says whether a column may be a total, and its figures whether it is one."""
    forced = forced_columns(table)
    stems = {
        column: stem_and_unit(own_name(column))[0] for column in figures if column not in forced
    }
    whole = [c for c, stem in stems.items() if _OF_EVERYTHING.fullmatch(stem) and stem != "actual"]
    named = [c for c in stems if c not in whole and _A_TOTAL.search(own_name(c))]
    perhaps = [c for c in stems if c not in (*whole, *named) and _PERHAPS_A_TOTAL.search(stems[c])]
    plain = [c for c in figures if c not in (*whole, *named, *perhaps)]

    def differs(column: str, parts: Iterable[str]) -> np.ndarray:
        gap_mw = figures[column] - np.sum([figures[part] for part in parts], axis=0)
        return np.asarray(np.abs(gap_mw) > _ROUNDING_MW)

    def sums_a_run(column: str) -> bool:
        """Of the columns just before it, or of all the plain ones."""
        before = [c for c in list(figures)[: list(figures).index(column)] if c in plain]
        runs = [plain, *(before[n:] for n in range(len(before)))]
        return bool(np.any(figures[column])) and any(
            r and not differs(column, r).any() for r in runs
        )

    totals = [c for c in named if sums_a_run(c)]
    totals += [c for c in perhaps if plain and np.any(figures[c]) and not differs(c, plain).any()]
    components = [c for c in figures if c not in (*whole, *totals)]
    if not components:
        components, whole = whole[-1:], whole[:-1]
    confirmed = any(not differs(total, components).any() for total in whole)
    # "ISGS Total" with no parts beside it is a component, unless it may be a total that is wrong.
    doubtful = [
        c for c in named if c in components and plain and not confirmed and np.any(figures[c])
    ]
    components = [c for c in components if c not in doubtful]
    if not (whole or totals or doubtful):
        totals += _unnamed_total(table, figures, components)
        components = [c for c in components if c not in totals]
    for column in (*whole, *totals, *doubtful):
        for part in (part for part in table.parts if column in part.cells):
            part.say_again(column, "total")
    for column in (c for c in components if _NO_SCHEDULE.fullmatch(stems.get(c, ""))):
        if len(components) > 1:
            cause = (
                "is added up with the others; if it should not be, give the ignore-column option"
            )
            table.warn_of_column(column, cause)
    if not confirmed:
        _warn_of_subtotals(table, {c: figures[c] for c in components if c not in forced})
    _warn_of_unsigned_exports(table, {stems[c]: c for c in components if c in stems}, figures)
    return Totals(components, {c: differs(c, components) for c in (*whole, *doubtful)})


def _warn_of_subtotals(table: Table, figures: dict[str, Values]) -> None:
    """A column that moves, and is always the sum of two or more just before it."""
    some = {c: mw[:: len(mw) // _ROWS_THAT_SHOW_A_SUM + 1] for c, mw in figures.items()}
    moving = {c: np.nan_to_num(mw) for c, mw in some.items() if np.nan_to_num(mw).any()}
    rows = np.array(list(moving.values()))
    for place, (column, mw) in enumerate(moving.items()):
        sums = np.cumsum(rows[:place][::-1], axis=0)[1:]
        if np.ptp(mw) > 2 * _ROUNDING_MW and (np.abs(sums - mw) <= _ROUNDING_MW).all(axis=1).any():
            cause = (
                "is the sum of the columns before it, and is added to them; "
                "if it is their total, give the ignore-column option"
            )
            table.warn_of_column(column, cause)


def _warn_of_unsigned_exports(
    table: Table, by_stem: dict[str, str], figures: dict[str, Values]
) -> None:
    for inward, outward in (("import", "export"), ("buy", "sell"), ("purchase", "sale")):
        if {inward, outward} <= by_stem.keys():
            first, second = (np.nansum(figures[by_stem[stem]]) for stem in (inward, outward))
            if first * second > 0:
                cause = f"has the sign of {by_stem[inward]!r}, and is added to it; give it the other sign"
                table.warn_of_column(by_stem[outward], cause)


def _unnamed_total(table: Table, figures: dict[str, Values], components: list[str]) -> list[str]:
    """The first or last column, if it is the sum of the others in every row."""
    moving = [column for column in components if np.any(figures[column])]
    for column in (moving[-1], moving[0]) if len(moving) > 2 else ():
        gap_mw = 2 * figures[column] - np.sum([figures[c] for c in components], axis=0)
        if column not in forced_columns(table) and np.all(np.abs(gap_mw) <= _ROUNDING_MW):
            # Flat figures can add up by chance.
            is_sure = len(np.unique(figures[column][:10_000])) > 3
            outcome = (
                "so it is taken for their total; if not, give the column option component=HEADING"
                if is_sure
                else "and is added to them; if it is their total, give the ignore-column option"
            )
            cause = f"is the sum of the other columns in every row, {outcome}"
            table.warn_of_column(column, cause)
            return [column] * is_sure
    return []
