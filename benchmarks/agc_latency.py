"""From a telemetry frame reaching ace to the last set point leaving dispatch over IEC 104.

The clock starts before the frame is sent, and stops at the time that dispatch gives in its metrics.
Arrival at the RTUs is reported too; it includes their own decoding, all in one thread on the same
cores. A cycle counts as missed unless every RTU has its set point within 4 s. Cycles run closer than
every 4 s, and the RTUs' values do not change but for their feedback.
"""

import re
import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date, timedelta

import numpy as np

from benchmarks.common import measured, report, suite
from sahayak_shared.areas import Region
from sahayak_shared.blocks import day_start
from sahayak_sim.demo.setting_up import enter_biases, qualify
from sahayak_sim.fleet import national_fleet
from sahayak_sim.plants import SimPlant
from sahayak_sim.rtu import RtuHost
from sahayak_sim.weather import STATES
from tests.helpers import eventually

DAY = date(2026, 8, 17)
AREAS = [*Region, *(state.id for state in STATES)]
IMPORT_MAP = b"""sign = "export-positive"
frequency = "hz"
[areas.Goa]
actual = "actual"
scheduled = "scheduled"
bias_mw_per_tenth_hz = -8
"""


def set_up(running, specs, host, day=DAY):
    ace, dispatch, rtus = running.client("ace"), running.client("dispatch"), []
    enter_biases(running.api, day)
    flat = {"date": day, "includes_tras": False, "components": {"contracts": [0] * 96}}
    ace.post("/v1/schedules", {"schedules": [{"area": area, **flat} for area in AREAS]})
    for spec in specs:
        charge = {"effective_from": day, "charge_paise_per_kwh": spec.charge_paise_per_kwh}
        dispatch.put(
            f"/v1/providers/{spec.id}",
            {**vars(spec.declaration(sras_from=day)), "charges": [charge]},
        )
        qualify(dispatch, spec.id, day)
    for spec in specs:
        rtus.append(host.serve(SimPlant(spec).telemetry()))
        dispatch.put(
            f"/v1/providers/{spec.id}/link", {"link": rtus[-1].link_settings, "reason": "Benchmark"}
        )
    for region in Region:
        dispatch.put(f"/v1/agc/regions/{region}/state", {"state": "on", "reason": "Benchmark"})
    return rtus


def cycle(running, rtus, pause_s):
    """Gives the ms to leave and to arrive, or infinity if a plant got no set point in the cycle."""
    running.clock.advance_to(running.clock.now + timedelta(seconds=4))
    ace_mw = -400 if running.clock.now.minute % 2 else 400
    frame = {
        "at": running.clock.now,
        "frequencies": [{"source": "sim-1", "frequency_hz": 50}],
        "interchanges": [
            {"area": area, "actual_mw": ace_mw + running.clock.now.second} for area in AREAS
        ],
    }
    time.sleep(pause_s / 2)
    sent_s, sent_at_s = time.monotonic(), time.time()
    running.client("ace").post("/v1/telemetry", frame)
    while True:
        time.sleep(pause_s / 2)
        heard_s = [rtu.set_points_heard_s[-1] if rtu.set_points_heard_s else 0 for rtu in rtus]
        if min(heard_s) > sent_s:
            metrics = running.client("dispatch").send("GET", "/metrics").text
            left_at_s = float(re.search(r"^sahayak_agc_sent_at_seconds (.+)", metrics, re.M)[1])
            if left_at_s > sent_at_s:
                return 1000 * (left_at_s - sent_at_s), 1000 * (max(heard_s) - sent_s)
        if time.monotonic() > sent_s + 4:
            return np.inf, np.inf


def import_into_ace(running):
    """Four months of 10 s rows."""
    stamps = np.datetime64("2026-01-01T00:00:00") + np.arange(120 * 8640) * np.timedelta64(10, "s")
    rows = (f"{stamp},50.01,{n % 977},400" for n, stamp in enumerate(stamps.astype(str).tolist()))
    files = {"file": "\n".join(["time,hz,actual,scheduled", *rows]).encode(), "map": IMPORT_MAP}
    return lambda: running.client("ace").post("/v1/telemetry/imports", files=files)


def upload_to_dispatch(running):
    """100,000 bids to clear, in the very process that runs the loop."""
    rows = (f"b{n},p{n % 500},{n % 96 + 1},up,{2000 + n % 4999},5" for n in range(100_000))
    header = "bid,provider,block,direction,price_rs_per_mwh,quantity_mw"
    files = {"file": "\n".join([header, *rows]).encode()}
    return lambda: running.client("dispatch").post("/v1/calculations/clear", files=files, up_mw=900)


def during(task, running, rtus, pause_s):
    with ThreadPoolExecutor() as pool:
        doing, busy_ms = pool.submit(task), []
        while not doing.done():
            busy_ms.append(cycle(running, rtus, pause_s)[0])
        doing.result()
    missed = int(np.isinf(busy_ms).sum())
    figure = f"{missed} of {len(busy_ms)} cycles missed, slowest {max(busy_ms):.0f} ms"
    return figure, "none missed", not missed


def measure(times, cycles, pause_s, target_ms):
    specs = national_fleet(times)
    with closing(RtuHost()) as host, suite(day_start(DAY)) as running:
        rtus = set_up(running, specs, host)
        eventually(lambda: np.isfinite(cycle(running, rtus, pause_s)[0]), 120)
        with measured(running, "ace", "dispatch") as used:
            quiet_ms = [cycle(running, rtus, pause_s) for _ in range(cycles)]
        p50, p99 = np.percentile(quiet_ms, [50, 99], axis=0, method="nearest")
        report(
            f"{len(specs)} plants, {sum(spec.units for spec in specs)} units",
            f"p50 {p50[0]:.0f} ms, p99 {p99[0]:.0f} ms over {cycles} cycles",
            f"p99 under {target_ms} ms",
            p99[0] < target_ms,
        )
        report("  to the last RTU", f"p50 {p50[1]:.0f} ms, p99 {p99[1]:.0f} ms")
        report(
            "  CPU of ace and dispatch, archive included",
            f"{1000 * used.cpu_s / cycles:.0f} ms a cycle",
        )
        report(
            "  during an import into ace", *during(import_into_ace(running), running, rtus, pause_s)
        )
        report(
            "  during an upload to dispatch",
            *during(upload_to_dispatch(running), running, rtus, pause_s),
        )


def allow_many_sockets():
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 65_536), most))


def main():
    allow_many_sockets()
    measure(1, 200, 0.4, 100)
    if "--national-only" not in sys.argv:
        measure(10, 25, 3, 250)


if __name__ == "__main__":
    main()
