"""Replies as pandas DataFrames, with times in IST and money exact."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import pandas as pd
import pyarrow as pa

from sahayak_shared.blocks import BLOCK, day_start

ZONE = "Asia/Kolkata"

_MEASURES = ("_mw", "_mwh", "_pct", "_kwh", "_hz")


def of_arrow(streams: Iterable[bytes]) -> pd.DataFrame:
    table = pa.concat_tables(pa.ipc.open_stream(stream).read_all() for stream in streams)
    frame: pd.DataFrame = table.to_pandas()
    frame["time"] = frame["time"].dt.tz_convert(ZONE)
    return frame


def of_rows(
    rows: Sequence[Mapping[str, Any]], if_none: Sequence[str] = (), **facts: Any
) -> pd.DataFrame:
    """The unit that ends a column's name gives its type. `facts` become the frame's `attrs`."""
    frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=list(if_none))
    for name in map(str, frame.columns):
        if name.endswith("_rs"):
            frame[name] = pd.Series(
                [row.get(name) and Decimal(row[name]) for row in rows], dtype="O"
            )
        elif name.endswith(_MEASURES):
            frame[name] = frame[name].astype(float)
        elif name.endswith("_at"):
            frame[name] = pd.to_datetime(frame[name], utc=True, format="ISO8601").dt.tz_convert(
                ZONE
            )
        elif name in ("date", "week_start"):
            frame[name] = pd.to_datetime(frame[name], format="ISO8601").dt.tz_localize(ZONE)
    frame.attrs.update(facts)
    return frame


def with_block_times(frame: pd.DataFrame, day: date) -> pd.DataFrame:
    """Adds `time`, the start of each block."""
    since_midnight = pd.to_timedelta((frame["block"].astype(int) - 1) * BLOCK.seconds, unit="s")
    frame.insert(0, "time", pd.Timestamp(day_start(day)).tz_convert(ZONE) + since_midnight)
    return frame
