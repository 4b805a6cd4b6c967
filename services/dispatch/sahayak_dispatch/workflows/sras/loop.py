"""The AGC loop. It has a thread and connections of its own, so no import or report can delay it."""

import asyncio
import threading
import time
from contextlib import aclosing, suppress

from prometheus_client import Gauge, Histogram
from pydantic import ValidationError

from sahayak_dispatch.store.sras.leases import RENEW_S, Leases
from sahayak_dispatch.workflows.sras.cycles import Heard, run_cycles
from sahayak_shared.areas import Region
from sahayak_shared.contracts.ace import AceTick
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.waiting import keep_running, nap, stop_tasks
from sahayak_shared.runtime.work import Runtime

_CYCLE_SECONDS = Histogram("sahayak_agc_cycle_seconds", "From hearing ACE to storing set points")
_LEADING = Gauge("sahayak_agc_leader", "1 while this replica leads the region", ["region"])
_WATCH_S = 1.0


class AgcLoop:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._leases = Leases(runtime.engine)
        # Only each region's newest ACE: a tick that waited behind another is never acted on.
        self._heard: dict[Region, Heard] = {}
        self._wake = asyncio.Event()

    async def run(self, stop: threading.Event) -> None:
        parts = (self._keep_leases, self._listen, self._control)
        tasks = [asyncio.create_task(keep_running(f"AGC {p.__name__}", p)) for p in parts]
        try:
            await asyncio.to_thread(stop.wait)
        finally:
            await stop_tasks(tasks)
            # So that a standby need not wait for the leases to lapse.
            with suppress(Exception):
                await asyncio.wait_for(self._leases.release(), RENEW_S)
            await self._runtime.close()

    async def _keep_leases(self) -> None:
        while True:
            before = set(self._leases.held())
            try:
                await self._leases.renew()
            finally:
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
            if not self._leases.held():
                continue
            started_s = time.perf_counter()
            async with self._runtime.work() as work:
                cycles = await run_cycles(work, self._leases, dict(self._heard))
            if cycles:
                _CYCLE_SECONDS.observe(time.perf_counter() - started_s)


async def agc(runtime: Runtime) -> None:
    stop = threading.Event()

    async def on_its_own_loop() -> None:
        await AgcLoop(runtime.twin()).run(stop)

    thread = threading.Thread(
        target=lambda: asyncio.run(on_its_own_loop()), name="agc", daemon=True
    )
    thread.start()
    try:
        while thread.is_alive():  # noqa: ASYNC110 (a pooled thread must not be held for ever)
            await asyncio.sleep(_WATCH_S)
        raise RuntimeError("the AGC thread ended")
    finally:
        stop.set()
        await asyncio.to_thread(thread.join, 10)
