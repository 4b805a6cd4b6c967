"""The types that every API is built from."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cache
from typing import Annotated, ClassVar, Generic, Self, TypeVar

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

from sahayak_shared.blocks import BLOCKS_PER_DAY, in_ist
from sahayak_shared.contracts.readings import FromFiles
from sahayak_shared.suite import ServiceName

_Item = TypeVar("_Item")
_When = TypeVar("_When", date, datetime)

MOST_MW = 1_000_000
_MOST_DIGITS = 100


def of_ordinary_length(value: Decimal) -> Decimal:
    """Exact arithmetic on `1e-999999999` would not end."""
    _, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int) or max(len(digits), abs(exponent)) > _MOST_DIGITS:
        raise ValueError(f"a number may have at most {_MOST_DIGITS} digits")
    return value


def _check_decimals(value: object) -> None:
    if isinstance(value, Decimal):
        of_ordinary_length(value)
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _check_decimals(item)


@cache
def _decimal_fields(model: type[BaseModel]) -> list[str]:
    return [
        name for name, field in model.model_fields.items() if "Decimal" in str(field.annotation)
    ]


class Payload(BaseModel):
    """A request's body. An unknown field is refused, so that a misspelt one cannot be ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, from_attributes=True)

    # On the model, because one on the type would hide each field's bounds from the contract.
    @model_validator(mode="after")
    def _ordinary_numbers(self) -> Self:
        for name in _decimal_fields(type(self)):
            _check_decimals(getattr(self, name))
        return self


class Reply(BaseModel):
    """A reply or a message. Readers ignore unknown fields, so that later releases may add some."""

    model_config = ConfigDict(from_attributes=True)


class Calculated(Reply, FromFiles):
    """The reply of an upload under `/v1/calculations`."""

    warnings: list[str] = Field(description="What the file command prints on standard error.")


class Previewable(Reply, FromFiles):
    """The reply of a route that takes `preview=true`. The route sets the field."""

    preview: bool = Field(
        default=False, description="If true, this is what would happen: nothing was stored."
    )


class Event(Reply):
    """A fact in its owner's log. `public` events are shown to every role."""

    source: ClassVar[ServiceName]
    type: ClassVar[str]
    public: ClassVar[bool] = False


class Tick(Reply):
    """A live value on Redis. It is never stored in a log, and never replayed."""

    channel: ClassVar[str]


class Page(Reply, Generic[_Item]):
    items: list[_Item]
    next_cursor: str | None = Field(None, description="Pass as `cursor` for the next page.")


def _in_range(when: _When) -> _When:
    if not 1990 <= when.year < 2100:
        raise ValueError("the year must be between 1990 and 2099")
    return when


def _written_out(value: object) -> object:
    """Pydantic would read a bare number as seconds since 1970."""
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value[1:]):
        raise ValueError("write it in ISO 8601, as in 2026-08-17 or 2026-08-17T10:00:00+05:30")
    return value


def _plus_restored(value: object) -> object:
    """An offset's "+" arrives as a space when it is typed into a URL unescaped."""
    if isinstance(value, str) and len(value) > 21 and value[-6] == " ":
        return f"{value[:-6]}+{value[-5:]}"
    return value


def _a_monday(day: date) -> date:
    if day.weekday():
        raise ValueError(f"a week starts on a Monday, and {day} is a {day:%A}")
    return day


Day = Annotated[date, BeforeValidator(_written_out), AfterValidator(_in_range)]
Monday = Annotated[Day, AfterValidator(_a_monday)]
Instant = Annotated[
    AwareDatetime,
    BeforeValidator(_written_out),
    BeforeValidator(_plus_restored),
    AfterValidator(_in_range),
    AfterValidator(in_ist),
]
Block = Annotated[int, Field(ge=1, le=BLOCKS_PER_DAY)]
ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.&()-]{0,63}$"
Id = Annotated[str, StringConstraints(pattern=ID_PATTERN)]
_PRINTABLE = r"^[^\x00-\x08\x0b-\x1f]*$"
Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=_PRINTABLE)
]
Reason = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=3, max_length=2000, pattern=_PRINTABLE),
    Field(description="Why. It goes into the audit log."),
]
Megawatts = Annotated[float, Field(ge=-MOST_MW, le=MOST_MW)]
Magnitude = Annotated[float, Field(ge=0, le=MOST_MW)]


def _without_exponent(value: Decimal) -> str:
    """`str` is three times as fast as a format, and nearly always the same.

    >>> [_without_exponent(Decimal(text)) for text in ("-1.50", "2E+3", "1E-7")]
    ['-1.50', '2000', '0.0000001']
    """
    return f"{value:f}" if "E" in (text := str(value)) else text


Amount = Annotated[
    Decimal,
    PlainSerializer(_without_exponent, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": r"^-?\d+(\.\d+)?$"}, mode="serialization"),
]
"""Money, a price or another exact figure: a decimal string in JSON."""


class Direction(StrEnum):
    UP = "up"
    DOWN = "down"

    @property
    def sign(self) -> int:
        return 1 if self is Direction.UP else -1


class Market(StrEnum):
    DAY_AHEAD = "dam"
    REAL_TIME = "rtm"


class Quality(StrEnum):
    GOOD = "good"
    SUSPECT = "suspect"
    BAD = "bad"


class BlockQuantity(Reply):
    block: Block
    up_mw: float
    down_mw: float
