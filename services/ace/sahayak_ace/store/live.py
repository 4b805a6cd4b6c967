"""What live telemetry remembers between frames."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_ace.store.tables import FrequencySourceRow, LatestRow


async def source_names(session: AsyncSession) -> dict[float, str]:
    """By the number that the archive holds."""
    rows = await session.scalars(select(FrequencySourceRow))
    return {row.number: row.name for row in rows if row.number}


async def source_number(session: AsyncSession, name: str) -> int:
    number = col(FrequencySourceRow.number)
    found = await session.scalar(select(number).filter_by(name=name))
    found = found or await session.scalar(
        insert(FrequencySourceRow).values(name=name).returning(number)
    )
    assert found
    return found


async def latest_samples(session: AsyncSession) -> dict[str, LatestRow]:
    return {row.area: row for row in await session.scalars(select(LatestRow))}


async def replace_latest(session: AsyncSession, rows: Sequence[dict[str, Any]]) -> None:
    if rows:
        new = insert(LatestRow)
        changes = {name: new.excluded[name] for name in rows[0]}
        await session.execute(
            new.on_conflict_do_update(index_elements=["area"], set_=changes), rows
        )
