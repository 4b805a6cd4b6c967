"""Text as Windows, Excel and SCADA exporters save it."""

import codecs

from sahayak_shared.errors import BadInput

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def to_utf8(content: bytes, file: str) -> bytes:
    """UTF-8 with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    if not content.isascii() or b"\0" in content:
        content = _decode(content, file).encode()
    if b"\0" in content:
        raise BadInput("this is neither text nor an Excel workbook", file=file)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Old DOS tools end a file with Ctrl-Z.
    return content.removesuffix(b"\x1a")


def _decode(content: bytes, file: str) -> str:
    for encoding in _candidates(content):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise BadInput("the text is not UTF-8, UTF-16 or Windows-1252; save it as UTF-8", file=file)


def _candidates(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows as a zero beside each digit and Latin letter.
    start = content[:400]
    if start[1::2].count(0) > len(start) // 4:
        return ["utf-16-le"]
    if start[0::2].count(0) > len(start) // 4:
        return ["utf-16-be"]
    # Statistical detection mistakes a mostly numeric file for other code pages, so the order is fixed.
    return ["utf-8", "cp1252"]
