"""Declared capacity and net schedules as the Web Based Energy Scheduling system exports them."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

import numpy as np
from pydantic import Field

from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.workflows.providers.schedules import (
    ScheduleIn,
    SchedulesLoaded,
    load_schedules,
)
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Previewable
from sahayak_shared.errors import BadInput
from sahayak_shared.names import name_key
from sahayak_shared.runtime.previews import undone_if
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.parts import SUBHEADING
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.times import title_days

_BLOCK = Column("block", aliases=("time block", "block no"))
_NOT_STATIONS = {"timedesc", "time", "grandtotal", "total"}
_TRAS_COMPONENTS = {"tras", "rras", "as"}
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


def _stations(table: Table, file: str) -> list[Station]:
    components: dict[str, dict[str, str]] = defaultdict(dict)
    for column in table.columns:
        name, _, component = column.partition(SUBHEADING)
        if column != _BLOCK.name and name_key(name) not in _NOT_STATIONS:
            components[_REVISION_NUMBER.sub("", name)][name_key(component)] = column
    stations = []
    for name, columns in components.items():
        total = columns.get("") or columns.get("total") or columns.get("nettotal")
        if total is None:
            raise BadInput("has components but no Total", file=file, column=name)
        stations.append(
            Station(name, total, tuple(columns[c] for c in columns if c in _TRAS_COMPONENTS))
        )
    return stations


def _rows_by_block(table: Table, day: date, file: str) -> np.ndarray:
    stated = title_days(table.parts[0], table.options)
    if stated and not stated.first <= day <= stated.last:
        raise BadInput(f"its title is for {stated.first:%d %B %Y}, not {day:%d %B %Y}", file=file)
    blocks = table.integers(_BLOCK.name, within=(1, BLOCKS_PER_DAY))
    rows = table.distinct(
        [blocks], {column: table.texts(column, blank=True) for column in table.columns}
    )
    if missing := sorted(set(range(1, BLOCKS_PER_DAY + 1)) - set(blocks.tolist())):
        raise BadInput(f"block {missing[0]} is missing; all 96 are needed", file=file)
    return rows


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
        read_table, source, [_BLOCK], replace(options, day=None), others=True
    )
    rows, stations = _rows_by_block(table, day, source.name), _stations(table, source.name)
    providers = {
        id: p for id, p in (await load_providers(work.session)).items() if work.caller.owns(p.owner)
    }
    matched = _match(stations, providers, source.name)
    is_capacity = report is WbesReport.DECLARED_CAPACITY
    if is_capacity and any(SUBHEADING in station.total for station in stations):
        raise BadInput("has schedule components, so it is not declared capacity", file=source.name)

    def figures_mw(station: Station) -> Values:
        within = (0 if is_capacity else -20_000, 20_000)
        tras_mw = sum(table.floats(column, within=(-20_000, 20_000)) for column in station.tras)
        return np.asarray((table.floats(station.total, within=within) - tras_mw)[rows])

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
    used = {station.name for own in matched.values() for station in own}
    return WbesLoaded(
        **vars(counts),
        stored=not (preview or work.preview),
        matched={provider: [station.name for station in own] for provider, own in matched.items()},
        unmatched=[station.name for station in stations if station.name not in used],
        warnings=table.warnings,
    )
