"""A week at 4 s of 85 plants and 219 units, from dispatch's archive to scores and draft accounts.

Three simulated units are loaded, and copied to the others inside Postgres, so that nothing is scored
beforehand. The baseline reads one plant's samples and scores them in pandas. It makes no account,
stores nothing, and is scaled to 219 units. It also checks that plant's scores and incentive.
"""

import time
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from benchmarks.common import measured, report, suite
from benchmarks.years import sql
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, day_start, week_days
from tests.dispatch.fleet import load_unit, register

WEEK = week_days(date(2026, 8, 17))
PER_DAY = 21_600
UNITS = {f"plant-{n:02}": 3 if n < 49 else 2 for n in range(85)}
GAINS = {"U1": 0.9, "U2": 0.8, "U3": 0.85}


def load(running):
    random = np.random.default_rng(6)
    register(running, "pattern", units=3, sras_from=None)
    for unit, gain in GAINS.items():
        for day in WEEK:
            swings = np.convolve(random.normal(0, 1, PER_DAY), np.ones(150), "same")
            delta_p_mw, rgmo_mw = swings.round(3), random.normal(0, 1, PER_DAY).round(3)
            rulsp_mw = (400 + 50 * np.sin(np.arange(PER_DAY) / 3000)).round(3)
            actual_mw = rulsp_mw + rgmo_mw + gain * delta_p_mw + random.normal(0, 1, PER_DAY)
            signals = {"actual_mw": actual_mw.round(3), "delta_p_mw": delta_p_mw}
            signals |= {"rulsp_mw": rulsp_mw, "ulsp_mw": rulsp_mw, "rgmo_mw": rgmo_mw}
            load_unit(running, "pattern", day, unit=unit, step_s=4, **signals)
    for n, (plant, units) in enumerate(UNITS.items()):
        register(running, plant, units=units, aux_pct="6.5", region=list(Region)[n % 5])
        sql(
            running,
            "INSERT INTO dispatch.series_chunks (dataset, key, day, name, samples, last_ms, encoded) "
            f"SELECT dataset, replace(key, 'pattern', '{plant}'), day, name, samples, last_ms, encoded "
            f"FROM dispatch.series_chunks WHERE key BETWEEN 'pattern/U1' AND 'pattern/U{units}'",
        )
    running.api.settle()
    sql(running, "CHECKPOINT")


def in_pandas(running, plant):
    """Each day's performance, and the week's ex-bus MWh Up plus Down."""
    period = {"start": day_start(WEEK[0]), "end": day_start(WEEK[-1] + DAY)}
    path = f"/v1/providers/{plant}/unit-samples"
    content = running.client("dispatch").send("GET", path, **period, format="arrow").content
    samples = pa.ipc.open_stream(content).read_pandas()
    samples["output_mw"] = samples.actual_mw - samples.rulsp_mw - samples.rgmo_mw
    by_unit = samples.groupby(["unit", pd.Grouper(key="time", freq="5min")], observed=True)
    blocks = by_unit[["delta_p_mw", "output_mw"]].mean().groupby("time").sum()
    scores_pct = []
    for x, y in blocks.to_numpy().reshape(7, 288, 2).transpose(0, 2, 1):
        y = np.where(abs(y - y.mean()) > 3 * y.std(), x, y)
        scores_pct.append(round(100 * float(x @ y / (x @ x)), 2))
    return scores_pct, blocks.delta_p_mw.round(3).abs().sum() / 12 * 0.935


def main():
    with suite(day_start(WEEK[-1] + DAY).replace(hour=9)) as running:
        load(running)
        run = {"first": WEEK[0], "last": WEEK[-1], "reason": "A benchmark"}
        settlement = running.client("settlement")
        with measured(running, "dispatch", "performance", "settlement") as took:
            with measured(running, "dispatch", "performance") as scoring:
                running.client("performance").post("/v1/score-runs", run)
            drafts = [
                settlement.post("/v1/accounts", {"region": region, "week_start": WEEK[0]})
                for region in Region
            ]
        with measured(running, "dispatch") as baseline:
            started_s = time.process_time()
            scores_pct, response_mwh = in_pandas(running, "plant-00")
            own_cpu_s = time.process_time() - started_s
    rows = {row["provider"]: row for draft in drafts for row in draft["sras"]}
    assert (sorted(rows), [draft["missing"] for draft in drafts]) == (list(UNITS), [[]] * 5)
    assert [day["performance_pct"] for day in rows["plant-00"]["days"]] == scores_pct
    assert abs(float(rows["plant-00"]["incentive_rs"]) - 400 * response_mwh) < 0.01
    units = sum(UNITS.values())
    figure = (
        f"{took.seconds:.1f} s ({took.cpu_s:.1f} s of CPU), of which scoring is "
        f"{scoring.seconds:.1f} s ({scoring.cpu_s:.1f} s of CPU)"
    )
    what = f"{units * 7 * PER_DAY / 1e6:.0f} million unit samples to five draft accounts"
    report(what, figure, "under 60 s", took.seconds < 60)
    memory = "Memory of dispatch, performance and settlement"
    report(memory, f"{took.peak_mb:.0f} MB", "under 2 GB", took.peak_mb < 2000)
    scale = units / UNITS["plant-00"]
    figure = (
        f"{scale * baseline.seconds:.0f} s ({scale * (baseline.cpu_s + own_cpu_s):.0f} s of CPU)"
    )
    report(f"Scores alone in pandas, scaled to {units} units", figure)


if __name__ == "__main__":
    main()
