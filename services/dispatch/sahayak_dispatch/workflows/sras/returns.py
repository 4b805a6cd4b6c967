"""Coming back to a region after dispatch's own outage, when no plant has been able to report."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from sahayak_dispatch.domain.sras.region import AgcState, RegionCycle, is_stale
from sahayak_shared.areas import Region
from sahayak_shared.rules.models import SrasRules

_TO_REPORT = timedelta(seconds=60)
_ALARM_STANDS = timedelta(minutes=15)


@dataclass(frozen=True)
class Return:
    left_at: datetime
    back_at: datetime

    def plants_may_be_silent(self, now: datetime) -> bool:
        return now < self.back_at + _TO_REPORT

    def is_recent(self, now: datetime) -> bool:
        return now < self.back_at + _ALARM_STANDS


class Returns:
    def __init__(self) -> None:
        self.of: dict[Region, Return] = {}
        self._led_at_s: dict[Region, float] = {}

    def note(
        self,
        led: Iterable[Region],
        last: Mapping[Region, RegionCycle],
        now: datetime,
        rules: SrasRules,
    ) -> None:
        """A loop that was running would have ended a spell without ACE on a suspended cycle."""
        now_s = time.monotonic()
        for region in led:
            was_away = now_s - self._led_at_s.get(region, float("-inf")) > rules.cycle_s
            cycle = last.get(region)
            if was_away and cycle and cycle.state is AgcState.ON and is_stale(cycle.at, now, rules):
                self.of[region] = Return(cycle.at, now)
            self._led_at_s[region] = now_s
