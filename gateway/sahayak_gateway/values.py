"""A value on its way through the gateway, whichever protocol carries it."""

from datetime import datetime
from typing import NamedTuple, Protocol

from sahayak_shared.contracts.base import Quality


class Value(NamedTuple):
    number: float | None
    quality: Quality
    problem: str | None = None
    at: datetime | None = None

    @classmethod
    def bad(cls, problem: str) -> "Value":
        return cls(None, Quality.BAD, problem)

    @property
    def reported(self) -> tuple[float | None, Quality]:
        """What a peer is told of when it changes."""
        return self.number, self.quality


class Source(Protocol):
    @property
    def problem(self) -> str | None:
        """Why it is down."""

    def value(self, address: str) -> Value: ...

    async def run(self) -> None: ...
