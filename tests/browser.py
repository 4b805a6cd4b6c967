"""A real Chromium, and a console in this process for it to look at."""

import asyncio
import os
import socket
import threading
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from sahayak_console.app import build_console
from sahayak_shared.web.serving import http_server
from tests.helpers import eventually, program

# This only bounds a failure.
expect.set_options(timeout=int(os.environ.get("EXPECT_MS", 60_000)))


@contextmanager
def chromium():
    """While Playwright runs, this thread can start no other event loop."""
    executable = program("chromium|chromium-browser|google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=executable, args=["--disable-gpu", "--disable-quic"]
        )


@contextmanager
def console_of(suite):
    """Gives its URL."""
    server = http_server(build_console(suite.settings("ace")))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=lambda: asyncio.run(server.serve([listener])), daemon=True)
        thread.start()
        eventually(lambda: server.started)
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join(30)
