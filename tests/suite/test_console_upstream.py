"""How the console asks the services on behalf of many screens."""

import asyncio

import pytest

from sahayak_console import upstream
from sahayak_shared.runtime.settings import Addresses
from sahayak_shared.suite import ServiceName


@pytest.mark.parametrize(("answers", "status"), [(True, 200), (False, None)])
def test_a_hundred_screens_share_four_connections_and_one_wait(monkeypatch, answers, status):
    monkeypatch.setattr(upstream, "_QUICK_S", 30 if answers else 0.5)
    connections = []

    async def serve(reader, writer):
        connections.append(writer)
        while await reader.read(4096):
            writer.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n" * answers)

    async def ask():
        async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
            url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            services = upstream.Upstream(Addresses(ace_url=url))
            asking = (services.get(ServiceName.ACE, "/v1/status", "t") for _ in range(100))
            replies = await asyncio.gather(*asking)
            for writer in connections:
                writer.close()
            return {reply and reply.status_code for reply in replies}

    assert asyncio.run(ask()) == {status}
    assert len(connections) <= 4
