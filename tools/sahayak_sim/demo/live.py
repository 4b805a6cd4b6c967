"""The simulated grid in real time, under the running AGC: ace to Redis to dispatch to the plants."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np

from sahayak_dispatch.domain.tras.gates import auctions_for
from sahayak_dispatch.rtu.driver import WHY_NO_LINKS
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK, DAY, block_of, day_start, floor_to
from sahayak_shared.contracts.base import Market
from sahayak_sim.demo import setting_up
from sahayak_sim.demo.exchanges import bid_real_time
from sahayak_sim.demo.week import Demo
from sahayak_sim.grid import NOMINAL_HZ, STEP_S
from sahayak_sim.weather import STATES, imbalance_mw, region_schedule_mw

if TYPE_CHECKING or not WHY_NO_LINKS:
    from sahayak_sim.rtu import RtuHost

STEP = timedelta(seconds=STEP_S)
ON_IEC_104 = "sim-wr-coal-1"


class Live:
    def __init__(self, demo: Demo) -> None:
        self._demo = demo
        self._ace, self._dispatch = demo.api.client("ace"), demo.api.client("dispatch")
        self._day: date | None = None
        self._block: int | None = None
        self._imbalance_mw = np.empty(0)
        self._schedules_mw = {str(region): region_schedule_mw(region) for region in Region}
        self._schedules_mw |= {state.id: state.schedule_mw for state in STATES}
        self._on_rtu = next(plant for plant in demo.world.plants if plant.spec.id == ON_IEC_104)
        # Where there is no IEC 104, that plant uses REST like the others.
        self._rtus = None if WHY_NO_LINKS else RtuHost()
        self._rtu = self._rtus.serve(self._on_rtu.telemetry()) if self._rtus else None
        link = {"link": self._rtu and self._rtu.link_settings, "reason": setting_up.REASON}
        self._dispatch.put(f"/v1/providers/{ON_IEC_104}/link", link)
        for region in Region:
            order = {"state": "on", "reason": setting_up.REASON}
            self._dispatch.put(f"/v1/agc/regions/{region}/state", order)
            # One region is left to the operator, so that there is a recommendation to accept.
            trigger = {"automatic": region is not Region.WR, "reason": setting_up.REASON}
            self._dispatch.put(f"/v1/tras/triggers/{region}", trigger)

    def scan(self) -> None:
        """Four seconds of the grid, on the set points of the cycle before."""
        demo, at = self._demo, self._demo.clock.now + STEP
        demo.clock.advance_to(at)
        if at.date() != self._day:
            setting_up.enter_schedules(demo.api, [at.date(), at.date() + DAY])
            setting_up.earmark_reserves(demo.api, at.date() + 3 * DAY)
            self._day, self._imbalance_mw = at.date(), imbalance_mw(demo.seed, at.date())
        if block_of(at) != self._block:
            self._begin_block()
        found = {
            item["provider"]: item for item in self._dispatch.get("/v1/agc/set-points")["items"]
        }
        set_points_mw = {
            id: item["set_point_mw"] for id, item in found.items() if not item["suspended"]
        }
        if self._rtu:
            set_points_mw[ON_IEC_104] = self._rtu.set_point_mw
        for plant in demo.world.plants:
            if (heard_mw := found.get(plant.spec.id, {}).get("set_point_mw")) is not None:
                plant.heard_mw = heard_mw
        scan = (at - day_start(at.date())) // STEP
        demo.world.step(
            self._imbalance_mw[:, scan].tolist(),
            [set_points_mw.get(plant.spec.id) for plant in demo.world.plants],
        )
        self._send_telemetry()

    def close(self) -> None:
        if self._rtus:
            self._rtus.close()

    def _begin_block(self) -> None:
        demo, start = self._demo, floor_to(self._demo.clock.now, BLOCK)
        demo.desk.forget()
        demo.desk.begin_block(demo.world, start)
        # The block in which it goes live began before, and its gates may already have been minded.
        minded, self._block = self._block is None, block_of(start)
        if not minded:
            demo.mind_the_gates(start)
        for day in (start.date(), start.date() + DAY):
            for auction in auctions_for(Market.REAL_TIME, day, demo.rules.tras):
                if auction.opens_at <= demo.clock.now < auction.closes_at:
                    bid_real_time(demo.api, demo.seed, auction)

    def _send_telemetry(self) -> None:
        world, at = self._demo.world, self._demo.clock.now
        plants = [p.telemetry(world.grid.governed_hz) for p in world.plants if p.spec.under_agc]
        if self._rtu:
            self._rtu.report(self._on_rtu.telemetry(world.grid.governed_hz))
            plants = [plant for plant in plants if plant.provider != ON_IEC_104]
        self._dispatch.post("/v1/plant-telemetry", {"at": at, "plants": plants})
        others = [
            {
                "provider": p.spec.id,
                "actual_mw": p.spec.ex_bus_per_gross * sum(u.rulsp_mw for u in p.units),
            }
            for p in world.plants
            if not p.spec.under_agc
        ]
        self._dispatch.post("/v1/ex-bus-telemetry", {"at": at, "plants": others})
        errors_mw = {str(region): mw for region, mw in zip(Region, world.export_mw, strict=True)}
        errors_mw |= {state.id: state.share * errors_mw[state.region] for state in STATES}
        frame = {
            "at": at,
            "frequencies": [
                {"source": "sim-1", "frequency_hz": NOMINAL_HZ + world.grid.deviation_hz}
            ],
            "interchanges": [
                {"area": area, "actual_mw": self._schedules_mw[area][block_of(at) - 1].item() + mw}
                for area, mw in errors_mw.items()
            ],
        }
        self._ace.post("/v1/telemetry", frame)
