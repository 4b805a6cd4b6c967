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
from functools import lru_cache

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
    scaled = values * 10.0**places
    np.rint(scaled, out=scaled)
    # NaN fails both of these comparisons.
    if scaled.min(initial=0) >= -LARGEST and scaled.max(initial=0) <= LARGEST:
        return scaled.astype(np.int64)
    if (np.abs(scaled) > LARGEST).any():
        raise ValueError("a value is infinite or too large to archive")
    return np.where(np.isnan(scaled), MISSING, scaled).astype(np.int64)


def from_whole(whole: Whole, places: int, out: Values | None = None) -> Values:
    values: Values = np.divide(whole, 10.0**places, out=out)
    if whole.min(initial=0) == MISSING:
        values[whole == MISSING] = np.nan
    return values


@lru_cache(maxsize=64)
def _no_differences(count: int) -> bytes:
    compressed: bytes = pa.compress(bytes(count), "zstd", asbytes=True)
    return compressed


def encode_steady(value: int, count: int) -> bytes:
    """A column with one value throughout, as a bias or a mode usually is."""
    return _HEADER.pack(_FORMAT, 1, False, count, value) + _no_differences(count)


def encode(whole: Whole) -> bytes:
    mask = b""
    if whole.min() == MISSING:
        missing = whole == MISSING
        whole, mask = np.where(missing, 0, whole), np.packbits(missing).tobytes()
    differences = np.zeros(len(whole), np.int64)
    np.subtract(whole[1:], whole[:-1], out=differences[1:])
    # Zigzag, so that a small negative difference has as few bytes in use as a small positive one.
    zigzag = ((differences << 1) ^ (differences >> 63)).view(np.uint64)
    largest = int(zigzag.max())
    width = next(size for size in (1, 2, 4, 8) if largest < 256**size)
    planes = np.empty((width, len(whole)), np.uint8)
    for plane, bytes_in_plane in enumerate(planes):
        bytes_in_plane[:] = zigzag.astype("<u8", copy=False).view(np.uint8)[plane::8]
    header = _HEADER.pack(_FORMAT, width, bool(mask), len(whole), int(whole[0]))
    compressed: bytes = pa.compress(planes.tobytes() + mask, "zstd", asbytes=True)
    return header + compressed


def length(encoded: bytes) -> int:
    count: int = _HEADER.unpack_from(encoded)[3]
    return count


def _header(encoded: bytes) -> tuple[int, bool, int, int]:
    form, width, any_missing, count, first = _HEADER.unpack_from(encoded)
    assert form == _FORMAT, f"chunk format {form} is from a later release"
    return width, any_missing, count, first


def decode_values(encoded: bytes, places: int, out: Values) -> None:
    width, any_missing, count, first = _header(encoded)
    if width == 1 and not any_missing and encoded[_HEADER.size :] == _no_differences(count):
        out[:] = first / 10.0**places
    else:
        from_whole(decode(encoded), places, out)


@lru_cache(maxsize=16)
def _from_zero(width: int, count: int, body: bytes) -> Whole:
    return decode(_HEADER.pack(_FORMAT, width, False, count, 0) + body)


def decode_times(encoded: bytes, out: Whole) -> None:
    """Days of evenly spaced samples differ only in their first time, so one decoding serves all."""
    width, _, count, first = _header(encoded)
    np.add(_from_zero(width, count, encoded[_HEADER.size :]), first, out=out)


def decode(encoded: bytes) -> Whole:
    width, any_missing, count, first = _header(encoded)
    size = count * width + ((count + 7) // 8 if any_missing else 0)
    body = np.frombuffer(pa.decompress(memoryview(encoded)[_HEADER.size :], size, "zstd"), np.uint8)
    interleaved = np.empty((count, width), np.uint8)
    for plane in range(width):
        interleaved[:, plane] = body[plane * count : (plane + 1) * count]
    zigzag = interleaved.view(f"<u{width}").ravel()
    signed = f"<i{width}"
    whole: Whole = ((zigzag >> 1).view(signed) ^ -(zigzag & 1).view(signed)).astype(np.int64)
    whole[0] = first
    np.cumsum(whole, out=whole)
    if any_missing:
        whole[np.unpackbits(body[count * width :], count=count).view(np.bool_)] = MISSING
    return whole
