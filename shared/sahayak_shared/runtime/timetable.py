"""Timed work, by the injected clock: done once across replicas, and caught up after downtime.

Each entry's position is a row that moves in the same transaction as the work. pgqueuer's own
scheduler is not used, because it follows Postgres's clock and skips what it missed.
"""

import asyncio
import time as wall
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from sqlalchemy import select

from sahayak_shared.blocks import DAY, at_time, floor_to, in_ist
from sahayak_shared.contracts.common import Severity
from sahayak_shared.db.engine import cause_of_outage, is_outage
from sahayak_shared.db.tables import TimetablePosition
from sahayak_shared.errors import NotReady, Refusal, Unavailable
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.runtime.alarms import active_alarm_keys, clear_alarms, raise_alarm
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.waiting import backoff_s, nap
from sahayak_shared.runtime.work import Runtime, Work

NextDue = Callable[[datetime, RuleBook], datetime]
"""The first time that an entry is due, strictly after the given one."""

_POLL_S = 1.0
_TRIES_BEFORE_ALARM = 4
_LATE_AFTER = timedelta(minutes=5)


@dataclass(frozen=True)
class Timed:
    """`run` is given the time it was due, which after downtime is well before `work.now`.

    NotReady, Unavailable or a fault holds this entry back and tries again. Any other refusal gives
    up that one occurrence. Both raise an alarm, which the next success clears.
    """

    name: str
    next_due: NextDue
    run: Callable[[Work, datetime], Awaitable[None]]
    pointless_after: timedelta | None = None
    """Occurrences that were missed by more than this are skipped."""
    is_heavy: bool = False
    """It then runs in the heavy lane, and no other timed work waits behind it."""


def daily(at: time | Callable[[RuleSet], time]) -> NextDue:
    def next_due(after: datetime, book: RuleBook) -> datetime:
        days = (after.date(), after.date() + DAY)
        times = (at_time(day, at if isinstance(at, time) else at(book.on(day))) for day in days)
        return next(due for due in times if due > after)

    return next_due


def every(step: timedelta, offset: timedelta = timedelta()) -> NextDue:
    """`step` must divide a day."""
    return lambda after, _: floor_to(after - offset, step) + step + offset


def _due(work: Work, entry: Timed, done_to: datetime) -> datetime:
    if entry.pointless_after:
        done_to = max(done_to, work.now - entry.pointless_after)
    return entry.next_due(in_ist(done_to), work.runtime.rule_book)


async def start_positions(work: Work, entries: Sequence[Timed]) -> None:
    """A new entry starts from now: it has no past to catch up on."""
    # An insert would wait for a frozen replica that had just moved the position.
    known = {row.name for row in await work.session.scalars(select(TimetablePosition))}
    work.session.add_all(
        TimetablePosition(name=entry.name, done_to=work.now)
        for entry in entries
        if entry.name not in known
    )


async def positions(work: Work) -> dict[str, datetime]:
    """The time up to which each entry has been done, or given up."""
    return {row.name: row.done_to for row in await work.session.scalars(select(TimetablePosition))}


async def overdue(work: Work, entries: Sequence[Timed]) -> list[tuple[datetime, Timed]]:
    """Earliest first; entries due at the same time keep their listed order."""
    done_to = await positions(work)
    due = [(_due(work, entry, done_to.get(entry.name, work.now)), entry) for entry in entries]
    return sorted((item for item in due if item[0] <= work.now), key=lambda item: item[0])


class Timetable:
    def __init__(self, runtime: Runtime, entries: Sequence[Timed]) -> None:
        self._runtime, self._entries = runtime, entries
        self._held: dict[str, tuple[int, float]] = {}
        self.wake = asyncio.Event()
        self._started_at: datetime | None = None

    async def run(self) -> None:
        while True:
            async with self._runtime.work() as work:
                self._started_at = self._started_at or work.now
                due = await overdue(work, self._entries)
            free = [e for _, e in due if self._held.get(e.name, (0, 0))[1] <= wall.monotonic()]
            if free:
                await self._attempt(free[0])
            else:
                await nap(self.wake, 0.1 if due else _POLL_S)

    async def _attempt(self, entry: Timed) -> None:
        alarm = f"timetable.missed/{entry.name}"
        due = None
        try:
            async with self._runtime.work() as work:
                position = await work.session.get(
                    TimetablePosition, entry.name, with_for_update={"skip_locked": True}
                )
                if position is None:  # Another replica is doing it.
                    self._held[entry.name] = (0, wall.monotonic() + _POLL_S)
                    return
                due = _due(work, entry, position.done_to)
                if due <= work.now:
                    await entry.run(work, due)
                    position.done_to = due
                    await clear_alarms(work, alarm)
                    await self._alarm_if_late(work, entry, due)
            self._held.pop(entry.name, None)
        except Exception as error:
            if due is None:
                raise
            if is_outage(error):
                # It may be this entry alone that runs past a deadline, and the rest must go on.
                await self._failed(entry, due, Unavailable(cause_of_outage(error)), alarm)
                raise
            await self._failed(entry, due, error, alarm)

    async def _alarm_if_late(self, work: Work, entry: Timed, due: datetime) -> None:
        """It stands until the entry is next done in time. Upkeep may be late, and harms nobody."""
        # A simulation's clock leaps, so there only a service that was down is late.
        since = self._started_at if work.simulated and self._started_at else work.now
        alarm = f"timetable.late/{entry.name}"
        if since - due <= _LATE_AFTER or entry.is_heavy:
            await clear_alarms(work, alarm)
        elif alarm not in await active_alarm_keys(work, alarm):
            message = (
                f"{entry.name}, due at {due:%d %b %H:%M}, was done late, at {work.now:%d %b %H:%M}"
            )
            await raise_alarm(work, alarm, Severity.WARNING, message)

    async def _failed(self, entry: Timed, due: datetime, error: Exception, alarm: str) -> None:
        waiting = isinstance(error, NotReady | Unavailable)
        given_up = isinstance(error, Refusal) and not waiting
        tries = self._held.pop(entry.name, (0, 0))[0] + 1
        if not given_up:
            self._held[entry.name] = (tries, wall.monotonic() + backoff_s(tries))
        if waiting and tries < _TRIES_BEFORE_ALARM:
            return
        outcome = "was not done" if given_up else "is late"
        message = f"{entry.name}, due at {due:%d %b %H:%M}, {outcome}: {error}"
        log.warning(message, exc_info=None if isinstance(error, Refusal) else error)
        async with self._runtime.work() as work:
            await raise_alarm(work, alarm, Severity.MAJOR, message)
            if given_up:
                position = await work.session.get_one(
                    TimetablePosition, entry.name, with_for_update=True
                )
                position.done_to = max(position.done_to, due)
