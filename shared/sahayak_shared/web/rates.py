"""Keeping one caller's runaway loop from crowding the others out."""

import time

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.errors import TooManyRequests

_BURST_S = 10


class Rates:
    """Counted in each replica's memory, so that the limit costs no round trip and outlives Redis."""

    def __init__(self) -> None:
        self._paid_off_at_s: dict[tuple[Role, str | None, str], float] = {}

    def admit(self, caller: Caller, most_per_s: int) -> None:
        # Calls between services are never turned away.
        if caller.role is Role.SERVICE:
            return
        who, now_s = (caller.role, caller.party, caller.name), time.monotonic()
        paid_off_at_s = max(self._paid_off_at_s.get(who, now_s), now_s) + 1 / most_per_s
        if paid_off_at_s > now_s + _BURST_S:
            raise TooManyRequests(f"a caller may make {most_per_s:,} requests a second; slow down")
        self._paid_off_at_s[who] = paid_off_at_s
