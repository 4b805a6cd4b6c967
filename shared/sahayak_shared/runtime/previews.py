"""Doing an upload's work in full and keeping none of it, so that a preview cannot differ.

Routes and jobs are run inside `undone_if`, so a use case need not know that it is being previewed.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sahayak_shared.runtime.work import Work

PREVIEW = "preview"
"""The name of the query parameter, of a job's parameter, and of the field that a reply says it in."""


@asynccontextmanager
async def undone_if(work: Work, preview: bool) -> AsyncIterator[None]:
    """Rows, alarms, audit entries, events, ticks and jobs are all undone."""
    if not preview:
        yield
        return
    savepoint = await work.session.begin_nested()
    with work.previewing():
        yield
        await work.session.flush()
    await savepoint.rollback()
