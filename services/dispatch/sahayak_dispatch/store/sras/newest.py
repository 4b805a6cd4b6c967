"""Writing the tables that hold only each key's newest row, which AGC does every cycle."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement
from sqlalchemy.dialects.postgresql import Insert, insert
from sqlalchemy.ext.asyncio import AsyncSession

from sahayak_dispatch.store.base import DispatchTable
from sahayak_dispatch.store.sras.tables import AgcCycleRow, PlantStateRow

_Model = type[AgcCycleRow | PlantStateRow]


def _replacing(model: _Model, where: Callable[[Any, Any], ColumnElement[bool]]) -> Insert:
    """`where` takes the stored row's columns and the new one's."""
    # The bare table, because the ORM's bookkeeping would cost more than the statement.
    table = DispatchTable.metadata.tables[model.__tablename__]
    new = insert(table)
    return new.on_conflict_do_update(
        index_elements=list(table.primary_key),
        set_={
            column.name: new.excluded[column.name] for column in table.c if not column.primary_key
        },
        where=where(table.c, new.excluded),
    )


async def upsert(session: AsyncSession, model: _Model, rows: Sequence[Mapping[str, Any]]) -> None:
    """A row that is older than the stored one is ignored."""
    if rows:
        await session.execute(_replacing(model, lambda old, new: old.at < new.at), rows)


async def keep_centres_states(
    session: AsyncSession, rows: Sequence[Mapping[str, Any]], live_since: datetime
) -> None:
    """A centre's live frame replaces the provider's own, however far ahead that was stamped."""
    statement = _replacing(
        PlantStateRow, lambda old, new: (old.at < new.at) | (old.is_own & (new.at >= live_since))
    )
    if rows:
        await session.execute(statement, [{**row, "is_own": False} for row in rows])


async def keep_own_state(
    session: AsyncSession, row: Mapping[str, Any], live_since: datetime
) -> bool:
    """A provider's frame stands only while no centre's feed is live. Gives whether it does."""
    statement = _replacing(
        PlantStateRow, lambda old, new: (old.at < new.at) & (old.is_own | (old.at < live_since))
    )
    kept = await session.execute(statement.returning(statement.table.c.at), {**row, "is_own": True})
    return kept.first() is not None
