"""`wait_s` on the event log. A request that waits holds no connection to Postgres, and no turn."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from sqlalchemy.ext.asyncio import AsyncSession

from sahayak_shared.errors import Busy
from sahayak_shared.runtime.work import Runtime, last_event_seq
from sahayak_shared.web.routing import GuardedRoute
from sahayak_shared.web.streams import OpenStreams

_LOOK_EVERY_S = 0.2


@dataclass(frozen=True)
class NothingYet:
    """What the route leaves in `request.state.nothing_yet` when it has no event to give."""

    seen_seq: int
    wait_s: float


class _LogEnd:
    """One look at the log serves all who wait. It asks Postgres, so it needs no Redis."""

    def __init__(self) -> None:
        self._looking: asyncio.Task[int] | None = None

    async def passes(self, runtime: Runtime, seq: int) -> bool:
        if self._looking is None or self._looking.done():
            self._looking = asyncio.create_task(self._look(runtime))
        return await asyncio.shield(self._looking) > seq

    @staticmethod
    async def _look(runtime: Runtime) -> int:
        await asyncio.sleep(_LOOK_EVERY_S)
        # The route itself will name an outage, when it is asked again as the wait ends.
        with suppress(Exception):
            async with AsyncSession(runtime.engine) as session:
                return await last_event_seq(session)
        return 0


async def _wait(request: Request, seq: int, until_s: float) -> None:
    runtime: Runtime = request.app.state.runtime
    # Each holds a file descriptor, as a stream does.
    held = runtime.cache(OpenStreams)
    if held.count >= held.most:
        raise Busy(f"the service is busy: at most {held.most:,} callers may wait; try again")
    held.count += 1
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout_at(until_s):
                while not runtime.stopping.is_set():
                    if await runtime.cache(_LogEnd).passes(runtime, seq):
                        return
    finally:
        held.count -= 1


class WaitingRoute(GuardedRoute):
    """Answers the request afresh each time the log grows, so its token is checked again too."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        answer = super().get_route_handler()

        async def waiting(request: Request) -> Response:
            now_s = asyncio.get_running_loop().time
            began_s, stopping = now_s(), request.app.state.runtime.stopping
            while True:
                request.state.nothing_yet = None
                reply = await answer(request)
                empty: NothingYet | None = request.state.nothing_yet
                if not empty or now_s() >= began_s + empty.wait_s or stopping.is_set():
                    return reply
                await _wait(request, empty.seen_seq, began_s + empty.wait_s)

        return waiting
