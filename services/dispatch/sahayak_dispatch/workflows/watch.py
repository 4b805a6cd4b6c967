"""The control room's standing watch: SRAS shortfalls, the credible contingency and missing codes.

It runs in the heavy lane, so it never holds up a cycle. It looks for changes rather than being told of
them, so no kind of change can be forgotten, and it does the sums only when it finds one.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

from sqlalchemy import func, select
from sqlmodel import col

from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.workflows.providers.contingency import alarm_of_contingencies
from sahayak_dispatch.workflows.sras.adequacy_inputs import needs_on
from sahayak_dispatch.workflows.sras.code_notices import notice_missing_codes
from sahayak_dispatch.workflows.sras.shortfalls import announce_shortfalls
from sahayak_shared.blocks import BLOCK, DAY, floor_to
from sahayak_shared.errors import NotFound, Unavailable
from sahayak_shared.runtime.work import Runtime, Work, last_event_seq

_LOOK_EVERY_S = 1.0
_UNASKED_EVERY_S = 10
_RESTS_TIMES = 9


class _Watch:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._versions: object = None
        self._providers: dict[str, Registered] = {}
        self._seen: object = None
        self._assessed: object = None

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            async with self._runtime.work() as work:
                # Schedules, awards, despatch and outages each write an event, and the rest raise a version.
                versions = select(func.count(), func.sum(col(ProviderRow.version)))
                found = tuple((await work.session.execute(versions)).one())
                changes = found, await last_event_seq(work.session), floor_to(work.now, BLOCK)
                if found != self._versions:
                    self._providers, self._versions = await load_providers(work.session), found
            # Telemetry, codes and what reserves holds change with no sign here.
            seen = changes, time.monotonic() // _UNASKED_EVERY_S
            if seen != self._seen and self._providers:
                began_s = time.monotonic()
                await self._each(notice_missing_codes)
                await self._each(lambda work: alarm_of_contingencies(work, self._providers))
                await self._adequacy(changes)
                self._seen = seen
                # In a stream of changes, as when history is loaded, it takes only a part of the time.
                await asyncio.sleep(
                    min(_RESTS_TIMES * (time.monotonic() - began_s), _UNASKED_EVERY_S)
                )

    async def _each(self, check: Callable[[Work], Awaitable[None]]) -> None:
        """While reserves is away, its alarms stay as they were. Readiness says that it is."""
        with suppress(Unavailable, NotFound):
            async with self._runtime.work() as work:
                await check(work)

    async def _adequacy(self, changes: object) -> None:
        with suppress(Unavailable, NotFound):
            async with self._runtime.work() as work:
                needs = [await needs_on(work, day) for day in (work.today, work.today + DAY)]
                if (changes, needs) != self._assessed:
                    await announce_shortfalls(work, needs)
            self._assessed = changes, needs


async def keep_watch(runtime: Runtime) -> None:
    heavy, its_loop = runtime.heavy
    await its_loop.run(_Watch(heavy).run())
