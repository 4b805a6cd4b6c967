"""How much of each kind of record the caller's providers have, for the set-up checklist."""

from typing import Any

from sqlalchemy import func, select
from sqlmodel import col

from sahayak_dispatch.store.providers.queries import load_providers
from sahayak_dispatch.store.providers.tables import ConsentRow, QualificationRow
from sahayak_dispatch.store.sras.series import UNIT_SAMPLES, unit_key
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES
from sahayak_dispatch.store.tras.tables import ImportedBlockRow
from sahayak_shared.contracts.base import Reply
from sahayak_shared.runtime.work import Work


class Holdings(Reply):
    providers: int
    later_charges: int
    qualifications: int
    consents: int
    days_of_unit_samples: int
    days_of_ex_bus_samples: int
    days_of_imported_tras: int


async def holdings(work: Work) -> Holdings:
    everyone = await load_providers(work.session)
    own = {id: provider for id, provider in everyone.items() if work.caller.owns(provider.owner)}
    units = [unit_key(id, unit.id) for id, provider in own.items() for unit in provider.plant.units]

    async def count(table: Any, column: Any) -> int:
        query = select(func.count(func.distinct(column))).where(col(table.provider).in_(own))
        return await work.session.scalar(query) or 0

    return Holdings(
        providers=len(own),
        later_charges=sum(len(provider.charges) - 1 for provider in own.values()),
        qualifications=await count(QualificationRow, QualificationRow.id),
        consents=await count(ConsentRow, ConsentRow.id),
        days_of_unit_samples=len(await work.series(UNIT_SAMPLES).days_of(units)),
        days_of_ex_bus_samples=len(await work.series(EX_BUS_SAMPLES).days_of(list(own))),
        days_of_imported_tras=await count(ImportedBlockRow, ImportedBlockRow.date),
    )
