"""Connecting to Postgres as one service, inside its own schema. Every wait on it has a deadline."""

import asyncio
import errno
import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

import asyncpg
from asyncpg.exceptions import TargetServerAttributeNotMatched
from pydantic_core import from_json, to_json
from sqlalchemy import event
from sqlalchemy.exc import DBAPIError, InvalidatePoolError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine
from sqlalchemy.util import await_only

from sahayak_shared.db.urls import parse_url as parse_url
from sahayak_shared.db.urls import servers_of

DISK_FULL, READ_ONLY = "53100", "25006"

_OUTAGE_STATES = ("08", "53300", "57P", "25P03", DISK_FULL, READ_ONLY)
_PING_S, _GOODBYE_S, _HELD_UP_S = 1.5, 0.2, 0.25
# Dispatch has more statements than SQLAlchemy's 100, and would keep preparing them again.
_PREPARED_STATEMENTS = 500
# Not among the start-up parameters, which PgBouncer refuses.
_SETTINGS = """
SELECT set_config('idle_in_transaction_session_timeout', '15min', false),
    set_config('search_path', coalesce($1, current_setting('search_path')), false),
    current_setting('transaction_read_only') = 'on' AS is_read_only
"""

_last_good: dict[str, str] = {}
"""For a URL of several hosts, the one to try first."""


class _Connection(asyncpg.Connection):  # type: ignore[misc]
    async def close(self, *, timeout: float | None = None) -> None:  # noqa: ASYNC109
        """After a statement has timed out, asyncpg would wait for ever to hear that it is cancelled."""
        try:
            async with asyncio.timeout(_GOODBYE_S):
                await super().close()
        except (OSError, asyncpg.InterfaceError):
            self.terminate()


async def connect(
    url: str, schema: str | None = None, *, deadline_s: float | None = None, name: str | None = None
) -> asyncpg.Connection:
    """One connection, on which no statement takes longer than `deadline_s`.

    asyncpg reads the URL itself, so libpq's options such as sslmode apply. Of several hosts it is to
    the one that takes writes, and failing that to any, so that readiness can say what is wrong.
    """
    servers = servers_of(url)
    standby: asyncpg.Connection | None = None
    failure: Exception = ConnectionError("no host was tried")
    for dsn in sorted(servers.dsns, key=lambda dsn: dsn != _last_good.get(url)):
        try:
            connection, is_read_only = await _open(
                dsn, schema, name, servers.connect_timeout_s, deadline_s
            )
        except Exception as error:
            if not is_outage(error) and standby is None:
                raise
            failure = error
            continue
        if standby:
            standby.terminate()
        if not (is_read_only and servers.prefers_the_primary):
            _last_good[url] = dsn
            return connection
        standby = connection
    if standby is None:
        raise failure
    return standby


async def _open(
    dsn: str, schema: str | None, name: str | None, within_s: float, deadline_s: float | None
) -> tuple[asyncpg.Connection, bool]:
    began_s = time.monotonic()
    try:
        return await _open_once(dsn, schema, name, within_s, deadline_s)
    except TimeoutError:
        # A deadline that is noticed late was spent by other work on this loop, and not by Postgres.
        if time.monotonic() - began_s < within_s + _HELD_UP_S:
            raise
        return await _open_once(dsn, schema, name, within_s, deadline_s)


async def _open_once(
    dsn: str, schema: str | None, name: str | None, within_s: float, deadline_s: float | None
) -> tuple[asyncpg.Connection, bool]:
    connection = await asyncpg.connect(
        dsn,
        timeout=within_s,
        command_timeout=deadline_s,
        connection_class=_Connection,
        server_settings={"application_name": name or f"sahayak-{schema or 'admin'}"},
    )
    try:
        found = await connection.fetchrow(_SETTINGS, schema and str(schema), timeout=within_s)
    except BaseException:
        connection.terminate()
        raise
    return connection, found["is_read_only"]


def make_engine(
    url: str,
    schema: str,
    pool_size: int = 5,
    *,
    most: int | None = None,
    wait_s: float = 10,
    opening: Callable[[], Awaitable[asyncpg.Connection]] | None = None,
) -> AsyncEngine:
    """It keeps `pool_size` connections and opens up to `most`. `wait_s` is for one to come free."""

    def creator() -> Any:
        driver: Any = engine.dialect.dbapi
        return driver.connect(
            async_creator_fn=opening or partial(connect, url, schema),
            prepared_statement_cache_size=_PREPARED_STATEMENTS,
        )

    engine: AsyncEngine = create_async_engine(
        "postgresql+asyncpg://",
        creator=creator,
        pool_size=pool_size,
        max_overflow=(most or 3 * pool_size) - pool_size,
        pool_timeout=wait_s,
        json_serializer=lambda value: to_json(value, inf_nan_mode="null").decode(),
        json_deserializer=from_json,
    )
    event.listen(engine.sync_engine, "checkout", _ping)
    return engine


def _ping(adapted: Any, *_: object) -> None:
    """One round trip with a short deadline, where SQLAlchemy's own takes three and has none.

    If it fails the whole pool is opened afresh, because after a failover all of it is dead.
    """
    connection = adapted.driver_connection
    try:
        await_only(connection.execute("SELECT", timeout=_PING_S))
    except (
        OSError,
        asyncpg.InterfaceError,
        asyncpg.PostgresError,
        asyncpg.InternalClientError,
    ) as error:
        connection.terminate()
        raise InvalidatePoolError from error


def sqlstate(error: BaseException) -> str:
    cause = error.orig if isinstance(error, DBAPIError) else error
    return str(getattr(cause, "sqlstate", None) or "")


def is_outage(error: BaseException) -> bool:
    """Whether Postgres is away, full or read-only, as against refusing this one statement."""
    if isinstance(error, DBAPIError) and error.connection_invalidated:
        return True
    if isinstance(
        error, OSError | PoolTimeout | asyncpg.InterfaceError | TargetServerAttributeNotMatched
    ):
        return True
    return sqlstate(error).startswith(_OUTAGE_STATES)


def cause_of_outage(error: BaseException) -> str:
    state = sqlstate(error)
    if state == DISK_FULL:
        return "Postgres's disk is full, so nothing can be stored"
    if state == READ_ONLY:
        return "Postgres is read-only, so nothing can be stored"
    if state == "53300":
        return "Postgres has no connection to spare; raise its max_connections"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "this service's own disk is full, so the upload cannot be held"
    if isinstance(error, TimeoutError):
        return "Postgres does not answer in time, or other work holds what this needs"
    return "Postgres does not answer"
