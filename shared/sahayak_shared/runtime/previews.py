"""Doing an upload's work in full and keeping none of it, so that a preview cannot differ."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sahayak_shared.runtime.work import Work


@asynccontextmanager
async def undone_if(work: Work, preview: bool) -> AsyncIterator[None]:
    """Events and ticks are not undone, so the block must emit none in a preview."""
    if not preview:
        yield
        return
    savepoint = await work.session.begin_nested()
    yield
    await work.session.flush()
    await savepoint.rollback()
