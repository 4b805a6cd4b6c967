"""The AGC loop. It has a thread and connections of its own, so no import or report can delay it."""

import asyncio
import gc
import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import aclosing, contextmanager, suppress
from datetime import datetime, timedelta

import uvloop
from prometheus_client import Gauge, Histogram
from pydantic import ValidationError

from sahayak_dispatch.domain.sras.region import AgcState, RegionCycle
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.rtu.station import ControllingStation
from sahayak_dispatch.store.sras.leases import LEASE_S, MARGIN_S, RENEW_S, Leases
from sahayak_dispatch.workflows.sras.cycles import Heard, LastCycles, Pass, record, run_cycles
from sahayak_dispatch.workflows.sras.link_watch import give_schedules, watch_links
from sahayak_dispatch.workflows.sras.links import tls_folder
from sahayak_dispatch.workflows.sras.returns import Returns
from sahayak_dispatch.workflows.sras.roster import Roster
from sahayak_dispatch.workflows.sras.telemetry import archive_live
from sahayak_dispatch.workflows.sras.vigil import Pulse, Vigil
from sahayak_shared.areas import Region
from sahayak_shared.blocks import floor_to
from sahayak_shared.contracts.ace import AceTick
from sahayak_shared.errors import Conflict
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.waiting import keep_running, nap, stop_tasks
from sahayak_shared.runtime.work import Runtime, Work

_CYCLE_SECONDS = Histogram(
    "sahayak_agc_cycle_seconds", "From hearing ACE to sending the last set point"
)
_SENT_AT = Gauge("sahayak_agc_sent_at_seconds", "Unix time at which the last cycle had all left")
_LEADING = Gauge("sahayak_agc_leader", "1 while this replica leads the region", ["region"])
_WATCH_S = 1.0
_SHOW_LINKS_S = 2.0
_PASS_DEADLINE_S = 8.0
# While another thread computes, each of the loop's thousands of callbacks waits this long for the
# interpreter. At the usual 5 ms, one large upload would cost a cycle.
_SWITCH_INTERVAL_S = 0.0002


@contextmanager
def _without_collections() -> Iterator[None]:
    """With hundreds of links, one collection of garbage takes longer than the rest of a cycle."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class AgcLoop:
    def __init__(self, runtime: Runtime, pulse: Pulse | None = None) -> None:
        self._runtime, self._pulse = runtime, pulse or Pulse()
        self._returns = Returns()
        self._leases = Leases(runtime.engine)
        # Only each region's newest ACE: a tick that waited behind another is never acted on.
        self._heard: dict[Region, Heard] = {}
        self._wake, self._sample_now = asyncio.Event(), asyncio.Event()
        self._cycled, self._cycled_s = asyncio.Event(), -math.inf
        self._cycled_at: datetime | None = None
        self._roster, self._last = Roster(), LastCycles()
        self._station = ControllingStation(runtime.clock.now, self._leads, tls_folder(runtime))

    async def run(self, stop: threading.Event) -> None:
        parts = (
            self._keep_leases,
            self._listen,
            self._control,
            self._sample_links,
            self._watch_links,
        )
        tasks = [asyncio.create_task(keep_running(f"AGC {p.__name__}", p)) for p in parts]
        try:
            await asyncio.to_thread(stop.wait)
        finally:
            await stop_tasks(tasks)
            await self._station.close()
            # So that a standby need not wait for the leases to lapse.
            with suppress(Exception):
                await asyncio.wait_for(self._leases.release(), RENEW_S)
            await self._runtime.close()

    async def _keep_leases(self) -> None:
        while True:
            before = set(self._leases.held())
            try:
                # A leader that finishes no cycle must give way to one that can.
                if self._pulse.age_s < _PASS_DEADLINE_S:
                    await asyncio.wait_for(self._leases.renew(), LEASE_S)
            finally:
                self._match_links()
                for region in Region:
                    _LEADING.labels(region).set(region in self._leases.held())
            if set(self._leases.held()) != before:
                log.info("AGC leadership changed", leading=sorted(self._leases.held()))
                self._wake.set()
            await asyncio.sleep(RENEW_S)

    async def _listen(self) -> None:
        async with aclosing(self._runtime.bus.listen(AceTick.channel)) as messages:
            async for message in messages:
                if message:
                    self._hear(message[1])

    def _hear(self, message: bytes) -> None:
        try:
            tick = AceTick.model_validate_json(message)
        except ValidationError as error:
            log.warning("an ACE tick could not be read", cause=str(error))
            return
        for area in tick.areas:
            if area.area in Region.__members__:
                self._heard[Region(area.area)] = (tick.at, area)
                self._wake.set()

    async def _control(self) -> None:
        while True:
            await nap(self._wake, _WATCH_S)
            if self._leases.held():
                async with asyncio.timeout(_PASS_DEADLINE_S):
                    await self._pass()
            elif self._pulse.age_s >= _PASS_DEADLINE_S:
                await self._stand_by()
            self._pulse.beat()

    async def _stand_by(self) -> None:
        """After passes that failed: let another replica lead, and prove that ours can run one."""
        await asyncio.sleep(MARGIN_S + RENEW_S)
        async with asyncio.timeout(_PASS_DEADLINE_S), self._runtime.work() as work:
            await run_cycles(work, self._leases, {}, self._roster, {}, self._last)

    async def _pass(self) -> None:
        with _without_collections():
            done = await self._run_and_send()
        self._match_links()
        async with self._runtime.work() as work:
            await record(work, self._leases, done, self._roster, self._returns)
        self._sample_now.set()
        if done.cycles:
            self._cycled.set()

    async def _run_and_send(self) -> Pass:
        started_s = time.perf_counter()
        async with self._runtime.work() as work:
            heard, links = dict(self._heard), self._station.links
            done = await run_cycles(work, self._leases, heard, self._roster, links, self._last)
        self._returns.note(self._leases.held(), done.last, work.now, work.rules().sras)
        for id, link in self._station.links.items():
            if member := self._roster.members.get(id):
                state = done.orders[member.provider.plant.region].state
                link.in_control = state is not AgcState.SHADOW
        for cycle in done.cycles:
            await self._send(cycle)
        if done.cycles:
            # A command is only queued. Each link writes its own in the next turn of the loop.
            await asyncio.sleep(0)
            await asyncio.sleep(0)
            _SENT_AT.set_to_current_time()
            _CYCLE_SECONDS.observe(time.perf_counter() - started_s)
            self._cycled_s, self._cycled_at = time.monotonic(), work.now
        return done

    async def _send(self, cycle: RegionCycle) -> None:
        for signal in cycle.signals:
            link = self._station.links.get(signal.provider)
            # In shadow another system may be in control, so only our own release is taken back.
            if link is None or (cycle.state is AgcState.SHADOW and not link.is_released):
                continue
            await link.command(signal.sent_mw, suspended=not signal.releases)

    def _leads(self, provider_id: str) -> bool:
        member = self._roster.members.get(provider_id)
        return member is not None and member.provider.plant.region in self._leases.held()

    def _match_links(self) -> None:
        led = self._leases.held()
        members = self._roster.members.items()
        self._station.keep_only(
            {id: m.link for id, m in members if m.link and m.provider.plant.region in led}
        )

    async def _sample_links(self) -> None:
        """Archive the RTUs' values every 4 s, with or without ACE: a withdrawing DeltaP is paid too."""
        sampled_at = None
        while True:
            await nap(self._sample_now, _WATCH_S)
            if not self._station.links:
                continue
            # The leader before us may have archived this very scan.
            with suppress(Conflict):
                async with self._runtime.work() as work:
                    at = floor_to(work.now, timedelta(seconds=work.rules().sras.cycle_s))
                    if at == sampled_at or self._awaits_a_cycle(at, work):
                        continue
                    images = [
                        seen for link in self._station.links.values() if (seen := link.image())
                    ]
                    found = (image.telemetry for image in images)
                    plants = [plant for plant in found if isinstance(plant, PlantTelemetry)]
                    if scans := [image.scan for image in images]:
                        sampled_at = at
                        providers = {id: m.provider for id, m in self._roster.members.items()}
                        await archive_live(work, at, plants, providers, scans)

    def _awaits_a_cycle(self, scan_at: datetime, work: Work) -> bool:
        """While cycles run, a scan is archived after its own, and only halfway through without it."""
        cycle_s = work.rules().sras.cycle_s
        are_running = time.monotonic() - self._cycled_s < 1.5 * cycle_s
        has_run = self._cycled_at is not None and self._cycled_at >= scan_at
        return are_running and not has_run and (work.now - scan_at).total_seconds() < cycle_s / 2

    async def _watch_links(self) -> None:
        had_links = True
        while True:
            await asyncio.sleep(_SHOW_LINKS_S)
            if self._cycled.is_set():
                # Just after a cycle, so as not to be in the way of the next one's set points.
                self._cycled.clear()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._cycled.wait(), 2 * _SHOW_LINKS_S)
            links, led = self._station.links, set(self._leases.held())
            # Once more after the last link has gone, to clear its alarms.
            if led and (links or had_links):
                had_links = bool(links)
                async with self._runtime.work() as work:
                    await give_schedules(work, dict(links))
                    stored = await watch_links(work, links, self._roster, led)
                for link, count in stored.items():
                    for _ in range(count):
                        link.master.image.events.popleft()


async def agc(runtime: Runtime) -> None:
    stop, pulse = threading.Event(), Pulse()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)

    async def on_its_own_loop() -> None:
        await AgcLoop(runtime.twin(Lane.CONTROL), pulse).run(stop)

    async def look() -> None:
        while True:
            await vigil.look()
            await asyncio.sleep(2 * _WATCH_S)

    thread = threading.Thread(target=lambda: uvloop.run(on_its_own_loop()), name="agc", daemon=True)
    thread.start()
    vigil = Vigil(runtime, pulse)
    looking = asyncio.create_task(keep_running("AGC vigil", look))
    try:
        while thread.is_alive():
            vigil.judge()
            await asyncio.sleep(_WATCH_S)
        raise RuntimeError("the AGC thread ended")
    finally:
        stop.set()
        await stop_tasks([looking])
        await asyncio.to_thread(thread.join, 10)
