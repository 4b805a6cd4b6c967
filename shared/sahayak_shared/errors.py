"""The ways in which Sahayak refuses. Each has one HTTP status; commands exit with 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from pydantic import ValidationError


@dataclass(frozen=True)
class Fault:
    """One thing wrong with some input, and where: a file's row and column, or a field."""

    cause: str
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    field: str | None = None

    def __str__(self) -> str:
        places = (
            self.file,
            self.sheet and f"sheet {self.sheet!r}",
            self.row and f"row {self.row}",
            self.column and f"column {self.column!r}",
            self.field,
        )
        where = ", ".join(str(place) for place in places if place)
        return f"{where}: {self.cause}" if where else self.cause


class Refusal(Exception):
    """A request that cannot be met, for a reason that its sender can read and act on."""

    status: ClassVar[int] = 400
    title: ClassVar[str] = "Refused"

    def __init__(
        self,
        cause: str,
        *,
        file: str | None = None,
        sheet: str | None = None,
        row: int | None = None,
        column: str | None = None,
        field: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.faults: Sequence[Fault] = [Fault(cause, file, sheet, row, column, field)]

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> Self:
        """One refusal for several faults, so that they can all be mended in one go."""
        refusal = cls(faults[0].cause)
        refusal.faults = faults
        return refusal

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)


class BadInput(Refusal):
    status = 422
    title = "Bad input"

    @classmethod
    def from_validation(cls, error: ValidationError, file: str | None = None) -> Self:
        return cls.of(
            [
                Fault(
                    item["msg"].removeprefix("Value error, "),
                    file=file,
                    field=".".join(str(part) for part in item["loc"]) or None,
                )
                for item in error.errors()
            ]
        )


class Unauthenticated(Refusal):
    status = 401
    title = "No valid token"


class Forbidden(Refusal):
    status = 403
    title = "Not allowed"


class NotFound(Refusal):
    status = 404
    title = "Not found"


class Conflict(Refusal):
    """The request is well formed but contradicts what is stored, or comes at the wrong time."""

    status = 409
    title = "Conflict"


class TooLarge(Refusal):
    status = 413
    title = "Too large"


class TooManyRequests(Refusal):
    status = 429
    title = "Too many requests"


class NotReady(Conflict):
    """Something that this needs does not exist yet. Jobs and timed work wait and try again."""

    title = "Not ready"


class Unavailable(Refusal):
    """A neighbour or a store does not answer. Jobs and timed work wait and try again."""

    status = 503
    title = "Unavailable"


class Busy(Unavailable):
    """This service has more of such work than it queues."""

    title = "Busy"


class CannotStart(Refusal):
    """The configuration or the machine stops a process from starting."""

    title = "Cannot start"
