"""Frames to one service: each at once, or else later as history."""

import asyncio
import json
import time
import zlib
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta

from pydantic_core import to_json

from sahayak import ApiError, ClientError
from sahayak_gateway.frames import Body
from sahayak_gateway.metrics import Metrics
from sahayak_gateway.services import Upstream, cause_of
from sahayak_shared.blocks import floor_to
from sahayak_shared.errors import Refusal
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.waiting import nap
from sahayak_shared.suite import ServiceName

_LONGEST_NAP_S = 0.1
_BETWEEN_OLD_FRAMES_S = 0.02
_FOR_GOOD = (409, 413, 422)


class Courier:
    def __init__(
        self,
        service: ServiceName,
        path: str,
        every: timedelta,
        keep: timedelta,
        frame_at: Callable[[datetime], Body | None],
        upstream: Upstream,
        metrics: Metrics,
    ) -> None:
        self.service, self._path, self._every = service, path, every
        self._frame_at, self._upstream, self._metrics = frame_at, upstream, metrics
        self.problem: str | None = None
        self.kept: deque[tuple[datetime, bytes]] = deque(maxlen=keep // every)
        self._delivered_at: datetime | None = None
        self._is_back = asyncio.Event()

    def _count(self, outcome: str) -> None:
        self._metrics.frames.labels(self.service, outcome).inc()

    async def send_live(self, now: Callable[[], datetime]) -> None:
        """Until cancelled. A frame is stamped with the instant at which it was due."""
        last_at = floor_to(now(), self._every)
        while True:
            # In short naps, since the clock may be set, or be a simulation's.
            wait_s = (last_at + self._every - now()).total_seconds()
            await asyncio.sleep(min(max(wait_s, 0), _LONGEST_NAP_S))
            if (at := floor_to(now(), self._every)) > last_at:
                await self.send_frame(at)
            last_at = at

    async def send_frame(self, at: datetime) -> None:
        started_s = time.perf_counter()
        if (frame := self._frame_at(at)) is None:
            return
        try:
            await self._upstream.call(self.service, "POST", self._path, frame)
        except (ClientError, Refusal) as error:
            if (cause := cause_of(error)) != self.problem:
                log.warning("a live frame was not taken", to=self.service, cause=cause)
            self.problem = cause
            if len(self.kept) == self.kept.maxlen:
                self._count("dropped")
            self.kept.append((at, zlib.compress(to_json(frame), 1)))
        else:
            if self.problem:
                log.info("live frames are taken again", to=self.service, kept=len(self.kept))
            self.problem, self._delivered_at = None, at
            self._metrics.delivery_seconds.labels(self.service).observe(
                time.perf_counter() - started_s
            )
            self._count("live")
            self._is_back.set()

    async def send_history(self) -> None:
        """Only behind a newer frame that the service has taken, so that none can pass for live."""
        while True:
            await nap(self._is_back, 60)
            while self.kept and self._delivered_at and self.kept[-1][0] < self._delivered_at:
                if self.problem or not await self._send_newest():
                    break
                await asyncio.sleep(_BETWEEN_OLD_FRAMES_S)

    async def _send_newest(self) -> bool:
        """Working back from the live frames keeps the archive's step, so each is seen to fill a gap."""
        newest = at, packed = self.kept[-1]
        try:
            frame = json.loads(zlib.decompress(packed))
            await self._upstream.call(self.service, "POST", self._path, frame)
        except (ClientError, Refusal) as error:
            if not isinstance(error, ApiError) or error.status not in _FOR_GOOD:
                return False
            log.warning("an old frame was refused", to=self.service, at=str(at), cause=error.detail)
            self._count("refused")
        else:
            self._count("history")
        if newest in self.kept:
            self.kept.remove(newest)
        return True
