"""`sahayak backtest` on three operators' real imbalance, and its speed on a generated year at 10 s.

The real series are not ours to ship, and are left out if they are not there. None is Indian.
"""

import json
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.common import REAL, report
from sahayak_sim.weather import imbalance_mw


def backtest(file):
    command = [sys.executable, "-m", "sahayak_cli", "backtest", file, "--json"]
    started_s = time.perf_counter()
    out = subprocess.run(command, capture_output=True, check=True).stdout
    seconds = time.perf_counter() - started_s
    return {(m["method"], m["direction"]): m for m in json.loads(out)["methods"]}, seconds


def main():
    for file in sorted((REAL / "imbalance").glob("*.csv.gz")):
        found, name = backtest(file)[0], file.name.split("-")[0].title()
        for way in ("up", "down"):
            official, own, flat = (found[each, way] for each in ("official", "calibrated", "flat"))
            below, above = (own["pinball_mw"] / each["pinball_mw"] - 1 for each in (official, flat))
            scaled = own["mean_mw_at_official_coverage"] / official["mean_mw"] - 1
            figure = (
                f"covers {own['coverage_pct']:.2f}% with {own['mean_mw']:.0f} MW, against "
                f"{official['coverage_pct']:.1f}% with {official['mean_mw']:.0f}; pinball {below:+.0%} "
                f"on official and {above:+.0%} on flat; {scaled:+.0%} MW at equal coverage"
            )
            target, met = "98.5%", own["coverage_pct"] >= 98.5
            if name != "Norway":
                target = "98.5 to 99.4%, -70%, +3% and -8%"
                met &= (
                    own["coverage_pct"] <= 99.4
                    and below <= -0.7
                    and above <= 0.03
                    and scaled <= -0.08
                )
            report(f"{name}, {way}", figure, target, met)

    days = (imbalance_mw(1, date(2025, 1, 1) + timedelta(n))[1] for n in range(365))
    ace_mw = np.concatenate(
        [np.interp(np.arange(8640) * 2.5, np.arange(len(mw)), mw) for mw in days]
    )
    times = np.datetime64("2025-01-01T00:00:00") + 10 * np.arange(len(ace_mw))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "year.csv")
        pyarrow.csv.write_csv(pa.table({"time": times, "ace_mw": ace_mw.round(1)}), file)
        seconds = backtest(file)[1]
    report("A generated year at 10 s", f"{seconds:.1f} s", "10 s", seconds < 10)


if __name__ == "__main__":
    main()
