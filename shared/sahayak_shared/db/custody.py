"""Every connection of one process, named so that a dead one's locks can be told from a live one's.

A job rightly sits in its transaction for minutes while it calculates, so no timeout can tell that it
has frozen. Its process's heartbeat can: that is a connection which speaks every few seconds.
"""

import asyncio
import itertools
import uuid
from contextlib import suppress

import asyncpg

from sahayak_shared.db.engine import connect

FROZEN_AFTER_S = 20

_HEARTBEAT = "heartbeat"
# A role sees and may end its own sessions, so each service looks after its own replicas.
_IN_TRANSACTIONS = """
SELECT held.pid, held.application_name AS name,
    clock_timestamp() - coalesce(
        (
            SELECT max(beat.state_change) FROM pg_stat_activity AS beat
            WHERE beat.application_name = regexp_replace(held.application_name, '[^/]+$', $2)
        ),
        held.state_change
    ) > make_interval(secs => $3) AS is_frozen
FROM pg_stat_activity AS held
WHERE held.datname = current_database() AND held.usename = current_user
    AND held.xact_start IS NOT NULL AND starts_with(held.application_name, $1)
    AND held.pid <> pg_backend_pid()
"""


class Custody:
    """Shared by the threads of a process."""

    def __init__(self, url: str, schema: str) -> None:
        self._url, self._schema = url, schema
        self._of_the_service = f"sahayak-{schema}/"
        self._ours = f"{self._of_the_service}{uuid.uuid4().hex[:12]}/"
        self._numbers = itertools.count()
        self._open: dict[str, tuple[asyncpg.Connection, asyncio.AbstractEventLoop] | None] = {}

    async def connect(self, deadline_s: float | None) -> asyncpg.Connection:
        name = f"{self._ours}{next(self._numbers)}"
        self._open[name] = None
        try:
            connection = await connect(self._url, self._schema, deadline_s=deadline_s, name=name)
        except BaseException:
            del self._open[name]
            raise
        self._open[name] = connection, asyncio.get_running_loop()
        return connection

    async def heartbeat(self) -> asyncpg.Connection:
        return await connect(self._url, self._schema, name=self._ours + _HEARTBEAT)

    def drop_all(self) -> None:
        """When one has gone silent, as after a failover, nobody should wait on the others."""
        for connection, loop in filter(None, list(self._open.values())):
            with suppress(RuntimeError):  # Its loop has closed.
                loop.call_soon_threadsafe(connection.terminate)

    async def end_abandoned(self, heartbeat: asyncpg.Connection) -> list[str]:
        """End the transactions of frozen replicas, and our own whose connections we have given up."""
        found = await heartbeat.fetch(
            _IN_TRANSACTIONS, self._of_the_service, _HEARTBEAT, FROZEN_AFTER_S
        )
        for name, held in list(self._open.items()):
            if held and held[0].is_closed():
                del self._open[name]
        abandoned = [
            row
            for row in found
            if not row["name"].endswith(_HEARTBEAT)
            and (
                row["name"] not in self._open
                if row["name"].startswith(self._ours)
                else row["is_frozen"]
            )
        ]
        for row in abandoned:
            await heartbeat.execute("SELECT pg_terminate_backend($1)", row["pid"])
        return [row["name"] for row in abandoned]
