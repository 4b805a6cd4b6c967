"""One process of the suite in the foreground, until SIGINT or SIGTERM."""

import gc
import resource
import signal
import sys
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

import uvicorn
import uvloop

from sahayak_cli.services import load_service
from sahayak_shared.runtime.logs import configure_logs
from sahayak_shared.runtime.settings import Addresses, Settings
from sahayak_shared.suite import CONSOLE_PORT, ServiceName
from sahayak_shared.web.serving import OnReady, bind, http_server, serve

_FILES = 10_240


def serve_service(name: ServiceName) -> None:
    settings = Settings.from_environment()
    configure_logs(name, settings.log_level)
    # While a heavy request computes, each step of a live one waits this long for the interpreter.
    sys.setswitchinterval(0.0005)
    listener = bind(settings.host, settings.port or name.port(), name)
    _until_signalled(partial(serve, load_service(name), settings, listener))


def serve_console() -> None:
    from sahayak_console.app import build_console

    addresses = Addresses.from_environment()
    configure_logs("console", addresses.log_level)
    listener = bind(addresses.host, addresses.port or CONSOLE_PORT, "console")

    async def serve_pages(on_ready: OnReady) -> None:
        server = http_server(build_console(addresses))
        on_ready(server)
        await server.serve([listener])

    _until_signalled(serve_pages)


def _until_signalled(main: Callable[[OnReady], Coroutine[Any, Any, None]]) -> None:
    servers: list[uvicorn.Server] = []
    # The usual 1,024 files are too few for the streams of a country's control rooms.
    with suppress(ValueError, OSError):
        files, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _FILES if most == resource.RLIM_INFINITY else min(_FILES, most)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(files, wanted), most))

    # uvicorn takes the signals while it serves, drains, and then raises them again. This handler
    # covers the time before that, and keeps the repeat from cutting the clean-up short.
    def stop(*_: object) -> None:
        if not servers:
            raise KeyboardInterrupt
        servers[0].should_exit = True

    def on_ready(server: uvicorn.Server) -> None:
        servers.append(server)
        # A full collection over everything that start-up built takes longer than an AGC cycle may.
        gc.freeze()
        gc.set_threshold(20_000)

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    with suppress(KeyboardInterrupt):
        uvloop.run(main(on_ready))
