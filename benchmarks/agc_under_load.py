"""AGC for 85 plants and 40 areas, in real mode on the wall clock, while everything else piles on.

All at once: 500 open streams, 39 year-long ACE summaries, each plant fetching yesterday's samples,
and four uploads of a year of SCADA. The load comes from a process of its own, on the same cores. A
frame is sent every 4 s, and its cycle is missed unless every RTU has a set point before the next.
The baseline is the same feed just before, with no load.
"""

import asyncio
import multiprocessing
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from datetime import datetime

import httpx
import numpy as np

from benchmarks.agc_latency import AREAS, IMPORT_MAP, allow_many_sockets, set_up
from benchmarks.common import measured, report, suite
from sahayak_shared.blocks import DAY, IST, day_start
from sahayak_sim.api import Client
from sahayak_sim.fleet import national_fleet
from sahayak_sim.rtu import RtuHost
from tests.dispatch.fleet import load_unit
from tests.helpers import eventually

STREAMS, SUMMARIES = 500, 39
UPLOADED = ("Kerala", "Punjab", "Bihar", "Assam")


def year_of_scada(until):
    stamps = np.datetime64(until - 365 * DAY, "s") + np.arange(365 * 8640) * np.timedelta64(10, "s")
    rows = (f"{stamp},50.01,{n % 977},400" for n, stamp in enumerate(stamps.astype(str).tolist()))
    return "\n".join(["time,hz,actual,scheduled", *rows]).encode()


def fill_the_archive(running, specs, today, scada):
    running.client("ace").post("/v1/telemetry/imports", files={"file": scada, "map": IMPORT_MAP})
    actual_mw = np.random.default_rng(1).normal(400, 5, 21_600).round(2)
    for spec in specs:
        for unit in running.client("dispatch").get(f"/v1/providers/{spec.id}")["units"]:
            values = {"actual_mw": actual_mw, "delta_p_mw": 0, "ulsp_mw": 400}
            load_unit(running, spec.id, today - DAY, unit=unit["id"], step_s=4, **values)


async def watch(url, token, frames):
    host, port = url.removeprefix("http://").split(":")
    reader, writer = await asyncio.open_connection(host, port)
    request = f"GET /v1/telemetry/stream HTTP/1.1\r\nHost: {host}\r\nAuthorization: Bearer {token}"
    writer.write(f"{request}\r\n\r\n".encode())
    while data := await reader.read(2**16):
        frames[writer] += data.count(b"event: ace")


async def pile_on(ace_url, viewer, requests, scada_path):
    """Gives how each request ended, and the fewest frames that any stream got."""
    frames, scada = Counter(), scada_path.read_bytes()
    streams = [asyncio.create_task(watch(ace_url, viewer, frames)) for _ in range(STREAMS)]
    limits = httpx.Limits(max_connections=None)
    with httpx.Client(timeout=300, trust_env=False, limits=limits) as http:

        def ask(url, token, path, query):
            client = Client(http, url, token)
            if area := query.get("area"):
                files = {"file": scada, "map": IMPORT_MAP.replace(b"Goa", area.encode())}
                return 200 if client.post(path, files=files) else None
            return client.send("GET", path, **query).status_code

        with ThreadPoolExecutor(len(requests)) as pool:
            asked = [asyncio.wrap_future(pool.submit(ask, *request)) for request in requests]
            statuses = Counter(await asyncio.gather(*asked))
    still_open = sum(not stream.done() for stream in streams)
    return dict(statuses), still_open, min(frames.values())


def run_load(*arguments):
    allow_many_sockets()
    return asyncio.run(pile_on(*arguments))


def requests_of(running, specs, today):
    def of(client, path, **query):
        return client.url, client.token, path, query

    year = {"start": day_start(today - 365 * DAY), "end": day_start(today)}
    yesterday = {"start": day_start(today - DAY), "end": day_start(today)}
    viewer = running.client("ace", "viewer")
    return [
        *(of(running.client("ace"), "/v1/telemetry/imports", area=area) for area in UPLOADED),
        *[of(viewer, "/v1/areas/Goa/ace-summary", **year)] * SUMMARIES,
        *(
            of(
                running.client("dispatch", "provider", spec.id),
                f"/v1/providers/{spec.id}/unit-samples",
                **yesterday,
            )
            for spec in specs
        ),
    ]


def cycle(running, rtus):
    """Gives the ms that the frame took, and to the last RTU's receipt; infinity if it was missed."""
    time.sleep(4 - (time.time() - 0.1) % 4)
    now, sent_s = datetime.now(IST), time.monotonic()
    frame = {
        "at": now,
        "frequencies": [{"source": "sim-1", "frequency_hz": 50 + now.second / 10_000}],
        "interchanges": [{"area": area, "actual_mw": 100 + now.second} for area in AREAS],
    }
    running.client("ace").post("/v1/telemetry", frame)
    frame_ms = 1000 * (time.monotonic() - sent_s)
    while time.monotonic() < sent_s + 3.9:
        time.sleep(0.2)
        heard_s = [rtu.set_points_heard_s[-1] if rtu.set_points_heard_s else 0 for rtu in rtus]
        if min(heard_s) > sent_s:
            return frame_ms, 1000 * (max(heard_s) - sent_s)
    return frame_ms, np.inf


def main():
    allow_many_sockets()
    specs, today = national_fleet(1), datetime.now(IST).date()
    with (
        closing(RtuHost()) as host,
        suite() as running,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere,
    ):
        rtus = set_up(running, specs, host, today)
        (scada := running.folder.path / "scada.csv").write_bytes(year_of_scada(today))
        fill_the_archive(running, specs, today, scada.read_bytes())
        eventually(lambda: np.isfinite(cycle(running, rtus)[1]), 120)
        quiet_ms = np.max([cycle(running, rtus) for _ in range(5)], axis=0)
        viewer, busy_ms = running.client("ace", "viewer"), []
        with measured(running, "ace") as used:
            requests = requests_of(running, specs, today)
            load = elsewhere.submit(run_load, viewer.url, viewer.token, requests, scada)
            while not load.done():
                busy_ms.append(cycle(running, rtus))
        statuses, still_open, frames = load.result()
    frame_ms, receipt_ms = np.max(busy_ms, axis=0)
    missed = int(np.isinf(busy_ms).sum())
    report("Undisturbed", f"slowest frame {quiet_ms[0]:.0f} ms, last RTU {quiet_ms[1]:.0f} ms")
    report(f"The load, over {used.seconds:.0f} s", f"replies by status {statuses}")
    report("  streams", f"{still_open} of {STREAMS} still open, each with at least {frames} frames")
    report("  cycles", f"{missed} of {len(busy_ms)} missed", "none", not missed)
    figure = f"{frame_ms:.0f} ms; to the last RTU {receipt_ms:.0f} ms"
    report("  slowest frame", figure, "1 s", frame_ms < 1000)
    report("  ace's memory", f"{used.peak_mb:.0f} MB", "2 GB", used.peak_mb < 2000)


if __name__ == "__main__":
    main()
