"""Numbers as people write them: decimal commas, Indian or western grouping, stored as text."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sahayak_shared.tables.inputs import DecimalMark
from sahayak_shared.tables.parts import Part
from sahayak_shared.tables.sheets import Cells, Flags, flags

_NO_VALUE = pa.array(["", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"])
_A_WORD = r"^\PN+$|^\[-?\d+\] |^#DIV/0!$"
_A_HISTORIANS_WORD = r"(?i)bad|fail|time ?out|no (good )?data|invalid|error|shutdown|^[#?*]"
_PIECE_ROWS = 2**17
_GAP = "[ \u00a0\u202f\u2009'\u2019]"
_PLAIN = r"^-?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$"


def _grouped(mark: str) -> str:
    return rf"[1-9]\d{{0,2}}(({mark}\d{{3}})+|({mark}\d\d)+{mark}\d{{3}})"


_COMMA_GROUPED, _POINT_GROUPED = _grouped(","), _grouped(r"\.")
_WRITTEN_WITH = {
    "point": rf"^-?({_COMMA_GROUPED}(\.\d*)?|(\d+\.?\d*|\.\d+)([eE][-+]?\d{{1,3}})?)$",
    "comma": rf"^-?({_POINT_GROUPED}(,\d*)?|(\d+,?\d*|,\d+)([eE][-+]?\d{{1,3}})?)$",
}
_BY_SEPARATOR: dict[str | None, DecimalMark] = {",": "point", ";": "comma"}


def read_floats(
    part: Part, column: str, mark: DecimalMark | None, *, words_are_missing: bool = False
) -> NDArray[np.float64]:
    """NaN where a cell has no value. A historian writes a word, such as "Bad", for a lost sample."""
    values = None
    # Only a semicolon or tab file can mean a thousand by "1.000"; elsewhere Arrow alone decides.
    if mark != "comma" and part.separator in (",", None):
        values = _cast(part.cells[column].text)
    if values is None and words_are_missing:
        cells = part.cells[column]
        text = pc.if_else(pc.match_substring_regex(cells.text, _A_WORD), "", cells.text)
        values = read_floats(
            replace(part, cells={**part.cells, column: replace(cells, text=text)}), column, mark
        )
        # A column of other words alone is the wrong column.
        if not np.isnan(values).all() or _matches(cells.text, _A_HISTORIANS_WORD).any():
            return values
        values = None
    if values is None:
        values = _cast(read_plain(part, column, mark))
    assert values is not None, "plain numbers always cast"
    part.refuse_where(np.isinf(values), column, "{} is not a finite number")
    return values


def _cast(text: pa.Array) -> NDArray[np.float64] | None:
    """In pieces, so that Arrow uses the same little memory for each."""
    values = np.empty(len(text))
    for start in range(0, len(text), _PIECE_ROWS):
        piece = text[start : start + _PIECE_ROWS]
        try:
            numbers = pc.cast(piece, pa.float64())
        except pa.ArrowInvalid:
            # A gap in a long series should not send the whole column the slow way.
            try:
                numbers = pc.cast(pc.if_else(pc.is_in(piece, _NO_VALUE), None, piece), pa.float64())
            except pa.ArrowInvalid:
                return None
        values[start : start + len(piece)] = numbers.to_numpy(zero_copy_only=False)
    return values


def read_plain(part: Part, column: str, mark: DecimalMark | None) -> pa.Array:
    """Each number as plain text such as `-1234.5`, and null where a cell has no value."""
    cells = part.cells[column]
    if mark != "comma" and part.separator == "," and _matches(cells.text, r"^-?\d+(\.\d+)?$").all():
        return cells.text
    empty = flags(pc.is_in(pc.utf8_lower(cells.text), _NO_VALUE))
    text = _undecorated(cells.text, percent=column.endswith("_pct"))
    written = ~empty & ~cells.typed
    mark = mark or _decimal_mark(part, column, text, written)
    part.refuse_where(written & ~_matches(text, _WRITTEN_WITH[mark]), column, "{} is not a number")
    grouping, decimal = (",", ".") if mark == "point" else (".", ",")
    plain = pc.replace_substring(pc.replace_substring(text, grouping, ""), decimal, ".")
    plain = pc.if_else(pa.array(written), plain, text)
    part.refuse_where(~empty & ~_matches(plain, _PLAIN), column, "{} is not a number")
    return pc.if_else(pa.array(empty), pa.scalar(None, pa.string()), plain)


def _matches(text: pa.Array, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(text, pattern))


def _undecorated(text: pa.Array, *, percent: bool) -> pa.Array:
    """Without the typographic minus, spaces as grouping, currency signs and accountants' brackets."""
    if not _matches(text, r"[^-\d.,]|.-$").any():
        return text
    for pattern, replacement in (
        ("[\u2212\u2013]", "-"),
        ("^'", ""),
        ("(?i)(\u20b9|rs\\.?|inr) ?", ""),
        # The last group has three digits, so "12 34" is a slip and never 1234.
        (f"(?:{_GAP}(\\d\\d))?(?:{_GAP}(\\d\\d))?{_GAP}(\\d{{3}})\\b", r"\1\2\3"),
        (r"^\((.*)\)$", r"-\1"),
        (r"^([\d.,]+)-$", r"-\1"),
        (r"^\+", ""),
        *([(" ?%$", "")] if percent else []),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _evidence(text: pa.Array, written: Flags) -> tuple[Flags, Flags]:
    """The cells that can be read only with a decimal point, and only with a decimal comma."""
    point, comma = (_matches(text, _WRITTEN_WITH[mark]) & written for mark in ("point", "comma"))
    return point & ~comma, comma & ~point


def _decimal_mark(part: Part, column: str, text: pa.Array, written: Flags) -> DecimalMark:
    """Decided by the whole column, then by the separator, and refused if they cannot tell."""
    commas = flags(pc.match_substring(text, ",")) & written
    points = flags(pc.match_substring(text, ".")) & written
    if not commas.any() and not points.any():
        return "point"
    only_point, only_comma = _evidence(text, written)
    # Among decimal commas, "1.234" may be a slip as well as a thousand, unless "1.234,5" shows it.
    if only_comma.any() and not (only_comma & points).any():
        only_point = only_point | (points & _matches(text, _PLAIN))
    if only_point.any() and only_comma.any():
        rarer = only_comma if only_comma.sum() <= only_point.sum() else only_point
        cause = "{} does not use the same decimal mark as the rest of the column"
        part.refuse_where(rarer, column, cause)
    if only_point.any() or only_comma.any():
        return "point" if only_point.any() else "comma"

    mark = _BY_SEPARATOR.get(part.separator) if commas.any() and not points.any() else None
    if not commas.any():
        mark = None if part.separator == ";" and _points_may_group(text, written) else "point"
    if mark is None or _contradicted(part, mark):
        unclear = (commas | points) & _matches(text, _WRITTEN_WITH["point"])
        part.refuse_where(
            unclear & (np.cumsum(unclear) == 1),
            column,
            "cannot tell whether {} has a decimal mark or digit grouping; "
            "say which with the decimal-mark option",
        )
    return mark or "point"


def _points_may_group(text: pa.Array, written: Flags) -> bool:
    """Whatever pads 4.5 to `4.500` would also pad `900`, so the two together suggest thousands."""
    padded, bare = (_matches(text, form) & written for form in (r"\.\d\d0$", r"^-?[1-9]\d*$"))
    return bool(padded.any() and bare.any())


def may_be_thousands(part: Part, column: str) -> bool:
    """Whether nothing in a semicolon file shows that this column's `5.200` is not 5200."""
    if part.separator != ";":
        return False
    cells = part.cells[column]
    if _matches(cells.text, ",").any() or not _matches(cells.text, r"\.").any():
        return False
    return not _contradicted(part, "comma")


def _contradicted(part: Part, mark: DecimalMark) -> bool:
    """Whether another column of the file can only be read with the other mark."""

    def uses_other(cells: Cells) -> bool:
        only_point, only_comma = _evidence(cells.text, ~cells.typed)
        return bool((only_comma if mark == "point" else only_point).any())

    return any(uses_other(cells) for cells in part.cells.values())
