"""RAS4 from 40 areas by a year at 10 s, against `percentile_cont` over a row for each sample.

One area is imported, and the columns that sizing reads are copied to the others inside Postgres.
The baseline takes both percentiles of that area in one scan, drops no outliers, and is scaled to 40.
"""

import time

from benchmarks.common import measured, report, suite
from benchmarks.years import PER_DAY, YEAR, copy_to_rows, scada_csv, scada_upload, sql
from sahayak_shared.areas import shipped_areas

AREAS = [area for area in shipped_areas().areas if area.id != "dnhdd"]

PERCENTILES = """
    SELECT percentile_cont(0.99) WITHIN GROUP (ORDER BY -ace_mw) FILTER (WHERE ace_mw < 0),
           percentile_cont(0.99) WITHIN GROUP (ORDER BY ace_mw) FILTER (WHERE ace_mw > 0)
    FROM public.samples WHERE area = 'NR' AND quality < 2
"""


def load(running):
    running.client("ace").post("/v1/telemetry/imports", files=scada_upload(scada_csv(), "NR"))
    sql(
        running,
        "INSERT INTO ace.series_chunks (dataset, key, day, name, samples, last_ms, encoded) "
        "SELECT dataset, areas.id, day, c.name, samples, last_ms, encoded "
        "FROM ace.areas, ace.series_chunks c WHERE areas.id NOT IN ('NR', 'dnhdd') "
        "AND c.name IN ('at_ms', 'ace_mw', 'quality') ORDER BY areas.id, day",
    )
    peak = {"first_day": f"{YEAR}-01-01", "last_day": f"{YEAR}-12-31", "peak_demand_mw": 9000}
    peak |= {"internal_generation_mw": 4000, "largest_unit_mw": 660}
    records = [{"area": area.id, **peak} for area in AREAS if not area.is_region]
    running.client("reserves").post("/v1/peak-records", {"records": records})
    copy_to_rows(running, "NR", 365, {"ace_mw": "float8", "quality": "smallint"})
    sql(running, "VACUUM ANALYZE public.samples")
    sql(running, "CHECKPOINT")


def main():
    with suite() as running:
        load(running)
        request = {"horizon": "year_ahead", "date": f"{YEAR + 1}-04-01"}
        with measured(running, "ace", "reserves") as took:
            found = running.client("reserves").post("/v1/assessments", request)
        started_s = time.perf_counter()
        ((negative_mw, _),) = sql(running, PERCENTILES)
        baseline_s = len(AREAS) * (time.perf_counter() - started_s)
    assert [area["samples"] for area in found["ace"]] == [365 * PER_DAY] * 40
    assert abs(found["ace"][0]["p99_negative_mw"] - negative_mw) < 1e-6
    figure = f"{took.seconds:.1f} s ({took.cpu_s:.1f} s of CPU)"
    report("RAS4 from 40 area-years", figure, "under 30 s", took.seconds < 30)
    report(
        "Memory of ace and reserves", f"{took.peak_mb:.0f} MB", "under 1 GB", took.peak_mb < 1000
    )
    figure = f"{baseline_s:.0f} s, so ours is {baseline_s / took.seconds:.1f} times faster"
    report("percentile_cont, scaled to 40", figure, "5 times", baseline_s >= 5 * took.seconds)


if __name__ == "__main__":
    main()
