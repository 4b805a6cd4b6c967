"""Keeping one caller's runaway loop from crowding the others out."""

import asyncio
import time

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.errors import TooManyRequests

_BURST_S, _PAUSE_S = 10, 0.25
_MOST_REMEMBERED = 10_000


class Rates:
    """Counted in each replica's memory, so that the limit costs no round trip and outlives Redis."""

    def __init__(self) -> None:
        self._paid_off_at_s: dict[object, float] = {}
        self._swept_at_s = 0.0

    def admit(self, caller: Caller, most_per_s: int) -> None:
        # Calls between services are never turned away.
        who = (caller.role, caller.party, caller.name)
        if caller.role is not Role.SERVICE and not self._has_room(who, most_per_s):
            raise TooManyRequests(f"a caller may make {most_per_s:,} requests a second; slow down")

    async def admit_stranger(self, address: str, most_per_s: int) -> None:
        """A request without a valid token. One with a token from the same address is not held back."""
        if not self._has_room(address, most_per_s):
            # The pause is what slows a loop that pays no heed to the reply.
            await asyncio.sleep(_PAUSE_S)
            cause = f"an address may make {most_per_s:,} requests a second without a valid token"
            raise TooManyRequests(cause)

    def _has_room(self, who: object, most_per_s: int) -> bool:
        now_s = time.monotonic()
        paid_off_at_s = max(self._paid_off_at_s.get(who, now_s), now_s) + 1 / most_per_s
        if paid_off_at_s > now_s + _BURST_S:
            return False
        if len(self._paid_off_at_s) > _MOST_REMEMBERED and now_s > self._swept_at_s + 1:
            self._swept_at_s = now_s
            self._paid_off_at_s = {
                k: at_s for k, at_s in self._paid_off_at_s.items() if at_s > now_s
            }
        self._paid_off_at_s[who] = paid_off_at_s
        return True
