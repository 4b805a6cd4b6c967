"""The simulated operator's TRAS desk, and what it tells the plants."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from sahayak_dispatch.domain.tras.trigger import Action, Advice
from sahayak_shared.areas import Region
from sahayak_shared.blocks import block_of, block_start
from sahayak_shared.contracts.dispatch import TrasLines, TrasScheduled
from sahayak_sim.api import Client
from sahayak_sim.plants import PlantSpec
from sahayak_sim.weather import plant_schedule_mw
from sahayak_sim.world import World

_LOOKS_AROUND = timedelta(hours=1)


class Desk:
    def __init__(self, dispatch: Client, fleet: Sequence[PlantSpec]) -> None:
        self._dispatch = dispatch
        self._schedules_mw = [plant_schedule_mw(spec) for spec in fleet]
        self._flows: dict[date, TrasScheduled] = {}
        self._lines: dict[date, TrasLines] = {}

    def forget(self) -> None:
        """Call when the despatch may have changed."""
        self._flows, self._lines = {}, {}

    def served_mw(self, region: Region, around: datetime) -> dict[datetime, float]:
        """The net TRAS that serves a region, by the start of each block."""
        served_mw: dict[datetime, float] = defaultdict(float)
        for day in {(around - _LOOKS_AROUND).date(), (around + _LOOKS_AROUND).date()}:
            if day not in self._flows:
                self._flows[day] = TrasScheduled.model_validate(
                    self._dispatch.get(f"/v1/tras/flows/{day}")
                )
            for flow in self._flows[day].flows:
                if flow.served_region is region:
                    served_mw[block_start(day, flow.block)] += flow.tras_mw
        return served_mw

    def follow(self, region: Region, now: datetime, advice: Advice) -> None:
        """Do by hand what the trigger advises. Opposite TRAS goes first, and all of it."""
        reason = {"reason": f"Simulated: SRAS has averaged {advice.mean_sras_mw:.0f} MW"}
        withdrawing = advice.action is Action.WITHDRAW
        for standing in self._dispatch.get_all(
            "/v1/tras/instructions", region=region, in_force=True
        ):
            if (standing["direction"] == advice.direction) == withdrawing:
                self._dispatch.post(f"/v1/tras/instructions/{standing['id']}/withdrawal", reason)
        if not withdrawing:
            order = {
                "region": region,
                "direction": advice.direction,
                "quantity_mw": advice.quantity_mw,
            }
            self._dispatch.put(f"/v1/tras/instructions/{region}-{now:%Y%m%d-%H%M}", order | reason)
        self.forget()

    def begin_block(self, world: World, at: datetime) -> None:
        """Each plant enters its schedule, with the TRAS that dispatch has given it."""
        day, block = at.date(), block_of(at)
        for plant in world.plants if block == 1 else ():
            plant.begin_day()
        served_mw = [self.served_mw(region, at)[at] for region in Region]
        tras_mw: dict[str, float] = defaultdict(float)
        if any(served_mw):
            if day not in self._lines:
                self._lines[day] = TrasLines.model_validate(
                    self._dispatch.get(f"/v1/tras/lines/{day}", despatched=True)
                )
            for line in self._lines[day].lines:
                if line.block == block:
                    tras_mw[line.provider] += line.direction.sign * line.despatched_mw
        schedules_mw = [schedule[block - 1] for schedule in self._schedules_mw]
        world.begin_block(
            schedules_mw, [tras_mw[plant.spec.id] for plant in world.plants], served_mw
        )
