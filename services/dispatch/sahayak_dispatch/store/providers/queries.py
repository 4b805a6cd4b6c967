from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.store.providers.tables import ChargeRow, ProviderRow, ScheduleRow
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.dispatch import Charge, ChargeCorrection, EarlierTerms
from sahayak_shared.names import name_key


@dataclass(frozen=True)
class Registered:
    id: str
    plant: Plant
    charges: list[Charge]
    version: int
    charge_corrections: Sequence[ChargeCorrection] = ()

    @property
    def owner(self) -> Owner:
        return Owner(region=self.plant.region, state=self.plant.state, provider=self.id)


async def with_charges(session: AsyncSession, rows: Sequence[ProviderRow]) -> dict[str, Registered]:
    charges: dict[str, list[Charge]] = defaultdict(list)
    corrections: dict[str, list[ChargeCorrection]] = defaultdict(list)
    query = select(ChargeRow).where(col(ChargeRow.provider).in_([row.id for row in rows]))
    for charge in await session.scalars(query.order_by(col(ChargeRow.effective_from))):
        charges[charge.provider].append(Charge.model_validate(charge))
        corrections[charge.provider] += map(ChargeCorrection.model_validate, charge.corrections)
    return {
        row.id: Registered(
            row.id,
            Plant.model_validate(row.plant).after(
                [EarlierTerms(**each) for each in row.earlier_terms]
            ),
            charges[row.id],
            row.version,
            corrections[row.id],
        )
        for row in rows
    }


async def load_providers(
    session: AsyncSession, ids: Iterable[str] | None = None
) -> dict[str, Registered]:
    query = select(ProviderRow).order_by(col(ProviderRow.id))
    if ids is not None:
        query = query.where(col(ProviderRow.id).in_(set(ids)))
    return await with_charges(session, list(await session.scalars(query)))


async def with_namesakes(session: AsyncSession, ids: Sequence[str]) -> set[str]:
    """These providers and any that share a name with one, found without reading every record."""
    plant = col(ProviderRow.plant)
    found = await session.execute(select(col(ProviderRow.id), plant["name"], plant["wbes_names"]))
    names = {id: set(map(name_key, (name, *(others or ())))) for id, name, others in found}
    wanted = {name for id in ids for name in names.get(id, ())}
    return {id for id, own in names.items() if own & wanted}


async def latest_schedules(
    session: AsyncSession, day: date, provider: str | None = None
) -> dict[str, ScheduleRow]:
    query = (
        select(ScheduleRow)
        .filter_by(date=day, **({"provider": provider} if provider else {}))
        .ext(distinct_on(col(ScheduleRow.provider)))
        .order_by(col(ScheduleRow.provider), col(ScheduleRow.revision).desc())
    )
    return {row.provider: row for row in await session.scalars(query)}
