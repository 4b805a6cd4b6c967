"""The sheet of points. A peer's rows are its bilateral table."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

from pydantic import Field

from sahayak_gateway.config import IDENTIFIER, Config
from sahayak_shared.areas import shipped_areas
from sahayak_shared.contracts.base import Name, Payload
from sahayak_shared.errors import BadInput
from sahayak_shared.iec104.readings import PointType
from sahayak_shared.names import did_you_mean
from sahayak_shared.signal_lists import LIVE_PLANT_SIGNALS, LIVE_UNIT_SIGNALS, usual_type
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.records import RowFaults, record_of, rows_of

TIE_LINE_ENDS = {
    "tie_line_mw": "primary",
    "tie_line_secondary_mw": "secondary",
    "tie_line_estimator_mw": "estimator",
}
OF_AN_AREA = {
    "ace_mw": "ace_mw",
    "bias_mw_per_tenth_hz": "bias_mw_per_tenth_hz",
    "frequency_hz": "frequency_hz",
    "interchange_mw": "actual_mw",
    "scheduled_interchange_mw": "scheduled_mw",
}
"""With each one's name in ace."""
STATE_DELTA_P, PLANT_DELTA_P = "state_delta_p_mw", "ex_bus_delta_p_mw"

_INTO_AN_AREA = ("interchange_mw", "capacity_on_bar_mw")
_INWARD = (
    *("frequency_hz", *_INTO_AN_AREA, *TIE_LINE_ENDS),
    *("ex_bus_mw", "rgmo_mw", "governor_on"),
)
_OUTWARD = (*OF_AN_AREA, STATE_DELTA_P, PLANT_DELTA_P, *LIVE_PLANT_SIGNALS)
_NEEDS = {
    "capacity_on_bar_mw": "interchange_mw",
    "rgmo_mw": "ex_bus_mw",
    "governor_on": "ex_bus_mw",
}
_SERVED_TYPES = (
    "RealQ",
    "RealQTimeTag",
    "RealExtended",
    "StateQ",
    "StateQTimeTag",
    "StateExtended",
)
_RESERVED = re.compile(
    r"Bilateral_Table_ID|Next_DSTransfer_Set|DSTrans\d+|Transfer_(Set|Report)_\w+|\w+_Detected"
)
_TYPES = {
    **dict.fromkeys(("link", "address", "signal", "subject", "unit", "type"), str),
    "scale": float,
}
_COLUMNS = [Column(name, required=name not in ("unit", "type", "scale")) for name in _TYPES]
_MOST_IOA = 16_777_215


class Point(Payload):
    link: str
    address: str
    signal: str
    subject: Name
    unit: str | None = None
    type: str | None = None
    scale: Annotated[float, Field(ge=-1e6, le=1e6)] | None = None

    def __str__(self) -> str:
        whose = " ".join(filter(None, (self.subject, self.unit)))
        return f"{self.signal} of {whose} ({self.link}, {self.address})"

    @property
    def usual_type(self) -> PointType:
        return usual_type(self.signal)


def area_id(name: str) -> str:
    area = shipped_areas().find(name)
    return area.id if area else name


def _unknown_areas(points: Sequence[Point], config: Config) -> list[str]:
    """A centre may have added an area to ace, so this is no refusal."""
    named = [
        point.subject
        for point in points
        if point.signal in (_INTO_AN_AREA if point.link in config.sources else OF_AN_AREA)
    ]
    return [
        f"ace must be given this area first: {shipped_areas().unknown(name)}"
        for name in dict.fromkeys((*named, *config.tie_line_areas))
        if not shipped_areas().find(name)
    ]


def _check_one_of(word: str, known: Iterable[str], field: str, what: str) -> None:
    if word not in (known := list(map(str, known))):
        hint = did_you_mean(word, known) or (f"; use {', '.join(known)}" if len(known) < 12 else "")
        raise BadInput(f"{word!r} is not {what}{hint}", field=field)


def _check_iec104(point: Point, is_inward: bool) -> None:
    digits = point.address.removesuffix(".0")
    if not (
        digits.isascii() and digits.isdigit() and len(digits) < 9 and 1 <= int(digits) <= _MOST_IOA
    ):
        raise BadInput(f"an IEC 104 address is a number from 1 to {_MOST_IOA}", field="address")
    point.address = str(int(digits))
    if point.type and not is_inward:
        raise BadInput("leave it blank: each signal is served as its usual type", field="type")
    if point.type:
        fitting = [kind for kind in PointType if kind.is_status == point.usual_type.is_status]
        _check_one_of(point.type, fitting, "type", f"a type for {point.signal}")
    if point.type == PointType.NORMALISED and not point.scale:
        raise BadInput("a normalised value needs one", field="scale")


def _check_iccp(point: Point, is_inward: bool) -> None:
    scope = f"({IDENTIFIER}/)?" if is_inward else ""
    if not re.fullmatch(scope + IDENTIFIER, point.address) or _RESERVED.fullmatch(point.address):
        cause = (
            "an ICCP name has up to 32 letters, digits and underscores, and is not one of TASE.2's"
        )
        raise BadInput(cause, field="address")
    if point.type and is_inward:
        raise BadInput("leave it blank: the server says what type each point is", field="type")
    if point.type:
        family = "State" if point.usual_type.is_status else "Real"
        fitting = [kind for kind in _SERVED_TYPES if kind.startswith(family)]
        _check_one_of(point.type, fitting, "type", f"a type for {point.signal}")


def _check(point: Point, config: Config) -> None:
    links = {**config.sources, **config.peers}
    _check_one_of(point.link, links, "link", "a source or a peer")
    if is_inward := point.link in config.sources:
        _check_one_of(point.signal, _INWARD, "signal", "a signal that a source can give")
        if point.unit:
            raise BadInput("leave it blank for a source's point", field="unit")
    elif point.unit:
        _check_one_of(point.signal, LIVE_UNIT_SIGNALS, "signal", "a unit's signal")
    elif point.signal in LIVE_UNIT_SIGNALS and point.signal not in _OUTWARD:
        raise BadInput(f"{point.signal} is a unit's, so give its unit", field="unit")
    else:
        _check_one_of(point.signal, _OUTWARD, "signal", "a signal that a peer can be given")
    if is_inward and point.signal in _INTO_AN_AREA:
        # Given under two names, or in two ways, an area would make ace refuse every frame.
        point.subject = area_id(point.subject)
        if point.signal == "interchange_mw" and point.subject in map(
            area_id, config.tie_line_areas
        ):
            raise BadInput(
                "it is in tie_line_areas, so it is summed from its lines", field="subject"
            )
    if point.scale is not None and (point.usual_type.is_status or not point.scale):
        raise BadInput("a status takes no scale, and no scale can be 0", field="scale")
    if (
        point.signal == STATE_DELTA_P
        and shipped_areas().require(point.subject, field="subject").is_region
    ):
        raise BadInput(f"{point.subject} is not a state", field="subject")
    (_check_iec104 if links[point.link].protocol == "iec104" else _check_iccp)(point, is_inward)


def _check_whole(points: Sequence[Point], config: Config, file: str) -> None:
    if idle := {*config.sources, *config.peers} - {point.link for point in points}:
        raise BadInput(f"no row has the link {min(idle)}", file=file)
    given = {point.signal for point in points if point.link in config.sources}
    has_lines = bool(given & TIE_LINE_ENDS.keys())
    if has_lines != bool(config.tie_line_areas):
        raise BadInput("tie lines and the setting tie_line_areas each need the other", file=file)
    if (has_lines or "interchange_mw" in given) != ("frequency_hz" in given):
        raise BadInput("ACE needs both a frequency_hz, and interchanges or tie lines", file=file)


def read_points(path: Path, config: Config) -> tuple[list[Point], list[str]]:
    """With the reader's warnings."""
    table = read_table([Source.from_path(path)], _COLUMNS, ReadOptions())
    faults, points = RowFaults(table), dict[int, Point]()
    addresses, inward = set[tuple[str, str]](), set[tuple[str, str]]()
    for index, cells in enumerate(rows_of(table, _TYPES)):
        with faults.at(index):
            point = record_of(Point, cells)
            point.signal = "_".join(point.signal.casefold().split())
            _check(point, config)
            if (point.link, point.address) in addresses:
                raise BadInput(f"an earlier row of {point.link} already has it", field="address")
            addresses.add((point.link, point.address))
            if point.link in config.sources:
                if (point.signal, point.subject) in inward:
                    raise BadInput(f"an earlier row gives its {point.signal}", field="subject")
                inward.add((point.signal, point.subject))
            points[index] = point
    faults.check()
    for index, point in points.items():
        needed = _NEEDS.get(point.signal) if point.link in config.sources else None
        with faults.at(index):
            if needed and (needed, point.subject) not in inward:
                raise BadInput(f"{point.subject} also needs a row for {needed}", field="signal")
    faults.check()
    _check_whole(list(points.values()), config, str(path))
    return list(points.values()), [*table.warnings, *_unknown_areas(list(points.values()), config)]
