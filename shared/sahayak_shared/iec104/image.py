"""A station's points as they stand now, kept apart from its past events."""

import time
from collections import deque
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta

from sahayak_shared.iec104.readings import Event, Reading

_MOST_EVENTS = 10_000
_SETTLES_S = 30.0
_CONFIRMED_WITHIN_S = 30.0
_CLOCK_FAULT_STANDS_S = 300.0
_OVERTAKEN = "overtaken by an event whose time tag is wrong"


class Image:
    def __init__(self, wanted: Collection[int], old_event_s: float) -> None:
        self._wanted, self._old = frozenset(wanted), timedelta(seconds=old_event_s)
        self.readings: dict[int, Reading] = {}
        self.version = 0
        """It rises with every change."""
        self.events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._unheard = set(wanted)
        self._doubted_s: dict[int, float] = {}
        self._began_at: datetime | None = None
        self._began_s = 0.0
        self._mistimed_s: float | None = None

    def begin(self, now: datetime, *, keep: bool) -> None:
        """For a new connection, on which the station may first empty its buffer of events."""
        self._began_at, self._began_s = now, time.monotonic()
        self._unheard, self._doubted_s = set(self._wanted), {}
        if not keep:
            self.readings = {}
            self.version += 1

    @property
    def is_whole(self) -> bool:
        return not self._unheard

    @property
    def has_wrong_clock(self) -> bool:
        """Long after its buffer must have emptied, its events still bear other times than ours."""
        last_s = self._mistimed_s
        return last_s is not None and time.monotonic() - last_s < _CLOCK_FAULT_STANDS_S

    def forget_the_unheard(self) -> None:
        for address in self._unheard & self.readings.keys():
            assert self._began_at
            if self.readings[address].heard_at <= self._began_at:
                del self.readings[address]
                self.version += 1

    def take_present(self, address: int, reading: Reading) -> None:
        """An answer to our question, whose time tag would only say when it last changed."""
        self._unheard.discard(address)
        self._keep(address, replace(reading, tagged_at=None) if reading.tagged_at else reading)

    def take_event(self, address: int, reading: Reading, *, is_tagged: bool) -> bool:
        """Gives whether the present value is now in doubt, and should be asked for."""
        is_old = is_tagged and self._is_old(address, reading)
        is_status = bool(reading.type and reading.type.is_status)
        is_known = address in self._wanted
        if is_old and time.monotonic() - self._began_s > _SETTLES_S:
            self._mistimed_s = time.monotonic()
        # With a wrong clock, every measurement would be recorded.
        if (is_tagged and is_status) or (is_old and is_known and not self.has_wrong_clock):
            self.events.append(Event(address, reading, is_old))
        if not is_old:
            self._keep(address, reading)
            return False
        now = self.readings.get(address)
        if not is_known or (now and (now.raw, now.flaws) == (reading.raw, reading.flaws)):
            return False
        self._doubted_s.setdefault(address, time.monotonic())
        return True

    def mark_the_unconfirmed(self) -> None:
        for address, since_s in list(self._doubted_s.items()):
            if time.monotonic() - since_s > _CONFIRMED_WITHIN_S and address in self.readings:
                self._keep(address, replace(self.readings[address], flaws=(_OVERTAKEN,)))

    def _is_old(self, address: int, reading: Reading) -> bool:
        at, last = reading.tagged_at, self.readings.get(address)
        if at is None or abs(reading.heard_at - at) > self._old:
            return True
        assert self._began_at
        return at < ((last and last.tagged_at) or self._began_at - timedelta(milliseconds=1))

    def _keep(self, address: int, reading: Reading) -> None:
        if address in self._wanted:
            self.readings[address] = reading
            self._doubted_s.pop(address, None)
            self.version += 1
