"""How background loops wait, and survive what goes wrong."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any

from sahayak_shared.db.engine import cause_of_outage, is_outage
from sahayak_shared.runtime.logs import log


async def nap(wake: asyncio.Event, seconds: float) -> None:
    """Sleep until woken. A wake-up that came while the loop was busy ends the next nap at once."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await wake.wait()
    wake.clear()


def backoff_s(failures: int, longest_s: float = 10.0) -> float:
    return float(min(0.1 * 2 ** min(failures, 16), longest_s))


async def keep_running(name: str, loop: Callable[[], Awaitable[None]]) -> None:
    """Start a loop again whenever it fails, as it will while Postgres restarts."""
    while True:
        try:
            await loop()
        except Exception as error:
            if is_outage(error):
                log.warning(
                    "waiting for Postgres",
                    loop=name,
                    cause=cause_of_outage(error),
                    error=repr(error),
                )
            else:
                log.exception("background loop failed", loop=name)
        else:
            return
        await asyncio.sleep(1)


async def stop_tasks(tasks: Sequence[asyncio.Task[Any]]) -> None:
    # A library that is timing out as it is cancelled can swallow the cancellation.
    while pending := [task for task in tasks if not task.done()]:
        for task in pending:
            task.cancel()
        await asyncio.wait(pending, timeout=3)
