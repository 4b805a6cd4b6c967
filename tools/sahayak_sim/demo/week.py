"""Loading the demo's week.

The 4 s loop runs here, on dispatch's own controller code, because 150,000 cycles would take an hour
over HTTP. Everything else goes through the services: its telemetry, the requirement, the bids, the
clearing, each TRAS instruction, the scores and the accounts.
"""

from collections.abc import Callable
from datetime import date, datetime, time

import numpy as np

from sahayak_dispatch.domain.sras.pid import Tuning
from sahayak_dispatch.domain.tras.trigger import Relief, advise
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK, DAY, at_time, day_start, days_from, week_days
from sahayak_shared.rules.models import RuleSet
from sahayak_sim.api import SuiteApi
from sahayak_sim.clock import SimulatorClock
from sahayak_sim.closed_loop import ClosedLoop
from sahayak_sim.demo import setting_up
from sahayak_sim.demo.desk import Desk
from sahayak_sim.demo.exchanges import bid_day_ahead
from sahayak_sim.demo.recording import DayRecording, send_history
from sahayak_sim.fleet import FLEET
from sahayak_sim.grid import STEP_S
from sahayak_sim.weather import STEPS_PER_BLOCK, imbalance_mw
from sahayak_sim.world import World

Progress = Callable[[float, str], None]
"""Takes the share that is done, and what is being done."""

_HISTORY_DAYS = 10
_SCANS_BETWEEN_READINGS = 45
_GOES_LIVE_AT = time(10, 15)


def clock_start(week_start: date) -> datetime:
    """Before Monday's requirement is due."""
    return at_time(week_start - DAY, time(8))


class Demo:
    def __init__(
        self, api: SuiteApi, clock: SimulatorClock, rules: RuleSet, week_start: date, seed: int
    ) -> None:
        self.api, self.clock, self.rules = api, clock, rules
        self.week_start, self.seed = week_start, seed
        self.world = World(FLEET)
        self.desk = Desk(api.client("dispatch"), FLEET)
        self._loop = ClosedLoop(self.world, rules.sras, Tuning(), telemetry_delay_s=STEP_S)

    def load(self, progress: Progress) -> None:
        eve, next_monday = self.week_start - DAY, self.week_start + 7 * DAY
        history = days_from(self.week_start - _HISTORY_DAYS * DAY, eve - DAY)
        progress(0, "Registering areas and providers")
        setting_up.enter_biases(self.api, history[0])
        setting_up.enter_peaks(self.api, days_from(history[0], next_monday - DAY))
        setting_up.register_providers(self.api, self.week_start)
        setting_up.enter_schedules(self.api, days_from(history[0], next_monday + DAY))
        for day in days_from(next_monday - DAY, next_monday + 2 * DAY):
            setting_up.earmark_reserves(self.api, day)
        for number, day in enumerate(history):
            progress(0.04 + 0.11 * number / len(history), f"History, {day:%a %d %b}")
            send_history(self.api, self.seed, day)
        for gate in (self.rules.tras.day_ahead_opens_at, self.rules.tras.day_ahead_closes_at):
            self.mind_the_gates(at_time(eve, gate))
        self._reach(day_start(self.week_start))
        send_history(self.api, self.seed, eve)
        self.api.client("reserves").post(
            "/v1/assessments", {"horizon": "week_ahead", "date": self.week_start}
        )
        for number, day in enumerate(week_days(self.week_start)):
            progress(0.17 + 0.1 * number, f"Closed loop, {day:%a %d %b}")
            self._run(day, until=day_start(day + DAY))
        progress(0.87, "Scoring the week")
        self._run(next_monday, until=at_time(next_monday, _GOES_LIVE_AT))
        progress(0.94, "Issuing the accounts")
        for region in Region:
            path = f"/v1/accounts/{region}/{self.week_start}/issue"
            self.api.client("settlement").post(path, {"reason": setting_up.REASON})
        setting_up.fund_pools(self.api, next_monday)
        setting_up.acknowledge_warnings(self.api)
        progress(1, "Loaded")

    def _reach(self, at: datetime) -> None:
        self.clock.advance_to(max(at, self.clock.now))
        self.api.settle()

    def mind_the_gates(self, at: datetime) -> None:
        """Call at the start of each block."""
        tras, day = self.rules.tras, at.date()
        if at - BLOCK < at_time(day, tras.day_ahead_opens_at) <= at:
            self._reach(at)
            bid_day_ahead(self.api, self.seed, day + DAY)
        if at - BLOCK < at_time(day, tras.day_ahead_closes_at) <= at:
            self._reach(at)

    def _run(self, day: date, until: datetime) -> None:
        recording = DayRecording(self.world, self.seed, day)
        scans = iter(imbalance_mw(self.seed, day).T.tolist())
        at = day_start(day)
        while at < until:
            self.mind_the_gates(at)
            self.desk.begin_block(self.world, at)
            sras_mw = []
            for step in range(STEPS_PER_BLOCK):
                if step % _SCANS_BETWEEN_READINGS == 0:
                    self._loop.read_telemetry()
                self._loop.step(next(scans))
                recording.scan()
                sras_mw.append(self._loop.ex_bus_sras_mw())
            at += BLOCK
            for region, window_mw in zip(Region, np.array(sras_mw).T, strict=True):
                served_mw = self.desk.served_mw(region, at)
                relief = Relief(asked_mw=served_mw, given_mw=served_mw)
                if advice := advise(region, at, window_mw, relief, self.rules.tras):
                    self.clock.advance_to(at)
                    self.desk.follow(region, at, advice)
        # ace must have heard of all the day's TRAS before it works out the day's ACE.
        self._reach(until)
        recording.send(self.api)
        self.api.settle()
