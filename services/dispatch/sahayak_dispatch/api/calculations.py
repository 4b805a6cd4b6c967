"""The file commands as uploads. They store nothing."""

import asyncio
from typing import Annotated

from fastapi import Query, Response

from sahayak_dispatch.workflows.sras.allocation_file import Allocation, allocate_file
from sahayak_dispatch.workflows.tras.clearing_file import ClearedFile, clear_file
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.contracts.base import Megawatts
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, RuleBookQuery, Upload

router = guarded_router("calculations", "/v1/calculations")


@router.post(
    "/allocate",
    summary="Share an SRAS need among a file's providers",
    dependencies=allow(*EVERYONE),
    response_model=Allocation,
    responses=STATEMENT_RESPONSES,
)
async def calculate_allocation(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    need_mw: Annotated[Megawatts, Query(examples=[340], description="Negative for Down.")],
    form: FormatQuery = Format.JSON,
) -> Allocation | Response:
    """This does the same as `sahayak allocate`. Try it with `examples/allocate.csv`."""
    rules = book.on(options.day or work.today)
    report = await asyncio.to_thread(allocate_file, source, options, need_mw, rules)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


@router.post(
    "/clear",
    summary="Clear a file's TRAS bids",
    dependencies=allow(*EVERYONE),
    response_model=ClearedFile,
    responses=STATEMENT_RESPONSES,
)
async def calculate_clearing(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    up_mw: Annotated[str | None, Query(examples=["250"], max_length=20)] = None,
    down_mw: Annotated[str | None, Query(examples=["100"], max_length=20)] = None,
    form: FormatQuery = Format.JSON,
) -> ClearedFile | Response:
    """This does the same as `sahayak clear`. Try it with `examples/clear.csv`."""
    rules = book.on(options.day or work.today)
    report = await asyncio.to_thread(clear_file, source, options, up_mw, down_mw, rules)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)
