"""Simulated plants as IEC 60870-5-104 RTUs, on loopback."""

import asyncio
import itertools
import threading
import time
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from hat.drivers import iec104, net

from sahayak_dispatch.domain.sras.point_maps import Address, LinkSettings, PointMap, UnitPoints
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry

_T = TypeVar("_T")

_HOST, _STATION = "127.0.0.1", 1
_CONFIRMED = iec104.CommandResCause.ACTIVATION_CONFIRMATION
_GOOD_STATUS = iec104.IndicationQuality(False, False, False, False)
_GOOD_MEASUREMENT = iec104.MeasurementQuality(False, False, False, False, False)


def point_map(telemetry: PlantTelemetry) -> PointMap:
    """An address for each signal that this plant has: the plant's below 100, and a hundred per unit."""
    units = {}
    for number, unit in enumerate(telemetry.units, start=1):
        signals = [
            name
            for name in UnitPoints.model_fields
            if isinstance(getattr(unit, name, None), int | float)
        ]
        units[unit.unit] = UnitPoints(**dict(zip(signals, itertools.count(100 * number + 1))))
    return PointMap(
        set_point=1,
        suspend=2,
        setter_feedback=11,
        suspend_feedback=12,
        combined_cycle=13,
        units=units,
    )


def _data(name: str, value: float) -> iec104.Data:
    if name in ("cb", "suspend_feedback"):
        return iec104.DoubleData(iec104.DoubleValue(int(value)), _GOOD_STATUS)
    if name in ("lr", "combined_cycle"):
        return iec104.SingleData(iec104.SingleValue(int(value)), _GOOD_STATUS)
    return iec104.FloatingData(iec104.FloatingValue(value), _GOOD_MEASUREMENT)


class SimRtu:
    def __init__(self, telemetry: PlantTelemetry, loop: asyncio.AbstractEventLoop) -> None:
        self._points, self._loop = point_map(telemetry), loop
        self._masters: set[iec104.Connection] = set()
        self._heard_mw, self._suspended = telemetry.ulsp_mw, True
        self._image = {**self._plant_points(telemetry), **self._feedback_points()}
        self.set_points_heard_s: list[float] = []
        """When each set point arrived, by `time.monotonic`."""

    async def listen(self) -> net.Server:
        server = await iec104.listen(self._serve, net.TcpAddress(_HOST, 0))
        address = Address(host=_HOST, port=server.info.addresses[0].port)
        self.link_settings = LinkSettings(
            addresses=[address], common_address=_STATION, points=self._points
        )
        return server

    @property
    def set_point_mw(self) -> float | None:
        """None while suspended, or while no control centre is connected (Annexure V, D(i), D(j))."""
        return self._heard_mw if self._masters and not self._suspended else None

    def report(self, telemetry: PlantTelemetry) -> None:
        asyncio.run_coroutine_threadsafe(
            self._update(self._plant_points(telemetry)), self._loop
        ).result()

    def _plant_points(self, telemetry: PlantTelemetry) -> dict[int, iec104.Data]:
        points = {
            ioa: _data(name, getattr(unit, name))
            for unit in telemetry.units
            for name, ioa in self._points.units[unit.unit].mapped().items()
        }
        return {
            **points,
            self._points.combined_cycle or 0: _data("combined_cycle", telemetry.combined_cycle),
        }

    def _feedback_points(self) -> dict[int, iec104.Data]:
        return {
            self._points.setter_feedback: _data("setter_feedback", self._heard_mw),
            self._points.suspend_feedback or 0: _data(
                "suspend_feedback", 1 if self._suspended else 2
            ),
        }

    @staticmethod
    def _messages(points: dict[int, iec104.Data], cause: iec104.DataResCause) -> list[iec104.Msg]:
        # By type, since only neighbours of one type share a frame.
        ordered = sorted(points.items(), key=lambda point: type(point[1]).__name__)
        return [iec104.DataMsg(False, 0, _STATION, ioa, data, None, cause) for ioa, data in ordered]

    async def _update(self, points: dict[int, iec104.Data]) -> None:
        changed = {ioa: data for ioa, data in points.items() if self._image[ioa] != data}
        self._image.update(changed)
        for master in list(self._masters) if changed else ():
            with suppress(ConnectionError):
                await master.send(self._messages(changed, iec104.DataResCause.SPONTANEOUS))

    async def _serve(self, master: iec104.Connection) -> None:
        self._masters.add(master)
        try:
            with suppress(ConnectionError):
                while True:
                    for message in await master.receive():
                        await self._answer(master, message)
        finally:
            self._masters.discard(master)
            # The next control centre must release it again, so that an old set point is not used.
            self._suspended |= not self._masters
            self._image.update(self._feedback_points())

    async def _answer(self, master: iec104.Connection, message: iec104.Msg) -> None:
        if isinstance(message, iec104.InterrogationMsg):
            done = message._replace(cause=iec104.CommandResCause.ACTIVATION_TERMINATION)
            values = self._messages(self._image, iec104.DataResCause.INTERROGATED_STATION)
            await master.send([message._replace(cause=_CONFIRMED), *values, done])
        elif isinstance(message, iec104.ClockSyncMsg):
            await master.send(
                [message._replace(cause=iec104.ClockSyncResCause.ACTIVATION_CONFIRMATION)]
            )
        elif isinstance(message, iec104.CommandMsg):
            if message.io_address == self._points.set_point:
                self._heard_mw = message.command.value.value
                self.set_points_heard_s = [*self.set_points_heard_s[-99:], time.monotonic()]
            elif message.io_address == self._points.suspend:
                self._suspended = message.command.value is not iec104.DoubleValue.ON
            await master.send([message._replace(cause=_CONFIRMED)])
            await self._update(self._feedback_points())


class RtuHost:
    """A thread that serves any number of RTUs, each on a port of its own."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._servers: list[net.Server] = []
        self._thread = threading.Thread(target=self._loop.run_forever, name="rtus", daemon=True)
        self._thread.start()

    def _run(self, work: Coroutine[Any, Any, _T]) -> _T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(30)

    def serve(self, telemetry: PlantTelemetry) -> SimRtu:
        rtu = SimRtu(telemetry, self._loop)
        self._servers.append(self._run(rtu.listen()))
        return rtu

    def close(self) -> None:
        for server in self._servers:
            self._run(server.async_close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
