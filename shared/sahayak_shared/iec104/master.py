"""The controlling station's end of a link: its paths kept open, one started, and its image fresh."""

import asyncio
import math
import random
import time
from collections.abc import Callable, Collection
from contextlib import nullcontext, suppress
from datetime import datetime
from pathlib import Path as Folder

from hat.drivers import iec104

from sahayak_shared.errors import Refusal
from sahayak_shared.iec104 import codec
from sahayak_shared.iec104.image import Image
from sahayak_shared.iec104.interrogations import Interrogations
from sahayak_shared.iec104.paths import Path, cause_of
from sahayak_shared.iec104.readings import CONTESTED
from sahayak_shared.iec104.settings import Address, Channel
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.waiting import nap

_TICK_S = 0.5
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 30.0
_FIRST_PATH_PREFERRED_S = 0.5
_SILENCE_BORNE_S = 8.0
"""After a test frame falls due. With the usual t3, a dead link shows within three cycles."""
_SHORT_SESSION_S = 45.0
_FIRST_YIELD_S, _LONGEST_YIELD_S = 60.0, 900.0
_ANSWERS = ("INTERROGATED", "REQUEST")


class _Leaving(Exception):
    """We end a session ourselves."""


class Master:
    def __init__(
        self,
        name: str,
        channel: Channel,
        wanted: Collection[int],
        now: Callable[[], datetime],
        tls_folder: Folder = Folder(),
    ) -> None:
        self.name, self.channel, self._now, self._tls_folder = name, channel, now, tls_folder
        self.image = Image(wanted, channel.old_event_s)
        self.paths = [Path(address, channel) for address in channel.addresses]
        self.on_start: Callable[[], None] = lambda: None
        """Called when the station may have forgotten our commands."""
        self.on_command: Callable[[iec104.CommandMsg], None] = lambda message: None
        self.displacements_borne = 2
        self.is_contested = False
        self.up_since_s: float | None = None
        self._active: Path | None = None
        self._asking = Interrogations(channel.timers.interrogation_s)
        self._wake, self._one_path = asyncio.Event(), asyncio.Lock()
        self._cause: str | None = None
        self._displacements, self._yield_s = 0, _FIRST_YIELD_S
        self._away_until_s = self._carried_until_s = -math.inf

    @property
    def address(self) -> Address | None:
        """Of the path in use."""
        return self._active.address if self._active and self._active.is_started else None

    @property
    def is_up(self) -> bool:
        """Values come only when they change, so they stand for as long as the station answers."""
        path = self._active
        if not (path and path.is_open):
            return False
        if self.up_since_s is None:
            return time.monotonic() < self._carried_until_s
        # Some stations answer nothing else while they work through an interrogation.
        return self._asking.in_flight or path.silent_s < self._silence_borne_s

    @property
    def _silence_borne_s(self) -> float:
        return self.channel.timers.t3_s + _SILENCE_BORNE_S

    @property
    def why_down(self) -> str | None:
        if self.is_up:
            return None
        if self.is_contested:
            return CONTESTED
        if self._active and self._active.is_open and self._active.answers:
            return self._cause or "it is being interrogated"
        if time.monotonic() < self._away_until_s:
            return self._cause
        troubles = (f"{path.address}: {path.trouble() or self._cause}" for path in self.paths)
        return "; ".join(troubles)

    async def send(self, *messages: iec104.Msg) -> bool:
        """Gives whether they were queued."""
        if path := self._active if self._active and self._active.is_started else None:
            with suppress(ConnectionError):
                await path.send(*messages)
                return True
        return False

    def stay_away(self, seconds: float, cause: str) -> None:
        """Close every path, so that the station sees a failure of communication."""
        self._away_until_s, self._cause = time.monotonic() + seconds, cause
        for path in self.paths:
            path.close()

    async def run(self) -> None:
        """Until cancelled."""
        try:
            async with asyncio.TaskGroup() as tasks:
                for path in self.paths:
                    tasks.create_task(self._keep_open(path))
                await self._use_a_path()
        finally:
            for path in self.paths:
                path.close()

    async def _keep_open(self, path: Path) -> None:
        pause_s = _FIRST_PAUSE_S
        while True:
            async with nullcontext() if self.channel.supervise_idle_path else self._one_path:
                await asyncio.sleep(max(self._away_until_s - time.monotonic(), 0))
                opened_s = time.monotonic()
                try:
                    await path.connect(self._tls_folder)
                except (OSError, ValueError, Refusal) as error:
                    self._note_failure(path, cause_of(error))
                else:
                    if time.monotonic() < self._away_until_s:
                        path.close()
                    self._wake.set()
                    await path.wait_until_closed()
                    path.note(path.trouble() or "the connection was closed")
            if time.monotonic() - opened_s > _LONGEST_PAUSE_S:
                pause_s = _FIRST_PAUSE_S
            # Jitter, so that links which fell together do not all return together.
            await asyncio.sleep(pause_s * random.uniform(0.5, 1))
            pause_s = min(pause_s * 2, _LONGEST_PAUSE_S)

    def _note_failure(self, path: Path, cause: str) -> None:
        if cause != path.problem:
            log.warning("link path down", link=self.name, address=str(path.address), cause=cause)
        path.note(cause)
        if not any(other.is_open for other in self.paths):
            # The station itself has gone, which is no sign of another master.
            self._displacements, self.is_contested = 0, False

    async def _use_a_path(self) -> None:
        last: Path | None = None
        prefer_until_s = time.monotonic() + _FIRST_PATH_PREFERRED_S
        while True:
            ready = sorted((path for path in self.paths if path.answers), key=lambda p: p is last)
            if not ready or (ready[0] is not self.paths[0] and time.monotonic() < prefer_until_s):
                await nap(self._wake, _TICK_S)
                continue
            last = ready[0]
            await self._session(last)

    async def _session(self, path: Path) -> None:
        started_s, by_the_station = time.monotonic(), False
        self._active, self._cause = path, None
        self._asking = Interrogations(self.channel.timers.interrogation_s)
        self.image.begin(self._now(), keep=started_s < self._carried_until_s)
        self.on_start()
        listening = asyncio.create_task(self._listen(path))
        listening.add_done_callback(lambda _: self._wake.set())
        try:
            await path.start()
            while not listening.done() and not path.was_stopped:
                await self._tend(path, time.monotonic() - started_s)
                await nap(self._wake, _TICK_S)
            by_the_station = path.silent_s < self.channel.timers.t1_s
        except _Leaving as leaving:
            self._cause = str(leaving)
        except ConnectionError:
            by_the_station = True
        finally:
            listening.cancel()
            path.close()
        is_away = time.monotonic() < self._away_until_s
        self._cause = self._cause if is_away or not by_the_station else "the station closed it"
        # What the other path will soon confirm stands meanwhile, if it is as fresh as control needs.
        carries = self.up_since_s is not None and any(other.answers for other in self.paths)
        fresh_for_s = self._silence_borne_s - path.silent_s
        self._carried_until_s = time.monotonic() + fresh_for_s if carries else -math.inf
        self._active = self.up_since_s = None
        log.warning("link down", link=self.name, address=str(path.address), cause=self._cause)
        if by_the_station and not is_away and time.monotonic() - started_s < _SHORT_SESSION_S:
            self._note_displacement()

    def _note_displacement(self) -> None:
        self._displacements += 1
        if self._displacements > self.displacements_borne:
            self.is_contested = True
            self.stay_away(self._yield_s, CONTESTED)
            self._yield_s = min(self._yield_s * 2, _LONGEST_YIELD_S)

    async def _tend(self, path: Path, age_s: float) -> None:
        timers = self.channel.timers
        has_other = any(other.answers for other in self.paths if other is not path)
        path.trouble()
        if not path.is_started:
            if path.is_open and age_s > (timers.switch_s if has_other else timers.t1_s):
                raise _Leaving("it did not confirm the start of data transfer")
            return
        if has_other and not path.answers and not self._asking.in_flight:
            raise _Leaving("it does not answer")
        if self.up_since_s is None and self._asking.refusals > 1 and has_other:
            raise _Leaving(self._cause)
        if self.up_since_s is None and not self._asking.refusals and age_s > timers.interrogation_s:
            raise _Leaving(f"its interrogation did not end within {timers.interrogation_s:g} s")
        if age_s > _SHORT_SESSION_S:
            self._displacements, self._yield_s, self.is_contested = 0, _FIRST_YIELD_S, False
        self.image.mark_the_unconfirmed()
        if self._asking.begin_if_due():
            who = (False, self.channel.originator_address, self.channel.common_address)
            await path.send(iec104.InterrogationMsg(*who, codec.STATION, False, codec.ACTIVATION))

    async def _listen(self, path: Path) -> None:
        starting = asyncio.create_task(path.wait_until_started())
        starting.add_done_callback(lambda _: self._wake.set())
        try:
            with suppress(ConnectionError):
                while True:
                    for message in await path.receive(self._asking.want):
                        if not message.is_test:
                            self._take(message)
        finally:
            starting.cancel()

    def _take(self, message: iec104.Msg) -> None:
        if message.asdu_address != self.channel.common_address:
            return
        # A station may show each master the answers to the others. Some answer all as 0.
        is_for_us = message.originator_address in (self.channel.originator_address, 0)
        if isinstance(message, iec104.DataMsg):
            self._take_data(message)
        elif isinstance(message, iec104.CommandMsg) and is_for_us:
            self.on_command(message)
        elif isinstance(message, iec104.InterrogationMsg) and is_for_us:
            if message.request == codec.STATION and self._asking.in_flight:
                self._take_answer(message)
        elif isinstance(message, iec104.InitializationMsg):
            self._asking.want()
            self.on_start()

    def _take_data(self, message: iec104.DataMsg) -> None:
        tagged_at = message.time and codec.instant_of(message.time, self.channel.time_zone)
        reading = codec.reading_of(message.data, self._now(), tagged_at)
        self._asking.note_data()
        if getattr(message.cause, "name", "").startswith(_ANSWERS):
            self.image.take_present(message.io_address, reading)
            # Some stations never say that an interrogation has ended.
            if self.up_since_s is None and self.image.is_whole:
                self.up_since_s = time.monotonic()
        elif self.image.take_event(message.io_address, reading, is_tagged=bool(message.time)):
            self._asking.want()

    def _take_answer(self, message: iec104.InterrogationMsg) -> None:
        if refusal := codec.refusal_of(message):
            self._asking.end(refused=True)
            self._cause = f"it refuses the interrogation ({refusal}); check its common address"
        elif message.cause is codec.TERMINATION:
            self._asking.end(refused=False)
            self.image.forget_the_unheard()
            self.up_since_s = self.up_since_s or time.monotonic()
