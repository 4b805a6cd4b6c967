"""Loading the demo's week.

The 4 s loop runs here, on dispatch's own controller code, because 150,000 cycles would take an hour
over HTTP. Everything else goes through the services: its telemetry, the requirement, the bids, the
clearing, each TRAS instruction, the scores and the accounts. A day is sent, and the services work on
it, while the next is simulated.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date, datetime, time
from functools import partial

import numpy as np

from sahayak_dispatch.domain.sras.pid import STARTING_TUNING
from sahayak_dispatch.domain.tras.trigger import Relief, advise
from sahayak_shared.areas import Region
from sahayak_shared.blocks import (
    BLOCK,
    BLOCKS_PER_DAY,
    DAY,
    at_time,
    day_start,
    days_from,
    week_days,
)
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.web.demo_examples import DemoExamples
from sahayak_sim.api import SuiteApi
from sahayak_sim.clock import SimulatorClock
from sahayak_sim.demo import setting_up
from sahayak_sim.demo.blocks import BlockLoop
from sahayak_sim.demo.desk import Desk
from sahayak_sim.demo.examples import furnish
from sahayak_sim.demo.exchanges import bid_day_ahead
from sahayak_sim.demo.recording import DayRecording, send_history
from sahayak_sim.demo.story import Story
from sahayak_sim.fleet import FLEET
from sahayak_sim.weather import imbalance_mw
from sahayak_sim.world import World

Progress = Callable[[float, str], None]
"""Takes the share that is done, and what is being done."""

_HISTORY_DAYS = 8
# Real imbalance passes the rules' trigger most of the day. The desk acts on the evening's worst.
_DESK_WAITS_FOR_TRIGGERS = 4
_MOST_INSTRUCTIONS_A_DAY = 2
_DESK_HOURS = range(16, 22)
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
        self._loop = BlockLoop(self.world, rules.sras, STARTING_TUNING)
        self._story = Story(api, rules, week_start, seed)
        self._loop.barred = self._story.barred
        self._sending: Future[None] | None = None

    def load(self, progress: Progress) -> DemoExamples:
        next_monday = self.week_start + 7 * DAY
        with ThreadPoolExecutor(3) as pool:
            self._prepare(pool, progress)
            for number, day in enumerate(week_days(self.week_start)):
                progress(0.17 + 0.1 * number, f"Closed loop, {day:%a %d %b}")
                self._run(pool, day, until=day_start(day + DAY))
            progress(0.87, "Scoring the week")
            self._run(pool, next_monday, until=at_time(next_monday, _GOES_LIVE_AT))
            self._reach(self.clock.now)
            examples = furnish(self.api, self.week_start, self.clock.now)
            progress(0.94, "Issuing the accounts")
            settlement, why = self.api.client("settlement"), {"reason": setting_up.REASON}
            paths = [f"/v1/accounts/{region}/{self.week_start}/issue" for region in Region]
            list(pool.map(lambda path: settlement.post(path, why), paths))
        self._story.revise_an_account()
        setting_up.fund_pools(self.api, next_monday)
        setting_up.acknowledge_warnings(self.api)
        progress(1, "Loaded")
        return examples

    def _prepare(self, pool: ThreadPoolExecutor, progress: Progress) -> None:
        api, eve, next_monday = self.api, self.week_start - DAY, self.week_start + 7 * DAY
        history = days_from(self.week_start - _HISTORY_DAYS * DAY, eve - DAY)
        progress(0, "Registering areas")
        entries = [
            pool.submit(setting_up.enter_biases, api, history[0]),
            pool.submit(setting_up.enter_peaks, api, days_from(history[0], next_monday - DAY)),
        ]
        days = days_from(history[0], next_monday + DAY)
        setting_up.enter_area_schedules(api, days)
        for entry in entries:
            entry.result()
        progress(0.04, "History, and the providers")
        sent = pool.submit(list, map(partial(send_history, api, self.seed), history))
        setting_up.register_providers(api, self.week_start)
        setting_up.register_exchanges(api)
        setting_up.enter_plant_schedules(api, days)
        sent.result()
        for gate in (self.rules.tras.day_ahead_opens_at, self.rules.tras.day_ahead_closes_at):
            self._begin(at_time(eve, gate))
        api.settle()
        self._advance(day_start(self.week_start))

        def close_the_eve() -> None:
            send_history(api, self.seed, eve)
            request = {"horizon": "week_ahead", "date": self.week_start}
            api.client("reserves").post("/v1/assessments", request)

        self._sending = pool.submit(close_the_eve)

    def _advance(self, at: datetime) -> None:
        """Never before the last day's telemetry is in, since timed work would find it missing."""
        if self._sending:
            self._sending.result()
        self.clock.advance_to(max(at, self.clock.now))

    def _reach(self, at: datetime) -> None:
        self._advance(at)
        self.api.settle()

    def mind_the_gates(self, at: datetime) -> None:
        """Call at the start of each block."""
        tras, day = self.rules.tras, at.date()
        if at - BLOCK < at_time(day, tras.day_ahead_opens_at) <= at:
            self._reach(at)
            bid_day_ahead(self.api, self.seed, day + DAY)
            # The alarms that stand when the demo goes live are of its last Sunday and after.
            earmarked = day + self.rules.reserves.ras2_days_before * DAY
            if earmarked >= self.week_start + 6 * DAY:
                setting_up.earmark_reserves(self.api, earmarked)
        if at - BLOCK < at_time(day, tras.day_ahead_closes_at) <= at:
            self._advance(at)

    def _begin(self, at: datetime) -> None:
        self.mind_the_gates(at)
        if self._story.is_due(at):
            self._reach(at)
            self._story.act(at)
            self.desk.forget()

    def _run(self, pool: ThreadPoolExecutor, day: date, until: datetime) -> None:
        recording, surplus_mw = (
            DayRecording(self.world, self.seed, day),
            imbalance_mw(self.seed, day),
        )
        tras, at, instructions = self.rules.tras, day_start(day), 0
        for block_mw in np.hsplit(surplus_mw, BLOCKS_PER_DAY)[: (until - at) // BLOCK]:
            self._begin(at)
            self.desk.begin_block(self.world, at)
            recording.add(scans := self._loop.run(block_mw))
            at += BLOCK
            for region, window_mw in zip(Region, scans.ex_bus_sras_mw.T, strict=True):
                is_large = (
                    abs(window_mw.mean()) > _DESK_WAITS_FOR_TRIGGERS * tras.trigger_mw[region]
                )
                if is_large and at.hour in _DESK_HOURS and instructions < _MOST_INSTRUCTIONS_A_DAY:
                    served_mw = self.desk.served_mw(region, at)
                    relief = Relief(asked_mw=served_mw, given_mw=served_mw)
                    if advice := advise(region, at, window_mw, relief, tras):
                        self._advance(at)
                        self.desk.follow(region, at, advice)
                        instructions += 1
        # ace must have heard of all the day's TRAS before it works out the day's ACE.
        self._reach(self.clock.now)
        self._advance(until)
        self._sending = pool.submit(recording.send, self.api)
