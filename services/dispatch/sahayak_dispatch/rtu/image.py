"""An RTU's points as last reported, read as a plant's telemetry."""

from collections.abc import Mapping
from functools import cached_property

from pydantic import ValidationError

from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.point_maps import Point, PointMap
from sahayak_dispatch.domain.sras.scans import IMPOSSIBLE, Scan
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry

Judged = tuple[float | None, str | None]
"""A point's value, or its problem."""


class PlantImage:
    def __init__(self, provider: str, points: Mapping[Point, Judged]) -> None:
        self.points = points
        self.scan = Scan.of_points(provider, {point: value for point, (value, _) in points.items()})

    @cached_property
    def blocking(self) -> dict[Point, str | None]:
        """The points that keep the plant out of AGC, with their problems."""
        missing = set(self.scan.missing_for_control())
        found = self.points.items() if missing else ()
        return {p: problem for p, (_, problem) in found if (p.unit, p.signal) in missing}

    @cached_property
    def telemetry(self) -> PlantTelemetry | Exclusion:
        if any(problem not in IMPOSSIBLE for problem in self.blocking.values()):
            return Exclusion.BAD_QUALITY
        try:
            return Exclusion.IMPOSSIBLE_TELEMETRY if self.blocking else self.scan.as_telemetry()
        except ValidationError:
            return Exclusion.IMPOSSIBLE_TELEMETRY


def telemetry_of(
    provider: str, points: PointMap, image: Mapping[int, float | None]
) -> PlantTelemetry | Exclusion:
    """From values by address, of which the bad ones are None."""
    judged = {point: (image.get(point.address), None) for point in points.inputs()}
    return PlantImage(provider, judged).telemetry
