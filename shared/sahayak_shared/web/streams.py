"""Server-sent events, in numbers and at a pace that cannot harm the rest of the process."""

import asyncio
import resource
from collections.abc import AsyncGenerator
from contextlib import ExitStack, aclosing, suppress

from fastapi.responses import StreamingResponse
from starlette.types import Message, Receive, Scope, Send

from sahayak_shared.errors import Busy
from sahayak_shared.limits import MOST_STREAMS
from sahayak_shared.runtime.metrics import READERS_DROPPED

MEDIA_TYPE = "text/event-stream"

_LONGEST_SEND_S = 10


class OpenStreams:
    def __init__(self) -> None:
        self.count = 0
        # Each holds a file descriptor, and live telemetry needs one to get in.
        files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        self.most = MOST_STREAMS if files < 0 else min(MOST_STREAMS, files // 2)


class EventStream(StreamingResponse):
    def __init__(self, events: AsyncGenerator[str], streams: OpenStreams, held: ExitStack) -> None:
        """It takes over what `held` holds, until the stream ends."""
        if streams.count >= streams.most:
            raise Busy(f"the service is busy: it holds at most {streams.most:,} streams; try again")
        # nginx would otherwise hold events back.
        super().__init__(events, media_type=MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})
        self._events, self._streams, self._held = events, streams, held.pop_all()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def in_time(message: Message) -> None:
            async with asyncio.timeout(_LONGEST_SEND_S):
                await send(message)

        self._streams.count += 1
        try:
            async with aclosing(self._events):
                with suppress(ConnectionError):
                    await super().__call__(scope, receive, in_time)
        except* TimeoutError:
            # It has stopped reading. The server closes a connection whose reply is left unfinished.
            READERS_DROPPED.inc()
        finally:
            self._streams.count -= 1
            self._held.close()
