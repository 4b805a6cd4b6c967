"""What is wrong with this process now. It is kept in memory, so it shows when nothing can be stored."""

from dataclasses import dataclass
from typing import Literal

Gravity = Literal["warning", "unready", "dead"]
"""`unready` fails readiness. `dead` fails liveness too, because only a restart will mend it."""


@dataclass(frozen=True)
class Condition:
    message: str
    gravity: Gravity


class Conditions:
    """Shared by the threads of a process."""

    def __init__(self) -> None:
        self._standing: dict[str, Condition] = {}

    def set(self, key: str, message: str | None, gravity: Gravity = "unready") -> None:
        """None ends it."""
        if message:
            self._standing[key] = Condition(message, gravity)
        else:
            self._standing.pop(key, None)

    def message_of(self, key: str) -> str | None:
        return found.message if (found := self._standing.get(key)) else None

    def keys(self) -> list[str]:
        return list(self._standing)

    def messages(self, *gravities: Gravity) -> list[str]:
        return [each.message for each in list(self._standing.values()) if each.gravity in gravities]
