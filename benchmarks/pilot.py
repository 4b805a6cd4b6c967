"""`sahayak load` on an empty suite in real mode: a week of 4 s telemetry for 20 plants of three units.

Each plant is one CSV file, written before the clock starts. The memory is the joint peak of dispatch,
performance and settlement. The baseline is pandas only parsing the same files.
"""

import json
import time
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.common import measured, report, suite
from sahayak_shared.blocks import DAY, IST, week_start
from tests.suite.processes import run

PLANTS, UNITS, SAMPLES = 20, ("U1", "U2", "U3"), 7 * 21_600


def write_folder(folder, monday):
    headings = (
        "provider,name,region,technology,unit,capacity_mw,ramp_up_mw_per_min,ramp_down_mw_per_min,"
    )
    headings += "aux_pct,sras_from,charge_from,charge_paise_per_kwh"
    rows = [
        f"p{n},Simulated {n},WR,thermal,{u},500,5,5,6,{monday},{monday},250"
        for n in range(PLANTS)
        for u in UNITS
    ]
    (folder / "providers.csv").write_text("\n".join([headings, *rows]))
    times = pd.date_range(monday, periods=SAMPLES, freq="4s").strftime("%d-%m-%Y %H:%M:%S")
    rng, count = np.random.default_rng(1), len(UNITS) * SAMPLES
    for n in range(PLANTS):
        delta_p_mw = 15 * np.sin(np.arange(count) / (200 + n)) + rng.normal(0, 1, count)
        columns = {
            "time": np.tile(times, len(UNITS)),
            "provider": np.full(count, f"p{n}"),
            "unit": np.repeat(UNITS, SAMPLES),
            "actual_mw": (400 + 0.9 * delta_p_mw + rng.normal(0, 1, count)).round(2),
            "rulsp_mw": np.full(count, 400),
            "delta_p_mw": delta_p_mw.round(2),
            "cb": np.full(count, 2),
            "lr": np.full(count, 1),
        }
        plain = pyarrow.csv.WriteOptions(quoting_style="none")
        pyarrow.csv.write_csv(pa.table(columns), folder / f"p{n}.csv", plain)


def main():
    with suite() as running:
        (folder := running.folder.path / "pilot").mkdir()
        write_folder(folder, week_start(datetime.now(IST).date()) - 7 * DAY)
        with measured(running, "dispatch", "performance", "settlement") as used:
            ran = run("load", folder, "--data", running.folder.path, "--json")
        assert ran.returncode == 0, ran.stderr
        (account,) = json.loads(ran.stdout)["accounts"]
        assert not account["missing"], account
        files, began_s = list(folder.glob("p[0-9]*.csv")), time.perf_counter()
        for path in files:
            pd.read_csv(path, parse_dates=["time"], date_format="%d-%m-%Y %H:%M:%S")
        parsed_s, size_mb = (
            time.perf_counter() - began_s,
            sum(f.stat().st_size for f in files) / 1e6,
        )
    what = f"{PLANTS * len(UNITS) * SAMPLES:,} samples, {size_mb:.0f} MB, to a draft account"
    report(what, f"{used.seconds:.0f} s", "90 s", used.seconds < 90)
    report("  memory", f"{used.peak_mb:.0f} MB", "2 GB", used.peak_mb < 2000)
    report("  pandas, only parsing", f"{parsed_s:.0f} s")


if __name__ == "__main__":
    main()
