"""One Redis subscription for a whole process, handed out in memory to any number of readers."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import aclosing, contextmanager
from typing import Generic, TypeVar

from sahayak_shared.runtime.bus import Bus
from sahayak_shared.runtime.metrics import READERS_DROPPED

_Message = TypeVar("_Message")

_MOST_UNREAD = 32


class FellBehind(Exception):
    """The reader has missed messages, and must start again from a fresh picture."""


class Reader(Generic[_Message]):
    def __init__(self) -> None:
        self._unread: asyncio.Queue[_Message] = asyncio.Queue(_MOST_UNREAD)
        self._fell_behind = False

    def offer(self, message: _Message) -> None:
        if self._unread.full() and not self._fell_behind:
            self._fell_behind = True
            READERS_DROPPED.inc()
        if not self._fell_behind:
            self._unread.put_nowait(message)

    async def next(self, within_s: float) -> _Message | None:
        if self._fell_behind:
            raise FellBehind
        try:
            async with asyncio.timeout(within_s):
                return await self._unread.get()
        except TimeoutError:
            return None


class FanOut(Generic[_Message]):
    def __init__(self) -> None:
        self._readers: set[Reader[_Message]] = set()

    async def run(self, bus: Bus, channel: str, parse: Callable[[bytes], _Message]) -> None:
        """Each message is parsed once, and only while someone reads."""
        async with aclosing(bus.listen(channel, idle_s=5)) as messages:
            async for found in messages:
                if found and self._readers:
                    message = parse(found[1])
                    for reader in self._readers:
                        reader.offer(message)

    @contextmanager
    def reader(self) -> Iterator[Reader[_Message]]:
        self._readers.add(reader := Reader[_Message]())
        try:
            yield reader
        finally:
            self._readers.discard(reader)
