"""`sahayak settle` as upload routes."""

import asyncio

from fastapi import Response

from sahayak_settlement.workflows.sras_file import SettledSrasFile, settle_sras_file
from sahayak_settlement.workflows.tras_file import SettledTrasFile, settle_tras_file
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, RuleBookQuery, Upload

router = guarded_router("calculations", "/v1/calculations")


@router.post(
    "/settle-sras",
    summary="Work out the SRAS bill of a file",
    response_model=SettledSrasFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def settle_sras(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    form: FormatQuery = Format.JSON,
) -> SettledSrasFile | Response:
    """A row per 5 minutes, as in `examples/settle-sras.csv`. Nothing is stored."""
    report = await asyncio.to_thread(settle_sras_file, source, options, book)
    return download(work, form, report.result, lambda _: report.statement)


@router.post(
    "/settle-tras",
    summary="Work out the TRAS bill of a file",
    response_model=SettledTrasFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def settle_tras(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    form: FormatQuery = Format.JSON,
) -> SettledTrasFile | Response:
    """Rows per 15 minutes, as in `examples/settle-tras.csv`. Nothing is stored."""
    report = await asyncio.to_thread(settle_tras_file, source, options, book)
    return download(work, form, report.result, lambda _: report.statement)
