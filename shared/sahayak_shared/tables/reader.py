"""Reading a table from CSV or Excel files as people save them.

>>> source = Source("bids.csv", b"Bids\\nQuantity (MW);Bid\\n1.250,5;a\\nTotal;\\n")
>>> table = read_table(source, [Column("bid"), Column("quantity_mw")])
>>> table.texts("bid"), table.decimals("quantity_mw")
(['a'], [Decimal('1250.5')])
"""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sahayak_shared.blocks import day_of_ms
from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.limits import Tally
from sahayak_shared.names import name_key
from sahayak_shared.series.frames import Times, Values
from sahayak_shared.tables.column_checks import check_columns, is_routine
from sahayak_shared.tables.heading_units import MW, MWH, Unit
from sahayak_shared.tables.headings import unit_of
from sahayak_shared.tables.inputs import TIME, Column, Layout, ReadOptions, Source
from sahayak_shared.tables.layouts import columns_with
from sahayak_shared.tables.likelihood import USUAL, no_data_codes
from sahayak_shared.tables.numbers import may_be_thousands, read_floats, read_plain
from sahayak_shared.tables.parts import MOST_FAULTS, Part, parts_of
from sahayak_shared.tables.selections import selected
from sahayak_shared.tables.sheets import Flags, flags
from sahayak_shared.tables.spans import read_spans
from sahayak_shared.tables.times import read_stamps

_T = TypeVar("_T")
Bounds = tuple[float, float]

ANY_SIZE: Bounds = (-1e12, 1e12)
YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}


def read_table(
    sources: Source | Iterable[Source],
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    others: bool = False,
    expected: str | None = None,
    block_ms: int | None = None,
) -> "Table":
    """One table from every sheet of every file. `others` also keeps unlisted columns, by heading.

    A column that is not used gets a warning, unless `expected` matches its stem. `block_ms` is how
    long a row lasts, where the format fixes it.
    """
    sources = [sources] if isinstance(sources, Source) else list(sources)
    options = options or ReadOptions()
    wanted = columns_with(columns, options, others=others)
    layout = Layout(wanted, options, others, expected, block_ms)
    warnings: list[str] = []
    tally = Tally(sources[0].allowance if sources else None)
    parts = [part for source in sources for part in parts_of(source, layout, warnings, tally)]
    if not parts:
        raise BadInput("has headings but no rows", file=", ".join(s.name for s in sources))
    parts = selected(parts, layout, warnings)
    for part in parts:
        check_columns(part, layout, warnings)
    return Table(parts, options, list(dict.fromkeys(warnings)), layout)


def _joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _as_decimals(plain: pa.Array) -> list[Decimal | None]:
    """Each distinct text is converted once."""
    encoded = plain.dictionary_encode(null_encoding="encode")
    texts = encoded.dictionary.to_numpy(zero_copy_only=False).tolist()
    distinct = [None if text is None else Decimal(text) for text in texts]
    return list(map(distinct.__getitem__, encoded.indices.to_numpy().tolist()))


def _label_key(spelling: str) -> str:
    # An accent may be part of its letter or follow it, and the two look the same.
    return " ".join(unicodedata.normalize("NFC", spelling).casefold().split())


class Table:
    """Typed columns on demand. Whatever is wrong is refused with its file, row and column."""

    def __init__(
        self,
        parts: list[Part],
        options: ReadOptions,
        warnings: list[str],
        layout: Layout | None = None,
    ) -> None:
        self.layout = layout or Layout((), options)
        self.parts = parts
        self.options = options
        self.warnings = warnings
        self._ends = np.cumsum([len(part.rows) for part in parts])

    def __len__(self) -> int:
        return int(self._ends[-1])

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts for name in part.cells))

    def has(self, column: str) -> bool:
        return any(column in part.cells for part in self.parts)

    def is_wanted(self, column: str) -> bool:
        """By the format itself, unlike the columns that `others` keeps."""
        return any(each.name == column for each in self.layout.columns)

    def _locate(self, index: int) -> tuple[Part, int]:
        number = int(np.searchsorted(self._ends, index, side="right"))
        return self.parts[number], int(index - (self._ends[number - 1] if number else 0))

    def file_of(self, index: int) -> str:
        return self._locate(index)[0].file

    def fault(self, index: int, column: str | None, cause: str) -> Fault:
        part, row = self._locate(index)
        return part.fault(row, column, cause)

    def text_at(self, index: int, column: str | None) -> str:
        part, row = self._locate(index)
        return str(part.cells[column].text[row].as_py()) if column in part.cells else ""

    def _quoting(self, index: int, column: str | None, cause: str) -> Fault:
        return self.fault(
            index, column, cause.replace("{}", repr(self.text_at(index, column)[:60]))
        )

    def refusal(self, index: int, column: str | None, cause: str) -> BadInput:
        return BadInput.of([self.fault(index, column, cause)])

    def refuse_where(self, wrong: Flags | Sequence[bool], column: str, cause: str) -> None:
        """Refuse the marked rows, if any. `{}` in the cause stands for the cell's text."""
        rows = np.flatnonzero(wrong)[:MOST_FAULTS].tolist()
        faults = [self._quoting(index, column, cause) for index in rows]
        if faults:
            raise BadInput.of(faults)

    def warn(self, index: int, column: str | None, cause: str) -> None:
        self._warn(self._quoting(index, column, cause))

    def warn_of_column(self, column: str, cause: str) -> None:
        part = next((part for part in self.parts if column in part.headings), self.parts[0])
        self._warn(replace(part.heading_fault(column, cause), row=None))

    def _warn(self, fault: Fault) -> None:
        if str(fault) not in self.warnings:
            self.warnings.append(str(fault))

    def warn_where(self, odd: Flags | Sequence[bool], column: str, cause: str) -> None:
        """One warning, at the first of the marked rows, that counts them."""
        if count := int(np.count_nonzero(odd)):
            self.warn(int(np.argmax(odd)), column, cause + f" (such rows: {count})" * (count > 1))

    def keeping(self, keep: Flags, reason: str) -> "Table":
        """Without the other rows, of which there must be some. The reading lists them."""
        pairs = zip(self.parts, np.split(keep, self._ends[:-1]), strict=True)
        parts = [kept for part, own in pairs if len((kept := part.keeping(own, reason)).rows)]
        return Table(parts, self.options, self.warnings, self.layout)

    def _text(self, column: str) -> pa.Array:
        return pa.concat_arrays(
            [
                part.cells[column].text if column in part.cells else pa.repeat("", len(part.rows))
                for part in self.parts
            ]
        )

    def texts(self, column: str, *, blank: bool = False) -> list[str]:
        texts: list[str] = self._text(column).to_pylist()
        if not blank:
            self.refuse_where([not text for text in texts], column, "a value is needed here")
        return texts

    def labels(self, column: str) -> tuple[list[str], NDArray[np.int64]]:
        """The distinct names in order of appearance, and each row's index among them.

        Names that differ only in case or spacing are one name, spelt as it first was.
        """
        alone = len(self.parts) == 1 and self.parts[0].cells.get(column)
        encoded = alone.encoded if alone else pc.dictionary_encode(self._text(column))
        spellings: list[str] = encoded.dictionary.to_pylist()
        codes = encoded.indices.to_numpy()
        if "" in spellings:
            self.refuse_where(codes == spellings.index(""), column, "a value is needed here")
        first: dict[str, tuple[int, str]] = {}
        merged = [
            first.setdefault(_label_key(spelling), (len(first), spelling))[0]
            for spelling in spellings
        ]
        return [name for _, name in first.values()], np.array(merged, dtype=np.int64)[codes]

    def choices(self, column: str, allowed: Mapping[str, _T], blank: _T | None = None) -> list[_T]:
        """Each cell's meaning, in any case or spacing. `blank` is what an empty cell means."""
        by_key = {name_key(word): value for word, value in allowed.items()}
        texts = self.texts(column, blank=blank is not None)
        meanings = {text: by_key.get(name_key(text)) if text else blank for text in set(texts)}
        values = [meanings[text] for text in texts]
        cause = f"{{}} is not one of: {', '.join(allowed)}"
        self.refuse_where([value is None for value in values], column, cause)
        return [value for value in values if value is not None]

    def floats(
        self,
        column: str,
        *,
        blank: bool = False,
        within: Bounds = ANY_SIZE,
        usual: Bounds | None = None,
    ) -> NDArray[np.float64]:
        """With `blank`, an empty cell or an absent column gives NaN: missing is not zero.

        A value beyond `within` is refused. One beyond `usual`, which is by default what is usual for
        the column's unit, gets a warning.
        """
        values = self.unchecked_floats(column)
        if not blank:
            self.refuse_where(np.isnan(values), column, "a number is needed here")
        if self.unit_of(column) in (MW, MWH):
            codes = no_data_codes(values)
            cause = "{} looks like a code for no data, and not like a figure"
            if codes is not None:
                self.refuse_where(codes & (np.abs(values) > 1000), column, cause)
                self.warn_where(codes, column, cause)
        self.check(values, column, within, usual)
        return values

    def unit_of(self, column: str) -> Unit | None:
        wanted = next((each for each in self.layout.columns if each.name == column), None)
        return unit_of(wanted) if wanted else MW if self.layout.others else None

    def unchecked_floats(self, column: str, *, words_are_missing: bool = False) -> Values:
        def read(part: Part) -> Values:
            if column not in part.cells:
                return np.full(len(part.rows), np.nan)
            mark = self.options.decimal_mark
            values = read_floats(part, column, mark, words_are_missing=words_are_missing)
            if factor := part.factors.get(column):
                # A code for no data is not in any unit.
                codes = no_data_codes(values)
                scaled = values * factor.numerator / factor.denominator
                values = scaled if codes is None else np.where(codes, values, scaled)
            return values

        return _joined([read(part) for part in self.parts])

    def check(self, values: Values, column: str, within: Bounds, usual: Bounds | None) -> None:
        (low, high), unit = within, self.unit_of(column)
        least, most = np.fmin.reduce(values), np.fmax.reduce(values)
        if least < low or most > high:
            self.refuse_where(values < low, column, f"{{}} is impossible: the least is {low:,.10g}")
            self.refuse_where(
                values > high, column, f"{{}} is impossible: the most is {high:,.10g}"
            )
        if unit and (usual := usual or USUAL.get(unit)):
            largest = max(-least, most)
            if largest > usual[1]:
                cause = f"{{}} is too large to be likely in {unit.shown}; check its unit"
                self.warn_where(np.abs(values) > usual[1], column, cause)
            elif 0 < largest < usual[0]:
                cause = (
                    f"is never above {largest:g}, which is small for {unit.shown}; check its unit"
                )
                self.warn(0, column, cause)
        for part in () if self.options.decimal_mark else self.parts:
            if column in part.cells and may_be_thousands(part, column):
                self._warn_of_points(part, column, 1000 * max(-least, most) <= high)

    def _warn_of_points(self, part: Part, column: str, possible_as_thousands: bool) -> None:
        cause = (
            "its points are read as decimals; if they mark thousands, use the decimal-mark option"
        )
        if possible_as_thousands:
            self._warn(part.fault(0, column, cause))

    def integers(self, column: str, *, within: Bounds = ANY_SIZE) -> NDArray[np.int64]:
        values = self.floats(column, within=within)
        self.refuse_where(values != np.rint(values), column, "{} is not a whole number")
        return values.astype(np.int64)

    def decimals_or_none(
        self,
        column: str,
        *,
        within: Bounds = ANY_SIZE,
        places: int | None = None,
        usual: Bounds | None = None,
    ) -> list[Decimal | None]:
        """Exactly as written, for money and market quantities."""
        self.floats(column, blank=True, within=within, usual=usual)
        plain = [
            read_plain(part, column, self.options.decimal_mark)
            if column in part.cells
            else pa.nulls(len(part.rows), pa.string())
            for part in self.parts
        ]
        values = _as_decimals(pa.concat_arrays(plain))
        for part, end in zip(self.parts, self._ends.tolist(), strict=True):
            if factor := part.factors.get(column):
                own = slice(end - len(part.rows), end)
                values[own] = [v and v * factor.numerator / factor.denominator for v in values[own]]
        if places is not None:
            finer = [value is not None and round(value, places) != value for value in values]
            self.refuse_where(finer, column, f"{{}} has more than {places} decimals")
        return values

    def decimals(
        self,
        column: str,
        *,
        within: Bounds = ANY_SIZE,
        places: int | None = None,
        usual: Bounds | None = None,
    ) -> list[Decimal]:
        values = self.decimals_or_none(column, within=within, places=places, usual=usual)
        self.refuse_where([value is None for value in values], column, "a number is needed here")
        return [value for value in values if value is not None]

    def spans_ms(
        self, step_ms: int | None = None, undated: date | None = None
    ) -> tuple[Times, Times | None]:
        """Each row's start, and its length where the file gives one (else 0; None if it never does).

        `step_ms` is a block's length, where the format fixes it. `undated` is the day of a file
        that gives none.
        """
        found = read_spans(self.parts, self.options, step_ms, undated, self.warnings)
        lengths = [np.zeros(len(at), np.int64) if own is None else own for at, own in found]
        has_lengths = any(own is not None for _, own in found)
        return _joined([at for at, _ in found]), _joined(lengths) if has_lengths else None

    def times_ms(self, step_ms: int | None = None, undated: date | None = None) -> Times:
        """The start of each row's interval. `step_ms` is its length, where the format fixes it."""
        at_ms, length_ms = self.spans_ms(step_ms, undated)
        if step_ms and length_ms is not None:
            self.refuse_lengths(length_ms, (length_ms > 0) & (length_ms != step_ms), step_ms)
        return at_ms

    def refuse_lengths(self, length_ms: Times, wrong: Flags, step_ms: int) -> None:
        if wrong.any():
            cause = (
                f"this row lasts {length_ms[wrong][0] / 60_000:g} minutes, and the format has a row "
                f"for each {step_ms // 60_000} minutes"
            )
            raise self.refusal(int(wrong.argmax()), TIME.name, cause)

    def dates(self, column: str) -> list[date | None]:
        """None where a cell is empty."""
        days: list[date | None] = []
        for part in self.parts:
            if (cells := part.cells.get(column)) and (filled := cells.filled()).any():
                own = replace(part, cells={column: cells.where(filled)}, rows=part.rows[filled])
                at_ms = iter(read_stamps(own, self.options, column, "").at_ms.tolist())
                day_of = cache(day_of_ms)
                days += [day_of(next(at_ms)) if has else None for has in filled.tolist()]
            else:
                days += [None] * len(part.rows)
        return days

    def distinct(
        self, keys: Sequence[NDArray[Any]], values: Mapping[str, NDArray[Any] | Sequence[Any]]
    ) -> NDArray[np.intp]:
        """The rows to use, ordered by the keys (first key first).

        A row that repeats another is dropped with a warning; one that contradicts it is refused.
        """
        if len(keys) == 1 and (keys[0][1:] > keys[0][:-1]).all():
            return np.arange(len(self))
        order = np.lexsort(tuple(reversed(keys)))
        repeats = np.logical_and.reduce([key[order][1:] == key[order][:-1] for key in keys])
        earlier, later = order[:-1][repeats], order[1:][repeats]
        # Rows that differ in a column that is left out, such as a unit's name, are not one row.
        for heading, text in self._telling_columns() if later.size else ():
            if (other_text := flags(pc.not_equal(text.take(earlier), text.take(later)))).any():
                cause = (
                    f"is a duplicate of row {self.fault(int(earlier[other_text][0]), None, '').row} "
                    "but for this column, which the format has no use for; add such rows up, or "
                    "choose among them with the only option"
                )
                raise self.refusal(int(later[other_text][0]), heading, cause)
        for column, column_values in values.items() if later.size else ():
            first, second = np.asarray(column_values)[earlier], np.asarray(column_values)[later]
            differing = np.flatnonzero((first != second) & ((first == first) | (second == second)))
            if differing.size:
                other = self.fault(int(earlier[differing[0]]), None, "")
                place = f"row {other.row}"
                place += f" of {other.sheet or other.file!r}" if len(self.parts) > 1 else ""
                cause = f"is a duplicate of {place} with a conflicting value"
                raise self.refusal(int(later[differing[0]]), column, cause)
        if later.size:
            cause = f"repeats an earlier row; {later.size} such rows are counted once"
            self.warnings.append(str(self.fault(int(later.min()), None, cause)))
        return np.asarray(order[np.concatenate([[True], ~repeats])])

    def _telling_columns(self) -> Iterator[tuple[str, pa.Array]]:
        for heading in dict.fromkeys(heading for part in self.parts for heading in part.spare):
            if not is_routine(heading, self.layout) and all(heading in p.spare for p in self.parts):
                yield heading, pa.concat_arrays([part.spare[heading].text for part in self.parts])
