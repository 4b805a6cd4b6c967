"""The gateway as an ICCP server. It is read-only."""

from collections.abc import Callable
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

from hat.drivers import mms, net

from sahayak_gateway.iccp.association import Association
from sahayak_gateway.peers import Port


async def serve(port: Port, now: Callable[[], datetime]) -> Any:
    """Gives the server, to be closed."""
    associations: WeakKeyDictionary[Any, Association | None] = WeakKeyDictionary()

    def association_of(connection: Any) -> Association | None:
        """A request may come before the library has announced its connection."""
        if connection not in associations:
            title = ".".join(map(str, connection.info.remote_ap_title or ())) or None
            associations[connection] = None
            if peer := port.find(connection.info.remote_addr.host, title):
                peer.admit(connection)
                associations[connection] = association = Association(peer, connection, now)
                connection.async_group.spawn(association.report)
        return associations[connection]

    async def on_connection(connection: Any) -> None:
        try:
            if association_of(connection):
                await connection.wait_closing()
        finally:
            associations[connection] = None
            connection.close()

    def on_request(connection: Any, request: Any) -> Any:
        association = association_of(connection)
        return association.answer(request) if association else mms.AccessError.OBJECT_ACCESS_DENIED

    def on_unconfirmed(connection: Any, message: Any) -> None:
        """A peer's acknowledgement of a critical report. We send none again, so none is awaited."""

    listen = port.peers[0].settings.listen
    address = net.TcpAddress(listen.host, listen.port)
    return await port.listen(
        lambda tls: mms.listen(on_connection, address, on_request, on_unconfirmed, ssl=tls)
    )
