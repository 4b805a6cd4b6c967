"""Recording hydro's operating ranges for a day, as typed or from the procedure's sample sheet."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated

from pydantic import Field

from sahayak_dispatch.domain.providers.operating_ranges import (
    UnitRange,
    range_of,
    without_its_count,
)
from sahayak_dispatch.domain.providers.plants import Unit
from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.store.providers.tables import OperatingRangeRow
from sahayak_dispatch.workflows.providers.registry import own_provider, touch
from sahayak_shared.contracts.base import Day, Id, Name, Payload, Previewable, Reason, Reply
from sahayak_shared.contracts.dispatch import Technology
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.names import did_you_mean, name_key
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.days import check_one_day
from sahayak_shared.tables.inputs import DATE, Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.records import RowFaults

_COLUMNS = (
    Column("provider", ("name of power station", "power station")),
    Column("range", ("operational range", "operating range")),
    Column("reason"),
    Column("unit_capacity_mw", ("unit capacity", "unit capacity (mw)"), required=False),
    Column("unit", required=False),
    Column(DATE.name, DATE.aliases, required=False),
)


class RangeIn(Payload):
    units: list[Id] | None = Field(
        default=None, min_length=1, description="All of them by default."
    )
    range: Name = Field(
        description="Such as `P3 to P4`, `IC to P4`, `120 to 180` in MW, or `No AGC`."
    )
    reason: Reason


class RangesIn(Payload):
    ranges: Annotated[list[RangeIn], Field(max_length=100)] = Field(
        examples=[[{"range": "IC to P4", "reason": "Spillage"}]], description="None lifts them all."
    )


class DaysRanges(Reply):
    provider: str
    date: Day
    units: list[UnitRange]


class RangesLoaded(Previewable):
    date: Day
    providers: list[DaysRanges]
    warnings: list[str]


def _check(work: Work, provider: Registered, day: date) -> None:
    if provider.plant.technology is not Technology.HYDRO:
        raise BadInput(f"{provider.id} is not a hydro plant", field="provider")
    if day < work.today:
        raise Conflict(f"{day} is over, so its ranges stand", field="date")


def _add(found: dict[str, UnitRange], units: Sequence[Unit], text: str, reason: str) -> None:
    for unit in units:
        if unit.id in found:
            raise BadInput(f"{unit.id} is given two ranges", field="range")
        found[unit.id] = range_of(text, unit, reason)


def _named(provider: Registered, day: date, ids: Sequence[str] | None) -> list[Unit]:
    units = {unit.id: unit for unit in provider.plant.on(day).units}
    if unknown := [id for id in ids or () if id not in units]:
        cause = (
            f"{provider.id} has no unit {unknown[0]!r} in service{did_you_mean(unknown[0], units)}"
        )
        raise BadInput(cause, field="units")
    return [units[id] for id in ids or units]


async def _store(
    work: Work, provider_id: str, day: date, found: Mapping[str, UnitRange]
) -> DaysRanges:
    await work.lock("provider", provider_id)
    before = await ranges_on(work, provider_id, day)
    after = DaysRanges(provider=provider_id, date=day, units=[found[id] for id in sorted(found)])
    if after != before:
        await work.session.merge(OperatingRangeRow(**after.model_dump()))
        await touch(work, provider_id)
        reason = "; ".join(dict.fromkeys(each.reason for each in after.units)) or None
        work.audit("provider.operating_range", provider_id, reason, before=before, after=after)
    return after


async def ranges_on(work: Work, provider_id: str, day: date) -> DaysRanges:
    await own_provider(work, provider_id)
    row = await work.session.get(OperatingRangeRow, (day, provider_id))
    return DaysRanges.model_validate(row or {"provider": provider_id, "date": day, "units": []})


async def set_ranges(work: Work, provider_id: str, day: date, new: RangesIn) -> DaysRanges:
    provider, found = await own_provider(work, provider_id), dict[str, UnitRange]()
    _check(work, provider, day)
    for each in new.ranges:
        _add(found, _named(provider, day, each.units), each.range, each.reason)
    return await _store(work, provider_id, day, found)


def _provider_named(name: str, providers: Mapping[str, Registered]) -> Registered:
    names = {id: (id, p.plant.name, *p.plant.wbes_names) for id, p in providers.items()}
    found = (
        [name]
        if name in providers
        else [id for id in names if name_key(name) in map(name_key, names[id])]
    )
    if len(found) != 1:
        hint = did_you_mean(name, (each for own in names.values() for each in own))
        cause = f"could be {' or '.join(found)}" if found else f"is not one of your providers{hint}"
        raise BadInput(f"{name!r} {cause}", field="provider")
    return providers[found[0]]


def _units_of_row(
    table: Table, index: int, units: Sequence[Unit], capacity_mw: float | None, count: int | None
) -> Sequence[Unit]:
    if capacity_mw is not None:
        sizes = ", ".join(f"{mw:g}" for mw in sorted({unit.capacity_mw for unit in units}))
        if not (units := [unit for unit in units if abs(unit.capacity_mw - capacity_mw) < 0.5]):
            raise BadInput(f"its units are of {sizes} MW", field="unit_capacity_mw")
    if count is not None and not 0 < count <= len(units):
        raise BadInput(f"it has {len(units)} such units without a range", field="range")
    if count and count < len(units):
        taken = ", ".join(unit.id for unit in units[:count])
        table.warn(index, "range", f"does not say which units, so {taken} are taken")
    return units[:count]


async def load_ranges_sheet(work: Work, source: Source, options: ReadOptions) -> RangesLoaded:
    """It replaces that day's ranges of the stations that it names."""
    table = await asyncio.to_thread(read_table, source, _COLUMNS, options)
    if (day := check_one_day(table, options.day)) is None:
        raise BadInput(
            "gives no date in its title or a column; give the day option", file=source.name
        )
    everyone = await load_providers(work.session)
    own = {id: each for id, each in everyone.items() if work.caller.owns(each.owner)}
    faults, found = (
        RowFaults(table, {"units": "unit"}),
        defaultdict[str, dict[str, UnitRange]](dict),
    )
    rows = zip(
        *(table.texts(name) for name in ("provider", "range", "reason")),
        table.texts("unit", blank=True),
        table.decimals_or_none("unit_capacity_mw"),
        strict=True,
    )
    for index, (name, text, reason, unit, capacity_mw) in enumerate(rows):
        with faults.at(index):
            provider, (plain, count) = _provider_named(name, own), without_its_count(text)
            _check(work, provider, day)
            units = _named(provider, day, [unit] if unit else None)
            units = [each for each in units if count is None or each.id not in found[provider.id]]
            chosen = _units_of_row(
                table, index, units, None if capacity_mw is None else float(capacity_mw), count
            )
            _add(
                found[provider.id],
                chosen,
                plain.upper().replace(" TO ", " to ") if count else text,
                reason,
            )
    faults.check()
    stored = [await _store(work, id, day, found[id]) for id in sorted(found)]
    return RangesLoaded(date=day, providers=stored, warnings=table.warnings)
