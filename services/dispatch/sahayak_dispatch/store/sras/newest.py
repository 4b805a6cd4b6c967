"""Writing the tables that hold only each key's newest row, which AGC does every cycle."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncSession

from sahayak_dispatch.store.base import DispatchTable
from sahayak_dispatch.store.sras.tables import AgcCycleRow, PlantStateRow


async def upsert(
    session: AsyncSession,
    model: type[AgcCycleRow | PlantStateRow],
    rows: Sequence[Mapping[str, Any]],
) -> None:
    """A row that is older than the stored one is ignored."""
    # The bare table, because the ORM's bookkeeping would cost more than the statement.
    table = DispatchTable.metadata.tables[model.__tablename__]
    new = insert(table)
    statement = new.on_conflict_do_update(
        index_elements=list(table.primary_key),
        set_={
            column.name: new.excluded[column.name] for column in table.c if not column.primary_key
        },
        where=table.c.at < new.excluded.at,
    )
    if rows:
        await session.execute(statement, rows)
