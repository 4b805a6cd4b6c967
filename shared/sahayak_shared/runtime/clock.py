"""The injected clock. No other code asks the machine what time it is in the grid."""

from datetime import datetime
from typing import Protocol

from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncSession

from sahayak_shared.blocks import IST, in_ist

CLOCK_CHANNEL = "clock"
"""The simulator says here that the clock has moved, so that timed work need not wait for a poll."""


class Clock(Protocol):
    def now(self) -> datetime: ...

    async def refresh(self, session: AsyncSession) -> None:
        """Called as each transaction begins."""


class WallClock:
    def now(self) -> datetime:
        return datetime.now(IST)

    async def refresh(self, session: AsyncSession) -> None:
        return


class SimulationClock:
    """The time that the simulator last wrote to the database, which services cannot write."""

    def __init__(self) -> None:
        self._now = datetime.fromtimestamp(0, IST)

    def now(self) -> datetime:
        return self._now

    async def refresh(self, session: AsyncSession) -> None:
        found = await session.execute(text("SELECT simulated_now FROM suite.installation"))
        # Replies to concurrent transactions can overtake each other, and time must not run back.
        self._now = max(self._now, in_ist(found.scalar_one()))
