"""Providers and their records, from sheets. Each row goes through the same rules as its JSON route."""

import asyncio
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.providers.plants import (
    BOTH_WAYS,
    Particulars,
    Plant,
    Readiness,
    Storage,
    Unit,
)
from sahayak_dispatch.store.providers.queries import load_providers
from sahayak_dispatch.store.providers.tables import ChargeRow, ConsentRow, QualificationRow
from sahayak_dispatch.workflows.providers import registry, standing
from sahayak_dispatch.workflows.providers.corrections import (
    CorrectedCharge,
    correct_charge,
    uses_of,
)
from sahayak_dispatch.workflows.providers.registry import ChargeDeclaration, own_provider
from sahayak_dispatch.workflows.providers.standing import ConsentIn, QualificationIn
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id, Previewable
from sahayak_shared.errors import BadInput, Conflict, Forbidden
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.records import Row, RowFaults, record_of, rows_of, types_of

_PARTS: dict[str, type[BaseModel]] = {
    "readiness": Readiness,
    "storage": Storage,
    "particulars": Particulars,
}
_OF_THE_PLANT = {
    **types_of(Plant, "units", *_PARTS),
    **{name: kind for part in _PARTS.values() for name, kind in types_of(part).items()},
}
_OF_A_UNIT = {"unit": str, **types_of(Unit, "id")}
_OF_A_CHARGE = {"charge_from": date, "charge_paise_per_kwh": Decimal}
_NEEDED = (
    *("name", "region", "technology", "unit", "capacity_mw", "ramp_up_mw_per_min"),
    *("ramp_down_mw_per_min", "aux_pct", "sras_from", *_OF_A_CHARGE),
)
_ID = TypeAdapter(Id)


class SheetLoaded(Previewable):
    added: int = Field(description="Providers, or rows of the other sheets.")
    unchanged: int
    corrected: int = 0
    warnings: list[str]


async def _read(
    sources: Sequence[Source], options: ReadOptions, types: Mapping[str, object], *needed: str
) -> tuple[Table, list[str], list[Row]]:
    """With each row's provider."""

    def read() -> tuple[Table, list[str], list[Row]]:
        columns = [Column("provider"), *(Column(name, required=name in needed) for name in types)]
        table = read_table(sources, columns, options)
        return table, table.texts("provider"), rows_of(table, types)

    return await asyncio.to_thread(read)


def _plant_cells(table: Table, rows: Mapping[int, Row]) -> Row:
    """A plant's own cells may stand on any of its units' rows, or on all."""
    cells: Row = {}
    for index, row in rows.items():
        for name in row.keys() & _OF_THE_PLANT.keys():
            if cells.setdefault(name, row[name]) != row[name]:
                raise table.refusal(index, name, "{} differs from this provider's earlier rows")
    for name, part in _PARTS.items():
        if own := {field: cells.pop(field) for field in part.model_fields if field in cells}:
            cells[name] = own
    if names := cells.get("wbes_names"):
        cells["wbes_names"] = [name.strip() for name in names.split(";") if name.strip()]
    return cells


def _charges(table: Table, rows: Mapping[int, Row]) -> list[ChargeDeclaration]:
    found: dict[date, Decimal] = {}
    for index, row in rows.items():
        day, paise = map(row.get, _OF_A_CHARGE)
        if day is None and paise is None and found:
            continue
        if day is None or paise is None:
            blank = "charge_from" if day is None else "charge_paise_per_kwh"
            raise table.refusal(index, blank, "a value is needed here")
        if found.setdefault(day, paise) != paise:
            cause = f"{{}} differs from this provider's earlier charge from {day}"
            raise table.refusal(index, "charge_paise_per_kwh", cause)
    return [
        record_of(ChargeDeclaration, {"effective_from": day, "charge_paise_per_kwh": found[day]})
        for day in sorted(found)
    ]


def _check_id(provider_id: str) -> None:
    try:
        _ID.validate_python(provider_id)
    except ValidationError as error:
        cause = f"{provider_id!r} is no id: use letters, digits and hyphens, with no spaces"
        raise BadInput(cause, field="provider") from error


async def load_providers_sheet(
    work: Work, sources: Sequence[Source], options: ReadOptions
) -> SheetLoaded:
    types = {**_OF_THE_PLANT, **_OF_A_UNIT, **_OF_A_CHARGE}
    table, ids, rows = await _read(sources, options, types, *_NEEDED)
    faults = RowFaults(table, {"id": "unit", "units": "unit", "charges": "charge_from"})
    by_provider: dict[str, dict[int, Row]] = {}
    units: dict[int, Unit] = {}
    for index, (provider_id, row) in enumerate(zip(ids, rows, strict=True)):
        by_provider.setdefault(provider_id, {})[index] = row
        with faults.at(index):
            _check_id(provider_id)
            cells = {name: row[name] for name in row.keys() & Unit.model_fields.keys()}
            units[index] = record_of(Unit, {"id": row.get("unit"), **cells})
    faults.check()
    known = await load_providers(work.session, by_provider)
    # In order, so that two loads take their providers' locks the same way round.
    for provider_id, own in sorted(by_provider.items()):
        with faults.at(min(own)):
            plant = record_of(Plant, {**_plant_cells(table, own), "units": [units[i] for i in own]})
            if "aux_pct" not in plant.model_fields_set and plant.technology not in BOTH_WAYS:
                cause = (
                    "a value is needed here, since it lowers every SRAS payment; write 0 for none"
                )
                raise BadInput(cause, field="aux_pct")
            await registry.register(work, provider_id, plant, _charges(table, own))
    faults.check()
    return SheetLoaded(
        added=len(by_provider) - len(known),
        unchanged=len(known),
        warnings=[*table.warnings, *await registry.doubts_of(work, list(by_provider))],
    )


async def _lock_in_order(work: Work, ids: Sequence[str]) -> None:
    for provider_id in sorted(set(ids)):
        await work.lock("provider", provider_id)


async def _load_charge(work: Work, provider_id: str, row: Row, reason: str | None) -> str:
    """Gives the field of `SheetLoaded` that it counts under."""
    cells = {"effective_from": row.pop("charge_from", None), **row}
    new, provider = record_of(ChargeDeclaration, cells), await own_provider(work, provider_id)
    known = await work.session.get(ChargeRow, (provider_id, new.effective_from))
    if known and known.charge_paise_per_kwh == new.charge_paise_per_kwh:
        return "unchanged"
    # As at registration, a plant brings its past charges while nothing yet rests on them.
    is_history = (
        new.effective_from <= work.today and not known and not await uses_of(work, provider)
    )
    if is_history or new.effective_from > work.today:
        await registry.declare_charge(work, provider_id, new, may_be_past=is_history)
        return "added"
    if not reason:
        cause = "changes a past charge; if ours was recorded wrongly, give a correction_reason"
        raise Conflict(cause, field="charge_paise_per_kwh")
    if work.caller.role is not Role.OPERATOR:
        raise Forbidden("only the operator may correct a past charge")
    await correct_charge(work, provider_id, CorrectedCharge(**dict(new), reason=reason))
    return "corrected"


async def load_charges_sheet(
    work: Work, sources: Sequence[Source], options: ReadOptions, correction_reason: str | None
) -> SheetLoaded:
    table, ids, rows = await _read(sources, options, _OF_A_CHARGE, *_OF_A_CHARGE)
    faults = RowFaults(table, {"effective_from": "charge_from"})
    counts = {"added": 0, "unchanged": 0, "corrected": 0}
    given: dict[tuple[str, object], object] = {}
    await _lock_in_order(work, ids)
    for index, (provider_id, row) in enumerate(zip(ids, rows, strict=True)):
        with faults.at(index):
            day, paise = map(row.get, _OF_A_CHARGE)
            if given.setdefault((provider_id, day), paise) != paise:
                raise BadInput("an earlier row gives another", field="charge_paise_per_kwh")
            counts[await _load_charge(work, provider_id, row, correction_reason)] += 1
    faults.check()
    doubts = await registry.doubts_of(work, ids, only_of_charges=True)
    return SheetLoaded.model_validate({**counts, "warnings": [*table.warnings, *doubts]})


async def load_qualifications_sheet(
    work: Work, sources: Sequence[Source], options: ReadOptions
) -> SheetLoaded:
    types = types_of(QualificationIn)
    table, ids, rows = await _read(sources, options, types, "kind", "valid_from", "reference")
    faults, added = RowFaults(table), 0
    await _lock_in_order(work, ids)
    for index, (provider_id, row) in enumerate(zip(ids, rows, strict=True)):
        with faults.at(index):
            new = record_of(QualificationIn, row)
            await own_provider(work, provider_id)
            same = select(QualificationRow).filter_by(provider=provider_id, **new.model_dump())
            if not await work.session.scalar(select(same.exists())):
                await standing.record_qualification(work, provider_id, new)
                added += 1
    faults.check()
    return SheetLoaded(added=added, unchanged=len(rows) - added, warnings=table.warnings)


async def load_consents_sheet(
    work: Work, sources: Sequence[Source], options: ReadOptions
) -> SheetLoaded:
    types = types_of(ConsentIn, "effective_at")
    table, ids, rows = await _read(sources, options, types, "action", "reason")
    faults, added = RowFaults(table), 0
    await _lock_in_order(work, ids)
    for index, (provider_id, row) in enumerate(zip(ids, rows, strict=True)):
        with faults.at(index):
            new = record_of(ConsentIn, row)
            await own_provider(work, provider_id)
            made = select(col(ConsentRow.request)).filter_by(provider=provider_id)
            requests: list[Any] = list(await work.session.scalars(made))
            if new.model_dump(mode="json") not in requests:
                await standing.record_consent(work, provider_id, new)
                added += 1
    faults.check()
    return SheetLoaded(added=added, unchanged=len(rows) - added, warnings=table.warnings)
