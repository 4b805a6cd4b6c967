"""A year of 10 s CSV, from the first byte of its upload until it is committed, against pandas."""

import io
import time

import pandas as pd

from benchmarks.common import measured, report, suite
from benchmarks.years import PER_DAY, YEAR, as_csv, as_file, scada_csv, scada_upload, telemetry

ROWS = 365 * PER_DAY


def parsing_s(content):
    """pandas is told the format, which is its quickest way."""
    started_s, cpu_before_s = time.perf_counter(), time.process_time()
    frame = pd.read_csv(io.BytesIO(content))
    assert len(pd.to_datetime(frame["time"], format="%d-%b-%Y %H:%M:%S")) == ROWS
    return time.perf_counter() - started_s, time.process_time() - cpu_before_s


def compare(running, what, service, path, content, **options):
    with measured(running, service) as took:
        assert running.client(service).post(path, **options)["added"] == ROWS
    baseline_s, baseline_cpu_s = parsing_s(content)
    figure = (
        f"{took.seconds:.2f} s ({took.cpu_s:.2f} s of CPU, {took.peak_mb:.0f} MB) against pandas' "
        f"{baseline_s:.2f} s ({baseline_cpu_s:.2f} s of CPU) to parse it: "
        f"{baseline_s / took.seconds:.1f} times faster"
    )
    report(
        f"{what}, {len(content) / 1e6:.0f} MB", figure, "3 times", baseline_s >= 3 * took.seconds
    )


def main():
    ras1, scada = as_csv(interchange=telemetry()[1]), scada_csv()
    with suite() as running:
        path, files = (
            f"/v1/ras1/{YEAR}/maharashtra/interchange",
            {"file": ("ras1.csv", as_file(ras1))},
        )
        compare(
            running, "A year of RAS1", "reserves", path, ras1, files=files, sign="import-positive"
        )
        files = scada_upload(scada, "maharashtra")
        compare(
            running, "A year of SCADA into ACE", "ace", "/v1/telemetry/imports", scada, files=files
        )


if __name__ == "__main__":
    main()
