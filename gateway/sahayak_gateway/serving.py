"""Running the gateway with its health and metrics."""

import asyncio
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sahayak_gateway.gateway import Gateway
from sahayak_gateway.health import build_app
from sahayak_shared.runtime.logs import log
from sahayak_shared.web.serving import bind, http_server


@asynccontextmanager
async def with_health(gateway: Gateway) -> AsyncIterator["asyncio.Task[None]"]:
    """Gives a task that ends when the process is told to stop."""
    health, server = gateway.config.health, http_server(build_app(gateway))
    with bind(health.host, health.port, "the gateway's health") as listener:
        async with gateway.running():
            serving = asyncio.create_task(server.serve([listener]))
            try:
                yield serving
            finally:
                if lost := sum(len(courier.kept) for courier in gateway.couriers):
                    log.warning("frames that were kept are lost", frames=lost)
                server.should_exit = True
                await asyncio.wait([serving])


async def serve(gateway: Gateway) -> None:
    """Until Ctrl-C or SIGTERM. Every link is then closed in good order."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with with_health(gateway) as serving:
        log.info("serving", port=gateway.config.health.port)
        serving.add_done_callback(lambda _: stop.set())
        await stop.wait()
