"""A simulated SCADA, as an IEC 104 controlled station on loopback, and a thread to run it in."""

import asyncio
import threading
from collections.abc import AsyncIterator, Coroutine, Iterable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any, TypeVar

from sahayak_gateway.config import Iec104Peer
from sahayak_gateway.iec104 import outstation
from sahayak_gateway.peers import Port, Served
from sahayak_gateway.points import Point
from sahayak_gateway.values import Value

_T = TypeVar("_T")


class SimScada:
    """It serves the rows of a gateway's sheet. Set `values` by each row's signal and subject."""

    def __init__(self, points: Iterable[Point], port: int) -> None:
        self.values: dict[tuple[str, str], Value] = {}
        settings = Iec104Peer(
            protocol="iec104", listen={"port": port}, hosts=["127.0.0.1"], common_address=1
        )
        self._peer = Served("gateway", settings, list(points), self._value_of)

    def _value_of(self, point: Point) -> Value:
        return self.values.get((point.signal, point.subject)) or Value.bad("it is not simulated")

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        server = await outstation.serve(Port([self._peer], Path(), lambda: None))
        try:
            yield
        finally:
            await server.async_close()


class Background:
    """An event loop in a thread, for a caller that is not asynchronous."""

    def __init__(self) -> None:
        self._loop, self._stack = asyncio.new_event_loop(), AsyncExitStack()
        self._thread = threading.Thread(target=self._loop.run_forever, name="links", daemon=True)
        self._thread.start()

    def run(self, work: Coroutine[Any, Any, _T]) -> _T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(60)

    def keep(self, running: AbstractAsyncContextManager[Any]) -> None:
        """Until `close`."""
        self.run(self._stack.enter_async_context(running))

    def close(self) -> None:
        self.run(self._stack.aclose())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
