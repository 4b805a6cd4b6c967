"""Taking turns. A request waits here before it takes a connection, and past the queue it is refused."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.errors import Busy
from sahayak_shared.limits import Queue
from sahayak_shared.runtime.metrics import BUSY, WAITING

_Who = tuple[bool, Role, str | None, str]
"""Whether it goes first, and the caller."""
_URGENT = (Role.SERVICE, Role.EXCHANGE)


def is_urgent(caller: Caller) -> bool:
    """A service's timetable and an exchange's gate cannot wait behind people's downloads."""
    return caller.role in _URGENT


class Turns:
    """Callers go in rotation, so one who sends a hundred requests delays another by one."""

    def __init__(self, service: str, queue: Queue) -> None:
        self._queue, self._labels = queue, (service, queue.name)
        self._running: Counter[_Who] = Counter()
        self._waiting: dict[_Who, deque[asyncio.Future[None]]] = {}

    @asynccontextmanager
    async def of(self, caller: Caller, *, goes_first: bool = False) -> AsyncIterator[None]:
        urgent = goes_first or is_urgent(caller)
        who = (urgent, caller.role, caller.party, caller.name)
        await self._wait(who, urgent)
        try:
            yield
        finally:
            self._finish(who)

    def _may_run(self, who: _Who) -> bool:
        queue = self._queue
        return self._running.total() < queue.at_once and self._running[who] < queue.each_at_once

    async def _wait(self, who: _Who, urgent: bool) -> None:
        if self._may_run(who):
            self._running[who] += 1
            return
        own, everyones = len(self._waiting.get(who, ())), sum(map(len, self._waiting.values()))
        if 2 * own >= self._queue.most_waiting or (
            everyones >= self._queue.most_waiting and not urgent
        ):
            raise self._busy(f"{everyones} are waiting already")
        turn = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(who, deque()).append(turn)
        WAITING.labels(*self._labels).inc()
        try:
            await asyncio.wait([turn], timeout=self._queue.longest_wait_s)
        except BaseException:
            self._give_up(who, turn)
            raise
        finally:
            WAITING.labels(*self._labels).dec()
        if not turn.done():
            self._give_up(who, turn)
            raise self._busy(f"this one waited {self._queue.longest_wait_s:g} s for its turn")

    def _give_up(self, who: _Who, turn: asyncio.Future[None]) -> None:
        if turn.done():
            self._finish(who)
            return
        self._waiting[who].remove(turn)
        if not self._waiting[who]:
            del self._waiting[who]

    def _finish(self, who: _Who) -> None:
        self._running -= Counter([who])
        if ready := list(filter(self._may_run, self._waiting)):
            following = min(ready, key=lambda each: (self._running[each], not each[0]))
            turns = self._waiting.pop(following)
            self._running[following] += 1
            turns.popleft().set_result(None)
            if turns:
                self._waiting[following] = turns

    def _busy(self, cause: str) -> Busy:
        BUSY.labels(*self._labels).inc()
        queue = self._queue
        return Busy(
            f"the service is busy: it runs {queue.at_once} {queue.name} at a time, and {cause}; "
            "nothing was stored, so try again"
        )
