"""The disk that a year's archive needs for 85 plants, 40 areas and 400 tie lines, all at 4 s.

Four days of one series of each kind go through the store, and the table's growth is scaled up. Every
measured value wanders with noise, at the two decimals of SCADA; the others hold still. Today's samples
are rows until the night's compaction, and are scaled from 100 frames.
"""

import asyncio
from datetime import date, timedelta

import numpy as np
from sqlalchemy.ext.asyncio import AsyncSession

from benchmarks.common import report, suite
from benchmarks.years import sql
from sahayak_ace.store.archive import ACE_SAMPLES, FREQUENCY_SAMPLES, TIE_LINE_SAMPLES
from sahayak_dispatch.store.sras.series import CYCLES, SIGNALS, UNIT_SAMPLES
from sahayak_shared.blocks import day_start, day_start_ms
from sahayak_shared.db.engine import make_engine
from sahayak_shared.series.frames import Frame
from sahayak_shared.series.store import SeriesStore

DAYS, PER_DAY, FRAMES = 4, 21_600, 100
FIRST = date(2026, 1, 1)
KINDS = [
    ("ace", ACE_SAMPLES, 40, "ace_mw actual_mw sras_mw frequency_hz"),
    ("ace", TIE_LINE_SAMPLES, 400, "flow_mw"),
    ("ace", FREQUENCY_SAMPLES, 10, "frequency_hz"),
    ("dispatch", UNIT_SAMPLES, 180, "actual_mw rulsp_mw rgmo_mw delta_p_mw"),
    ("dispatch", SIGNALS, 85, " ".join(SIGNALS.columns[:6]) + " setter_feedback_mw"),
    ("dispatch", CYCLES, 5, " ".join(CYCLES.columns[1:])),
]


def simulated(dataset, moving):
    rng, count = np.random.default_rng(1), DAYS * PER_DAY

    def values(name):
        if name not in moving.split():
            return np.ones(count)
        mw = 400 + rng.normal(0, 0.5, count).cumsum() + rng.normal(0, 2, count)
        return mw.round(2) if name.endswith("_mw") else (mw / 1000).round(3)

    at_ms = day_start_ms(FIRST) + 4000 * np.arange(count)
    return Frame(at_ms, {name: values(name) for name in dataset.columns})


def growth_bytes(running, schema, dataset, table, act):
    async def run():
        engine = make_engine(running.launched.database_url, schema)
        async with AsyncSession(engine) as session, session.begin():
            await act(SeriesStore(session, dataset))
        await engine.dispose()

    size = f"SELECT pg_total_relation_size('{schema}.{table}')"
    before = sql(running, size)[0][0]
    asyncio.run(run())
    return sql(running, size)[0][0] - before


def measure(running, schema, dataset, series, moving):
    """Gives the GB of a year's chunks, and of a day's rows."""
    frame = simulated(dataset, moving)

    async def write(store):
        await store.write("past", frame)

    async def append(store):
        for n in range(FRAMES):
            sample = {name: float(frame[name][n]) for name in dataset.columns}
            at = day_start(FIRST) + timedelta(days=DAYS, seconds=4 * n)
            await store.append(at, {f"sim-series-{key}": sample for key in range(series)})

    year_gb = growth_bytes(running, schema, dataset, "series_chunks", write) * series * 365 / DAYS
    day_gb = growth_bytes(running, schema, dataset, "series_rows", append) * PER_DAY / FRAMES
    report(f"  {series} series of {dataset.name}", f"{year_gb / 1e9:.1f} GB a year")
    return year_gb / 1e9, day_gb / 1e9


def main():
    with suite() as running:
        year_gb, day_gb = np.sum([measure(running, *kind) for kind in KINDS], axis=0)
    report("The archive", f"{year_gb:.0f} GB a year, and {day_gb:.1f} GB for the open day")


if __name__ == "__main__":
    main()
