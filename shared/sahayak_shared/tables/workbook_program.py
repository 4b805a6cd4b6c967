"""A program that turns a workbook into text, within a cap on its memory.

A few kilobytes of workbook can ask for terabytes, and the Rust reader then aborts its process.
It imports nothing of ours, so that it starts in milliseconds.
"""

import io
import os
import pickle
import resource
import sys
from array import array
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import accumulate

from python_calamine import CalamineWorkbook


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


def _send(*message: object) -> None:
    pickle.dump(message, sys.stdout.buffer, protocol=5)
    sys.stdout.buffer.flush()


def _send_sheet(workbook: CalamineWorkbook, name: str) -> None:
    sheet = workbook.get_sheet_by_name(name)
    _send("size", *((last + 1 for last in sheet.end) if sheet.end else (0, 0)))
    for values in zip(*sheet.to_python(skip_empty_area=False), strict=True):
        texts = [_cell_text(value).encode() for value in values]
        offsets = array("i", accumulate(map(len, texts), initial=0))
        typed = bytes(not isinstance(value, str) for value in values)
        _send("column", offsets.tobytes(), b"".join(texts), typed)
    _send("end")


def main(most_bytes: int) -> None:
    os.nice(10)  # Live telemetry comes first.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS has no such cap, or a lower one stands.
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        _send("names", workbook.sheet_names)
        for name in workbook.sheet_names:
            _send_sheet(workbook, name)
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        if str(error).startswith("Cell limit exceeded"):
            sys.exit(1)
        _send("damaged", str(error))


if __name__ == "__main__":
    main(int(sys.argv[1]))
