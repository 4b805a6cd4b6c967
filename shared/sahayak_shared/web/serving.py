"""Serving an application on a port."""

import asyncio
import errno
import os
import socket
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from sahayak_shared.errors import CannotStart
from sahayak_shared.runtime.logs import log
from sahayak_shared.runtime.service import Service, running
from sahayak_shared.runtime.settings import Settings
from sahayak_shared.web.app import build_app

OnReady = Callable[[uvicorn.Server], None]


def bind(host: str, port: int, purpose: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = "is already in use" if error.errno == errno.EADDRINUSE else "cannot be used"
        detail = "" if error.errno == errno.EADDRINUSE else f" ({os.strerror(error.errno or 0)})"
        raise CannotStart(
            f"port {port} on {host}, for {purpose}, {cause}{detail}; free it or choose another port"
        ) from error


def http_server(app: ASGIApp) -> uvicorn.Server:
    return uvicorn.Server(
        uvicorn.Config(
            app,
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            # Longer than clients keep an idle connection, so that none is closed under a request.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=3,
        )
    )


async def serve(
    service: Service,
    settings: Settings,
    listener: socket.socket,
    on_ready: OnReady,
) -> None:
    """Until `should_exit` is set on the server that `on_ready` is given."""
    async with running(service, settings) as runtime:
        app = build_app(service)
        app.state.runtime = runtime
        server = http_server(app)

        async def end_streams_on_exit() -> None:
            while not server.should_exit:  # noqa: ASYNC110 (uvicorn offers only this flag)
                await asyncio.sleep(0.1)
            runtime.stopping.set()

        log.info("serving", port=listener.getsockname()[1], mode=settings.mode)
        on_ready(server)
        ending = asyncio.create_task(end_streams_on_exit())
        try:
            await server.serve([listener])
        finally:
            ending.cancel()
