"""From a telemetry frame reaching ace to the last set point reaching its RTU over IEC 104.

The clock starts before the frame is sent and stops in the RTU, so it includes two loopback hops and
the simulated RTUs' own decoding, all on the same cores.
"""

import resource
import sys
import threading
import time
from datetime import date, timedelta

import numpy as np

from benchmarks.common import report, suite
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


def set_up(running, specs, host):
    ace, dispatch, rtus = running.client("ace"), running.client("dispatch"), []
    enter_biases(running.api, DAY)
    flat = {"date": DAY, "includes_tras": False, "components": {"contracts": [0] * 96}}
    ace.post("/v1/schedules", {"schedules": [{"area": area, **flat} for area in AREAS]})
    for spec in specs:
        charge = {"effective_from": DAY, "charge_paise_per_kwh": spec.charge_paise_per_kwh}
        dispatch.put(
            f"/v1/providers/{spec.id}",
            {**vars(spec.declaration(sras_from=DAY)), "charges": [charge]},
        )
        qualify(dispatch, spec.id, DAY)
        rtus.append(host.serve(SimPlant(spec).telemetry()))
        dispatch.put(
            f"/v1/providers/{spec.id}/link", {"link": rtus[-1].link_settings, "reason": "Benchmark"}
        )
    for region in Region:
        dispatch.put(f"/v1/agc/regions/{region}/state", {"state": "on", "reason": "Benchmark"})
    return rtus


def cycle(running, rtus, pause_s):
    """Gives the latency in ms, or infinity if a plant got no set point within the cycle."""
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
    sent_s = time.monotonic()
    running.client("ace").post("/v1/telemetry", frame)
    while True:
        time.sleep(pause_s / 2)
        heard_s = [rtu.set_points_heard_s[-1] if rtu.set_points_heard_s else 0 for rtu in rtus]
        if min(heard_s) > sent_s:
            return 1000 * (max(heard_s) - sent_s)
        if time.monotonic() > sent_s + 4:
            return np.inf


def start_import(running):
    """Four months of 10 s rows, uploaded to ace."""
    stamps = np.datetime64("2026-01-01T00:00:00") + np.arange(120 * 8640) * np.timedelta64(10, "s")
    rows = (f"{stamp},50.01,{n % 977},400" for n, stamp in enumerate(stamps.astype(str).tolist()))
    files = {"file": "\n".join(["time,hz,actual,scheduled", *rows]).encode(), "map": IMPORT_MAP}
    thread = threading.Thread(
        target=lambda: running.client("ace").post("/v1/telemetry/imports", files=files)
    )
    thread.start()
    return thread


def measure(times, cycles, pause_s, target_ms):
    specs, host = national_fleet(times), RtuHost()
    with suite(day_start(DAY)) as running:
        rtus = set_up(running, specs, host)
        eventually(lambda: np.isfinite(cycle(running, rtus, pause_s)), 120)
        quiet_ms = [cycle(running, rtus, pause_s) for _ in range(cycles)]
        importing, busy_ms = start_import(running), []
        while importing.is_alive():
            busy_ms.append(cycle(running, rtus, pause_s))
    host.close()
    p50, p99 = np.percentile(quiet_ms, [50, 99], method="nearest")
    fleet = f"{len(specs)} plants, {sum(spec.units for spec in specs)} units"
    report(
        fleet,
        f"p50 {p50:.0f} ms, p99 {p99:.0f} ms over {cycles} cycles",
        f"p99 under {target_ms} ms",
        p99 < target_ms,
    )
    missed = int(np.isinf(busy_ms).sum())
    figure = f"{missed} of {len(busy_ms)} cycles missed, slowest {max(busy_ms):.0f} ms"
    report("  during an import", figure, "none missed", not missed)


def main():
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 65_536), most))
    measure(1, 200, 0.2, 100)
    if "--national-only" not in sys.argv:
        measure(10, 40, 1.2, 1000)


if __name__ == "__main__":
    main()
