"""Declared capacity and net schedules as the Web Based Energy Scheduling system exports them."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.workflows.providers.schedules import (
    ScheduleIn,
    SchedulesLoaded,
    load_schedules,
)
from sahayak_shared.blocks import BLOCK_MS
from sahayak_shared.contracts.base import Previewable
from sahayak_shared.errors import BadInput
from sahayak_shared.names import name_key
from sahayak_shared.runtime.previews import undone_if
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.components import figure_columns, own_name
from sahayak_shared.tables.days import absent_blocks, blocks_of
from sahayak_shared.tables.heading_units import stem_and_unit, unit_named
from sahayak_shared.tables.inputs import BLOCK, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_PLANT_MW
from sahayak_shared.tables.parts import SUBHEADING
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.wbes_reports import report_in

_NOT_STATIONS = re.compile("(grand|net|sub)?total")
_ON_BAR, _OFF_BAR = ("onbardc", "dconbar"), ("offbardc", "dcoffbar")
_ROUNDING_MW = 0.5
_TRAS_COMPONENTS = {"tras", "rras", "as"}
_BRACKET = re.compile(r"\s*[(\[][^()\[\]]*[)\]]")
_REVISION_NUMBER = re.compile(r"\s*\(\d+\)$")


class WbesReport(StrEnum):
    DECLARED_CAPACITY = "declared_capacity"
    NET_SCHEDULE = "net_schedule"


class WbesLoaded(SchedulesLoaded, Previewable):
    stored: bool
    matched: dict[str, list[str]] = Field(
        description="Each provider, and the stations added into it."
    )
    unmatched: list[str] = Field(description="Stations that are no provider's. They are left out.")
    warnings: list[str]


@dataclass(frozen=True)
class Station:
    name: str
    total: str
    tras: tuple[str, ...]
    """The columns of its figure, and of the TRAS that the figure includes."""
    columns: tuple[str, ...] = ()


def _stations(table: Table, file: str) -> list[Station]:
    components: dict[str, dict[str, str]] = defaultdict(dict)
    for column in figure_columns(table, "station"):
        name, _, component = column.partition(SUBHEADING)
        if _NOT_STATIONS.fullmatch(stem_and_unit(name)[0]):
            for part in table.parts:
                part.leave_out(column, "it is a total of stations")
            continue
        station, key = _station_named(name), stem_and_unit(component)[0]
        if key in components[station]:
            cause = f"is a second column for {station!r}; keep one revision of it"
            raise BadInput(cause, file=file, column=column)
        components[station][key] = column
    stations = []
    for name, columns in components.items():
        # Capacity that is off bar is no reserve.
        names = (*_ON_BAR, "", "total", "nettotal", "net", "dc", "declaredcapacity")
        total = next((columns[each] for each in names if each in columns), None)
        if total is None:
            raise BadInput("has components but no Total", file=file, column=name)
        tras = tuple(columns[c] for c in columns if c in _TRAS_COMPONENTS)
        stations.append(Station(name, total, tras, tuple(columns.values())))
    return stations


def _station_named(heading: str) -> str:
    def unless_a_unit(bracket: re.Match[str]) -> str:
        unit = unit_named(bracket[0])
        return "" if unit and unit.measures in ("power", "energy") else bracket[0]

    return _REVISION_NUMBER.sub("", _BRACKET.sub(unless_a_unit, heading))


def _check_report(table: Table, report: WbesReport, file: str) -> None:
    wanted = "declared capacity" if report is WbesReport.DECLARED_CAPACITY else "a schedule"
    if (found := report_in(table)) and found[0] != wanted:
        raise BadInput(f"is {found[0]}, so it is not {wanted}: see {found[1]}", file=file)
    parts = [c for c in table.columns if SUBHEADING in c]
    if not found and wanted == "declared capacity" and parts:
        cause = "is no component of declared capacity, so the file is not declared capacity"
        raise BadInput(cause, file=file, column=parts[0])


def _rows_by_block(table: Table, blocks: NDArray[np.int64], file: str) -> NDArray[np.intp]:
    figures = [column for column in table.columns if not table.is_wanted(column)]
    rows = table.distinct([blocks], {column: table.texts(column, blank=True) for column in figures})
    if missing := absent_blocks(blocks):
        raise BadInput(f"block {missing[0]} is missing; all 96 are needed", file=file)
    return rows


def _account_for(table: Table, station: Station, provider: str | None) -> None:
    """Say in the reading what became of each of a station's columns, and check that they add up."""
    others = [column for column in station.columns if column != station.total]
    for part in table.parts:
        for column in station.columns:
            if provider is None:
                part.leave_out(column, "its station is no provider's")
            elif column in part.cells:
                role = (
                    "TRAS" if column in station.tras else "part" if column in others else "figure"
                )
                part.say_again(column, f"{role} of {provider}")
    if provider is None or not others:
        return
    if off_bar := [c for c in others if stem_and_unit(own_name(c))[0] in _OFF_BAR]:
        cause = "{} MW is off bar, and is not counted in the declared capacity"
        table.warn_where(table.floats(off_bar[0], blank=True) > 0, off_bar[0], cause)
    elif stem_and_unit(own_name(station.total))[0] not in _ON_BAR:
        parts_mw = np.nansum([table.floats(column, blank=True) for column in others], axis=0)
        wrong = np.abs(table.floats(station.total) - parts_mw) > _ROUNDING_MW
        table.warn_where(
            wrong, station.total, "{} is not its components' sum, and is used as it is"
        )


def _match(
    stations: list[Station], providers: Mapping[str, Registered], file: str
) -> dict[str, list[Station]]:
    by_key = {name_key(station.name): station for station in stations}
    matched: dict[str, list[Station]] = {}
    taken: dict[str, str] = {}
    for provider in providers.values():
        names = provider.plant.wbes_names
        keys = {name_key(name) for name in names or (provider.id, provider.plant.name)}
        found = [station for key, station in by_key.items() if key in keys]
        if names and found and len(found) < len(keys):
            absent = next(name for name in names if name_key(name) not in by_key)
            raise BadInput(f"{provider.id} also needs the column {absent!r}", file=file)
        for station in found:
            if (other := taken.setdefault(station.name, provider.id)) != provider.id:
                cause = f"could be {other} or {provider.id}; set their wbes_names"
                raise BadInput(cause, file=file, column=station.name)
        if found:
            matched[provider.id] = found
    if not matched:
        raise BadInput("no station in it is a provider of yours; set their wbes_names", file=file)
    return matched


async def load_wbes(
    work: Work,
    source: Source,
    options: ReadOptions,
    report: WbesReport,
    day: date,
    *,
    includes_tras: bool,
    preview: bool = False,
) -> WbesLoaded:
    """The files carry no date, so the sender gives it. A TRAS column is taken out of its total."""
    table = await asyncio.to_thread(
        read_table, source, [BLOCK], options, others=True, block_ms=BLOCK_MS
    )
    _check_report(table, report, source.name)
    table, blocks = blocks_of(table, day)
    stations = _stations(table, source.name)
    rows = _rows_by_block(table, blocks, source.name)
    providers = {
        id: p for id, p in (await load_providers(work.session)).items() if work.caller.owns(p.owner)
    }
    matched = _match(stations, providers, source.name)
    is_capacity = report is WbesReport.DECLARED_CAPACITY
    owners = {station.name: provider for provider, own in matched.items() for station in own}
    for station in stations:
        _account_for(table, station, owners.get(station.name))

    def figures_mw(station: Station) -> Values:
        within = (0 if is_capacity else -20_000, 20_000)
        tras_mw = sum(table.floats(column, within=(-20_000, 20_000)) for column in station.tras)
        return np.asarray(
            (table.floats(station.total, within=within, usual=OF_A_PLANT_MW) - tras_mw)[rows]
        )

    schedules = []
    for provider, own in matched.items():
        total_mw = np.round(np.sum([figures_mw(station) for station in own], axis=0), 6)
        if np.abs(total_mw).max() > 20_000:
            raise BadInput(f"{provider}'s columns add up to more than any plant", file=source.name)
        schedules.append(
            ScheduleIn(
                provider=provider,
                date=day,
                includes_tras=includes_tras and not any(station.tras for station in own),
                **{"declared_capacity_mw" if is_capacity else "schedule_mw": total_mw.tolist()},
            )
        )
    async with undone_if(work, preview):
        counts = await load_schedules(work, schedules)
    return WbesLoaded(
        **vars(counts),
        stored=not (preview or work.preview),
        matched={provider: [station.name for station in own] for provider, own in matched.items()},
        unmatched=[station.name for station in stations if station.name not in owners],
        warnings=table.warnings,
    )
