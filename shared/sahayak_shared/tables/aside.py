"""Reading uploads without stalling a service's event loop.

Arrow reads a regular CSV with the GIL released, so a thread will do. A ragged file holds the GIL
for seconds, so it is read by a child process: this module, run as a program.
"""

import asyncio
import os
import pickle
import subprocess
import sys
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, BinaryIO, Concatenate, ParamSpec, TypeVar

import pyarrow as pa

from sahayak_shared.contracts.readings import note_readings, noting_readings
from sahayak_shared.errors import Refusal
from sahayak_shared.limits import SERIES
from sahayak_shared.tables.inputs import Source
from sahayak_shared.tables.watching import WATCH, HoldsTheInterpreter, Watch

_Result = TypeVar("_Result")
_Params = ParamSpec("_Params")

Report = Callable[[float, str], Awaitable[None]]
"""Takes the share that is read, and what is being read."""

_SIZE_BYTES = 8
_PACKED_PIECE_BYTES = 2 * 2**20
_PACKERS = 2


class Aside:
    def __init__(self, report: Report | None = None) -> None:
        self._report = report
        self._place: tuple[str, str | None, float] | None = None
        self._child: subprocess.Popen[bytes] | None = None

    async def read(
        self,
        reader: Callable[Concatenate[Sequence[Source], _Params], _Result],
        sources: Sequence[Source],
        *args: _Params.args,
        **kwargs: _Params.kwargs,
    ) -> _Result:
        """`reader` is a module's own function, whose arguments and result can be pickled."""
        reading = asyncio.create_task(asyncio.to_thread(self._read, reader, sources, args, kwargs))
        names, told = [source.name for source in sources], None
        try:
            while not (await asyncio.wait([reading], timeout=0.5))[0]:
                if self._report and (place := self._place) and place != told:
                    file, sheet, share = told = place
                    note = f"reading {file}" + (f", sheet {sheet}" if sheet else "")
                    # A file in a zip has the zip's name before its own.
                    done = next(n for n, name in enumerate(names) if file.startswith(name))
                    await self._report((done + share) / len(names), note)
            result: _Result = reading.result()
            return result
        finally:
            reading.cancel()
            if self._child:
                self._child.kill()

    def _reached(self, file: str, sheet: str | None, share: float) -> None:
        self._place = file, sheet, share

    def _read(self, reader: Any, sources: Sequence[Source], args: Any, kwargs: Any) -> Any:
        WATCH.set(Watch(self._reached, beside_others=True))
        with suppress(HoldsTheInterpreter):
            with noting_readings() as readings:
                result = reader(sources, *args, **kwargs)
            note_readings(*readings)
            return result
        command = [sys.executable, "-P", "-m", __name__]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
            assert child.stdin
            assert child.stdout
            self._child = child
            try:
                pickle.dump((reader, (sources, *args), kwargs), child.stdin, protocol=5)
                child.stdin.close()
                while (message := pickle.load(child.stdout))[0] == "reached":
                    self._reached(*message[1])
            except (EOFError, BrokenPipeError, pickle.UnpicklingError) as error:
                # Not an OSError, which a job would take for an outage of Postgres, and retry.
                raise RuntimeError("the process that was reading the upload stopped") from error
        if message[0] == "refused":
            raise message[1]
        result, readings = message[1]
        note_readings(*readings)
        return result


def packed(name: str, file: BinaryIO) -> Source:
    """Compressed, to wait in Postgres for a job: a year's CSV is slower to store than to read."""
    pieces: list[bytes] = []
    size = 0
    with ThreadPoolExecutor(_PACKERS) as packers:
        while some := [p for _ in range(_PACKERS) if (p := file.read(_PACKED_PIECE_BYTES))]:
            size += sum(map(len, some))
            pieces += packers.map(lambda piece: pa.compress(piece, "zstd", asbytes=True), some)
    return Source(name, b"".join([size.to_bytes(_SIZE_BYTES), *pieces]))


def unpacked(sources: Sequence[Source]) -> list[Source]:
    def unpack(content: bytes) -> bytes:
        size, body = int.from_bytes(content[:_SIZE_BYTES]), memoryview(content)[_SIZE_BYTES:]
        return pa.decompress(body, size, "zstd", asbytes=True) if size else b""

    return [Source(source.name, unpack(source.content), SERIES) for source in sources]


def _serve_one_read() -> None:
    def send(kind: str, content: object) -> None:
        pickle.dump((kind, content), sys.stdout.buffer, protocol=5)
        sys.stdout.buffer.flush()

    os.nice(10)  # Live telemetry comes first.
    reader, args, kwargs = pickle.load(sys.stdin.buffer)
    WATCH.set(Watch(lambda *place: send("reached", place)))
    try:
        with noting_readings() as readings:
            send("read", (reader(*args, **kwargs), readings))
    except Refusal as refusal:
        send("refused", refusal)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        _serve_one_read()
