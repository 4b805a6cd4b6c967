"""A loopback relay that can stop forwarding without closing, as a failover or a firewall does."""

import asyncio
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from sahayak_cli.launcher.children import LOOPBACK


class Relay:
    """Given an `ssl` context, it takes TLS and forwards plain text."""

    def __init__(self, url, ssl=None):
        self._to_port = urlsplit(url).port
        self._era, self._is_deaf, self._writers = 0, False, []
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._server = self._run(asyncio.start_server(self._serve, LOOPBACK, 0, ssl=ssl))
        self.port = self._server.sockets[0].getsockname()[1]

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(30)

    def through(self, url):
        return url.replace(f"{LOOPBACK}:{self._to_port}", f"{LOOPBACK}:{self.port}")

    def silence_what_is_open(self):
        self._era += 1

    @contextmanager
    def silencing_all(self):
        self._era, self._is_deaf = self._era + 1, True
        try:
            yield
        finally:
            self._is_deaf = False

    async def _serve(self, reader, writer):
        era = None if self._is_deaf else self._era
        self._writers.append(writer)
        with suppress(OSError, asyncio.CancelledError):
            far_reader, far_writer = await asyncio.open_connection(LOOPBACK, self._to_port)
            self._writers.append(far_writer)
            await asyncio.gather(
                self._pump(reader, far_writer, era), self._pump(far_reader, writer, era)
            )

    async def _pump(self, reader, writer, era):
        with suppress(OSError):
            while (data := await reader.read(2**16)) and era == self._era:
                writer.write(data)
                await writer.drain()
        if era == self._era:
            writer.close()

    def close(self):
        async def wind_up():
            self._server.close()
            for writer in self._writers:
                writer.transport.abort()
            others = asyncio.all_tasks() - {asyncio.current_task()}
            for task in others:
                task.cancel()
            await asyncio.gather(*others, return_exceptions=True)

        self._run(wind_up())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
