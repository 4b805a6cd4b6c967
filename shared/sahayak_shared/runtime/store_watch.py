"""Watching Postgres on a connection of its own: whether it answers, takes writes, and has room."""

import asyncio
import shutil
import time
from collections.abc import Awaitable
from contextlib import suppress
from typing import TypeVar

import asyncpg

from sahayak_shared.db.custody import Custody
from sahayak_shared.db.engine import DISK_FULL, READ_ONLY, cause_of_outage, is_outage, sqlstate
from sahayak_shared.runtime.conditions import Conditions
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.settings import Settings

_Result = TypeVar("_Result")

DISK_LOW = "disk_low"

_GB = 10**9
_EVERY_S, _SILENT_AFTER_S, _GRACE_S, _SIZE_EVERY_S = 2.0, 3.0, 0.5, 60.0
# Less than one segment of the write-ahead log.
_FULL_BELOW_BYTES = 16 * 2**20
_LOW_SHARE, _LOW_AT_LEAST_BYTES, _LOW_AT_MOST_BYTES = 0.1, _GB // 2, 20 * _GB
_TRIAL_WRITE = """
BEGIN; CREATE TABLE disk_trial AS SELECT repeat(md5(n::text), 30) FROM generate_series(1, 1000) AS n
"""
_CANNOT_STORE = "so nothing can be stored"


class StoreWatch:
    """One for each process, on its main loop."""

    def __init__(self, settings: Settings, custody: Custody, conditions: Conditions) -> None:
        self._settings, self._custody, self._conditions = settings, custody, conditions
        self._connection: asyncpg.Connection | None = None
        self._looking: asyncio.Task[bool] | None = None
        self._was_told_it_is_full = self._was_told_it_is_read_only = False
        self._was_read_only: bool | None = None
        self._size_bytes, self._sized_at_s = 0, -_SIZE_EVERY_S
        self.free_bytes: int | None = None

    def note(self, error: BaseException) -> None:
        """From any thread. A managed Postgres shows that it is full only by refusing a write."""
        if sqlstate(error) == DISK_FULL:
            self._was_told_it_is_full = True
            self._conditions.set("disk_full", cause_of_outage(error))
        elif sqlstate(error) == READ_ONLY:
            self._was_told_it_is_read_only = True
            self._conditions.set("read_only", cause_of_outage(error))

    async def run(self) -> None:
        while True:
            await self.answers()
            await asyncio.sleep(_EVERY_S)

    async def answers(self) -> bool:
        """Whoever asks while a look is under way shares it, so probes cannot add up to a load."""
        if self._looking is None or self._looking.done():
            self._looking = asyncio.create_task(self._look())
        return await asyncio.shield(self._looking)

    def close(self) -> None:
        if self._looking:
            self._looking.cancel()
        self._hang_up()

    def _hang_up(self) -> None:
        if self._connection:
            self._connection.terminate()
        self._connection = None

    async def _look(self) -> bool:
        # Before Postgres is asked, because a full disk may be why it has stopped.
        self._judge_room()
        if self._was_told_it_is_read_only:
            # A setting of the database or the role reaches only new sessions, so ours may not know.
            self._was_told_it_is_read_only, self._was_read_only = False, True
            self._hang_up()
        for is_fresh in (False, True) if self._connection else (True,):
            try:
                self._connection = self._connection or await self._custody.heartbeat()
                await self._unless_silent(self._examine(self._connection))
            except (
                OSError,
                asyncpg.PostgresError,
                asyncpg.InterfaceError,
                asyncpg.InternalClientError,
            ) as error:
                self._hang_up()
                if isinstance(error, TimeoutError) and not is_fresh:
                    log.warning("Postgres has gone silent, so every connection is opened afresh")
                    self._custody.drop_all()
                elif not is_outage(error):
                    log.warning("Postgres refuses the heartbeat", cause=str(error))
            else:
                return True
        return False

    @staticmethod
    async def _unless_silent(work: Awaitable[_Result]) -> _Result:
        """A process that was itself held up finds the answer waiting, and must not blame Postgres."""
        task = asyncio.ensure_future(work)
        try:
            for wait_s in (_SILENT_AFTER_S, _GRACE_S, _GRACE_S):
                if (await asyncio.wait([task], timeout=wait_s))[0]:
                    return task.result()
            raise TimeoutError
        finally:
            task.cancel()

    async def _examine(self, connection: asyncpg.Connection) -> None:
        is_read_only = await connection.fetchval("SHOW transaction_read_only") == "on"
        self._conditions.set("read_only", f"Postgres is read-only, {_CANNOT_STORE}" * is_read_only)
        if self._was_read_only not in (None, is_read_only):
            # Another host may be the primary now, and a session keeps the setting that it began with.
            self._custody.drop_all()
        self._was_read_only = is_read_only
        if is_read_only:
            self._hang_up()
            return
        if ended := await self._custody.end_abandoned(connection):
            log.warning("ended transactions that nobody was attending", sessions=ended)
        if self._was_told_it_is_full:
            with suppress(
                asyncpg.DiskFullError, asyncpg.DuplicateTableError, asyncpg.UniqueViolationError
            ):
                await connection.execute(_TRIAL_WRITE)
                self._was_told_it_is_full = False
            await connection.execute("ROLLBACK")
        if self._settings.database_quota_gb and time.monotonic() > self._sized_at_s + _SIZE_EVERY_S:
            self._sized_at_s = time.monotonic()
            self._size_bytes = await connection.fetchval(
                "SELECT pg_database_size(current_database())"
            )
        self._judge_room()

    def _room_bytes(self) -> tuple[int, int] | None:
        """What is free, and the whole. Postgres itself cannot tell."""
        if quota_gb := self._settings.database_quota_gb:
            return max(0, int(quota_gb * _GB) - self._size_bytes), int(quota_gb * _GB)
        try:
            usage = shutil.disk_usage(
                self._settings.database_disk or self._settings.data / "postgres"
            )
        except OSError:
            return None
        return usage.free, usage.total

    def _judge_room(self) -> None:
        room, low = self._room_bytes(), None
        is_full = self._was_told_it_is_full
        if room:
            self.free_bytes, whole_bytes = room
            # A quota is only what the user told us, so passing it stops nothing.
            is_full |= self.free_bytes < _FULL_BELOW_BYTES and not self._settings.database_quota_gb
            least_bytes = min(
                max(_LOW_SHARE * whole_bytes, _LOW_AT_LEAST_BYTES), _LOW_AT_MOST_BYTES
            )
            if self.free_bytes < min(least_bytes, whole_bytes / 4):
                low = (
                    f"Postgres has only {self.free_bytes / _GB:.2f} GB of disk left; AGC stops at 0"
                )
        self._conditions.set("disk_full", f"Postgres's disk is full, {_CANNOT_STORE}" * is_full)
        self._conditions.set(DISK_LOW, None if is_full else low, "warning")
