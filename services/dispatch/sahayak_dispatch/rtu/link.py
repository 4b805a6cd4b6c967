"""One plant's link: kept connected, interrogated, and commanded."""

import asyncio
import itertools
import math
import random
import time
from collections.abc import Callable
from datetime import datetime

from hat.drivers import iec104, net

from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.rtu import messages
from sahayak_dispatch.rtu.image import telemetry_of
from sahayak_shared.runtime.logs import log

# The standard's 15, 10 and 20 s would hide a dead link for nine cycles; these show it in three.
_TIMERS_S = {"response_timeout": 8, "supervisory_timeout": 3, "test_timeout": 4}
_CONNECT_S = 3.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 30.0
_INTERROGATE_EVERY_S = 300.0
_UNCOMMANDED_S = 12.0


class Link:
    def __init__(self, provider: str, settings: LinkSettings, now: Callable[[], datetime]) -> None:
        self.provider, self.settings, self._now = provider, settings, now
        self._connection: iec104.Connection | None = None
        self._monitored = set(settings.points.monitored())
        self._image: dict[int, float | None] = {}
        self._telemetry: PlantTelemetry | Exclusion | None = None
        self._interrogated = False
        self._refused: set[int] = set()
        self._suspended: bool | None = None
        """As we last commanded on this connection."""
        self._commanded_s = 0.0

    def telemetry(self) -> PlantTelemetry | Exclusion:
        """Values come only when they change, so they stand for as long as the link is alive."""
        if not (self._connection and self._connection.is_open and self._interrogated):
            return Exclusion.LINK_LOST
        if self._telemetry is None:
            self._telemetry = telemetry_of(self.provider, self.settings.points, self._image)
        return self._telemetry

    @property
    def refuses_commands(self) -> bool:
        return bool(self._refused)

    @property
    def is_released(self) -> bool:
        """Whether the plant is following us, and so must be told when to stop."""
        return self._suspended is False

    async def command(self, set_point_mw: float | None, *, suspended: bool) -> None:
        """The set point goes before a release, so that the plant never acts on an old one."""
        assert set_point_mw is None or math.isfinite(set_point_mw)
        station, points = self.settings.common_address, self.settings.points
        told = (
            []
            if set_point_mw is None
            else [messages.set_point(station, points.set_point, set_point_mw)]
        )
        state = messages.SUSPENDED if suspended else messages.NOT_SUSPENDED
        echoed = (
            not points.suspend_feedback or self._image.get(points.suspend_feedback) == state.value
        )
        if suspended is not self._suspended or not echoed or points.suspend in self._refused:
            told.insert(
                0 if suspended else len(told), messages.suspend(station, points.suspend, suspended)
            )
        if self._connection and self._connection.is_open:
            self._suspended, self._commanded_s = suspended, time.monotonic()
            try:
                for message in told:
                    await self._connection.send([message])
            except ConnectionError:
                self._connection.close()

    async def run(self) -> None:
        """Until cancelled. Each address is tried in turn, with longer pauses while none answers."""
        pause_s, addresses = _FIRST_PAUSE_S, self.settings.addresses
        for number in itertools.cycle(range(len(addresses))):
            address = net.TcpAddress(addresses[number].host, addresses[number].port)
            try:
                await self._session(address)
            except Exception as error:  # An RTU's bytes can fail to decode in any number of ways.
                cause = str(error) or type(error).__name__
                log.warning("plant link down", provider=self.provider, address=address, cause=cause)
            if self._interrogated:
                pause_s, self._interrogated = _FIRST_PAUSE_S, False
            if number == len(addresses) - 1:
                # Jitter, so that links which fell together do not all return together.
                await asyncio.sleep(pause_s * random.uniform(0.5, 1))
                pause_s = min(pause_s * 2, _LONGEST_PAUSE_S)

    async def _session(self, address: net.TcpAddress) -> None:
        async with asyncio.timeout(_CONNECT_S):
            connection = await iec104.connect(address, **_TIMERS_S)
        self._connection, self._image, self._telemetry = connection, {}, None
        self._refused, self._suspended = set(), None
        tending = asyncio.create_task(self._tend(connection))
        try:
            while True:
                try:
                    received = await connection.receive()
                except iec104.AsduTypeError:
                    continue  # A type that we have no use for.
                for message in received:
                    await self._take(message, connection)
        finally:
            tending.cancel()
            connection.close()

    async def _ask_for_everything(self, connection: iec104.Connection) -> None:
        station = self.settings.common_address
        if self.settings.clock_sync:
            await connection.send(
                [messages.clock_sync(station, self._now(), self.settings.time_zone)]
            )
        await connection.send([messages.interrogation(station)])

    async def _tend(self, connection: iec104.Connection) -> None:
        opened_s, asked_s = time.monotonic(), -math.inf
        try:
            while True:
                now_s = time.monotonic()
                if now_s - asked_s >= _INTERROGATE_EVERY_S:
                    asked_s = now_s
                    await self._ask_for_everything(connection)
                # A plant holds its last set point for as long as the link is up. If our cycles
                # stop, dropping the link is what makes it withdraw (Annexure V, D(i)).
                abandoned = self.is_released and now_s - self._commanded_s > _UNCOMMANDED_S
                mute = not self._interrogated and now_s - opened_s > _TIMERS_S["response_timeout"]
                if abandoned or mute:
                    break
                await asyncio.sleep(1)
        except ConnectionError:
            pass
        connection.close()

    async def _take(self, message: iec104.Msg, connection: iec104.Connection) -> None:
        if message.is_test or message.asdu_address != self.settings.common_address:
            return
        if isinstance(message, iec104.DataMsg) and message.io_address in self._monitored:
            scale = self.settings.points.scales.get(message.io_address)
            self._image[message.io_address] = messages.reading(message.data, scale)
            self._telemetry = None
        elif isinstance(message, iec104.CommandMsg):
            mark = self._refused.add if messages.is_refusal(message) else self._refused.discard
            # Some RTUs end even a refused command with a positive termination.
            if message.cause is not iec104.CommandResCause.ACTIVATION_TERMINATION:
                mark(message.io_address)
        elif isinstance(message, iec104.InterrogationMsg):
            if messages.is_refusal(message):
                raise ConnectionError("the RTU refused the interrogation; check its common address")
            self._interrogated |= message.cause is iec104.CommandResCause.ACTIVATION_TERMINATION
        elif isinstance(message, iec104.InitializationMsg):
            self._suspended = None
            await self._ask_for_everything(connection)
