"""A CSV file as one sheet, whatever its encoding and separator."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as pa_csv
from numpy.typing import NDArray

from sahayak_shared.encodings import as_utf8, to_utf8
from sahayak_shared.errors import BadInput
from sahayak_shared.limits import MB, MOST_COLUMNS, MOST_LINE_BYTES, Tally
from sahayak_shared.tables.inputs import Source
from sahayak_shared.tables.sheets import HEAD_ROWS, Cells, Sheet, check_shape, raw_text, trimmed
from sahayak_shared.tables.watching import about_to_hold_the_interpreter, reached

_SEPARATORS = ",;\t|"
_BULK_FROM_BYTES = 200_000
_REGULAR_FROM_BYTES = 30_000
_PIECE_BYTES = 4 * MB
_PIECE_CELLS = 200_000
_END_MARK = "\ue000"

HeadingScore = Callable[[Sequence[str]], float]


def csv_sheet(source: Source, heading_score: HeadingScore, tally: Tally) -> Sheet:
    content, encoding = source.content, "UTF-8"
    if not _arrow_reads_it_as_it_is(content):
        about_to_hold_the_interpreter(len(content) // 100)
        content, encoding = as_utf8(content, source.name)
    _refuse_long_lines(content, source.name)
    head_end = _line_offset(content, HEAD_ROWS)
    separator = _separator(content[: min(head_end, 2 * MOST_LINE_BYTES)], heading_score)
    content = _without_empty_end(content, separator)
    columns = None
    if len(content) - head_end > _BULK_FROM_BYTES:
        columns = _bulk_columns(content, head_end, separator, source.name, tally)
    elif len(content) > _REGULAR_FROM_BYTES:
        columns = _regular_columns(content, separator, source.name, tally)
    if columns is None:
        about_to_hold_the_interpreter(len(content))
        columns = _plain_columns(content, separator, source.name, tally)
    tally.add_sheet(source.name, len(columns[0]) if columns else 0, len(columns))
    cells = [Cells(column, np.zeros(len(column), np.bool_)) for column in columns]
    return Sheet(source.name, None, separator, cells, encoding)


def _arrow_reads_it_as_it_is(content: bytes) -> bool:
    """Whether it is long, plain ASCII, and begins with Unix or Windows line ends."""
    head = content[:_BULK_FROM_BYTES]
    return (
        len(content) > 2 * _BULK_FROM_BYTES
        and b"\r" not in head.replace(b"\r\n", b"")[:-1]
        and np.frombuffer(content, np.int8).min() > 0
    )


def _refuse_long_lines(content: bytes, file: str) -> None:
    start = 0
    while len(content) - start > MOST_LINE_BYTES:
        end = content.rfind(b"\n", start, start + MOST_LINE_BYTES + 1)
        if end < 0:
            row = content.count(b"\n", 0, start) + 1
            raise BadInput(f"is longer than {MOST_LINE_BYTES // MB} MB", file=file, row=row)
        start = end + 1


def _without_empty_end(content: bytes, separator: str) -> bytes:
    """Excel saves a formatted column as a million rows of separators, which are not the table's."""
    nothing = f"{separator} \r\n".encode()
    if content[-_BULK_FROM_BYTES:].strip(nothing):
        return content
    return content[: content.find(b"\n", len(content.rstrip(nothing))) + 1 or None]


def _line_offset(content: bytes, lines: int) -> int:
    return sum(len(line) for line in islice(io.BytesIO(content), lines))


def _separator(head: bytes, heading_score: HeadingScore) -> str:
    """The separator under which some row looks most like the heading row."""

    def fit(separator: str) -> tuple[float, int]:
        try:
            rows = list(csv.reader(io.StringIO(head.decode(errors="ignore")), delimiter=separator))
        except csv.Error:
            return (0, 0)
        fits = ((heading_score(row[:MOST_COLUMNS]), len(row)) for row in rows)
        return max(fits, default=(0, 0))

    present = [separator for separator in _SEPARATORS if separator.encode() in head] or [","]
    return max(present, key=fit) if len(present) > 1 else present[0]


def _rows(content: bytes, separator: str, file: str) -> Iterator[list[str]]:
    lines = map(bytes.decode, io.BytesIO(to_utf8(content, file) + f"\n{_END_MARK}".encode()))
    last: list[list[str]] = []
    count = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            count += 1
            last.append(row)
            if len(last) > 2:
                yield last.pop(0)
    except csv.Error as error:
        cause = f"cannot be read as CSV ({error}); look for a quote that is never closed"
        raise BadInput(cause, file=file, row=count + 1) from error
    # An open quote swallows every later row without an error, and our end marker with them.
    if last.pop() != [_END_MARK]:
        raise BadInput("a quote is opened and never closed", file=file, row=count)
    yield from filter(None, last)


def _pieces(rows: Iterator[list[str]]) -> Iterator[list[list[str]]]:
    piece: list[list[str]] = []
    cells = 0
    for row in rows:
        piece.append(row)
        cells += len(row) + 1
        if cells > _PIECE_CELLS:
            yield piece
            piece, cells = [], 0
    yield piece


def _plain_columns(content: bytes, separator: str, file: str, tally: Tally) -> list[pa.Array]:
    """In pieces, because a cell takes ten times the memory in Python that it does in Arrow."""
    columns: list[list[pa.Array]] = []
    height = 0
    for rows in _pieces(_rows(content, separator, file)):
        width = max(len(columns), max(map(len, rows), default=0))
        check_shape(height + len(rows), width, len(content), file, None)
        tally.check(file, height + len(rows), width)
        columns += [[pa.repeat("", height)] for _ in range(len(columns), width)]
        for column, cells in zip_longest(columns, zip_longest(*rows, fillvalue="")):
            column.append(pa.array(cells, pa.string()) if cells else pa.repeat("", len(rows)))
        height += len(rows)
    return [trimmed(pa.concat_arrays(column)) for column in columns]


def _regular_columns(
    content: bytes, separator: str, file: str, tally: Tally
) -> list[pa.Array] | None:
    """Arrow parses a middling file whole, if it is plain and every line has the same cells."""
    lines = content.count(b"\n") + (not content.endswith(b"\n"))
    if (
        np.frombuffer(content, np.int8).min() <= 0
        or content.count(b"\r") != content.count(b"\r\n")
        or content.count(b'"') % 2
        or b' "' in content
        or content[: content.find(b"\n")].count(separator.encode()) not in range(1, 100)
    ):
        return None
    try:
        width = len(_plain_columns(content[: content.find(b"\n")], separator, file, tally))
        names = [str(position) for position in range(width)]
        table = pa_csv.read_csv(
            pa.BufferReader(content),
            pa_csv.ReadOptions(column_names=names, use_threads=False),
            pa_csv.ParseOptions(delimiter=separator),
            pa_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowInvalid, BadInput):
        return None
    if table.num_rows != lines:
        return None
    return [trimmed(column.combine_chunks()) for column in table.columns]


def _bulk_columns(
    content: bytes, head_end: int, separator: str, file: str, tally: Tally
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
        head = _plain_columns(content[:head_end], separator, file, tally)
        tail = _plain_columns(content[tail_start:], separator, file, tally)
        width = len(_plain_columns(first_line, separator, file, tally))
        names = [str(position) for position in range(width or 1)]
        if not head or not tail:
            return None
        columns = [_Gathered() for _ in range(max(len(head), len(names), len(tail)))]

        def gather(piece: Sequence[pa.Array | pa.ChunkedArray], done_bytes: int) -> None:
            rows = columns[0].rows + len(piece[0])
            check_shape(rows, len(columns), len(content), file, None)
            tally.check(file, rows, len(columns))
            for position, column in enumerate(columns):
                cells = piece[position] if position < len(piece) else pa.repeat("", len(piece[0]))
                for chunk in getattr(cells, "chunks", [cells]):
                    column.add(trimmed(chunk), done_bytes / len(content))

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
        self.rows = self._size = 0

    def add(self, text: pa.Array, share_read: float) -> None:
        offsets, content = raw_text(text)
        first, last = int(offsets[0]), int(offsets[-1])
        rows, size = self.rows + len(text), self._size + last - first
        self._offsets = _with_room(self._offsets, self.rows + 1, rows + 1, share_read)
        self._content = _with_room(self._content, self._size, size, share_read)
        np.add(offsets[1:], self._size - first, out=self._offsets[self.rows + 1 : rows + 1])
        self._content[self._size : size] = content[first:last]
        self.rows, self._size = rows, size

    def whole(self) -> pa.Array:
        buffers = pa.py_buffer(self._offsets), pa.py_buffer(self._content[: self._size])
        return pa.StringArray.from_buffers(self.rows, *buffers)


def _with_room(array: NDArray[Any], used: int, needed: int, share_read: float) -> NDArray[Any]:
    if needed <= len(array):
        return array
    # Room that is never written to costs nothing.
    larger = np.empty(int(1.25 * needed / share_read), array.dtype)
    larger[:used] = array[:used]
    return larger
