"""The gateway as a controlled station that takes no command."""

import asyncio
from contextlib import suppress
from typing import Any

from hat.drivers import iec104, net

from sahayak_gateway.config import Iec104Peer
from sahayak_gateway.peers import Port, Served
from sahayak_gateway.points import Point
from sahayak_gateway.values import Value
from sahayak_shared.contracts.base import Quality
from sahayak_shared.iec104 import codec
from sahayak_shared.iec104.paths import windows_and_timers
from sahayak_shared.iec104.readings import PointType

_LOOK_EVERY_S = 0.1
_EVERY_STATION = 65_535
_Cause = iec104.DataResCause


def _data(point: Point, value: Value) -> iec104.Data:
    """A stale or suspect value is not topical, and a bad one invalid."""
    number, kind = value.number or 0, point.usual_type
    flags = (value.quality is Quality.BAD, value.quality is Quality.SUSPECT, False, False)
    if kind is PointType.SINGLE:
        return iec104.SingleData(iec104.SingleValue(bool(number)), iec104.IndicationQuality(*flags))
    if kind is PointType.DOUBLE:
        return iec104.DoubleData(iec104.DoubleValue(int(number)), iec104.IndicationQuality(*flags))
    return iec104.FloatingData(
        iec104.FloatingValue(number), iec104.MeasurementQuality(*flags, False)
    )


class _Session:
    def __init__(self, peer: Served, connection: Any) -> None:
        assert isinstance(peer.settings, Iec104Peer)
        self._peer, self._connection, self._station = peer, connection, peer.settings.common_address
        self._points = {int(point.address): point for point in peer.points}
        self._told: dict[int, object] = {}

    async def _tell(self, ioa: int, cause: Any, originator: int = 0) -> None:
        """Each value is read as it is sent, so a slow peer gets the newest and nothing queues for it."""
        point = self._points[ioa]
        value = self._peer.value_of(point)
        if cause is not _Cause.SPONTANEOUS or self._told.get(ioa) != value.reported:
            self._told[ioa], data = value.reported, _data(point, value)
            message = iec104.DataMsg(False, originator, self._station, ioa, data, None, cause)
            await self._connection.send([message])

    async def tell_changes(self) -> None:
        with suppress(ConnectionError):
            while True:
                await asyncio.sleep(_LOOK_EVERY_S)
                if not self._connection.is_enabled:
                    self._told.clear()
                    continue
                for ioa in self._points:
                    await self._tell(ioa, _Cause.SPONTANEOUS)
                await self._connection.drain()

    async def answer_all(self) -> None:
        with suppress(ConnectionError):
            while True:
                try:
                    messages = await self._connection.receive()
                except ConnectionError:
                    raise
                except Exception:  # A type that we do not serve, or bytes that do not decode.
                    continue
                for message in messages:
                    await self._answer(message)

    async def _answer(self, message: iec104.Msg) -> None:
        async def mirror(cause: Any, *, negative: bool) -> None:
            changes = (
                {"is_negative_confirm": negative}
                if "is_negative_confirm" in message._fields
                else {}
            )
            await self._connection.send([message._replace(cause=cause, **changes)])

        causes = iec104.CommandResCause
        if isinstance(message, iec104.DataMsg | iec104.InitializationMsg):
            return None
        if message.asdu_address not in (self._station, _EVERY_STATION):
            return await mirror(causes.UNKNOWN_ASDU_ADDRESS, negative=True)
        message = message._replace(asdu_address=self._station)
        if isinstance(message, iec104.InterrogationMsg):
            takes = message.request == codec.STATION and message.cause is codec.ACTIVATION
            await mirror(codec.CONFIRMATION, negative=not takes)
            if takes:
                for ioa in self._points:
                    await self._tell(ioa, _Cause.INTERROGATED_STATION, message.originator_address)
                await mirror(codec.TERMINATION, negative=False)
        elif isinstance(message, iec104.ReadMsg) and message.io_address in self._points:
            await self._tell(message.io_address, _Cause.REQUEST, message.originator_address)
        elif isinstance(message, iec104.ReadMsg | iec104.CommandMsg):
            await mirror(causes.UNKNOWN_IO_ADDRESS, negative=True)
        elif isinstance(message, iec104.TestMsg):
            await mirror(codec.CONFIRMATION, negative=False)
        else:
            await mirror(causes.UNKNOWN_TYPE, negative=True)
        return None


async def serve(port: Port) -> Any:
    """Gives the server, to be closed."""
    settings = port.peers[0].settings
    assert isinstance(settings, Iec104Peer)

    def on_connection(connection: Any) -> None:
        if (peer := port.find(connection.info.remote_addr.host)) is None:
            connection.close()
            return
        peer.admit(connection)
        session = _Session(peer, connection)
        connection.async_group.spawn(session.answer_all)
        connection.async_group.spawn(session.tell_changes)

    address = net.TcpAddress(settings.listen.host, settings.listen.port)
    timers = windows_and_timers(settings.timers)
    return await port.listen(lambda tls: iec104.listen(on_connection, address, ssl=tls, **timers))
