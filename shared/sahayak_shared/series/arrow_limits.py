"""Refusing an Arrow stream that would take far more memory than its own size."""

import struct

import pyarrow as pa
import pyarrow.compute as pc

from sahayak_shared.errors import BadInput, TooLarge
from sahayak_shared.limits import SERIES

_LONGEST_TEXT_BYTES = 200
_MOST_BATCHES = 100_000
# Positions of fields in Arrow's Message.fbs.
_HEADER, _DICTIONARY_DATA, _COMPRESSION = 2, 1, 3


def _child(metadata: bytes, table: int, field: int) -> int | None:
    """Where a FlatBuffers table's sub-table is, if it has one."""
    fields = table - struct.unpack_from("<i", metadata, table)[0]
    slot = 4 + 2 * field
    if slot >= struct.unpack_from("<H", metadata, fields)[0]:
        return None
    offset = struct.unpack_from("<H", metadata, fields + slot)[0]
    return (
        table + offset + struct.unpack_from("<I", metadata, table + offset)[0] if offset else None
    )


def _is_compressed(message: pa.ipc.Message) -> bool:
    """pyarrow shows this only by decompressing."""
    if message.type not in ("record batch", "dictionary"):
        return False
    metadata = message.metadata.to_pybytes()
    batch = _child(metadata, struct.unpack_from("<I", metadata)[0], _HEADER)
    if batch and message.type == "dictionary":
        batch = _child(metadata, batch, _DICTIONARY_DATA)
    return bool(batch and _child(metadata, batch, _COMPRESSION))


def _longest_repeated_bytes(column: pa.Array) -> int:
    """Dictionaries and views hold a text once for any number of rows."""
    if pa.types.is_dictionary(column.type):
        texts = column.dictionary
        if pa.types.is_string(texts.type) or pa.types.is_large_string(texts.type):
            return int(pc.max(pc.binary_length(texts)).as_py() or 0)
        return _longest_repeated_bytes(texts)
    if pa.types.is_string_view(column.type) or pa.types.is_binary_view(column.type):
        lengths = memoryview(column.buffers()[1] or b"").cast("B")[: 16 * len(column)].cast("i")
        return max(lengths[::4], default=0)
    return 0


def check_stream(content: bytes) -> None:
    try:
        for count, message in enumerate(pa.ipc.MessageReader.open_stream(content)):
            if _is_compressed(message):
                raise BadInput("send the Arrow stream without compression")
            if count > _MOST_BATCHES:
                raise TooLarge(f"an Arrow stream takes at most {_MOST_BATCHES:,} batches")
        table = pa.ipc.open_stream(content).read_all()
        if table.num_rows > SERIES.most_rows:
            raise TooLarge(f"an Arrow stream takes at most {SERIES.most_rows:,} rows")
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError, struct.error) as error:
        raise BadInput(f"the body is not an Arrow IPC stream: {error}") from error
    for name, column in zip(table.column_names, table.columns, strict=True):
        if max(map(_longest_repeated_bytes, column.chunks), default=0) > _LONGEST_TEXT_BYTES:
            raise BadInput(f"holds a text of over {_LONGEST_TEXT_BYTES} bytes", column=name)
