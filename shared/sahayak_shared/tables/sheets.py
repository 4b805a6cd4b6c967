"""A file's cells as text, column by column, whether it is CSV or Excel."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice, zip_longest
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv
from numpy.typing import NDArray
from python_calamine import CalamineWorkbook

from sahayak_shared.encodings import to_utf8
from sahayak_shared.errors import BadInput
from sahayak_shared.tables.inputs import Source
from sahayak_shared.tables.watching import about_to_hold_the_interpreter, reached

HEAD_ROWS = 100
"""How far down a sheet its heading row may be."""

_SEPARATORS = ",;\t|"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORKBOOK_SWELLS = 4
_BULK_FROM_BYTES = 200_000
_PIECE_BYTES = 4 * 2**20
_SPARE_CELLS, _CELLS_PER_BYTE = 500_000, 10
_PADDING = " \t\n\r\u00a0\u200b\u202f\ufeff"

Flags = NDArray[np.bool_]
HeadingScore = Callable[[Sequence[str]], float]


@dataclass(frozen=True)
class Cells:
    text: pa.Array
    typed: Flags
    """Where Excel held a number or a date, whose text is ours and so is never ambiguous."""

    def where(self, keep: Flags | slice) -> Self:
        text = self.text[keep] if isinstance(keep, slice) else self.text.filter(keep)
        return type(self)(text, self.typed[keep])

    def filled(self) -> Flags:
        offsets, _ = raw_text(self.text)
        return np.not_equal(offsets[1:], offsets[:-1])


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str | None
    separator: str | None
    columns: list[Cells]

    @property
    def height(self) -> int:
        return len(self.columns[0].text) if self.columns else 0

    def column(self, position: int) -> Cells:
        if position < len(self.columns):
            return self.columns[position]
        return Cells(pa.repeat("", self.height), np.zeros(self.height, np.bool_))

    def row(self, index: int) -> list[str]:
        return [column.text[index].as_py() for column in self.columns]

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


def read_sheets(source: Source, heading_score: HeadingScore) -> Iterator[Sheet]:
    """The kind of file is told from its content: exporters often name a CSV `.xls`."""
    reached(source.name, None, 0)
    if source.content.startswith(_WORKBOOK_MARKS):
        about_to_hold_the_interpreter(_WORKBOOK_SWELLS * len(source.content))
        yield from _workbook_sheets(source)
    else:
        yield _text_sheet(source, heading_score)


def _trimmed(text: pa.Array) -> pa.Array:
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


def _workbook_sheets(source: Source) -> Iterator[Sheet]:
    workbook = _from_calamine(
        source, lambda: CalamineWorkbook.from_filelike(io.BytesIO(source.content))
    )
    for number, name in enumerate(workbook.sheet_names):
        reached(source.name, name, number / len(workbook.sheet_names))
        sheet = _from_calamine(source, partial(workbook.get_sheet_by_name, name))
        last_row, last_column = sheet.end or (0, 0)
        _refuse_if_mostly_empty(last_row + 1, last_column + 1, source.content, source.name, name)
        rows = _from_calamine(source, partial(sheet.to_python, skip_empty_area=False))
        columns = [
            Cells(
                _trimmed(pa.array([_cell_text(value) for value in values], pa.string())),
                np.array([not isinstance(value, str) for value in values], dtype=np.bool_),
            )
            for values in zip(*rows, strict=True)
        ]
        yield Sheet(source.name, name, None, columns)


def _refuse_if_mostly_empty(
    rows: int, columns: int, content: bytes, file: str, sheet: str | None = None
) -> None:
    """One stray cell far from the table would cost minutes and gigabytes in empty ones."""
    if rows * columns > _SPARE_CELLS + _CELLS_PER_BYTE * len(content):
        cause = f"reaches row {rows} and column {columns}, but is nearly empty; delete stray cells"
        raise BadInput(cause, file=file, sheet=sheet)


def _from_calamine(source: Source, read: Callable[..., Any]) -> Any:
    try:
        return read()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        cause = f"this workbook is damaged or protected by a password ({error})"
        raise BadInput(cause, file=source.name) from error


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.15g}"  # Excel's own precision, which hides binary noise.
    if isinstance(value, datetime):
        # Times filled down by formula drift by milliseconds; telemetry is on whole seconds.
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, date):
        return f"{value.isoformat()} 00:00:00"
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _text_sheet(source: Source, heading_score: HeadingScore) -> Sheet:
    content = source.content
    if not _arrow_reads_it_as_it_is(content):
        about_to_hold_the_interpreter(len(content) // 100)
        content = to_utf8(content, source.name)
    head_end = _line_offset(content, HEAD_ROWS)
    separator = _separator(content[:head_end], heading_score)
    columns = None
    if len(content) - head_end > _BULK_FROM_BYTES:
        columns = _bulk_columns(content, head_end, separator, source.name)
    if columns is None:
        about_to_hold_the_interpreter(len(content))
        columns = _plain_columns(content, separator, source.name)
    cells = [Cells(column, np.zeros(len(column), np.bool_)) for column in columns]
    return Sheet(source.name, None, separator, cells)


def _arrow_reads_it_as_it_is(content: bytes) -> bool:
    """Whether it is long, plain ASCII, and begins with Unix or Windows line ends."""
    head = content[:_BULK_FROM_BYTES]
    return (
        len(content) > 2 * _BULK_FROM_BYTES
        and b"\r" not in head.replace(b"\r\n", b"")[:-1]
        and np.frombuffer(content, np.int8).min() > 0
    )


def _line_offset(content: bytes, lines: int) -> int:
    return sum(len(line) for line in islice(io.BytesIO(content), lines))


def _separator(head: bytes, heading_score: HeadingScore) -> str:
    """The separator under which some row looks most like the heading row."""

    def fit(separator: str) -> tuple[float, int]:
        try:
            rows = list(csv.reader(io.StringIO(head.decode()), delimiter=separator))
        except csv.Error:
            return (0, 0)
        return max(((heading_score(row), len(row)) for row in rows), default=(0, 0))

    return max(_SEPARATORS, key=fit)


def _plain_columns(content: bytes, separator: str, file: str) -> list[pa.Array]:
    rows: list[list[str]] = []
    text = io.StringIO(to_utf8(content, file).decode() + "\n\ue000")
    try:
        rows.extend(csv.reader(text, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        cause = f"cannot be read as CSV ({error}); look for a quote that is never closed"
        raise BadInput(cause, file=file, row=len(rows) + 1) from error
    # An open quote swallows every later row without an error, and our end marker with them.
    if rows.pop() != ["\ue000"]:
        raise BadInput("a quote is opened and never closed", file=file, row=len(rows) + 1)
    if rows and not rows[-1]:
        rows.pop()
    _refuse_if_mostly_empty(len(rows), max(map(len, rows), default=0), content, file)
    return [_trimmed(pa.array(cells, pa.string())) for cells in zip_longest(*rows, fillvalue="")]


def _bulk_columns(
    content: bytes, head_end: int, separator: str, file: str
) -> list[pa.Array] | None:
    """Arrow parses the regular middle of a big file; titles and footers are ragged, so it cannot.

    None means that the middle is not regular either.
    """
    tail_start = content.rfind(b"\n", head_end, len(content) - _BULK_FROM_BYTES // 10) + 1
    quoted = content.find(b'"', head_end, tail_start) >= 0
    if quoted:
        about_to_hold_the_interpreter(len(content) // 100)
    if not tail_start or (quoted and content.find(separator.encode() + b' "', head_end) >= 0):
        return None
    first_line = content[head_end : content.index(b"\n", head_end)]
    try:
        head = _plain_columns(content[:head_end], separator, file)
        tail = _plain_columns(content[tail_start:], separator, file)
        names = [str(n) for n in range(len(_plain_columns(first_line, separator, file)) or 1)]
        if not head or not tail:
            return None
        columns = [_Gathered() for _ in range(max(len(head), len(names), len(tail)))]

        def gather(piece: Sequence[pa.Array | pa.ChunkedArray], done_bytes: int) -> None:
            for position, column in enumerate(columns):
                cells = piece[position] if position < len(piece) else pa.repeat("", len(piece[0]))
                for chunk in getattr(cells, "chunks", [cells]):
                    column.add(_trimmed(chunk), done_bytes / len(content))

        gather(head, len(content))
        start = head_end
        while start < tail_start:
            end = content.find(b"\n", start + _PIECE_BYTES, tail_start) + 1 or tail_start
            middle = pa_csv.read_csv(
                pa.BufferReader(pa.py_buffer(content)[start:end]),
                pa_csv.ReadOptions(column_names=names),
                pa_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pa_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
            if quoted and middle.num_rows != content.count(b"\n", start, end):
                return None
            gather(middle.columns, end)
            reached(file, None, end / len(content))
            start = end
        gather(tail, len(content))
    except (pa.ArrowInvalid, BadInput):
        return None
    return [column.whole() for column in columns]


class _Gathered:
    """One column, piece by piece. Fresh memory costs more than parsing, so Arrow's is used again."""

    def __init__(self) -> None:
        self._offsets, self._content = np.zeros(1, np.int32), np.empty(0, np.uint8)
        self._rows = self._size = 0

    def add(self, text: pa.Array, share_read: float) -> None:
        offsets, content = raw_text(text)
        first, last = int(offsets[0]), int(offsets[-1])
        rows, size = self._rows + len(text), self._size + last - first
        self._offsets = _with_room(self._offsets, self._rows + 1, rows + 1, share_read)
        self._content = _with_room(self._content, self._size, size, share_read)
        np.add(offsets[1:], self._size - first, out=self._offsets[self._rows + 1 : rows + 1])
        self._content[self._size : size] = content[first:last]
        self._rows, self._size = rows, size

    def whole(self) -> pa.Array:
        buffers = pa.py_buffer(self._offsets), pa.py_buffer(self._content[: self._size])
        return pa.StringArray.from_buffers(self._rows, *buffers)


def _with_room(array: NDArray[Any], used: int, needed: int, share_read: float) -> NDArray[Any]:
    if needed <= len(array):
        return array
    # Room that is never written to costs nothing.
    larger = np.empty(int(1.25 * needed / share_read), array.dtype)
    larger[:used] = array[:used]
    return larger
