"""The simulated operator's TRAS desk, and what it tells the plants."""

from collections import defaultdict
from datetime import datetime

from sahayak_dispatch.domain.tras.trigger import Action, advise
from sahayak_shared.areas import Region
from sahayak_shared.blocks import block_of
from sahayak_shared.contracts.dispatch import TrasLines
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.series.frames import Values
from sahayak_sim.api import SuiteApi
from sahayak_sim.clock import SimulatorClock
from sahayak_sim.fleet import FLEET
from sahayak_sim.weather import plant_schedule_mw
from sahayak_sim.world import World


class Desk:
    def __init__(self, api: SuiteApi, clock: SimulatorClock, rules: TrasRules) -> None:
        self._dispatch, self._clock, self._rules = api.client("dispatch"), clock, rules
        self._served_mw: dict[Region, dict[datetime, float]] = {
            r: defaultdict(float) for r in Region
        }
        self._schedules_mw = [plant_schedule_mw(spec) for spec in FLEET]
        self._lines: TrasLines | None = None

    def review(self, now: datetime, region: Region, sras_mw: Values) -> None:
        """Despatch what dispatch's own trigger advises for the SRAS of the last 15 minutes."""
        advice = advise(region, now, sras_mw, self._served_mw[region], self._rules)
        if advice is None or advice.action is Action.WITHDRAW:
            return
        self._clock.advance_to(now)
        body = {
            "region": region,
            "direction": advice.direction,
            "quantity_mw": advice.quantity_mw,
            "reason": f"Simulated: SRAS has averaged {advice.mean_sras_mw:.0f} MW",
        }
        issued = self._dispatch.put(f"/v1/tras/instructions/{region}-{now:%Y%m%d-%H%M}", body)
        for block in issued["blocks"]:
            starts_at = datetime.fromisoformat(block["starts_at"])
            self._served_mw[region][starts_at] += advice.direction.sign * block["despatched_mw"]
        self._lines = None

    def begin_block(self, world: World, at: datetime) -> None:
        """Each plant enters its schedule, with the TRAS that dispatch has given it."""
        block = block_of(at)
        for plant in world.plants if block == 1 else ():
            plant.begin_day()
        served_mw = [self._served_mw[region].get(at, 0.0) for region in Region]
        tras_mw: dict[str, float] = defaultdict(float)
        if any(served_mw):
            if self._lines is None or self._lines.date != at.date():
                self._lines = TrasLines.model_validate(
                    self._dispatch.get(f"/v1/tras/lines/{at.date()}")
                )
            for line in self._lines.lines:
                if line.block == block:
                    tras_mw[line.provider] += line.direction.sign * line.despatched_mw
        schedules_mw = [schedule[block - 1] for schedule in self._schedules_mw]
        world.begin_block(schedules_mw, [tras_mw[spec.id] for spec in FLEET], served_mw)
