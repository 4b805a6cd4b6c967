"""What a caller gives the reader: files, the columns it wants, and how to read what is ambiguous."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal, Self

from sahayak_shared.errors import BadInput
from sahayak_shared.limits import Allowance

DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    allowance: Allowance | None = None

    @classmethod
    def from_path(cls, path: Path) -> Self:
        try:
            return cls(str(path), path.read_bytes())
        except OSError as error:
            raise BadInput(f"cannot be read: {error.strerror}", file=str(path)) from error


@dataclass(frozen=True)
class ReadOptions:
    """Choices that a file cannot make for itself, so they are stated and never guessed."""

    month_first: bool = False
    block_end: bool = False
    day: date | None = None
    decimal_mark: DecimalMark | None = None
    time_column: str | None = None
    provider: str | None = None
    """Whose the rows are. In a file that names its providers, only this one's rows are read."""
    columns: tuple[str, ...] = ()
    """Each is `NAME=HEADING`. A heading may be given by its place, as `#3`."""
    ignored_columns: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    """Each is `HEADING=VALUE`, and only the rows that have that value are read."""
    sheets: tuple[str, ...] = ()
    time_zone: str | None = None
    convert_units: bool = False
    latest_revision: bool = False
    resample_s: int | None = None


OPTION_HELP = {
    "time_column": "The heading of the time column, or its place, as in #1.",
    "provider": "Whose file it is. If the file names providers, only this one's rows are read.",
    "column": "NAME=HEADING says which heading holds a column, as in agc_mw=Correction.",
    "ignore_column": "A heading whose column is to be left out.",
    "only": "HEADING=VALUE reads only the rows that have this value, as in Status=Final.",
    "sheet": "Read only this sheet of a workbook, even if it is hidden, or this file of a zip.",
    "time_zone": "The zone of times that give none: IST, UTC or an offset such as +05:45.",
    "convert_units": "Convert a column whose heading states another unit, such as kW or kWh.",
    "latest_revision": "Where a row is given in several revisions, read the latest.",
    "resample_s": "For samples logged on change: take the value in force every so many seconds.",
}
"""The same words for a command's flag and an upload's parameter."""


@dataclass(frozen=True)
class Column:
    """A wanted column. Case, spacing and punctuation of headings never matter.

    It also answers to every spelling that `vocabulary` has for its name.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    pattern: str | None = None
    """Searched for in each heading's key, if no heading is the name or an alias."""
    or_the_only_other: bool = False
    """Failing that, take the one column that nothing else claims."""
    tag_unit: str | None = None
    """Marks the name as a user's own tag, which has no other spelling, and gives its unit."""
    heading: str | None = None
    """The heading that the user named for it. No other will then do."""


TIME = Column(
    "time",
    aliases=("timestamp", "datetime", "date & time", "date and time", "date/time"),
    # Exporters leave this heading blank, or put the day itself in it.
    pattern=r"^(date|time)|time(ist|stamp)?$|^\d{6,14}$|^\d\d?[a-z]{3}\d{2,4}$",
)
DATE = Column("date", aliases=("day",), required=False)
"""Read with every time column, for files that give the date and the time of day apart."""
BLOCK = Column("block")
"""For a table of one day's blocks, which it may give by number, by time or by both."""
PROVIDER = Column("provider")
FREQUENCY = Column("frequency_hz", aliases=("hz",), pattern="freq|hz$", or_the_only_other=True)
REVISION = Column("revision", required=False)
"""Read with every table, so that two revisions of one row are never added up."""


@dataclass(frozen=True)
class Layout:
    """All that a format asks of the reader."""

    columns: tuple[Column, ...]
    options: ReadOptions
    others: bool = False
    expected: str | None = None
    """Matches the stems of headings that such files usually have, and that the format has no use for."""
    block_ms: int | None = None
    """How long a row lasts, where the format fixes it."""
