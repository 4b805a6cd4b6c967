"""A kind of series, and how its frames turn into stored rows and chunks and back."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sahayak_shared.series import codec
from sahayak_shared.series.frames import Frame, Values

TIMES = "at_ms"


@lru_cache(maxsize=256)
def _whole(value: float, places: int) -> int:
    return int(codec.to_whole(np.array([value]), places)[0])


@dataclass(frozen=True)
class Dataset:
    """`places` gives each column's decimals.

    Stored rows are positional and fixed-point: add columns only at the end, and never change one.
    """

    name: str
    places: Mapping[str, int]
    refuses_squeezes: bool = False
    """Samples between archived ones that have no gap are then a correction."""
    refuses_floods: bool = False
    """So are more than two a second: for a series whose figures count samples, and not time."""
    provenance: tuple[str, ...] = ()
    """Columns that say who sent a sample. A repeat may differ in them, and the first stands."""

    @property
    def columns(self) -> list[str]:
        return list(self.places)

    def as_stored(self, frame: Frame) -> Frame:
        """Every column, at the precision that the archive keeps."""
        assert frame.columns.keys() <= self.places.keys(), "the frame has an unknown column"
        assert (np.diff(frame.at_ms) > 0).all(), "times must rise"

        def stored(name: str, places: int) -> Values:
            if name not in frame.columns:
                return np.full(len(frame), np.nan)
            return np.asarray(np.rint(frame[name] * 10.0**places) / 10.0**places)

        return Frame(frame.at_ms, {name: stored(name, p) for name, p in self.places.items()})

    def pack_rows(self, samples: Iterable[Mapping[str, float | None]]) -> list[bytes]:
        values = np.array([[s.get(name) for name in self.places] for s in samples], np.float64)
        whole = codec.to_whole(values * 10.0 ** np.array(list(self.places.values())), 0)
        return [row.tobytes() for row in whole.astype("<i8")]

    def frame_of(self, at_ms: int, sample: Mapping[str, float | None]) -> Frame:
        return self.unpack_rows(at_ms.to_bytes(8, "big"), self.pack_rows([sample])[0], self.columns)

    def unpack_rows(self, times: bytes, packed: bytes, names: Sequence[str]) -> Frame:
        """Rows of one length, joined end to end, with their times as big-endian integers."""
        at_ms = np.frombuffer(times, ">i8").astype(np.int64)
        whole = np.frombuffer(packed, "<i8").reshape(len(at_ms), -1)
        stored = dict(zip(self.places, whole.T, strict=False))
        return self._frame(at_ms, {name: stored[name] for name in names if name in stored}, names)

    def encode_day(self, frame: Frame) -> dict[str, bytes]:
        """A column that is absent or wholly missing takes no room."""
        assert frame.columns.keys() <= self.places.keys(), "the frame has an unknown column"
        assert (frame.at_ms[1:] > frame.at_ms[:-1]).all(), "times must rise"
        chunks = {TIMES: codec.encode(frame.at_ms)}
        for name, values in frame.columns.items():
            first, places = float(values[0]), self.places[name]
            if math.isnan(first) and np.isnan(values).all():
                continue
            if values.strides == (0,) or (values == first).all():
                chunks[name] = codec.encode_steady(_whole(first, places), len(values))
            else:
                chunks[name] = codec.encode(codec.to_whole(values, places))
        return chunks

    def decode_days(self, days: Sequence[Mapping[str, bytes]], names: Sequence[str]) -> Frame:
        """Straight into arrays of their final size: copying a year costs as much as decoding it."""
        counts = [codec.length(chunks[TIMES]) for chunks in days]
        total, start = sum(counts), 0
        # One block: malloc returns a large one to the system, but keeps smaller ones per thread.
        times, *columns = np.empty((1 + len(names), total))
        frame = Frame(times.view(np.int64), dict(zip(names, columns, strict=True)))
        for chunks, count in zip(days, counts, strict=True):
            rows, start = slice(start, start + count), start + count
            codec.decode_times(chunks[TIMES], frame.at_ms[rows])
            for name, values in frame.columns.items():
                if name in chunks:
                    codec.decode_values(chunks[name], self.places[name], values[rows])
                else:
                    values[rows] = np.nan
        return frame

    def _frame(
        self, at_ms: codec.Whole, whole: Mapping[str, codec.Whole], names: Sequence[str]
    ) -> Frame:
        return Frame(
            at_ms,
            {
                name: codec.from_whole(whole[name], self.places[name])
                if name in whole
                else np.full(len(at_ms), np.nan)
                for name in names
            },
        )
