"""Following another service's event log, so that each event takes effect exactly once."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy.dialects.postgresql import insert

from sahayak_shared.contracts.base import Event
from sahayak_shared.contracts.common import EventBatch, LoggedEvent, Severity
from sahayak_shared.db.engine import is_outage
from sahayak_shared.db.tables import EventPosition
from sahayak_shared.errors import Unavailable
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.metrics import EVENTS_HANDLED
from sahayak_shared.runtime.waiting import backoff_s, nap
from sahayak_shared.runtime.work import Runtime, Work
from sahayak_shared.suite import ServiceName

_Event = TypeVar("_Event", bound=Event)

_POLL_S = 3.0
_GATHER_S = 0.15


@dataclass(frozen=True)
class Subscription(Generic[_Event]):
    """A handler that fails is tried again, and later events wait behind it: none is dropped."""

    event: type[_Event]
    handle: Callable[[Work, _Event], Awaitable[None]]


class Follower:
    def __init__(
        self, runtime: Runtime, source: ServiceName, subscriptions: Sequence[Subscription[Any]]
    ) -> None:
        self._runtime, self._source = runtime, source
        self._subscriptions = [s for s in subscriptions if s.event.source is source]
        self._alarm = f"events.stuck/{source}"
        # Redis only wakes this loop. The events come from the owner's log, so a message that is
        # lost, repeated, out of order or forged changes nothing.
        self.wake = asyncio.Event()
        self._after = 0
        """The position that the last read stored, or 0 if it must be looked up."""

    async def run(self) -> None:
        failures = 0
        while True:
            try:
                while await self._read_on():
                    pass
                failures = 0
                # More came during that read, so in a burst events are taken in batches.
                if self.wake.is_set():
                    await asyncio.sleep(_GATHER_S)
            except Unavailable as error:
                if not failures:
                    log.info(f"waiting for {self._source}", cause=str(error))
                failures += 1
            except Exception as error:
                if is_outage(error):
                    raise
                failures += 1
                log.exception("an event could not be handled", source=self._source)
                async with self._runtime.work() as work:
                    message = f"An event from {self._source} cannot be handled: {error}"
                    await raise_alarm(work, self._alarm, Severity.MAJOR, message)
            await nap(self.wake, backoff_s(failures, _POLL_S) if failures else _POLL_S)

    async def _read_on(self) -> bool:
        """Take in the next batch. True if the log holds more."""
        if not self._after:
            async with self._runtime.work() as work:
                position = await work.session.get(EventPosition, self._source)
            self._after = position.seq if position else 0
        owner = self._runtime.peers[self._source]
        # It is remembered only within a burst, since a failover can lose the last commits.
        after, self._after = self._after, 0
        batch = await owner.get("/v1/events", EventBatch, after=after, limit=100)
        if batch.items:
            async with self._runtime.work() as work:
                await self.apply(work, batch.items)
                after = (await work.session.get_one(EventPosition, self._source)).seq
            self._after = after
        return batch.next_after < batch.last_seq

    async def apply(self, work: Work, events: Sequence[LoggedEvent]) -> None:
        """The position moves in the same transaction as the effects, and its row is the lock."""
        first = insert(EventPosition).values(source=self._source, seq=0)
        await work.session.execute(first.on_conflict_do_nothing())
        position = await work.session.get_one(EventPosition, self._source, with_for_update=True)
        for logged in sorted(events, key=lambda logged: logged.seq):
            if logged.seq != position.seq + 1:
                continue  # It came twice, or another replica got here first.
            for subscription in self._subscriptions:
                if subscription.event.type == logged.type:
                    event = subscription.event.model_validate(logged.payload)
                    await subscription.handle(work, event)
            position.seq = logged.seq
            EVENTS_HANDLED.labels(self._runtime.name, self._source).inc()
        await clear_alarms(work, self._alarm)
