"""64 callers polling one reserves process, beside its bare health route as the baseline.

Requests go out on a fixed schedule, and each is timed from when it was due, so a stall counts in full.
"""

import asyncio
import re
import time
from datetime import datetime
from urllib.parse import urlsplit

import numpy as np
import uvloop

from benchmarks.common import measured, report, suite
from sahayak_shared.blocks import DAY, IST

RATE_PER_S, SECONDS, CONNECTIONS = 1000, 10, 64


async def poll(url, path, tokens, rate_per_s, count):
    address, latencies_s, numbers = urlsplit(url), [], iter(range(count))
    links = [(t, *await asyncio.open_connection(address.hostname, address.port)) for t in tokens]
    started_s = time.perf_counter()

    async def keep_asking(token, reader, writer):
        request = f"GET {path} HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer {token}\r\n\r\n"
        for number in numbers:
            due_s = started_s + number / rate_per_s
            await asyncio.sleep(due_s - time.perf_counter())
            writer.write(request.encode())
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            latencies_s.append(time.perf_counter() - due_s)
        writer.close()

    await asyncio.gather(*(keep_asking(*link) for link in links))
    return count / (time.perf_counter() - started_s), 1000 * np.percentile(latencies_s, [50, 99])


def main():
    path = f"/v1/tras/requirements/{datetime.now(IST).date() + DAY}"
    with suite() as running:
        publication = {"reason": "A benchmark", "despite_coverage": True}
        running.client("reserves").post(f"{path}/publications", publication)
        callers = [running.client("reserves", "exchange", f"px-{n}") for n in range(CONNECTIONS)]
        url, tokens = callers[0].url, [caller.token for caller in callers]
        for what, route in (
            ("/health/live", "/health/live"),
            ("The requirement", f"{path}?market=dam"),
        ):
            most_per_s, _ = uvloop.run(poll(url, route, tokens, 10**6, 5000))
            count = RATE_PER_S * SECONDS
            with measured(running, "reserves") as took:
                rate, (p50, p99) = uvloop.run(poll(url, route, tokens, RATE_PER_S, count))
            figure = (
                f"p50 {p50:.1f} ms and p99 {p99:.1f} ms at {rate:.0f} a second "
                f"({1000 * took.cpu_s / count:.2f} ms of CPU each); at most {most_per_s:.0f} a second"
            )
            target = None if what == route else "1,000 a second, p99 under 50 ms"
            report(what, figure, target, p99 < 50 and rate > 0.99 * RATE_PER_S)


if __name__ == "__main__":
    main()
