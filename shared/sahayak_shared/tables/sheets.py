"""A file's cells as text, column by column, whether it is CSV or Excel."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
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

HEAD_ROWS = 100
"""How far down a sheet its heading row may be."""

_SEPARATORS = ",;\t|"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BULK_FROM_BYTES = 200_000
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
        return flags(pc.not_equal(self.text, ""))


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str | None
    separator: str | None
    columns: list[Cells]

    @property
    def height(self) -> int:
        return len(self.columns[0].text) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return [column.text[index].as_py() for column in self.columns]

    def head(self) -> list[list[str]]:
        columns = [column.text[:HEAD_ROWS].to_pylist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]


def flags(array: pa.Array) -> Flags:
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=np.bool_)


def read_sheets(source: Source, heading_score: HeadingScore) -> Iterator[Sheet]:
    """The kind of file is told from its content: exporters often name a CSV `.xls`."""
    if source.content.startswith(_WORKBOOK_MARKS):
        yield from _workbook_sheets(source)
    else:
        yield _text_sheet(source, heading_score)


def _cells(text: pa.Array, typed: Flags | None = None) -> Cells:
    typed = np.zeros(len(text), dtype=np.bool_) if typed is None else typed
    return Cells(pc.utf8_trim(text, _PADDING), typed)


def _workbook_sheets(source: Source) -> Iterator[Sheet]:
    workbook = _from_calamine(
        source, lambda: CalamineWorkbook.from_filelike(io.BytesIO(source.content))
    )
    for name in workbook.sheet_names:
        rows = _from_calamine(
            source,
            lambda name=name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False),
        )
        columns = [
            _cells(
                pa.array([_cell_text(value) for value in values], pa.string()),
                np.array([not isinstance(value, str) for value in values], dtype=np.bool_),
            )
            for values in zip(*rows, strict=True)
        ]
        yield Sheet(source.name, name, None, columns)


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
    content = to_utf8(source.content, source.name)
    head_end = _line_offset(content, HEAD_ROWS)
    separator = _separator(content[:head_end], heading_score)
    columns = None
    if len(content) - head_end > _BULK_FROM_BYTES:
        columns = _bulk_columns(content, head_end, separator, source.name)
    if columns is None:
        columns = _plain_columns(content, separator, source.name)
    return Sheet(source.name, None, separator, [_cells(column) for column in columns])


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
    text = io.StringIO(content.decode() + "\n\ue000")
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
    return [pa.array(values, pa.string()) for values in zip_longest(*rows, fillvalue="")]


def _bulk_columns(
    content: bytes, head_end: int, separator: str, file: str
) -> list[pa.Array] | None:
    """Arrow parses the regular middle of a big file; titles and footers are ragged, so it cannot.

    None means that the middle is not regular either.
    """
    tail_start = content.rfind(b"\n", head_end, len(content) - _BULK_FROM_BYTES // 10) + 1
    if not tail_start or content.find(separator.encode() + b' "', head_end, tail_start) >= 0:
        return None
    first_line = content[head_end : content.index(b"\n", head_end)]
    try:
        head = _plain_columns(content[:head_end], separator, file)
        tail = _plain_columns(content[tail_start:], separator, file)
        names = [str(n) for n in range(len(_plain_columns(first_line, separator, file)) or 1)]
        middle = pa_csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[head_end:tail_start]),
            pa_csv.ReadOptions(column_names=names),
            pa_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pa_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowInvalid, BadInput):
        return None
    if not head or not tail or middle.num_rows != content.count(b"\n", head_end, tail_start):
        return None
    parts = (head, middle.columns, tail)

    def pieces(part: list[pa.Array], position: int) -> list[pa.Array]:
        column = part[position] if position < len(part) else pa.repeat("", len(part[0]))
        return list(getattr(column, "chunks", [column]))

    return [
        pa.concat_arrays([piece for part in parts for piece in pieces(part, position)])
        for position in range(max(len(part) for part in parts))
    ]
