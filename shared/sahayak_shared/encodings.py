"""Text as Windows, Excel and SCADA exporters save it."""

import codecs
import re

from sahayak_shared.errors import BadInput

GUESSED = "Windows-1252"
"""Any bytes at all read as this, so nothing shows that it is right."""

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What Latin and Indian scripts, punctuation and the rupee sign look like in UTF-8. Other sequences
# can arise by chance in Windows-1252, as from a capital with an accent before a closing quote.
_PLAINLY_UTF8 = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|(\xe0[\xa4-\xb7]|\xe2[\x80-\x88])[\x80-\xbf]")


def to_utf8(content: bytes, file: str) -> bytes:
    """UTF-8 with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return as_utf8(content, file)[0]


def as_utf8(content: bytes, file: str) -> tuple[bytes, str]:
    """As `to_utf8`, with the name of the encoding that it was in."""
    encoding = "utf-8"
    if not content.isascii() or b"\0" in content:
        text, encoding = _decode(content, file)
        content = text.encode()
    if b"\0" in content:
        raise BadInput("this is neither text nor an Excel workbook", file=file)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Old DOS tools end a file with Ctrl-Z.
    return content.removesuffix(b"\x1a"), GUESSED if encoding == "cp1252" else encoding[
        :6
    ].upper().rstrip("-")


def _decode(content: bytes, file: str) -> tuple[str, str]:
    for encoding in _candidates(content):
        try:
            return content.decode(encoding), encoding
        except UnicodeDecodeError as error:
            marked = encoding == "utf-8-sig"
            if marked or (encoding == "utf-8" and _PLAINLY_UTF8.search(content)):
                # Read as Windows-1252, one name would have two spellings, and be two providers.
                raise BadInput(
                    f"the file is UTF-8 but this row is not (byte 0x{error.object[error.start]:02X}); "
                    "retype its accented letters or signs and save it as UTF-8",
                    file=file,
                    row=len(error.object[: error.end].replace(b"\r\r\n", b"\n").splitlines()),
                ) from error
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
