"""An RTU's points as last reported, read as a plant's telemetry."""

from collections.abc import Mapping

from pydantic import ValidationError

from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.point_maps import PointMap
from sahayak_dispatch.domain.sras.telemetry import BREAKER_OPEN, PlantTelemetry

_NOT_FOR_CONTROL = ("rulsp_mw", "rgmo_mw")


def telemetry_of(
    provider: str, points: PointMap, image: Mapping[int, float | None]
) -> PlantTelemetry | Exclusion:
    """A limit of bad quality is not the same as no limit, so any bad point that control uses counts."""
    units = []
    for unit, unit_points in points.units.items():
        values = {name: image.get(ioa) for name, ioa in unit_points.mapped().items()}
        if values["cb"] == BREAKER_OPEN:
            # A unit off bar often has its transducers switched off too.
            values = {name: value or 0 for name, value in values.items()}
        if any(value is None for name, value in values.items() if name not in _NOT_FOR_CONTROL):
            return Exclusion.BAD_QUALITY
        units.append({"unit": unit, **values})
    feedback_mw = image.get(points.setter_feedback)
    in_cycle = image.get(points.combined_cycle) if points.combined_cycle else 0
    if feedback_mw is None or in_cycle is None:
        return Exclusion.BAD_QUALITY
    try:
        return PlantTelemetry(
            provider=provider, units=units, combined_cycle=in_cycle, setter_feedback_mw=feedback_mw
        )
    except ValidationError:  # NaN, infinity, or a status that does not exist.
        return Exclusion.IMPOSSIBLE_TELEMETRY
