"""The simulator's hand on the one clock that all services follow in simulation mode."""

import asyncio
from datetime import datetime

from sahayak_shared.blocks import in_ist
from sahayak_shared.db.engine import connect, is_outage
from sahayak_shared.db.provision import bus_namespace
from sahayak_shared.runtime.bus import Bus
from sahayak_shared.runtime.clock import CLOCK_CHANNEL
from sahayak_shared.suite import Mode


class SimulatorClock:
    """It needs the database administrator's URL: no route or service role can set the time."""

    def __init__(self, admin_url: str, redis_url: str) -> None:
        self._admin_url = admin_url
        self._loop = asyncio.new_event_loop()
        self._connection = self._loop.run_until_complete(connect(admin_url))
        self.namespace = self._loop.run_until_complete(
            bus_namespace(self._connection, Mode.SIMULATED)
        )
        self._bus = Bus(redis_url, self.namespace)
        self.now = in_ist(
            self._loop.run_until_complete(
                self._connection.fetchval("SELECT simulated_now FROM suite.installation")
            )
        )

    def advance_to(self, at: datetime) -> None:
        if at < self.now:
            raise ValueError(f"the clock is at {self.now}, and cannot go back to {at}")
        if at > self.now:
            self._loop.run_until_complete(self._write(at))
            self.now = in_ist(at)

    async def _write(self, at: datetime) -> None:
        update = "UPDATE suite.installation SET simulated_now = $1"
        try:
            await self._connection.execute(update, at)
        except Exception as error:
            if not is_outage(error):
                raise
            self._connection = await connect(self._admin_url)
            await self._connection.execute(update, at)
        await self._bus.publish([(CLOCK_CHANNEL, at.isoformat())])

    def close(self) -> None:
        self._connection.terminate()
        # An interrupt can leave a write half done, and it must not resume.
        for task in asyncio.all_tasks(self._loop):
            task.cancel()
        self._loop.run_until_complete(self._bus.close())
        self._loop.close()
