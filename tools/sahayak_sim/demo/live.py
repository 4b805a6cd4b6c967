"""The simulated grid in real time, under the running AGC: ace to Redis to dispatch to the plants."""

from collections.abc import Collection
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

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
    def __init__(self, demo: Demo, on_iec_104: Collection[str] = (ON_IEC_104,)) -> None:
        self._demo = demo
        self._ace, self._dispatch = demo.api.client("ace"), demo.api.client("dispatch")
        self._day: date | None = None
        self._block: int | None = None
        self._imbalance_mw = np.empty(0)
        self._schedules_mw = {str(region): region_schedule_mw(region) for region in Region}
        self._schedules_mw |= {state.id: state.schedule_mw for state in STATES}
        # Where there is no IEC 104, those plants use REST like the others.
        self._host = host = None if WHY_NO_LINKS else RtuHost()
        linked = [plant for plant in demo.world.plants if plant.spec.id in on_iec_104]
        self._rtus = {p.spec.id: host.serve(p.telemetry()) for p in linked} if host else {}
        known = self._dispatch.get("/v1/agc/plants")["items"]
        stored = {plant["provider"] for plant in known if plant["link"] == "iec104"}
        for id in (p.spec.id for p in demo.world.plants if p.spec.id in {*stored, *self._rtus}):
            link = self._rtus[id].link_settings if id in self._rtus else None
            self._dispatch.put(
                f"/v1/providers/{id}/link", {"link": link, "reason": setting_up.REASON}
            )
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
            self._day, self._imbalance_mw = at.date(), imbalance_mw(demo.seed, at.date())
        if block_of(at) != self._block:
            self._begin_block()
        found = {
            item["provider"]: item for item in self._dispatch.get("/v1/agc/set-points")["items"]
        }
        set_points_mw = {
            id: item["set_point_mw"] for id, item in found.items() if not item["suspended"]
        }
        set_points_mw |= {id: rtu.set_point_mw for id, rtu in self._rtus.items()}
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
        if self._host:
            self._host.close()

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
        for plant in (plant for plant in plants if plant.provider in self._rtus):
            self._rtus[plant.provider].report(plant)
        if plants := [plant for plant in plants if plant.provider not in self._rtus]:
            self._dispatch.post("/v1/plant-telemetry", {"at": at, "plants": plants})
        others = [
            {
                "provider": p.spec.id,
                "actual_mw": p.spec.ex_bus_per_gross * sum(u.rulsp_mw for u in p.units),
            }
            for p in world.plants
            if not p.spec.under_agc
        ]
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
        self.send_grid(frame, others)

    def send_grid(self, frame: dict[str, Any], ex_bus: list[dict[str, Any]]) -> None:
        """What a centre's SCADA sees: the grid, and the plants that are not under AGC."""
        self._dispatch.post("/v1/ex-bus-telemetry", {"at": frame["at"], "plants": ex_bus})
        self._ace.post("/v1/telemetry", frame)
