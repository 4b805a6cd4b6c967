"""A sheet's cells as text, column by column, whether they came from CSV or Excel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sahayak_shared.errors import BadInput
from sahayak_shared.limits import MOST_COLUMNS

HEAD_ROWS = 100
"""How far down a sheet its heading row may be."""

_SPARE_CELLS, _CELLS_PER_BYTE = 500_000, 10
_PADDING = " \t\n\r\u00a0\u200b\u202f\ufeff"

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Cells:
    text: pa.Array
    typed: Flags
    """Where Excel held a number or a date, whose text is ours and so is never ambiguous."""
    rows: NDArray[np.int64] | None = None
    """Each cell's own row, where a column was gathered from many; 0 where the file has no such cell."""
    formats: pa.DictionaryArray | None = None
    """Each cell's number format, where any in the column adds a word or shows thousands."""

    def where(self, keep: Flags | slice) -> Self:
        def kept(array: pa.Array) -> pa.Array:
            return array[keep] if isinstance(keep, slice) else array.filter(keep)

        rows = None if self.rows is None else self.rows[keep]
        formats = None if self.formats is None else kept(self.formats)
        return type(self)(kept(self.text), self.typed[keep], rows, formats)

    @classmethod
    def all_of(cls, text: str, count: int) -> Self:
        return cls(pa.repeat(text, count), np.zeros(count, np.bool_))

    @cached_property
    def encoded(self) -> pa.DictionaryArray:
        return pc.dictionary_encode(self.text)

    def where_text(self, test: Callable[[str], object]) -> Flags:
        """Each distinct text is tested once."""
        passed = np.array([bool(test(text)) for text in self.encoded.dictionary.to_pylist()], bool)
        return np.asarray(passed[self.encoded.indices.to_numpy()])

    def filled(self) -> Flags:
        offsets, _ = raw_text(self.text)
        return np.not_equal(offsets[1:], offsets[:-1])


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str | None
    separator: str | None
    columns: list[Cells]
    encoding: str | None = None
    hidden: bool = False
    hidden_rows: Sequence[int] = ()
    merged_down: frozenset[int] = frozenset()
    """The columns in which a merged cell's value was given to each of its rows."""
    unreadable: str | None = None
    """Why a file of a zip is no table."""
    struck_rows: Sequence[int] = ()

    @property
    def height(self) -> int:
        return len(self.columns[0].text) if self.columns else 0

    def column(self, position: int) -> Cells:
        if position < len(self.columns):
            return self.columns[position]
        return Cells.all_of("", self.height)

    def row(self, index: int) -> list[str]:
        return [column.text[index].as_py() for column in self.columns]

    def rows_at(self, indices: NDArray[np.intp]) -> list[list[str]]:
        columns = [column.text.take(indices).to_pylist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def head(self) -> list[list[str]]:
        columns = [column.text[:HEAD_ROWS].to_pylist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]


def flags(array: pa.Array) -> Flags:
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=np.bool_)


def raw_text(text: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each cell starts (and the last one ends), and the bytes that those places are in."""
    assert text.type == pa.string()
    _, offsets, content = text.buffers()
    starts = np.frombuffer(offsets, np.int32)[text.offset : text.offset + len(text) + 1]
    return starts, np.frombuffer(content or b"", np.uint8)


def trimmed(text: pa.Array) -> pa.Array:
    """Most cells have no padding, and looking is far quicker than copying."""
    offsets, content = raw_text(text)
    if content.size:
        # As signed bytes, all padding is at or below the space.
        signed = content.view(np.int8)
        if signed.min() <= ord(" "):
            ends = (signed.take(places, mode="clip") for places in (offsets[:-1], offsets[1:] - 1))
            if any(end.min(initial=127) <= ord(" ") for end in ends):
                return pc.utf8_trim(text, _PADDING)
    return text


def check_shape(rows: int, columns: int, size_bytes: int, file: str, sheet: str | None) -> None:
    """One stray cell far from the table would cost minutes and gigabytes in empty ones."""
    if rows * columns > _SPARE_CELLS + _CELLS_PER_BYTE * size_bytes:
        cause = f"reaches row {rows} and column {columns}, but is nearly empty; delete stray cells"
        raise BadInput(cause, file=file, sheet=sheet)
    if columns > MOST_COLUMNS:
        raise BadInput(f"has more than {MOST_COLUMNS:,} columns", file=file, sheet=sheet)
