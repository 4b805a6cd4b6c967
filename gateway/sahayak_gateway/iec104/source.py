"""A centre's SCADA, read as a controlled station. It is only ever interrogated."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from sahayak_gateway.config import Iec104Source
from sahayak_gateway.points import Point
from sahayak_gateway.values import Value
from sahayak_shared.contracts.base import Quality
from sahayak_shared.iec104.master import Master
from sahayak_shared.iec104.readings import NEVER_SENT, PointType, problem_of

_ONLY_OLD = {"not topical", "blocked"}


class Scada:
    def __init__(
        self,
        name: str,
        settings: Iec104Source,
        points: Sequence[Point],
        now: Callable[[], datetime],
        folder: Path,
    ) -> None:
        self._points = {
            point.address: (
                int(point.address),
                PointType(point.type or point.usual_type),
                point.scale,
            )
            for point in points
        }
        self._master = Master(name, settings, list(map(int, self._points)), now, folder)

    @property
    def problem(self) -> str | None:
        return self._master.why_down

    def value(self, address: str) -> Value:
        if not self._master.is_up:
            return Value.bad("its source is down")
        ioa, kind, scale = self._points[address]
        reading = self._master.image.readings.get(ioa)
        problem = problem_of(reading, kind, scale)
        is_only_old = reading and reading.flaws and _ONLY_OLD.issuperset(reading.flaws)
        if reading and is_only_old:
            unusable = problem_of(replace(reading, flaws=()), kind, scale)
        else:
            unusable = problem
        if unusable or reading is None:
            return Value.bad(unusable or NEVER_SENT)
        if kind is PointType.DOUBLE and reading.raw not in (1, 2):
            return Value.bad("it is indeterminate")
        number = reading.raw - (kind is PointType.DOUBLE)
        return Value(number, Quality.SUSPECT if problem else Quality.GOOD, problem)

    async def run(self) -> None:
        await self._master.run()
