"""Watching the AGC loop from outside its thread, since a loop that has stopped cannot say so."""

import time

from prometheus_client import Gauge
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.region import AgcState
from sahayak_dispatch.store.sras.tables import AgcCycleRow
from sahayak_dispatch.workflows.sras.settings import all_orders
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.common import Severity
from sahayak_shared.runtime.alarms import raise_alarm
from sahayak_shared.runtime.work import Runtime, Work

_CYCLE_AGE = Gauge(
    "sahayak_agc_last_cycle_age_seconds", "Of a region's last cycle, by any replica", ["region"]
)
_ORDERED_ON = Gauge("sahayak_agc_ordered_on", "1 while a region's AGC is ordered on", ["region"])

_CONDITION = "agc_stalled"
_STALLED_AFTER_S = 12
_DEAD_AFTER_S = 60


class Pulse:
    """When the loop last finished a pass. It makes one each second, even with nothing to do."""

    def __init__(self) -> None:
        self._at_s = time.monotonic()

    def beat(self) -> None:
        self._at_s = time.monotonic()

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._at_s


class Vigil:
    def __init__(self, runtime: Runtime, pulse: Pulse) -> None:
        self._runtime, self._pulse = runtime, pulse
        self._blameless_since_s: float | None = None
        self._began_s = time.monotonic()

    def judge(self) -> None:
        """From memory alone, so that it works while Postgres does not."""
        age_s, since_s = self._pulse.age_s, self._blameless_since_s
        message = f"The AGC loop has finished no cycle for {age_s:.0f} s" * (
            age_s > _STALLED_AFTER_S
        )
        # A restart mends a stuck loop, but not a Postgres that is away, full or read-only.
        is_dead = bool(since_s and min(age_s, time.monotonic() - since_s) > _DEAD_AFTER_S)
        self._runtime.conditions.set(_CONDITION, message, "dead" if is_dead else "unready")

    async def look(self) -> None:
        since_s, self._blameless_since_s = self._blameless_since_s, None
        async with self._runtime.work() as work:
            ages_s = await self._ages_s(work)
            for region, age_s in ages_s.items() if self._pulse.age_s > _STALLED_AFTER_S else ():
                # Another replica may be doing the work. The loop clears this once it runs again.
                if age_s > work.rules().sras.stale_after_s:
                    message = f"AGC in {region} has stopped: its loop finishes no cycle"
                    key = f"agc.stalled/{region}"
                    await raise_alarm(work, key, Severity.CRITICAL, message, Owner(region=region))
        if not {"disk_full", "read_only"}.intersection(self._runtime.conditions.keys()):
            self._blameless_since_s = since_s or time.monotonic()
        self.judge()

    async def _ages_s(self, work: Work) -> dict[Region, float]:
        """Of the last cycle of each region that is ordered on."""
        stamps = await work.session.execute(select(col(AgcCycleRow.region), col(AgcCycleRow.at)))
        ages_s = {Region(name): (work.now - at).total_seconds() for name, at in stamps}
        on = {}
        for region, orders in (await all_orders(work)).items():
            age_s = ages_s.get(region, time.monotonic() - self._began_s)
            _CYCLE_AGE.labels(region).set(age_s)
            _ORDERED_ON.labels(region).set(orders.state is AgcState.ON)
            if orders.state is AgcState.ON:
                on[region] = age_s
        return on
