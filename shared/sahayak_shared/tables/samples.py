"""Columns of telemetry. A sample that is lost is missing, is counted, and refuses nothing."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sahayak_shared.blocks import from_ms
from sahayak_shared.contracts.base import MOST_MW
from sahayak_shared.errors import BadInput
from sahayak_shared.names import name_key
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.frames import Frame, Times, Values, held_values
from sahayak_shared.series.spacing import LONGEST_HOLD_MS, spacing_of, standing_still
from sahayak_shared.tables.heading_units import HZ
from sahayak_shared.tables.inputs import TIME
from sahayak_shared.tables.likelihood import are_mirrored, no_data_codes
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.reader import Bounds, Table
from sahayak_shared.tables.readings import listed
from sahayak_shared.tables.sheets import Flags
from sahayak_shared.tables.vocabulary import QUALITY, is_quality

WITH_QUALITY = rf".*{QUALITY.pattern}|tag(name)?"
"""What a table of samples is `expected` to have beside them."""

_GOOD = re.compile(r"|good.*|ok|normal|valid|true|g|19[2-9]|2[01]\d")
_BAD = re.compile(
    r"bad.*|.*fail.*|invalid|suspect|uncertain.*|questionable|false|b|error|notok|nok"
)
_SAMPLES_THAT_SHOW_A_FREEZE = 5
_MOST_RESAMPLED = 10_000_000


def _marked_bad(part: Part, column: str, warnings: list[str]) -> Flags:
    """By a column of quality: the column's own, or else the row's."""
    own = name_key(part.headings.get(column, column))
    names = [
        h for h in part.spare if re.fullmatch(f"{re.escape(own)}(q|{QUALITY.pattern})", name_key(h))
    ]
    for heading in names or filter(is_quality, part.spare):
        cells = part.spare[heading]
        marks = {name_key(text) for text in cells.encoded.dictionary[:100].to_pylist()} - {""}
        # 0 is good to some systems and bad to others, so bare numbers are read only beside OPC's 192.
        if any(_GOOD.fullmatch(mark) or _BAD.fullmatch(mark) for mark in marks):
            part.read_as(heading, "quality")
            return cells.where_text(lambda text: not _GOOD.fullmatch(name_key(text)))
        if len(cells.encoded.dictionary) > 1:
            cause = (
                f"its marks {listed(cells.encoded.dictionary[:100].to_pylist())} are not understood, so "
                "every sample is kept; the only option can choose the good ones"
            )
            if (warning := str(part.heading_fault(heading, cause))) not in warnings:
                warnings.append(warning)
    return np.zeros(len(part.rows), np.bool_)


def read_samples(
    table: Table,
    column: str,
    outcome: str = "they are left out",
    *,
    within: Bounds = (-MOST_MW, MOST_MW),
    usual: Bounds | None = None,
) -> Values:
    """NaN for a blank, a historian's word, a code for no data, a bad quality and 0 Hz."""
    values = table.unchecked_floats(column, words_are_missing=True)
    lost = [no_data_codes(values), values <= 0 if table.unit_of(column) == HZ else None]
    if any(part.spare for part in table.parts) and table.has(column):
        lost.append(
            np.concatenate([_marked_bad(part, column, table.warnings) for part in table.parts])
        )
    for each in lost:
        if each is not None and each.any():
            values[each] = np.nan
    table.check(values, column, within, usual)
    if table.has(column) and (missing := np.isnan(values) & ~_unlogged(table, column)).any():
        first = int(missing.argmax())
        what = "{} is no reading" if table.text_at(first, column) else "is blank"
        table.warn(first, column, f"{what}; there are {missing.sum()} such rows, and {outcome}")
    return values


def _unlogged(table: Table, column: str) -> Flags | np.bool_:
    """In a historian's export, the times at which only other tags changed."""
    rows = [part.cells[column].rows if column in part.cells else None for part in table.parts]
    if all(own is None for own in rows):
        return np.False_
    pairs = zip(table.parts, rows, strict=True)
    return np.concatenate([np.zeros(len(p.rows), bool) if r is None else r == 0 for p, r in pairs])


def read_frequency_hz(
    table: Table, column: str, rules: AceRules, outcome: str = "they are left out"
) -> Values:
    for part in table.parts:
        if "code" in name_key(part.headings.get(column, "")):
            cause = (
                "holds a meter's frequency codes, and not Hz; convert them by the meter's manual"
            )
            raise BadInput.of([part.heading_fault(column, cause)])
    possible_hz = rules.lowest_frequency_hz, rules.highest_frequency_hz
    frequency_hz = read_samples(table, column, outcome, within=possible_hz)
    some_hz = frequency_hz[:1000]
    if not (some_hz % 1 > 0).any() and np.fmax.reduce(some_hz) - np.fmin.reduce(some_hz) >= 2:
        table.warn(0, column, "has whole numbers only, far apart, as a meter's frequency codes are")
    return frequency_hz


def in_time_order(table: Table, at_ms: Times, columns: Mapping[str, Values]) -> Frame:
    """One series, with each time once. A tag that is logged on change keeps its value till the next."""
    samples, rows = Frame(at_ms, dict(columns)), None
    if (at_ms[1:] <= at_ms[:-1]).any():
        rows = table.distinct([at_ms], columns)
        samples = samples.take(rows)
    unlogged = {column: _unlogged(table, column) for column in columns}
    if any(each.any() for each in unlogged.values()):
        logged = {
            c: ~np.broadcast_to(each, len(table))[slice(None) if rows is None else rows]
            for c, each in unlogged.items()
        }
        at_ms = samples.at_ms[np.logical_or.reduce(list(logged.values()))]
        samples = Frame(
            at_ms, {c: _in_force(samples.take(own), c, at_ms) for c, own in logged.items()}
        )
    if table.options.resample_s:
        return resampled(table, samples)
    return samples


def _in_force(samples: Frame, column: str, at_ms: Times) -> Values:
    """A sample that is lost ends the value before it."""
    marked = Frame(samples.at_ms, {column: np.nan_to_num(samples[column], nan=np.inf)})
    values = held_values(marked, column, at_ms, LONGEST_HOLD_MS)
    return np.where(np.isinf(values), np.nan, values)


def resampled(table: Table, samples: Frame) -> Frame:
    step_ms = 1000 * (table.options.resample_s or 1)
    first_ms, last_ms = samples.at_ms[[0, -1]].tolist()
    if (last_ms - first_ms) // step_ms * len(samples.columns) > 5 * _MOST_RESAMPLED:
        raise BadInput("would make too many samples; choose a longer step", field="resample_s")
    at_ms = np.arange(first_ms + -first_ms % step_ms, last_ms + 1, step_ms)
    at_ms = at_ms[
        at_ms - samples.at_ms[np.searchsorted(samples.at_ms, at_ms, "right") - 1] <= LONGEST_HOLD_MS
    ]
    if not at_ms.size:
        raise BadInput("is longer than the file", field="resample_s")
    for part in table.parts:
        part.reading.note(f"The value in force is taken every {step_ms // 1000} s.")
    return Frame(at_ms, {column: _in_force(samples, column, at_ms) for column in samples.columns})


def warn_if_uneven(table: Table, at_ms: Times, whose: str = "the") -> None:
    if spacing_of(at_ms).is_uneven:
        cause = (
            f"{whose} samples are unevenly spaced, and one that stood for long counts for no more; "
            "if they were logged on change, give the resample-s option"
        )
        table.warn_of_column(TIME.name, cause)


def frozen_in(samples: Frame, column: str, rules: AceRules) -> NDArray[np.bool_]:
    """A line that is out of service rightly stays at 0."""
    still = standing_still(
        samples.at_ms, samples[column], 1000 * rules.frozen_after_s, _SAMPLES_THAT_SHOW_A_FREEZE
    )
    return still & (samples[column] != 0) if still.any() else still


def warn_if_frozen(
    table: Table, samples: Frame, column: str, rules: AceRules, whose: str = ""
) -> None:
    if not table.options.resample_s and (frozen := frozen_in(samples, column, rules)).any():
        first = int(frozen.argmax())
        cause = (
            f"{whose}is frozen in {frozen.sum()} of {len(samples)} rows, which are kept; the first run "
            f"stays at {samples[column][first]:g} from {from_ms(samples.at_ms[first]):%d %b %H:%M}"
        )
        table.warn_of_column(column, cause)


def warn_if_mirrored(
    table: Table, columns: Mapping[str, Values], actual: str, schedule: str, whose: str = ""
) -> None:
    if are_mirrored(columns[actual], columns[schedule]):
        other = table.parts[0].headings.get(schedule, schedule)
        cause = f"{whose}mirrors {other!r} with the opposite sign; both must count the same way as positive"
        table.warn_of_column(actual, cause)
