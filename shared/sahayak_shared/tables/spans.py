"""When each row starts and how long it lasts, from its time, its end, its date and its block.

A file often says this twice. What it says twice must agree.
"""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from sahayak_shared.blocks import (
    BLOCK_MS,
    DAY_MS,
    FIVE_MINUTES_MS,
    IST_OFFSET_MS,
    day_of_ms,
    day_start_ms,
    ms_into_day,
)
from sahayak_shared.errors import BadInput
from sahayak_shared.series.frames import Times, Values
from sahayak_shared.tables.inputs import BLOCK, DATE, TIME, ReadOptions
from sahayak_shared.tables.numbers import read_floats
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.sheets import Flags
from sahayak_shared.tables.time_columns import DURATION, END, END_DATE, LAST_BLOCK, time_heading
from sahayak_shared.tables.times import (
    Stamps,
    check_days,
    day_of_undated,
    read_stamps,
    stated_days,
    title_days,
)
from sahayak_shared.tables.titles import says_times_end
from sahayak_shared.tables.vocabulary import NAMES

_MINUTE_MS = 60_000
_NEARLY_A_MONTH_MS = 27 * DAY_MS
_MOST_LEAPS = 100


@dataclass
class _Read:
    column: str
    at_ms: Times
    length_ms: Times | None = None
    ends: Flags | bool = False
    """Which of the times end their rows."""
    offset_ms: int = IST_OFFSET_MS


def read_spans(
    parts: list[Part],
    options: ReadOptions,
    step_ms: int | None,
    undated: date | None,
    warnings: list[str],
) -> list[tuple[Times, Times | None]]:
    """For each part, its rows' starts, and their lengths where it gives any."""
    found = [_read(part, options, step_ms, undated, warnings) for part in parts]
    if any(np.any(each.ends) for each in found):
        shift_ms = step_ms or _usual_step_ms(parts[0], found)
        for each in found:
            each.at_ms = each.at_ms - shift_ms * each.ends
    range_ms = np.array([bound for e in found for bound in (e.at_ms.min(), e.at_ms.max())])
    for part, each in zip(parts, found, strict=True):
        # A refusal about the time names the column that the time came from.
        part.cells.setdefault(TIME.name, part.cells[each.column])
        part.headings.setdefault(TIME.name, part.headings[each.column])
        for stated in {stated_days(part, options), title_days(part, options)}:
            if stated:
                # A title's day is in the file's own zone.
                shift_ms = (each.offset_ms - IST_OFFSET_MS) * (stated.by == "the title")
                at_ms = each.at_ms + shift_ms if shift_ms else each.at_ms
                check_days(part, at_ms, stated, range_ms + shift_ms)
    if np.ptp(range_ms) >= _NEARLY_A_MONTH_MS:
        _warn_if_swapped(parts, found, warnings)
    return [(each.at_ms, each.length_ms) for each in found]


def _warn_if_swapped(parts: list[Part], found: list[_Read], warnings: list[str]) -> None:
    """Rows that leap from 8 January to 8 February more likely go from 1 to 2 August."""
    before = None
    for part, each in zip(parts, found, strict=True):
        leaps = np.flatnonzero(np.diff(each.at_ms) >= _NEARLY_A_MONTH_MS)[:_MOST_LEAPS]
        pairs = [(day_of_ms(int(each.at_ms[row])), row + 1) for row in leaps.tolist()]
        column = DATE.name if DATE.name in part.cells else each.column
        for last, row in [(before, 0), *pairs] if before else pairs:
            day, cells = day_of_ms(int(each.at_ms[row])), part.cells[column]
            can_swap = cells.typed[row] or re.match(r"\d\d?[-/.]\d", cells.text[row].as_py())
            if can_swap and day.day == last.day <= 12 and day.month == last.month + 1:
                cause = (
                    f"leaps from {last:%d %B} to {day:%d %B}; if these are two days in a row, day "
                    "and month are swapped, and the month-first option decides which comes first"
                )
                warnings.append(str(part.fault(row, column, cause)))
                return
        before = day_of_ms(int(each.at_ms[-1]))


def _usual_step_ms(part: Part, found: list[_Read]) -> int:
    stamps_ms = np.unique(np.concatenate([each.at_ms for each in found]))
    steps_ms, counts = np.unique(np.diff(stamps_ms), return_counts=True)
    if not steps_ms.size:
        cause = "one time alone does not show how long its block is"
        raise BadInput.of([part.fault(0, found[0].column, cause)])
    return int(steps_ms[np.argmax(counts)])


def _has(part: Part, role: str) -> bool:
    """`time` may only be another name for the column that it came from."""
    return role in part.cells and not (
        role == TIME.name
        and any(
            part.cells[role] is part.cells.get(o) for o in (END, DATE.name, END_DATE, BLOCK.name)
        )
    )


def _read(
    part: Part, options: ReadOptions, step_ms: int | None, undated: date | None, warnings: list[str]
) -> _Read:
    column = next((c for c in (TIME.name, END, DATE.name, END_DATE) if _has(part, c)), None)
    beside = END_DATE if column == END and END_DATE in part.cells else DATE.name
    stamps = read_stamps(part, options, column, beside, undated) if column else None
    if stamps and column in (DATE.name, END_DATE) and not ms_into_day(stamps.at_ms).any():
        if BLOCK.name in part.cells:
            return _from_blocks(part, options, stamps.at_ms, step_ms, warnings)
        cause = "gives a day, but no time or block; the time-column option can name one"
        if step_ms and not stamps.has_clock:
            raise BadInput.of([part.heading_fault(column, cause)])
        warnings.append(str(part.heading_fault(column, f"{cause}. Each row is taken at 00:00")))
    if stamps is None or column is None:
        if (day := day_of_undated(part, options, undated)) is None:
            cause = "has no date; add one, or give the day option"
            raise BadInput.of([part.heading_fault(BLOCK.name, cause)])
        return _from_blocks(
            part, options, np.full(len(part.rows), day_start_ms(day)), step_ms, warnings
        )
    found = _Read(column, stamps.at_ms, stamps.length_ms, offset_ms=stamps.offset_ms)
    _find_lengths(part, options, found, stamps, undated)
    _find_edge(part, options, found)
    if BLOCK.name in part.cells:
        _check_blocks(part, options, found, warnings)
    elif (
        found.length_ms is None
        and not found.ends
        and (said := says_times_end([*part.titles, *part.notes]))
    ):
        cause = f"is read as starts; if {said[:80]!r} means that they are ends, give the block-end option"
        warnings.append(str(part.heading_fault(column, cause)))
    _close_the_days(part, found, step_ms, warnings)
    return found


def _numbers(part: Part, options: ReadOptions, column: str, *, blank: bool) -> Values:
    values = read_floats(part, column, options.decimal_mark)
    part.refuse_where(np.isnan(values) & (not blank), column, "a number is needed here")
    part.refuse_where(values % 1 > 0, column, "{} is not a whole number")
    part.refuse_where(np.abs(values) > DAY_MS, column, "{} is impossible")
    return values


def _from_blocks(
    part: Part, options: ReadOptions, days_ms: Times, step_ms: int | None, warnings: list[str]
) -> _Read:
    blocks = _numbers(part, options, BLOCK.name, blank=False)
    size_ms = step_ms or (FIVE_MINUTES_MS if blocks.max() > DAY_MS // BLOCK_MS else BLOCK_MS)
    most = DAY_MS // size_ms
    part.refuse_where(blocks < 1, BLOCK.name, "{} is impossible: the least is 1")
    part.refuse_where(blocks > most, BLOCK.name, f"{{}} is impossible: the most is {most}")
    if size_ms < BLOCK_MS and blocks.max() <= DAY_MS // BLOCK_MS:
        cause = (
            "never passes 96, so its blocks may be of 15 minutes and not of 5; give each row's time"
        )
        raise BadInput.of([part.heading_fault(BLOCK.name, cause)])
    part.reading.note(f"Times come from the numbers of the {size_ms // _MINUTE_MS}-minute blocks.")
    found = _Read(BLOCK.name, days_ms + (blocks.astype(np.int64) - 1) * size_ms)
    _lengths_by_number(part, options, found, size_ms)
    return found


def _lengths_by_number(part: Part, options: ReadOptions, found: _Read, size_ms: int) -> None:
    if LAST_BLOCK in part.cells and BLOCK.name in part.cells:
        first, last = (_numbers(part, options, c, blank=True) for c in (BLOCK.name, LAST_BLOCK))
        part.refuse_where(last < first, LAST_BLOCK, "{} is before the first block")
        found.length_ms = np.nan_to_num((last - first + 1) * size_ms).astype(np.int64)
    elif DURATION in part.cells:
        minutes = read_floats(part, DURATION, options.decimal_mark) * float(
            part.factors.get(DURATION, 1)
        )
        part.refuse_where(
            (minutes <= 0) | (minutes > 1e6), DURATION, "{} is not a length in minutes"
        )
        found.length_ms = np.nan_to_num(minutes * _MINUTE_MS).astype(np.int64)


def _find_lengths(
    part: Part, options: ReadOptions, found: _Read, stamps: Stamps, undated: date | None
) -> None:
    end = next((c for c in (END, END_DATE) if c in part.cells and c != found.column), None)
    if end and found.column != END:
        beside = (
            END_DATE
            if END_DATE in part.cells
            else DATE.name
            if DATE.name in part.cells
            else found.column
        )
        ends = read_stamps(part, options, end, beside, undated)
        if end == END or ms_into_day(ends.at_ms).any():
            length_ms = ends.at_ms - stamps.at_ms
            # A row's date is that of its start, even where it ends at midnight.
            length_ms[
                (length_ms < 0) & (ms_into_day(ends.at_ms + ends.offset_ms - IST_OFFSET_MS) == 0)
            ] += DAY_MS
            part.refuse_where(length_ms <= 0, end, "{} is not after the row's start")
            found.length_ms = length_ms
    if found.length_ms is None:
        _lengths_by_number(part, options, found, BLOCK_MS)
    if found.length_ms is not None:
        # "00:00-00:14" and "00:14:59" name the last minute or second inside the block.
        short_ms = -found.length_ms % FIVE_MINUTES_MS
        found.length_ms = found.length_ms + np.where(
            np.isin(short_ms, (1000, _MINUTE_MS)), short_ms, 0
        )


def _find_edge(part: Part, options: ReadOptions, found: _Read) -> None:
    heading = time_heading(part.headings[found.column])
    if found.column in (END, END_DATE) or (
        heading and heading.edge == "end" and found.length_ms is None
    ):
        found.ends = True
        part.reading.note("Times end their rows, as their heading says.")
    elif options.block_end and found.length_ms is not None and DURATION not in part.cells:
        found.ends = found.length_ms == 0
        part.reading.note(
            "A row that gives its start and its end is not moved by the block-end option."
        )
    elif options.block_end:
        if heading and heading.edge == "start":
            cause = "holds starts, as its heading says; leave out the block-end option"
            raise BadInput.of([part.heading_fault(found.column, cause)])
        found.ends = True
        part.reading.note("Times end their rows, as the block-end option says.")


def _check_blocks(part: Part, options: ReadOptions, found: _Read, warnings: list[str]) -> None:
    blocks = _numbers(part, options, BLOCK.name, blank=True)

    def misfits(ends: Flags | bool, first: int = 1) -> Flags:
        """Blocks are of 15 minutes or of 5, and may be numbered on through the week."""
        into_day_ms = ms_into_day(found.at_ms - ends)
        sizes_ms = (BLOCK_MS, FIVE_MINUTES_MS)
        wrong = [(into_day_ms // ms + first - blocks) % (DAY_MS // ms) > 0 for ms in sizes_ms]
        return min(wrong, key=np.count_nonzero)

    wrong = misfits(found.ends, 0 if np.fmin.reduce(blocks) == 0 else 1)
    if not wrong.any():
        return
    heading = time_heading(part.headings[found.column])
    could_end = found.length_ms is None and not (heading and heading.edge)
    if could_end and not options.block_end and not misfits(True).any():
        found.ends = True
        cause = "the block numbers show that these times end their blocks, so they are read as ends"
        warnings.append(str(part.heading_fault(found.column, cause)))
        return
    cause = f"{{}} is not the block of the row's time, under {part.headings[found.column]!r}"
    if options.block_end and not misfits(False).any():
        cause += "; the times start their blocks, so leave out the block-end option"
    else:
        cause += "; mend one of them, or name the wrong one with the ignore-column option"
    part.refuse_where(wrong, BLOCK.name, cause)


def _close_the_days(part: Part, found: _Read, step_ms: int | None, warnings: list[str]) -> None:
    """A day that runs from 00:15 often ends on 00:00 with its own date, and means 24:00."""
    at_ms = found.at_ms
    if not step_ms and not np.any(found.ends) and (at_ms[1:] > at_ms[:-1]).all():
        return
    names = [part.cells[name].encoded.indices.to_numpy() for name in NAMES if name in part.cells]
    order = np.lexsort(names) if names else np.arange(len(at_ms))
    own_ms = at_ms[order]
    goes_on = np.logical_and.reduce(
        [np.ones(len(order) - 1, bool), *(np.diff(n[order]) == 0 for n in names)]
    )
    steps_ms = np.diff(own_ms)
    back = goes_on & (steps_ms < 0)
    midnight = ms_into_day(own_ms + found.offset_ms - IST_OFFSET_MS) == 0
    closing = back & midnight[1:] & (steps_ms < -DAY_MS // 2) & (steps_ms > -DAY_MS)
    # In a file that is in no order, a midnight's place says nothing.
    if closing.any() and (closing == back).all():
        rows = order[1:][closing]
        if np.any(found.ends):
            found.at_ms = at_ms.copy()
            found.at_ms[rows] += DAY_MS
            part.reading.note("A 00:00 that closes a day is read as 24:00.")
            return
        cause = "follows the evening of its own date, and is read as that day's start"
    elif (
        step_ms
        and not np.any(found.ends)
        and found.length_ms is None
        and _runs_to_midnight(own_ms, step_ms)
    ):
        rows, cause = order[-1:], "ends a run of whole days that has no 00:00 at its start"
    else:
        return
    cause += "; if the times end their blocks, give the block-end option"
    warnings.append(str(part.fault(int(rows[0]), found.column, cause)))


def _runs_to_midnight(at_ms: Times, step_ms: int) -> bool:
    first_ms, last_ms = int(at_ms.min()), int(at_ms.max())
    return ms_into_day(first_ms) == step_ms and not ms_into_day(last_ms) and len(at_ms) > 2
