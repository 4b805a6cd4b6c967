"""Database URLs as libpq reads them, which is how managed services hand them out."""

import re
from dataclasses import dataclass

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from sahayak_shared.errors import CannotStart

_CONNECT_TIMEOUT_S = 5.0
_SEVERAL_HOSTS = re.compile(r"(?P<start>[^/]*//(?:.*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<end>[/?].*|)")
_HOST_AND_PORT = re.compile(r"\[?(.*?)\]?(?::(\d+))?")
# asyncpg would send these to the server as settings, and the server would refuse them.
_ONLY_LIBPQS = re.compile(
    r"connect_timeout|channel_binding|keepalives\w*|tcp_user_timeout|gssencmode|sslsni|sslcompression"
    r"|load_balance_hosts|(fallback_)?application_name|client_encoding|require_auth|pgbouncer"
)


def parse_url(url: str) -> URL:
    """Several hosts move into the query, where libpq's own tools take them too.

    >>> print(parse_url("postgres://me@a:5432,b:6432/grid"))
    postgresql://me@/grid?host=a%2Cb&port=5432%2C6432
    """
    several = _SEVERAL_HOSTS.fullmatch(url)
    try:
        parsed = make_url(several["start"] + several["end"] if several else url)
    except (ArgumentError, ValueError):
        parsed = None
    if parsed is None or not parsed.drivername.startswith("postgres"):
        raise CannotStart("SAHAYAK_DATABASE_URL must be like postgresql://USER:PASSWORD@HOST/NAME")
    listed = several["hosts"].split(",") if several else parsed.query.get("host", "")
    if not isinstance(listed, str):
        pairs = [
            found.groups("5432") for host in listed if (found := _HOST_AND_PORT.fullmatch(host))
        ]
        hosts, ports = (",".join(each) for each in zip(*pairs, strict=True))
        parsed = parsed.update_query_dict({"host": hosts, "port": ports})
    return parsed.set(drivername="postgresql")


@dataclass(frozen=True)
class Servers:
    dsns: list[str]
    """One for each host, in the URL's order."""
    connect_timeout_s: float
    prefers_the_primary: bool
    asks_for_channel_binding: bool


def each_host_of(url: str) -> list[str]:
    """A URL for each host, with all its options.

    >>> each_host_of("postgres://me@a:5432,b:6432/grid")
    ['postgresql://me@/grid?host=a&port=5432', 'postgresql://me@/grid?host=b&port=6432']
    """
    return _each_host(parse_url(url))


def _each_host(parsed: URL) -> list[str]:
    hosts = str(parsed.query.get("host", "")).split(",")
    ports = str(parsed.query.get("port", "5432")).split(",")
    places: list[dict[str, str]] = [{}]
    if len(hosts) > 1:
        if len(ports) not in (1, len(hosts)):
            raise CannotStart("SAHAYAK_DATABASE_URL must give one port, or one for each host")
        places = [{"host": host, "port": ports[n % len(ports)]} for n, host in enumerate(hosts)]
    return [parsed.update_query_dict(each).render_as_string(hide_password=False) for each in places]


def servers_of(url: str) -> Servers:
    parsed = parse_url(url)
    query = {name: str(value) for name, value in parsed.query.items()}
    try:
        timeout_s = float(query.get("connect_timeout", 0))
    except ValueError as error:
        raise CannotStart("connect_timeout in SAHAYAK_DATABASE_URL must be a number") from error
    binding = query.get("channel_binding") == "require"
    if binding and query.get("sslmode") not in ("verify-ca", "verify-full"):
        query["sslmode"] = "require"
    query = {name: value for name, value in query.items() if not _ONLY_LIBPQS.fullmatch(name)}
    dsns = _each_host(parsed.set(query=query))
    return Servers(
        dsns,
        # libpq's 0 is for ever, and nothing here waits for ever.
        timeout_s if timeout_s > 0 else _CONNECT_TIMEOUT_S,
        len(dsns) > 1 and "target_session_attrs" not in query,
        binding,
    )
