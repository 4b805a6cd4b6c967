"""How a file was read, as every command prints it and every upload answers it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from pydantic import BaseModel, Field


class ColumnReading(BaseModel):
    heading: str
    read_as: str = Field(description="A column of the format, such as `actual_mw` or `component`.")
    unit: str | None = None
    converted_from: str | None = Field(None, description="The file's own unit, if it was another.")


class LeftOut(BaseModel):
    kind: Literal["sheet", "column", "rows"]
    name: str
    reason: str


class SheetReading(BaseModel):
    """One sheet of a workbook, or one CSV file."""

    file: str
    sheet: str | None = None
    encoding: str | None = Field(None, description="Null for a workbook, as is the separator.")
    separator: str | None = None
    titles: list[str] = Field(default_factory=list)
    rows: int = Field(0, description="How many were used.")
    columns: list[ColumnReading] = Field(default_factory=list)
    time_zone: str | None = Field(None, description="Of the times that give none of their own.")
    notes: list[str] = Field(default_factory=list)
    left_out: list[LeftOut] = Field(default_factory=list)


Notes = Callable[[], SheetReading]
"""Gives a sheet's reading as it now stands. A format adds to it for as long as it reads."""

_NOTED: ContextVar[list[Notes] | None] = ContextVar("readings", default=None)


@contextmanager
def noting_readings() -> Iterator[list[Notes]]:
    """Around a command, a request or a job. The reader notes each sheet here, so none can forget to."""
    noted: list[Notes] = []
    token = _NOTED.set(noted)
    try:
        yield noted
    finally:
        _NOTED.reset(token)


def note_readings(*notes: Notes) -> None:
    if (noted := _NOTED.get()) is not None:
        noted.extend(notes)


def noted_readings() -> list[SheetReading]:
    return [notes() for notes in _NOTED.get() or ()]


class FromFiles(BaseModel):
    """A reply that tells how the files of its request were read."""

    reading: list[SheetReading] = Field(
        default_factory=noted_readings,
        description="Each sheet: the columns used and as what, their units, and what was left out.",
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """What is about the request comes after the result, whose fields keep their places."""
        fields = cls.__pydantic_fields__
        fields |= {name: fields.pop(name) for name in ("preview", "reading") if name in fields}
        cls.model_rebuild(force=True, raise_errors=False)
