"""Frames as Arrow IPC streams: `time`, the columns that name a series, then its values."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean
from sahayak_shared.series.frames import Frame, Times, Values

MEDIA_TYPE = "application/vnd.apache.arrow.stream"

Key = tuple[str, ...]

_TIME = pa.timestamp("ms", "+05:30")
_MOST_WARNINGS = 20
_YEAR_1990_MS, _YEAR_2100_MS = 631_152_000_000, 4_102_444_800_000


def to_arrow(frames: Mapping[Key, Frame], labels: Sequence[str], columns: Sequence[str]) -> bytes:
    """One record batch for each series. A missing value is null."""
    schema = pa.schema(
        [
            ("time", _TIME),
            *((label, pa.dictionary(pa.int8(), pa.string())) for label in labels),
            *((column, pa.float64()) for column in columns),
        ]
    )
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, schema) as writer:
        for key, frame in frames.items():
            zeros = np.zeros(len(frame), np.int8)
            arrays = [
                pa.array(frame.at_ms, _TIME),
                *(pa.DictionaryArray.from_arrays(zeros, [str(name)]) for name in key),
                *(_nullable(frame[column]) for column in columns),
            ]
            writer.write_batch(pa.record_batch(arrays, schema=schema))
    content: bytes = sink.getvalue().to_pybytes()
    return content


def _nullable(values: Values) -> pa.Array:
    missing = np.isnan(values)
    return pa.array(values, mask=missing if missing.any() else None)


def from_arrow(
    content: bytes, labels: Sequence[str], required: Sequence[str], optional: Sequence[str] = ()
) -> dict[Key, Frame]:
    """Each series in time order. An optional column that is absent is all missing."""
    try:
        table = pa.ipc.open_stream(content).read_all()
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise BadInput(f"the body is not an Arrow IPC stream: {error}") from error
    for name in ("time", *labels, *required):
        if table.column_names.count(name) != 1:
            raise BadInput("exactly one column of this name is needed", column=name)
    if not table.num_rows:
        return {}
    whole = Frame(_times_ms(table), {name: _values(table, name) for name in (*required, *optional)})
    names, series = _series_of_rows(table, labels)
    at_ms = whole.at_ms
    steps = np.diff(series)
    if not ((steps > 0) | ((steps == 0) & (np.diff(at_ms) > 0))).all():
        order = np.lexsort((at_ms, series))
        repeats = (np.diff(series[order]) == 0) & (np.diff(at_ms[order]) == 0)
        if repeats.any():
            row = int(order[1:][repeats][0]) + 1
            raise BadInput("this time is given twice for one series", row=row, column="time")
        whole, series = whole.take(order), series[order]
    ends = np.searchsorted(series, np.arange(len(names) + 1))
    return {key: whole.take(slice(ends[n], ends[n + 1])) for n, key in enumerate(names)}


def unread_columns(content: bytes, read: Iterable[str]) -> list[str]:
    """A warning for each column of a sound stream that is not among these."""
    known, names = ["time", *read], pa.ipc.open_stream(content).schema.names
    return [
        f"column {name[:64]!r} is not read{did_you_mean(name[:64], known)}"
        for name in [name for name in names if name not in known][:_MOST_WARNINGS]
    ]


def _refuse_where(wrong: NDArray[np.bool_], column: str, cause: str) -> None:
    if wrong.any():
        raise BadInput(cause, row=int(np.argmax(wrong)) + 1, column=column)


def _cast(table: pa.Table, name: str, kind: pa.DataType, *, complete: bool) -> pa.ChunkedArray:
    if complete and table[name].null_count:
        _refuse_where(table[name].is_null().to_numpy(), name, "a value is needed here")
    try:
        return table[name].cast(kind)
    except (pa.ArrowException, KeyError) as error:
        raise BadInput(f"cannot be read as {kind}: {error}", column=name) from error


def _times_ms(table: pa.Table) -> Times:
    kind = table.schema.field("time").type
    if not pa.types.is_timestamp(kind) or kind.tz is None:
        raise BadInput("must be a timestamp with a time zone", column="time")
    at_ms: Times = _cast(table, "time", _TIME, complete=True).cast(pa.int64()).to_numpy()
    outside = (at_ms < _YEAR_1990_MS) | (at_ms >= _YEAR_2100_MS)
    _refuse_where(outside, "time", "the year must be between 1990 and 2099")
    return at_ms


def _values(table: pa.Table, name: str) -> Values:
    if name not in table.column_names:
        return np.full(table.num_rows, np.nan)
    values: Values = _cast(table, name, pa.float64(), complete=False).to_numpy()
    _refuse_where(np.abs(values) > 1e9, name, "the value is infinite or impossibly large")
    return values


def _series_of_rows(table: pa.Table, labels: Sequence[str]) -> tuple[list[Key], NDArray[np.int64]]:
    """The distinct keys in order of appearance, and each row's index among them."""
    keys: list[Key] = [()]
    series = np.zeros(table.num_rows, np.int64)
    for label in labels:
        text = _cast(table, label, pa.string(), complete=True)
        encoded = pc.dictionary_encode(text).combine_chunks()
        names = encoded.dictionary.to_pylist()
        pairs = pc.dictionary_encode(pa.array(series * len(names) + encoded.indices.to_numpy()))
        keys = [
            (*keys[pair // len(names)], names[pair % len(names)])
            for pair in pairs.dictionary.to_pylist()
        ]
        series = pairs.indices.to_numpy().astype(np.int64)
    return keys, series
