"""Named locks that last until the transaction ends."""

from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncSession

# Advisory locks are shared by the whole database, so each name is qualified by its schema.
_KEY = "hashtextextended(current_schema() || '/' || CAST(:name AS text), 0)"


async def lock(session: AsyncSession, *name: object, shared: bool = False) -> None:
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    await session.execute(text(f"SELECT {function}({_KEY})"), {"name": "/".join(map(str, name))})


async def try_lock(session: AsyncSession, *name: object) -> bool:
    query = text(f"SELECT pg_try_advisory_xact_lock({_KEY})")
    return bool(await session.scalar(query, {"name": "/".join(map(str, name))}))
