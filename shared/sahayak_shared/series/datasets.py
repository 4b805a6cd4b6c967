"""A kind of series, and how its frames turn into stored rows and chunks and back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sahayak_shared.series import codec
from sahayak_shared.series.frames import Frame, Values

TIMES = "at_ms"


@dataclass(frozen=True)
class Dataset:
    """`places` gives each column's decimals.

    Stored rows are positional and fixed-point: add columns only at the end, and never change one.
    """

    name: str
    places: Mapping[str, int]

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

    def unpack_rows(self, times: bytes, packed: bytes, names: Sequence[str]) -> Frame:
        """Rows of one length, joined end to end, with their times as big-endian integers."""
        at_ms = np.frombuffer(times, ">i8").astype(np.int64)
        whole = np.frombuffer(packed, "<i8").reshape(len(at_ms), -1)
        stored = dict(zip(self.places, whole.T, strict=False))
        return self._frame(at_ms, {name: stored[name] for name in names if name in stored}, names)

    def encode_day(self, frame: Frame) -> dict[str, bytes]:
        """A column that is wholly missing takes no room."""
        chunks = {TIMES: codec.encode(frame.at_ms)}
        for name, places in self.places.items():
            if not np.isnan(frame[name]).all():
                chunks[name] = codec.encode(codec.to_whole(frame[name], places))
        return chunks

    def decode_day(self, chunks: Mapping[str, bytes], names: Sequence[str]) -> Frame:
        whole = {name: codec.decode(chunks[name]) for name in names if name in chunks}
        return self._frame(codec.decode(chunks[TIMES]), whole, names)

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
