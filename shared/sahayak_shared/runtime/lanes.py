"""The lanes that work runs in. Each has connections of its own, which no other lane can take."""

import asyncio
import threading
from collections.abc import Coroutine
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

import uvloop

from sahayak_shared.runtime.waiting import stop_tasks

_Result = TypeVar("_Result")


class Lane(StrEnum):
    LIVE = "live"
    """Telemetry, set points and the order to suspend."""
    ORDINARY = "ordinary"
    HEAVY = "heavy"
    """Long reads, downloads, calculations, uploads and jobs. They have an event loop of their own."""
    CONTROL = "control"
    """The AGC loop."""


@dataclass(frozen=True)
class Share:
    kept_connections: int
    most_connections: int
    deadline_s: float
    """For each statement, and any wait for a lock in it."""


SHARES = {
    Lane.LIVE: Share(3, 5, 5),
    Lane.ORDINARY: Share(3, 11, 60),
    # Two requests, two jobs with their progress notes, and compaction.
    Lane.HEAVY: Share(1, 7, 600),
    Lane.CONTROL: Share(3, 4, 3),
}


class OwnLoop:
    """An event loop in a thread. Whatever blocks it leaves the main loop free to answer."""

    def __init__(self, name: str) -> None:
        self._loop = uvloop.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name=name, daemon=True)
        self._thread.start()

    async def run(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        """Cancelling the caller cancels the work, and waits for it to tidy up."""
        home = asyncio.get_running_loop()
        ended: asyncio.Future[None] = home.create_future()
        started: list[asyncio.Task[_Result]] = []

        def tell_home(_: object) -> None:
            with suppress(RuntimeError):  # Its loop has closed.
                home.call_soon_threadsafe(ended.set_result, None)

        def start() -> None:
            started.append(self._loop.create_task(work))
            started[0].add_done_callback(tell_home)

        self._loop.call_soon_threadsafe(start)
        try:
            await asyncio.shield(ended)
        except asyncio.CancelledError:
            self._loop.call_soon_threadsafe(lambda: started[0].cancel())
            await asyncio.shield(ended)
            raise
        return started[0].result()

    def wake(self, event: asyncio.Event) -> None:
        self._loop.call_soon_threadsafe(event.set)

    async def close(self, last: Coroutine[Any, Any, None]) -> None:
        """Cancel all that runs on it, and then run `last`."""

        async def wind_up() -> None:
            await stop_tasks(list(asyncio.all_tasks() - {asyncio.current_task()}))
            await last

        try:
            await self.run(wind_up())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            await asyncio.to_thread(self._thread.join, 10)
            if not self._loop.is_running():
                self._loop.close()
