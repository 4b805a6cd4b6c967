"""A program that turns a workbook into text, within a cap on its memory.

A few kilobytes of workbook can ask for terabytes, and the Rust reader then aborts its process.
It imports nothing of ours, so that it starts in milliseconds.
"""

import io
import os
import pickle
import re
import resource
import sys
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, reduce
from itertools import accumulate, product
from typing import Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

_PIECE_BYTES = 2**20


class _PerCent(NamedTuple):
    """Excel holds the 6.5% that it shows as 0.065."""

    share: float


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
    if isinstance(value, _PerCent):
        return f"{100 * value.share:.15g}%"
    return str(value)


def _send(*message: object) -> None:
    pickle.dump(message, sys.stdout.buffer, protocol=5)
    sys.stdout.buffer.flush()


class _Looks(NamedTuple):
    """What a sheet shows that calamine does not tell. Rows and columns count from 0."""

    formatted_cells: dict[tuple[int, str], "array[int]"]
    """The rows of each column that have each number format, packed, since there may be millions."""
    hidden_rows: list[int]
    struck_rows: list[int]


@cache
def _shows_per_cent(number_format: str) -> bool:
    """A quoted or escaped % is only a label, and does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _matters(number_format: str) -> bool:
    """Whether it shows per cent or thousands, or has a word that may be a unit."""
    labelled = re.search(r'(?i)"[^"]*[a-z.][^"]*"|\\[a-z.]|\[\$[a-z]|\u20b9', number_format)
    has_figure = re.search("[0#]|General", number_format)
    return _shows_per_cent(number_format) or bool(
        has_figure and (labelled or re.search("[0#],(?![0#])", number_format))
    )


def _rows_by_format(
    cells: Iterable[tuple[int, int, int]], codes: dict[int, str]
) -> dict[tuple[int, str], "array[int]"]:
    rows: dict[tuple[int, str], array[int]] = defaultdict(lambda: array("i"))
    for row, column, style in cells:
        rows[column, codes[style]].append(row)
    return rows


@cache
def _column_number(letters: bytes) -> int:
    return reduce(lambda n, letter: 26 * n + letter - 64, letters, 0) - 1


def _hides_something(archive: zipfile.ZipFile, member: str) -> bool:
    """In pieces, since a year of samples is hundreds of megabytes."""
    with archive.open(member) as file:
        last = b""
        while piece := file.read(_PIECE_BYTES):
            if re.search(rb'hidden="[1t]', last + piece):
                return True
            last = piece[-16:]
    return False


def _xlsx_looks(content: bytes, name: str) -> _Looks:
    archive = zipfile.ZipFile(io.BytesIO(content))

    def elements(member: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(archive.read(f"xl/{member}")).findall(path)

    [sheet] = [each for each in elements("workbook.xml", ".//{*}sheet") if each.get("name") == name]
    links = {link.get("Id"): link for link in elements("_rels/workbook.xml.rels", "*")}
    [link_id] = [value for key, value in sheet.items() if key.endswith("}id")]
    member = "xl/" + links[link_id].attrib["Target"].removeprefix("/xl/")
    formats: dict[str | None, str] = {"9": "0%", "10": "0.00%"} | {
        each.get("numFmtId"): code
        for each in elements("styles.xml", "{*}numFmts/*")
        if _matters(code := each.get("formatCode", ""))
    }
    fonts = {
        str(number)
        for number, font in enumerate(elements("styles.xml", "{*}fonts/*"))
        if any(each.get("val", "1") in ("1", "true") for each in font.findall("{*}strike"))
    }
    styles = list(enumerate(elements("styles.xml", "{*}cellXfs/*")))
    formatted = {n: each for n, style in styles if (each := formats.get(style.get("numFmtId")))}
    struck = [n for n, style in styles if style.get("fontId") in fonts]
    if not (formatted or struck or _hides_something(archive, member)):
        return _Looks({}, [], [])
    xml = archive.read(member)

    def cells_in(numbers: Iterable[int]) -> Iterator[tuple[int, int, int]]:
        wanted = "|".join(map(str, numbers))
        cell = rf'<(?:\w+:)?c (?=[^>]*\bs="({wanted})")[^>]*\br="([A-Z]+)(\d+)"'
        for found in re.finditer(cell.encode(), xml) if wanted else ():
            yield int(found[3]) - 1, _column_number(found[2]), int(found[1])

    hidden = rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*\br="(\d+)"'
    return _Looks(
        _rows_by_format(cells_in(formatted), formatted),
        [int(n) - 1 for n in re.findall(hidden, xml)] if re.search(rb'hidden="[1t]', xml) else [],
        sorted({row for row, _, _ in cells_in(struck)}),
    )


def _xls_looks(content: bytes, name: str) -> _Looks:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )
    sheet = book.sheet_by_name(name)
    formatted = {
        style.xf_index: code
        for style in book.xf_list
        if _matters(code := book.format_map[style.format_key].format_str or "")
    }
    struck = {each.xf_index for each in book.xf_list if book.font_list[each.font_index].struck_out}

    def cells_in(styles: Container[int]) -> list[tuple[int, int]]:
        cells = product(range(sheet.nrows), range(sheet.ncols)) if styles else ()
        return [cell for cell in cells if sheet.cell_xf_index(*cell) in styles]

    return _Looks(
        _rows_by_format(
            ((*cell, sheet.cell_xf_index(*cell)) for cell in cells_in(formatted)), formatted
        ),
        [row for row, looks in sheet.rowinfo_map.items() if looks.hidden],
        sorted({row for row, _ in cells_in(struck)}),
    )


def _looks(content: bytes, name: str) -> _Looks:
    try:
        return (_xlsx_looks if content.startswith(b"PK") else _xls_looks)(content, name)
    except MemoryError:
        raise
    except Exception:  # An ods or xlsb, or a workbook without styles. Its values still read.
        return _Looks({}, [], [])


def _send_sheet(workbook: CalamineWorkbook, content: bytes, name: str) -> None:
    sheet = workbook.get_sheet_by_name(name)
    _send("size", *((last + 1 for last in sheet.end) if sheet.end else (0, 0)))
    looks = _looks(content, name)  # First, so that the XML and the rows are never held together.
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    height, width = len(rows), len(rows[0]) if rows else 0
    formats: list[dict[str, array[int]]] = [{} for _ in range(width)]
    for (column, code), places in looks.formatted_cells.items():
        inside = (row for row in places if row < height and column < width)
        figures = array("i", (row for row in inside if type(rows[row][column]) in (int, float)))
        if _shows_per_cent(code):
            for row in figures:
                rows[row][column] = _PerCent(rows[row][column])
        elif figures:
            formats[column][code] = figures
    below: dict[int, dict[int, range]] = defaultdict(dict)
    # Only downwards: a title merged across the sheet is still one title.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < min(bottom, height) and left < width:
            below[left][top] = range(top + 1, min(bottom + 1, height))
            for cells in rows[top + 1 : bottom + 1]:
                cells[left] = rows[top][left]
    for column, merged in below.items():
        for figures in formats[column].values():
            figures.extend([row for top in figures for row in merged.get(top, ())])
    _send("looks", looks.hidden_rows, looks.struck_rows, frozenset(below))
    for column, values in enumerate(zip(*rows, strict=True)):
        texts = [_cell_text(value).encode() for value in values]
        offsets = array("i", accumulate(map(len, texts), initial=0))
        typed = bytes(not isinstance(value, str) for value in values)
        _send("column", offsets.tobytes(), b"".join(texts), typed, formats[column])
    _send("end")


def main(most_bytes: int) -> None:
    os.nice(10)  # Live telemetry comes first.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS has no such cap, or a lower one stands.
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    try:
        content = sys.stdin.buffer.read()
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        hidden = {s.name for s in workbook.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
        _send("names", workbook.sheet_names, hidden)
        for name in workbook.sheet_names:
            _send_sheet(workbook, content, name)
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        if str(error).startswith("Cell limit exceeded"):
            sys.exit(1)
        _send("damaged", str(error))


if __name__ == "__main__":
    main(int(sys.argv[1]))
