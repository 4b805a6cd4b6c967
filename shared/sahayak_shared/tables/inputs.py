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


@dataclass(frozen=True)
class Column:
    """A wanted column. Case, spacing and punctuation of headings never matter."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    pattern: str | None = None
    """Searched for in each heading's key, if no heading is the name or an alias."""
    or_the_only_other: bool = False
    """Failing that, take the one column that nothing else claims."""


TIME = Column(
    "time",
    aliases=("timestamp", "datetime", "date & time", "date and time", "date/time"),
    # Exporters leave this heading blank, or put the day itself in it.
    pattern=r"^(date|time)|time(ist|stamp)?$|^\d{6,14}$|^\d\d?[a-z]{3}\d{2,4}$",
)
DATE = Column("date", aliases=("day",), required=False)
"""Read with every time column, for files that give the date and the time of day apart."""
