"""The sources' points as the bodies that ace and dispatch take."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from sahayak_gateway.points import TIE_LINE_ENDS, Point
from sahayak_gateway.values import Source, Value
from sahayak_shared.contracts.base import MOST_MW, Quality

Body = dict[str, Any]
Scan = Sequence[tuple[Point, Value]]

_MOST_PLANT_MW = 20_000
_RANGES = {
    "capacity_on_bar_mw": (0, MOST_MW),
    "ex_bus_mw": (-_MOST_PLANT_MW, _MOST_PLANT_MW),
    "rgmo_mw": (-_MOST_PLANT_MW, _MOST_PLANT_MW),
}
_PLACES = 4


def _scaled(point: Point, value: Value) -> Value:
    """One impossible point must not cost the whole frame, which the service would refuse."""
    if value.number is None:
        return value
    number = value.number * (point.scale or 1)
    low, high = _RANGES.get(point.signal, (-MOST_MW, MOST_MW))
    if not low <= number <= high:
        return Value.bad("it is outside its possible range, or is not a number")
    return Value(round(number, _PLACES), value.quality, value.problem)


def scan(points: Iterable[Point], sources: Mapping[str, Source]) -> Scan:
    return [(point, _scaled(point, sources[point.link].value(point.address))) for point in points]


def _if_good(value: Value) -> float | None:
    return value.number if value.quality is Quality.GOOD else None


def ace_frame(at: datetime, found: Scan, tie_line_areas: Sequence[str]) -> Body | None:
    """The frequencies are in the sheet's order, which is that of failover."""
    frequencies, areas, lines = [], defaultdict[str, Body](dict), defaultdict[str, Body](dict)
    for point, value in found:
        if point.signal == "frequency_hz":
            reading = {"frequency_hz": value.number, "quality": value.quality}
            frequencies.append({"source": point.subject, **reading})
        elif point.signal == "interchange_mw":
            areas[point.subject] |= {"actual_mw": value.number, "quality": value.quality}
        elif point.signal == "capacity_on_bar_mw":
            areas[point.subject]["capacity_on_bar_mw"] = _if_good(value)
        elif end := TIE_LINE_ENDS.get(point.signal):
            lines[point.subject] |= {f"{end}_mw": value.number, f"{end}_quality": value.quality}
    if not frequencies:
        return None
    return {
        "at": at,
        "frequencies": frequencies,
        "interchanges": [{"area": area, **reading} for area, reading in areas.items()],
        "tie_line_areas": tie_line_areas,
        "tie_lines": [{"line": line, **reading} for line, reading in lines.items()],
    }


def ex_bus_frame(at: datetime, found: Scan) -> Body | None:
    """These are scored on, and dispatch takes no quality, so only good values go (PERF 7.4.2)."""
    names = {"ex_bus_mw": "actual_mw", "rgmo_mw": "rgmo_mw", "governor_on": "governor_on"}
    plants = defaultdict[str, Body](dict)
    for point, value in found:
        if point.signal in names and _if_good(value) is not None:
            plants[point.subject][names[point.signal]] = value.number
    known = [{"provider": id, **values} for id, values in plants.items() if "actual_mw" in values]
    return {"at": at, "plants": known} if known else None
