"""Connecting to Postgres as one service, inside its own schema."""

import asyncpg
from pydantic_core import from_json, to_json
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

from sahayak_shared.errors import CannotStart

_CONNECT_TIMEOUT_S = 5
_OUTAGE_STATES = ("08", "53300", "57P")


def parse_url(url: str) -> URL:
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        parsed = None
    if parsed is None or not parsed.drivername.startswith("postgres"):
        raise CannotStart("SAHAYAK_DATABASE_URL must be like postgresql://USER:PASSWORD@HOST/NAME")
    return parsed.set(drivername="postgresql")


async def connect(url: str, schema: str | None = None) -> asyncpg.Connection:
    """One connection. asyncpg reads the URL itself, so libpq's options such as sslmode apply."""
    settings = {
        "application_name": f"sahayak-{schema or 'admin'}",
        # A frozen process must not hold its locks for ever.
        "idle_in_transaction_session_timeout": "15min",
        **({"search_path": str(schema)} if schema else {}),
    }
    dsn = parse_url(url).render_as_string(hide_password=False)
    return await asyncpg.connect(dsn, timeout=_CONNECT_TIMEOUT_S, server_settings=settings)


def make_engine(url: str, schema: str, pool_size: int = 5) -> AsyncEngine:
    return create_async_engine(
        "postgresql+asyncpg://",
        async_creator=lambda: connect(url, schema),
        pool_size=pool_size,
        max_overflow=pool_size * 2,
        pool_timeout=10,
        pool_pre_ping=True,
        json_serializer=lambda value: to_json(value, inf_nan_mode="null").decode(),
        json_deserializer=from_json,
    )


def sqlstate(error: BaseException) -> str:
    cause = error.orig if isinstance(error, DBAPIError) else error
    return str(getattr(cause, "sqlstate", None) or "")


def is_outage(error: BaseException) -> bool:
    """Whether Postgres is away or full, as against refusing this one statement."""
    if isinstance(error, DBAPIError) and error.connection_invalidated:
        return True
    if isinstance(error, OSError | PoolTimeout | asyncpg.InterfaceError):
        return True
    return sqlstate(error).startswith(_OUTAGE_STATES)
