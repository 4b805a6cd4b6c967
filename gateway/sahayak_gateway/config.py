"""The gateway's TOML file."""

import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, IPvAnyNetwork, StringConstraints, ValidationError, model_validator

from sahayak_shared.contracts.base import Id, Name, Payload
from sahayak_shared.errors import BadInput
from sahayak_shared.iec104.settings import Address, Channel, Host, Timers, Tls
from sahayak_shared.runtime.settings import Addresses
from sahayak_shared.suite import CONSOLE_PORT
from sahayak_shared.tables.inputs import Source
from sahayak_shared.toml_files import parse_toml

IDENTIFIER = r"[A-Za-z_$][A-Za-z0-9_$]{0,31}"
"""Of an MMS object."""

_Identifier = Annotated[str, StringConstraints(pattern=f"^{IDENTIFIER}$")]
_TableId = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,32}$")]
_ApTitle = Annotated[str, StringConstraints(pattern=r"^[0-2](\.\d{1,9}){1,15}$")]
_Selector = Annotated[int, Field(ge=0, le=2**32 - 1)]
_Url = Annotated[str, StringConstraints(pattern=r"^https?://[A-Za-z0-9.:_\[\]-]+(/\S*)?$")]
_TAG = re.compile(r"(?<!^sources)(?<!^peers)\.(iec104|iccp)\b")
_Port = Annotated[int, Field(ge=1, le=65_535)]


class Services(Payload):
    port: Annotated[int, Field(ge=1, le=65_530)] = CONSOLE_PORT
    """Of `sahayak up`, for a service that has no URL here or in the environment."""
    ace_url: _Url | None = None
    dispatch_url: _Url | None = None
    ca_file: str | None = None
    token_file: str | None = None


class Listener(Payload):
    host: Host = Field(default_factory=lambda: Addresses.from_environment().host)
    port: _Port


class Iec104Source(Channel):
    protocol: Literal["iec104"]


class IccpAddress(Address):
    port: _Port = 102


class OsiEnd(Payload):
    ap_title: _ApTitle | None = None
    ae_qualifier: Annotated[int, Field(ge=0, le=2**31 - 1)] | None = None
    psel: _Selector = 1
    ssel: Annotated[int, Field(ge=0, le=65_535)] = 1
    tsel: Annotated[int, Field(ge=0, le=65_535)] = 1


class IccpSource(Payload):
    protocol: Literal["iccp"]
    addresses: Annotated[list[IccpAddress], Field(min_length=1, max_length=2)]
    domain: _Identifier
    bilateral_table: _TableId
    local: OsiEnd = Field(default_factory=OsiEnd)
    remote: OsiEnd = Field(default_factory=OsiEnd)
    transfer: Literal["exception", "period", "poll"] = "exception"
    interval_s: int = Field(default=2, ge=1, le=10)
    integrity_s: int = Field(default=10, ge=1, le=600)
    points_per_set: int = Field(default=100, ge=1, le=1000)
    tls: Tls | None = None


class _Peer(Payload):
    listen: Listener
    hosts: Annotated[list[IPvAnyNetwork], Field(min_length=1, max_length=100)]
    """Where it may connect from."""
    tls: Tls | None = None


class Iec104Peer(_Peer):
    protocol: Literal["iec104"]
    common_address: int = Field(ge=1, le=65_534)
    timers: Timers = Field(default_factory=lambda: Timers(t3_s=20))


class IccpPeer(_Peer):
    protocol: Literal["iccp"]
    domain: _Identifier
    bilateral_table: _TableId
    ap_title: _ApTitle | None = None
    """The one that it must call with."""


Peer = Iec104Peer | IccpPeer


def _can_be_told_apart(one: Peer, other: Peer) -> bool:
    titles = [getattr(peer, "ap_title", None) for peer in (one, other)]
    by_title = None not in titles and titles[0] != titles[1]
    return by_title or not any(a.overlaps(b) for a in one.hosts for b in other.hosts)


class Config(Payload):
    points: str
    tie_line_areas: Annotated[list[Name], Field(max_length=1000)] = Field(default_factory=list)
    keep_min: float = Field(default=60, ge=0, le=1440)
    services: Services = Field(default_factory=Services)
    health: Listener = Field(default_factory=lambda: Listener(port=CONSOLE_PORT + 6))
    sources: dict[Id, Annotated[Iec104Source | IccpSource, Field(discriminator="protocol")]] = (
        Field(default_factory=dict)
    )
    peers: dict[Id, Annotated[Peer, Field(discriminator="protocol")]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _links_are_distinct(self) -> Self:
        if not self.sources and not self.peers:
            raise ValueError("give at least one of [sources.NAME] and [peers.NAME]")
        if both := self.sources.keys() & self.peers.keys():
            raise ValueError(f"{min(both)} names both a source and a peer")
        for name, peer in self.peers.items():
            if peer.tls and not peer.tls.certificate_file:
                raise ValueError(f"{name} needs a certificate_file to serve TLS")
        for (name, one), (other_name, other) in combinations(self.peers.items(), 2):
            if one.listen != other.listen:
                continue
            sharing = f"{name} and {other_name} share port {one.listen.port}"
            if (one.protocol, one.tls, getattr(one, "timers", None)) != (
                (other.protocol, other.tls, getattr(other, "timers", None))
            ):
                raise ValueError(f"{sharing}, so they need the same protocol, tls and timers")
            if not _can_be_told_apart(one, other):
                raise ValueError(f"{sharing}, so they need different hosts or AP titles")
        return self


def _without_tags(error: ValidationError, file: str) -> BadInput:
    """Pydantic puts a link's protocol into the path of its fields."""
    faults = BadInput.from_validation(error, file).faults
    return BadInput.of([replace(f, field=f.field and _TAG.sub("", f.field)) for f in faults])


def read_config(path: Path) -> Config:
    try:
        config = Config.model_validate(parse_toml(Source.from_path(path).content, str(path)))
    except ValidationError as error:
        raise _without_tags(error, str(path)) from error
    for link in (*config.sources.values(), *config.peers.values()):
        if link.tls:
            link.tls.context(path.parent, serving=isinstance(link, _Peer))
    return config
