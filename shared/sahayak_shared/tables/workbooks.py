"""An Excel workbook's sheets, read by a child process so that no file can stall or stop this one."""

import io
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from sahayak_shared.errors import BadInput, TooLarge
from sahayak_shared.limits import MB, MOST_WORKBOOK_MEMORY_BYTES, Tally
from sahayak_shared.tables.inputs import Source
from sahayak_shared.tables.sheets import Cells, Sheet, check_shape, trimmed
from sahayak_shared.tables.watching import reached

_ZIP_MARK, _XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PROGRAM = Path(__file__).with_name("workbook_program.py")
_LEAST_MEMORY_BYTES, _MEMORY_PER_BYTE = 256 * MB, 40


def is_workbook(content: bytes) -> bool:
    """Told from the content: exporters often name a CSV `.xls`."""
    return content.startswith((_ZIP_MARK, _XLS_MARK))


def workbook_sheets(source: Source, tally: Tally) -> Iterator[Sheet]:
    unpacked_bytes = _unpacked_bytes(source)
    tally.add_unpacked(source.name, unpacked_bytes)
    cap = min(_LEAST_MEMORY_BYTES + _MEMORY_PER_BYTE * unpacked_bytes, MOST_WORKBOOK_MEMORY_BYTES)
    with subprocess.Popen(
        [sys.executable, "-P", _PROGRAM, str(cap)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as child:
        assert child.stdin
        assert child.stdout
        try:
            with suppress(BrokenPipeError), child.stdin:
                child.stdin.write(source.content)
            yield from _sheets(source, tally, child.stdout)
        finally:
            child.kill()


def _unpacked_bytes(source: Source) -> int:
    """As the archive declares it. The reader refuses a member that is larger than it says."""
    if not source.content.startswith(_ZIP_MARK):
        return len(source.content)
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise _damaged(source, error) from error


def _damaged(source: Source, error: object) -> BadInput:
    cause = f"this workbook is damaged or protected by a password ({error})"
    return BadInput(cause, file=source.name)


def _each_cells_format(rows_of: dict[str, Sequence[int]], height: int) -> pa.DictionaryArray | None:
    if not rows_of:
        return None
    which = np.zeros(height, np.int32)
    for number, rows in enumerate(rows_of.values(), start=1):
        which[np.asarray(rows)] = number
    return pa.DictionaryArray.from_arrays(which, ["", *rows_of])


def _sheets(source: Source, tally: Tally, pipe: IO[bytes]) -> Iterator[Sheet]:
    def receive(sheet: str | None) -> Any:
        try:
            kind, *content = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError) as error:
            cause = "needs too much memory; delete stray cells far from the table, or save as CSV"
            raise TooLarge(cause, file=source.name, sheet=sheet) from error
        if kind == "damaged":
            raise _damaged(source, *content)
        return content

    names, hidden = receive(None)
    for number, name in enumerate(names):
        reached(source.name, name, number / len(names))
        rows, width = receive(name)
        check_shape(rows, width, len(source.content), source.name, name)
        tally.add_sheet(source.name, rows, width)
        hidden_rows, struck_rows, merged_down = receive(name)
        columns = []
        while column := receive(name):
            offsets, content, typed, formats = column
            text = pa.StringArray.from_buffers(len(typed), *map(pa.py_buffer, (offsets, content)))
            shown = _each_cells_format(formats, len(typed))
            columns.append(Cells(trimmed(text), np.frombuffer(typed, np.bool_), formats=shown))
        yield Sheet(
            *(source.name, name, None, columns, None, name in hidden, hidden_rows, merged_down),
            struck_rows=struck_rows,
        )
