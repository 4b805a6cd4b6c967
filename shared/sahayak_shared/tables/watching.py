"""How a running service keeps an eye on a long read. A command sets no watch, and pays nothing."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass

_LONG_FROM_BYTES = 64_000


class HoldsTheInterpreter(Exception):
    """This read would keep every other thread of the process waiting."""


@dataclass(frozen=True)
class Watch:
    reached: Callable[[str, str | None, float], None] | None = None
    """Takes a file, the sheet about to be read, and the share of that file that is done."""
    beside_others: bool = False


WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


def reached(file: str, sheet: str | None, share: float) -> None:
    if (watch := WATCH.get()) and watch.reached:
        watch.reached(file, sheet, share)


def about_to_hold_the_interpreter(size_bytes: int) -> None:
    if (watch := WATCH.get()) and watch.beside_others and size_bytes > _LONG_FROM_BYTES:
        raise HoldsTheInterpreter
