"""Simulated telemetry by the year, and the row-per-sample tables that the archive is measured against."""

import asyncio
import io
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv

from sahayak_shared.db.engine import connect

PER_DAY = 8640
YEAR = 2021


def telemetry(days=365, seed=1):
    """Frequency, drawal and schedule every 10 s. Drawal wanders, with noise, about the schedule."""
    rng, count = np.random.default_rng(seed), days * PER_DAY

    def wander(size):
        return np.interp(
            np.arange(count), np.arange(0, count, 60), rng.normal(0, size, count // 60)
        )

    schedule_mw = np.repeat(rng.normal(5000, 400, days * 96), 90).round(2)
    drawal_mw = (schedule_mw + wander(250) + rng.normal(0, 15, count)).round(2)
    return (50 + wander(0.04) + rng.normal(0, 0.004, count)).round(3), drawal_mw, schedule_mw


def as_csv(**columns):
    """As Windows saves it, with the times of Format RAS1: 01-jan-2021 00:00:10."""
    days = len(next(iter(columns.values()))) // PER_DAY
    dates = [f"{date(YEAR, 1, 1) + timedelta(n):%d-%b-%Y}".lower() for n in range(days)]
    clocks = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(0, 86400, 10)]
    stamps = pc.binary_join_element_wise(
        pa.array(dates).take(np.repeat(np.arange(days), PER_DAY)),
        pa.array(clocks).take(np.tile(np.arange(PER_DAY), days)),
        " ",
    )
    out = io.BytesIO()
    options = pa_csv.WriteOptions(include_header=False, quoting_style="none")
    pa_csv.write_csv(pa.table({"time": stamps, **columns}), out, options)
    return (",".join(["time", *columns]).encode() + b"\n" + out.getvalue()).replace(b"\n", b"\r\n")


def as_file(content):
    """httpx streams a file, but copies all that is left of plain bytes after each send."""
    return io.BytesIO(content)


def scada_upload(content, area):
    column_map = (
        f'sign = "import-positive"\nfrequency = "freq"\n[areas."{area}"]\n'
        'actual = "drawal"\nscheduled = "schedule"\nbias_mw_per_tenth_hz = -400'
    )
    return {"file": ("year.csv", as_file(content)), "map": ("map.toml", column_map.encode())}


def scada_csv(days=365):
    return as_csv(**dict(zip(("freq", "drawal", "schedule"), telemetry(days), strict=True)))


def in_postgres(running, act):
    async def run():
        connection = await connect(running.launched.database_url)
        try:
            return await act(connection)
        finally:
            await connection.close()

    return asyncio.run(run())


def sql(running, statement):
    return in_postgres(running, lambda connection: connection.fetch(statement))


def copy_to_rows(running, area, days, columns):
    """The area's archive again, as the table `samples`. `columns` gives each one's SQL type."""
    kinds = ", ".join(f"{name} {kind}" for name, kind in columns.items())
    sql(running, f"CREATE UNLOGGED TABLE public.samples (at_ms bigint, area text, {kinds})")
    for first in range(0, days, 31):
        start, end = (date(YEAR, 1, 1) + timedelta(n) for n in (first, min(first + 31, days)))
        period = {"start": f"{start}T00:00:00+05:30", "end": f"{end}T00:00:00+05:30"}
        reply = running.client("ace").send(
            "GET", f"/v1/areas/{area}/samples", format="arrow", column=list(columns), **period
        )
        table = pa.ipc.open_stream(reply.content).read_all()
        table = table.set_column(0, "time", table["time"].cast(pa.int64()))
        pa_csv.write_csv(table, text := io.BytesIO())
        text.seek(0)
        how = {"schema_name": "public", "source": text, "format": "csv", "header": True}
        in_postgres(running, lambda connection, how=how: connection.copy_to_table("samples", **how))
