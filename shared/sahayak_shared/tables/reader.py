"""Reading a table from CSV or Excel files as people save them.

>>> source = Source("bids.csv", b"Bids\\nQuantity (MW);Bid\\n1.250,5;a\\nTotal;\\n")
>>> table = read_table(source, [Column("bid"), Column("quantity_mw")])
>>> table.texts("bid"), table.decimals("quantity_mw")
(['a'], [Decimal('1250.5')])
"""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sahayak_shared.errors import BadInput, Fault
from sahayak_shared.limits import Tally
from sahayak_shared.names import name_key
from sahayak_shared.tables.inputs import DATE, TIME, Column, ReadOptions, Source
from sahayak_shared.tables.numbers import may_be_thousands, read_floats, read_plain
from sahayak_shared.tables.parts import MOST_FAULTS, Part, find_parts
from sahayak_shared.tables.sheets import Flags
from sahayak_shared.tables.times import check_days, read_times_ms, stated_days, title_days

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
) -> "Table":
    """One table from every sheet of every file. `others` also keeps unlisted columns, by heading."""
    sources = [sources] if isinstance(sources, Source) else list(sources)
    wanted = [*columns, DATE] if TIME in columns else columns
    warnings: list[str] = []
    tally = Tally(sources[0].allowance if sources else None)
    parts = [
        part
        for source in sources
        for part in find_parts(source, wanted, warnings, tally, others=others)
        if len(part.rows)
    ]
    if not parts:
        raise BadInput("has headings but no rows", file=", ".join(s.name for s in sources))
    return Table(parts, options or ReadOptions(), warnings)


def _joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _label_key(spelling: str) -> str:
    # An accent may be part of its letter or follow it, and the two look the same.
    return " ".join(unicodedata.normalize("NFC", spelling).casefold().split())


class Table:
    """Typed columns on demand. Whatever is wrong is refused with its file, row and column."""

    def __init__(self, parts: list[Part], options: ReadOptions, warnings: list[str]) -> None:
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

    def _locate(self, index: int) -> tuple[Part, int]:
        number = int(np.searchsorted(self._ends, index, side="right"))
        return self.parts[number], int(index - (self._ends[number - 1] if number else 0))

    def fault(self, index: int, column: str | None, cause: str) -> Fault:
        part, row = self._locate(index)
        return part.fault(row, column, cause)

    def refusal(self, index: int, column: str | None, cause: str) -> BadInput:
        return BadInput.of([self.fault(index, column, cause)])

    def refuse_where(self, wrong: Flags | Sequence[bool], column: str, cause: str) -> None:
        """Refuse the marked rows, if any. `{}` in the cause stands for the cell's text."""
        faults = []
        for index in np.flatnonzero(wrong)[:MOST_FAULTS].tolist():
            part, row = self._locate(index)
            text = part.cells[column].text[row].as_py() if column in part.cells else ""
            faults.append(part.fault(row, column, cause.replace("{}", repr(text[:60]))))
        if faults:
            raise BadInput.of(faults)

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
        encoded = pc.dictionary_encode(self._text(column))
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
        self, column: str, *, blank: bool = False, within: Bounds = ANY_SIZE
    ) -> NDArray[np.float64]:
        """With `blank`, an empty cell or an absent column gives NaN: missing is not zero."""
        values = _joined(
            [
                read_floats(part, column, self.options.decimal_mark)
                if column in part.cells
                else np.full(len(part.rows), np.nan)
                for part in self.parts
            ]
        )
        if not blank:
            self.refuse_where(np.isnan(values), column, "a number is needed here")
        low, high = within
        self.refuse_where(values < low, column, f"{{}} is impossible: the least is {low:,.10g}")
        self.refuse_where(values > high, column, f"{{}} is impossible: the most is {high:,.10g}")
        for part in () if self.options.decimal_mark else self.parts:
            if column in part.cells and may_be_thousands(part, column):
                self._warn_of_points(part, column, 1000 * np.nanmax(np.abs(values)) <= high)
        return values

    def _warn_of_points(self, part: Part, column: str, possible_as_thousands: bool) -> None:
        cause = (
            "its points are read as decimals; if they mark thousands, use the decimal-mark option"
        )
        warning = str(part.fault(0, column, cause))
        if possible_as_thousands and warning not in self.warnings:
            self.warnings.append(warning)

    def integers(self, column: str, *, within: Bounds = ANY_SIZE) -> NDArray[np.int64]:
        values = self.floats(column, within=within)
        self.refuse_where(values != np.rint(values), column, "{} is not a whole number")
        return values.astype(np.int64)

    def decimals_or_none(
        self, column: str, *, within: Bounds = ANY_SIZE, places: int | None = None
    ) -> list[Decimal | None]:
        """Exactly as written, for money and market quantities."""
        self.floats(column, blank=True, within=within)
        values: list[Decimal | None] = []
        for part in self.parts:
            if column in part.cells:
                plain = read_plain(part, column, self.options.decimal_mark).to_pylist()
                values += [None if text is None else Decimal(text) for text in plain]
            else:
                values += [None] * len(part.rows)
        if places is not None:
            finer = [value is not None and round(value, places) != value for value in values]
            self.refuse_where(finer, column, f"{{}} has more than {places} decimals")
        return values

    def decimals(
        self, column: str, *, within: Bounds = ANY_SIZE, places: int | None = None
    ) -> list[Decimal]:
        values = self.decimals_or_none(column, within=within, places=places)
        self.refuse_where([value is None for value in values], column, "a number is needed here")
        return [value for value in values if value is not None]

    def times_ms(self, step_ms: int | None = None) -> NDArray[np.int64]:
        """The start of each row's interval. `step_ms` is its length, where the format fixes it."""
        stamps = [read_times_ms(part, self.options) for part in self.parts]
        if self.options.block_end:
            shift_ms = step_ms or self._usual_step_ms(np.concatenate(stamps))
            stamps = [stamped_ms - shift_ms for stamped_ms in stamps]
        times_ms = _joined(stamps)
        for part, stamped_ms in zip(self.parts, stamps, strict=True):
            for stated in {stated_days(part, self.options), title_days(part, self.options)}:
                if stated:
                    check_days(part, stamped_ms, stated, times_ms)
        return times_ms

    def _usual_step_ms(self, stamps_ms: NDArray[np.int64]) -> int:
        steps_ms, counts = np.unique(np.diff(np.unique(stamps_ms)), return_counts=True)
        if not steps_ms.size:
            raise self.refusal(0, TIME.name, "one time alone does not show how long its block is")
        return int(steps_ms[np.argmax(counts)])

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
