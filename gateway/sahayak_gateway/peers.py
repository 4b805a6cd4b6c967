"""Who may connect, and the points that each is given."""

import ssl
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from ipaddress import IPv6Address, ip_address
from pathlib import Path
from typing import Any

from sahayak_gateway.config import Peer
from sahayak_gateway.points import Point
from sahayak_gateway.values import Value
from sahayak_shared.runtime.logs import log
from sahayak_shared.web.serving import bind

_MOST_CONNECTIONS = 4


@dataclass
class Served:
    name: str
    settings: Peer
    points: Sequence[Point]
    value_of: Callable[[Point], Value]
    connections: list[Any] = field(default_factory=list)

    def is_at(self, host: str) -> bool:
        address = ip_address(host.partition("%")[0])
        if isinstance(address, IPv6Address):
            address = address.ipv4_mapped or address
        return any(address in network for network in self.settings.hosts)

    def admit(self, connection: Any) -> None:
        """The oldest makes way, since a peer that has restarted may never have closed it."""
        self.connections = [*(each for each in self.connections if each.is_open), connection]
        if len(self.connections) > _MOST_CONNECTIONS:
            self.connections.pop(0).close()
        log.info("a peer has connected", link=self.name)


@dataclass(frozen=True)
class Port:
    """The peers that share one."""

    peers: Sequence[Served]
    folder: Path
    on_stranger: Callable[[], None]

    def find(self, host: str, ap_title: str | None = None) -> Served | None:
        for peer in self.peers:
            if peer.is_at(host) and getattr(peer.settings, "ap_title", None) in (None, ap_title):
                return peer
        port = self.peers[0].settings.listen.port
        log.warning("a connection matches no peer", port=port, host=host, ap_title=ap_title)
        self.on_stranger()
        return None

    async def listen(self, open_with: Callable[[ssl.SSLContext | None], Awaitable[Any]]) -> Any:
        first = self.peers[0]
        listen, tls = first.settings.listen, first.settings.tls
        # Only for its clear refusal: the library binds the port itself.
        bind(listen.host, listen.port, f"the peer {first.name}").close()
        return await open_with(tls.context(self.folder, serving=True) if tls else None)
