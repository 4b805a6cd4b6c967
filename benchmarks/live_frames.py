"""A live frame of 40 areas and ten frequency sources: alone, and while ace imports files."""

import io
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import xlsxwriter

from benchmarks.common import measured, report, suite
from benchmarks.year_ahead import AREAS
from benchmarks.years import scada_csv, scada_upload
from sahayak_shared.blocks import DAY, IST

FRAMES, LINES = 200, 200


def as_workbook(content):
    with xlsxwriter.Workbook(out := io.BytesIO(), {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(content.decode().splitlines()):
            sheet.write_row(number, 0, line.split(","))
    return out.getvalue()


def prepare(ace):
    now, why = datetime.now(IST), {"reason": "A benchmark"}
    bias = {"effective_from": now - DAY, "bias_mw_per_tenth_hz": -100, **why}
    flat = {"includes_tras": False, "components": {"isgs": [0] * 96}}
    for area in AREAS:
        ace.post(f"/v1/areas/{area.id}/biases", bias)
        days = [{"area": area.id, "date": (now + n * DAY).date(), **flat} for n in (0, 1)]
        ace.post("/v1/schedules", {"schedules": days})
    states = [area for area in AREAS if not area.is_region]
    lines = [{"id": f"l{n}", "from_area": states[n % 35].id, "to_area": None} for n in range(LINES)]
    ace.post("/v1/tie-lines", {"tie_lines": lines, **why})


def send(ace, rng, by_lines=False):
    frame = {
        "frequencies": [
            {"source": f"s{n}", "frequency_hz": rng.normal(50, 0.03)} for n in range(10)
        ]
    }
    if by_lines:
        frame["tie_line_areas"] = [area.id for area in AREAS]
        frame["tie_lines"] = [
            {"line": f"l{n}", "primary_mw": rng.normal(0, 99)} for n in range(LINES)
        ]
    else:
        frame["interchanges"] = [{"area": a.id, "actual_mw": rng.normal(0, 99)} for a in AREAS]
    time.sleep(0.02)
    started_s = time.perf_counter()
    reply = ace.send("POST", "/v1/telemetry", {"at": datetime.now(IST), **frame})
    took_ms = 1000 * (time.perf_counter() - started_s)
    assert reply.json()["broadcast"]
    return took_ms


def spread(times_ms):
    return "p50 {:.0f} ms, p99 {:.0f} ms, worst {:.0f} ms".format(
        *np.percentile(times_ms, [50, 99, 100])
    )


def main():
    rng = np.random.default_rng(1)
    imports = {"a year's CSV": scada_csv(), "a 10-day workbook": as_workbook(scada_csv(10))}
    with suite() as running, ThreadPoolExecutor(1) as beside:
        ace = running.client("ace")
        prepare(ace)
        for by_lines in (False, True):
            with measured(running, "ace") as took:
                times_ms = [send(ace, rng, by_lines) for _ in range(FRAMES)]
            cpu_ms = 1000 * took.cpu_s / FRAMES
            what = (
                f"A frame of 40 areas from {LINES} tie lines" if by_lines else "A frame of 40 areas"
            )
            target = None if by_lines else "30 ms of CPU"
            report(what, f"{cpu_ms:.1f} ms of CPU; {spread(times_ms)}", target, cpu_ms <= 30)
        for area, (what, content) in zip(("goa", "delhi"), imports.items(), strict=True):
            job = beside.submit(
                ace.post, "/v1/telemetry/imports", files=scada_upload(content, area)
            )
            times_ms = []
            while not job.done():
                times_ms.append(send(ace, rng))
            assert job.result()["added"]
            report(
                f"The first, while {what} is imported", f"{spread(times_ms)}, of {len(times_ms)}"
            )


if __name__ == "__main__":
    main()
