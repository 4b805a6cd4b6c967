"""A link's point map, from a sheet with a row for each point."""

import asyncio
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import Field

from sahayak_dispatch.domain.sras.point_maps import Ioa, LinkSettings, PointMap, UnitPoints
from sahayak_dispatch.store.sras.tables import LinkRow
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras.links import set_link
from sahayak_dispatch.workflows.sras.telemetry import check_units
from sahayak_shared.contracts.base import Payload, Previewable
from sahayak_shared.errors import BadInput
from sahayak_shared.iec104.readings import PointType
from sahayak_shared.names import did_you_mean
from sahayak_shared.runtime.work import Work
from sahayak_shared.signal_lists import PlantSignal, UnitSignal
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.records import RowFaults, record_of, rows_of, types_of

_COLUMNS = [
    Column("signal"),
    Column("unit", required=False),
    Column("address", aliases=("ioa",)),
    Column("type", required=False),
    Column("scale", required=False),
]
_OF_A_PLANT = [*types_of(PointMap, "signals", "units", "scales", "types"), *PlantSignal]
_OF_A_UNIT = [*types_of(UnitPoints, "signals"), *UnitSignal]
_COMMANDS = ("set_point", "suspend", "sced_schedule")
_TYPES = {"signal": str, "unit": str, "address": float, "type": PointType, "scale": float}


class _Row(Payload):
    signal: str
    unit: str | None = None
    address: Ioa
    type: PointType | None = None
    scale: float | None = None


class PointsLoaded(Previewable):
    points: int
    changed: bool
    link: LinkSettings
    warnings: list[str] = Field(default_factory=list)


def _place(row: _Row, points: dict[str, Any]) -> None:
    signal = "_".join(row.signal.casefold().split())
    known, other = (_OF_A_UNIT, _OF_A_PLANT) if row.unit else (_OF_A_PLANT, _OF_A_UNIT)
    if signal in other and signal not in known:
        cause = "the plant's, so leave its unit blank" if row.unit else "a unit's, so give its unit"
        raise BadInput(f"{signal} is {cause}", field="unit")
    if signal not in known:
        hint = did_you_mean(signal, map(str, known))
        raise BadInput(f"there is no signal {row.signal!r}{hint}", field="signal")
    owner = points["units"].setdefault(row.unit, {}) if row.unit else points
    if signal in (*UnitSignal, *PlantSignal):
        owner = owner.setdefault("signals", {})
    if signal in owner:
        raise BadInput(f"an earlier row already gives {signal}", field="signal")
    if row.scale == 0:
        raise BadInput("cannot be 0; leave it blank for none", field="scale")
    owner[signal] = row.address
    for column, value in (("type", row.type), ("scale", row.scale)):
        if value is not None and signal in _COMMANDS:
            raise BadInput("a command's is set in the link's `commands`", field=column)
        if value is not None:
            points[f"{column}s"][row.address] = value


def _lacking(points: dict[str, Any]) -> Iterator[str]:
    owners = [
        (UnitPoints.model_fields, f" of {unit}", own) for unit, own in points["units"].items()
    ]
    for fields, whose, own in ((PointMap.model_fields, "", points), *owners):
        needed = (name for name, field in fields.items() if field.is_required())
        yield from (f"{name}{whose}" for name in needed if name not in own)


async def load_point_map(
    work: Work,
    provider_id: str,
    sources: Sequence[Source],
    options: ReadOptions,
    channel: dict[str, Any],
    reason: str,
) -> PointsLoaded:
    """`channel` has the settings to change with it. A plant that has no link yet needs them."""
    await work.lock("provider", provider_id)
    provider = await own_provider(work, provider_id)
    table = await asyncio.to_thread(read_table, sources, _COLUMNS, options)
    faults = RowFaults(table)
    points: dict[str, Any] = {"units": {}, "types": {}, "scales": {}}
    used: set[tuple[bool, int]] = set()
    for index, cells in enumerate(rows_of(table, _TYPES)):
        with faults.at(index):
            row = record_of(_Row, cells)
            check_units(provider, [row.unit] if row.unit else [], "unit")
            _place(row, points)
            use = ("_".join(row.signal.casefold().split()) in _COMMANDS, row.address)
            if use in used:
                raise BadInput(f"an earlier row already uses {row.address}", field="address")
            used.add(use)
    faults.check()
    if lacking := list(_lacking(points)):
        raise BadInput(f"it has no row for {', '.join(lacking)}", file=sources[0].name)
    stored = await work.session.get(LinkRow, provider_id)
    if not stored and (unsaid := {"addresses", "common_address"} - channel.keys()):
        field = "host" if "addresses" in unsaid else "common_address"
        raise BadInput(f"is needed, since {provider_id} has no link yet", field=field)
    before = stored and LinkSettings.model_validate(stored.settings)
    link = record_of(LinkSettings, {**dict(before or {}), **channel, "points": points})
    if before and "addresses" in channel and len(before.addresses) > 1:
        if link.addresses[0] not in before.addresses:
            cause = f"{provider_id} has two paths, and this would leave it one; change them with PUT link"
            raise BadInput(cause, field="host")
        link.addresses = before.addresses
    await set_link(work, provider_id, link, reason)
    return PointsLoaded(
        points=len(table), changed=link != before, link=link, warnings=table.warnings
    )
