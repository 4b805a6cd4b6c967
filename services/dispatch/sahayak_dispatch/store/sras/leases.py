"""One AGC leader for each region, by a short lease in Postgres.

An advisory lock will not do, because a frozen process keeps it. Leases run on Postgres's own clock,
also in a simulation, and each statement commits by itself so that no row stays locked.
"""

import time
import uuid
from datetime import timedelta

from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncEngine, AsyncSession

from sahayak_shared.areas import Region

RENEW_S = 1.0
LEASE_S = 6.0
"""With a second to notice and four to the next tick, a standby sends within three cycles."""
MARGIN_S = 2.0
"""A leader stops this long before its lease ends, and Postgres ends a cycle that stalls as long."""

_CLAIM = """
INSERT INTO agc_leases AS lease (region, holder, term, expires_at)
SELECT region, :holder, 1, clock_timestamp() + CAST(:length AS interval)
FROM unnest(CAST(:regions AS text[])) AS region
ON CONFLICT (region) DO UPDATE
SET holder = excluded.holder, expires_at = excluded.expires_at,
    term = lease.term + CAST(lease.holder <> excluded.holder AS int)
WHERE lease.holder = excluded.holder OR lease.expires_at < clock_timestamp()
RETURNING region, term
"""


class Leases:
    def __init__(self, engine: AsyncEngine) -> None:
        self._engine = engine.execution_options(isolation_level="AUTOCOMMIT")
        self._holder = uuid.uuid4().hex
        self._terms: dict[Region, int] = {}
        self._deadline_s = 0.0

    def held(self) -> dict[Region, int]:
        """The term of each region that may be sent to right now. Ask again before every send."""
        return self._terms if time.monotonic() < self._deadline_s else {}

    async def renew(self) -> None:
        """Extend our own, and take over any that have lapsed."""
        # From before the request, so that our deadline can only be earlier than Postgres's.
        asked_s = time.monotonic()
        values = {
            "holder": self._holder,
            "regions": list(Region),
            "length": timedelta(seconds=LEASE_S),
        }
        async with self._engine.connect() as connection:
            claimed = await connection.execute(text(_CLAIM), values)
        self._terms = {Region(region): term for region, term in claimed}
        self._deadline_s = asked_s + LEASE_S - MARGIN_S

    async def release(self) -> None:
        self._terms = {}
        async with self._engine.connect() as connection:
            await connection.execute(
                text("UPDATE agc_leases SET expires_at = clock_timestamp() WHERE holder = :holder"),
                {"holder": self._holder},
            )

    async def fence(self, session: AsyncSession) -> dict[Region, int]:
        """The regions that this transaction may write for, by Postgres's clock.

        From here it cannot stall for longer than the margin and still commit.
        """
        found = await session.execute(
            text(
                "SELECT region, term FROM agc_leases, "
                "set_config('idle_in_transaction_session_timeout', :stall, true) "
                "WHERE holder = :holder AND expires_at > clock_timestamp() + CAST(:margin AS interval)"
            ),
            {
                "holder": self._holder,
                "margin": timedelta(seconds=MARGIN_S),
                "stall": f"{MARGIN_S * 1000:.0f}",
            },
        )
        return {Region(region): term for region, term in found}
