"""The stored form of a column: whole numbers, as differences, byte by byte, compressed.

    byte 0      format, 1
    byte 1      bytes in each difference: 1, 2, 4 or 8
    byte 2      1 if some values are missing
    bytes 3-6   number of values, little-endian
    bytes 7-14  the first value, little-endian
    the rest    zstd of: the differences' first bytes, then their second bytes, and so on;
                then, if some are missing, one bit for each value that is

Values are fixed-point, so a figure such as 12.345 MW comes back exactly and sums without drift.
"""

import struct

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sahayak_shared.series.frames import Values

Whole = NDArray[np.int64]

MISSING = np.iinfo(np.int64).min
LARGEST = 2**53

_HEADER = struct.Struct("<BB?Iq")
_FORMAT = 1


def to_whole(values: Values, places: int) -> Whole:
    scaled = np.rint(values * 10.0**places)
    if (np.abs(scaled) > LARGEST).any():
        raise ValueError("a value is infinite or too large to archive")
    return np.where(np.isnan(scaled), MISSING, scaled).astype(np.int64)


def from_whole(whole: Whole, places: int) -> Values:
    values: Values = whole / 10.0**places
    values[whole == MISSING] = np.nan
    return values


def encode(whole: Whole) -> bytes:
    missing = whole == MISSING
    any_missing = bool(missing.any())
    if any_missing:
        whole = np.where(missing, 0, whole)
    differences = np.diff(whole, prepend=whole[:1])
    # Zigzag, so that a small negative difference has as few bytes in use as a small positive one.
    zigzag = ((differences << 1) ^ (differences >> 63)).view(np.uint64)
    width = next(size for size in (1, 2, 4, 8) if int(zigzag.max()) < 256**size)
    planes = zigzag.astype(f"<u{width}").view(np.uint8).reshape(-1, width).T.tobytes()
    body = planes + (np.packbits(missing).tobytes() if any_missing else b"")
    header = _HEADER.pack(_FORMAT, width, any_missing, len(whole), int(whole[0]))
    compressed: bytes = pa.compress(body, "zstd", asbytes=True)
    return header + compressed


def decode(encoded: bytes) -> Whole:
    form, width, any_missing, count, first = _HEADER.unpack_from(encoded)
    assert form == _FORMAT, f"chunk format {form} is from a later release"
    size = count * width + ((count + 7) // 8 if any_missing else 0)
    body = np.frombuffer(pa.decompress(memoryview(encoded)[_HEADER.size :], size, "zstd"), np.uint8)
    interleaved = np.empty((count, width), np.uint8)
    for plane in range(width):
        interleaved[:, plane] = body[plane * count : (plane + 1) * count]
    zigzag = interleaved.view(f"<u{width}").ravel()
    signed = f"<i{width}"
    differences = (zigzag >> 1).view(signed) ^ -(zigzag & 1).view(signed)
    whole: Whole = np.cumsum(differences, dtype=np.int64)
    whole += first
    if any_missing:
        whole[np.unpackbits(body[count * width :], count=count).view(np.bool_)] = MISSING
    return whole
