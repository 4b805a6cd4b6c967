"""What a file really is, whatever it is called: a table, an archive of tables, or neither."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

from sahayak_shared.errors import BadInput, TooLarge
from sahayak_shared.limits import MB, MOST_FILES_IN_A_ZIP, Tally
from sahayak_shared.tables.inputs import Source

_GZIP_MARK, _ZIP_MARKS = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_OF_A_WORKBOOK = re.compile(r"\[Content_Types\]\.xml|mimetype|xl/.*")
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.|~\$|Thumbs\.db$|desktop\.ini$)")
_DEEPEST = 3
_SAVE = "open it in Excel and save it as xlsx or CSV"
_NOT_TABLES = [
    (re.compile(start, re.IGNORECASE | re.DOTALL), cause)
    for start, cause in (
        (
            rb"\s*(<.{0,999}?)?<(!doctype html|html|table|body|head)\b|mime-version:",
            f"this is a web page, whatever its name says; if it shows the table, {_SAVE}",
        ),
        (rb"\s*<\?xml", f"this is XML, and not CSV or a workbook; {_SAVE}"),
        (rb"%PDF-", "this is a PDF; ask its publisher for the table as CSV or Excel"),
        (
            rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|.{257}ustar[\0 ]",
            "this kind of archive cannot be read; unpack it, or pack it as a zip",
        ),
    )
]


def why_not_a_table(content: bytes) -> str | None:
    start = content[:2000].removeprefix(b"\xef\xbb\xbf")
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start[2:].replace(b"\0", b"")
    return next((cause for pattern, cause in _NOT_TABLES if pattern.match(start)), None)


def files_in(source: Source, tally: Tally, depth: int = 0) -> Iterator[Source]:
    """The file itself, or one at a time those that it packs, each named `ARCHIVE/FILE`."""
    try:
        if source.content.startswith(_GZIP_MARK):
            with gzip.open(io.BytesIO(source.content)) as stream:
                packed = iter([replace(source, content=_unpack(source.name, stream, tally))])
        elif members := _members(source):
            packed = (_member(source, *member, tally) for member in members)
        else:
            yield source
            return
        if depth == _DEEPEST:
            raise BadInput("is packed inside too many archives; unpack it", file=source.name)
        for file in packed:
            yield from files_in(file, tally, depth + 1)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError) as error:
        raise BadInput(f"this archive is damaged ({error})", file=source.name) from error


def _members(source: Source) -> list[tuple[zipfile.ZipFile, zipfile.ZipInfo]]:
    """None for a workbook, which is a zip too. The reader of workbooks names a damaged one."""
    if not source.content.startswith(_ZIP_MARKS):
        return []
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.content))
    except (zipfile.BadZipFile, RuntimeError, ValueError):
        return []
    if any(map(_OF_A_WORKBOOK.fullmatch, archive.namelist())):
        return []
    files = [m for m in archive.infolist() if not m.is_dir() and not _LITTER.search(m.filename)]
    if not files:
        raise BadInput("this zip is empty", file=source.name)
    if len(files) > MOST_FILES_IN_A_ZIP:
        raise TooLarge(f"a zip may hold at most {MOST_FILES_IN_A_ZIP:,} files", file=source.name)
    return [(archive, file) for file in files]


def _member(
    source: Source, archive: zipfile.ZipFile, file: zipfile.ZipInfo, tally: Tally
) -> Source:
    name = f"{source.name}/{''.join(filter(str.isprintable, file.filename))[-200:]}"
    if file.flag_bits & 1:
        raise BadInput("is protected by a password; unpack it first", file=name)
    # The other methods unpack a whole piece at once, however large, before it can be counted.
    if file.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BadInput("is packed in an unusual way; unpack it first", file=name)
    try:
        with archive.open(file) as stream:
            return replace(source, name=name, content=_unpack(name, stream, tally))
    except ValueError as error:
        raise zipfile.BadZipFile(error) from error


def _unpack(name: str, stream: IO[bytes] | gzip.GzipFile, tally: Tally) -> bytes:
    """Counted as it comes, because an archive may lie about its size."""
    whole = io.BytesIO()
    while piece := stream.read(4 * MB):
        tally.add_unpacked(name, len(piece))
        whole.write(piece)
    return whole.getvalue()
