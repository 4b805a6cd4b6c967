from collections import defaultdict
from collections.abc import Collection
from datetime import date

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_dispatch.domain.providers.consents import Consent
from sahayak_dispatch.domain.providers.eligibility import (
    Disqualification,
    ImposedLimit,
    Qualification,
    Standing,
)
from sahayak_dispatch.domain.providers.operating_ranges import Ranges, UnitRange
from sahayak_dispatch.store.providers.tables import (
    ConsentRow,
    DisqualificationRow,
    ImposedLimitRow,
    OperatingRangeRow,
    QualificationRow,
)
from sahayak_dispatch.store.sras.commissioning import latest_tests


async def load_disqualifications(session: AsyncSession) -> dict[str, list[Disqualification]]:
    found: dict[str, list[Disqualification]] = defaultdict(list)
    for row in await session.scalars(select(DisqualificationRow)):
        found[row.provider].append(Disqualification.model_validate(row))
    return found


async def load_standings(session: AsyncSession, ids: Collection[str]) -> dict[str, Standing]:
    disqualifications = await load_disqualifications(session)
    found = {id: Standing(disqualifications=disqualifications[id]) for id in ids}
    qualifications = select(QualificationRow).where(col(QualificationRow.provider).in_(ids))
    for row in await session.scalars(qualifications.order_by("id")):
        found[row.provider].qualifications.append(Qualification.model_validate(row))
    consents = select(ConsentRow).where(col(ConsentRow.provider).in_(ids))
    for consent in await session.scalars(consents.order_by("id")):
        found[consent.provider].consents.append(Consent.model_validate(consent))
    limits = select(ImposedLimitRow).where(col(ImposedLimitRow.provider).in_(ids))
    for limit in await session.scalars(limits):
        found[limit.provider].limit = ImposedLimit.model_validate(limit)
    for id, test in (await latest_tests(session, ids)).items():
        found[id].test = test
    return found


async def load_ranges(
    session: AsyncSession, ids: Collection[str], first: date
) -> dict[str, dict[date, Ranges]]:
    """From that day on."""
    found: dict[str, dict[date, Ranges]] = defaultdict(dict)
    query = select(OperatingRangeRow).where(
        col(OperatingRangeRow.provider).in_(ids), col(OperatingRangeRow.date) >= first
    )
    for row in await session.scalars(query):
        found[row.provider][row.date] = {u["unit"]: UnitRange.model_validate(u) for u in row.units}
    return found
