"""When to ask a station for everything. Only one question is ever in flight."""

import math
import time

_EVERY_S = 300.0
# A station that has given our slot to another master still answers test frames.
_AFTER_QUIET_S = 20.0
_LEAST_GAP_S = 2.0


class Interrogations:
    """Of one connection."""

    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self._asked_s: float | None = None
        self._ended_s, self._heard_s = -math.inf, time.monotonic()
        self._is_wanted = True
        self.refusals = 0
        """In a row."""

    @property
    def in_flight(self) -> bool:
        return self._asked_s is not None and time.monotonic() - self._asked_s < self._longest_s

    def want(self) -> None:
        self._is_wanted = True

    def note_data(self) -> None:
        self._heard_s = time.monotonic()

    def begin_if_due(self) -> bool:
        now_s = time.monotonic()
        since_s, quiet_s = now_s - self._ended_s, now_s - max(self._heard_s, self._ended_s)
        is_due = self._is_wanted or since_s > _EVERY_S or quiet_s > _AFTER_QUIET_S
        gap_s = min(_LEAST_GAP_S * max(self.refusals, 1), _AFTER_QUIET_S)
        if self.in_flight or not is_due or since_s < gap_s:
            return False
        self._asked_s, self._is_wanted = now_s, False
        return True

    def end(self, *, refused: bool) -> None:
        self._asked_s, self._ended_s = None, time.monotonic()
        self.refusals = self.refusals + 1 if refused else 0
        self._is_wanted |= refused
