"""The archive's disk for 31 days of one area, against a row for each sample. Both with indexes."""

from benchmarks.common import report, suite
from benchmarks.years import PER_DAY, copy_to_rows, scada_csv, scada_upload, sql
from sahayak_ace.store.archive import ACE_SAMPLES

DAYS = 31


def size_bytes(running, table):
    return sql(running, f"SELECT pg_total_relation_size('{table}')")[0][0]


def main():
    with suite() as running:
        upload = scada_upload(scada_csv(DAYS), "maharashtra")
        running.client("ace").post("/v1/telemetry/imports", files=upload)
        columns = {
            n: "float8" if places else "smallint" for n, places in ACE_SAMPLES.places.items()
        }
        copy_to_rows(running, "maharashtra", DAYS, columns)
        sql(running, "ALTER TABLE public.samples ADD PRIMARY KEY (area, at_ms)")
        ours, rows = (size_bytes(running, t) for t in ("ace.series_chunks", "public.samples"))
    each = [f"{size / (DAYS * PER_DAY):.1f}" for size in (ours, rows)]
    figure = f"{each[0]} bytes a sample against {each[1]} as rows: 1/{rows / ours:.0f} of the disk"
    report("The archive", figure, "at most 1/5", 5 * ours <= rows)


if __name__ == "__main__":
    main()
