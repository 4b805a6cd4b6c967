"""One route to a controlled station: connected and tested at all times, and started when needed."""

import asyncio
import os
import ssl
import time
from collections.abc import Callable, Iterable
from pathlib import Path as Folder
from typing import Any

from hat.drivers import iec104, net
from hat.drivers.iec104.encoder import Encoder
from hat.drivers.iec60870 import apci
from hat.drivers.iec60870.apci.common import APDUU, ApduFunction
from hat.drivers.iec60870.apci.transport import Transport

from sahayak_shared.iec104.settings import Address, Channel, Timers

_ENCODER = Encoder()
_MOST_QUEUED = 1024
_LAST_MEASUREMENT_TYPE = 40


def windows_and_timers(timers: Timers) -> dict[str, float]:
    """Under the library's names."""
    return {
        "response_timeout": timers.t1_s,
        "supervisory_timeout": timers.t2_s,
        "test_timeout": timers.t3_s,
        "send_window_size": timers.k,
        "receive_window_size": timers.w,
    }


def cause_of(error: BaseException) -> str:
    if isinstance(error, TimeoutError):
        return "it does not answer"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {getattr(error, 'verify_message', None) or error.reason}"
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno).lower()
    return str(error) or "the connection was closed"


class _Watched(Transport):  # type: ignore[misc]
    """The library starts data transfer as it connects, and does not say when it last heard."""

    def __init__(self, connection: Any) -> None:
        super().__init__(connection)
        self.heard_s, self.has_answered, self.was_stopped = time.monotonic(), False, False
        self.started = asyncio.Event()

    async def read(self) -> Any:
        frame = await super().read()
        self.heard_s, self.has_answered = time.monotonic(), True
        if isinstance(frame, APDUU):
            if frame.function is ApduFunction.STARTDT_CON:
                self.started.set()
            elif frame.function in (ApduFunction.STOPDT_ACT, ApduFunction.STOPDT_CON):
                self.was_stopped = True
        return frame


class Path:
    def __init__(self, address: Address, channel: Channel) -> None:
        self.address, self._channel = address, channel
        self.problem: str | None = "it has not been tried yet"
        self.failing_since_s: float | None = time.monotonic()
        self._connection: Any = None
        self._transport: Any = None
        self._group: Any = None
        """The library's record of the connection's life, which is slow to reach through its layers."""

    @property
    def is_open(self) -> bool:
        return self._group is not None and bool(self._group.is_open)

    @property
    def silent_s(self) -> float:
        return float(time.monotonic() - self._transport.heard_s)

    @property
    def answers(self) -> bool:
        timers = self._channel.timers
        return self.is_open and self.silent_s <= timers.t3_s + timers.switch_s

    @property
    def was_stopped(self) -> bool:
        """By the station, which we never ask to stop."""
        return bool(self._transport.was_stopped)

    def trouble(self) -> str | None:
        """A router may accept a connection for a station that is dead, so only an answer counts."""
        if self.answers and self._transport.has_answered:
            self.problem = self.failing_since_s = None
        elif self.is_open and not self.answers:
            self.note("it does not answer")
        return self.problem

    def note(self, problem: str) -> None:
        self.problem, self.failing_since_s = problem, self.failing_since_s or time.monotonic()

    async def connect(self, tls_folder: Folder) -> None:
        channel, options = self._channel, dict[str, Any]()
        if channel.tls:
            name = channel.tls.server_name or self.address.host
            options = {"ssl": channel.tls.context(tls_folder), "server_hostname": name}
        async with asyncio.timeout(channel.timers.t0_s):
            stream = await net.connect(
                net.TcpAddress(self.address.host, self.address.port), **options
            )
        self._transport, self._group = _Watched(stream), stream.async_group
        self.note("it is connected, and has not answered yet")
        self._connection = apci.Connection(
            self._transport,
            always_enabled=True,
            send_queue_size=_MOST_QUEUED,
            receive_queue_size=_MOST_QUEUED,
            **windows_and_timers(channel.timers),
        )

    async def start(self) -> None:
        await self._transport.write(APDUU(ApduFunction.STARTDT_ACT))

    @property
    def is_started(self) -> bool:
        return self.is_open and self._transport.started.is_set()

    async def wait_until_started(self) -> None:
        await self._transport.started.wait()

    async def wait_until_closed(self) -> None:
        await self._connection.wait_closing()

    async def send(self, *messages: iec104.Msg) -> None:
        for frame in _ENCODER.encode(list(messages)):
            await self._connection.send(frame)

    async def receive(self, on_lost_value: Callable[[], None]) -> Iterable[iec104.Msg]:
        """A message that cannot be read, such as "file ready", is no fault of the link."""
        frame = await self._connection.receive()
        try:
            return list(_ENCODER.decode(frame))
        except Exception:  # A station's bytes can fail to decode in any number of ways.
            if frame[0] <= _LAST_MEASUREMENT_TYPE:
                on_lost_value()
            return ()

    def close(self) -> None:
        if self._connection:
            self._connection.close()
