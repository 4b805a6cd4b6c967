"""`sahayak score` as upload routes."""

import asyncio
from typing import Annotated

from fastapi import Query, Response

from sahayak_performance.api.access import CbClosedQuery
from sahayak_performance.domain.points import CB_CLOSED
from sahayak_performance.workflows.diagnosis_files import DiagnosedFile, diagnose_file
from sahayak_performance.workflows.score_files import (
    FilterOver,
    ScoredFile,
    score_sras_file,
    score_tras_file,
)
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, RuleBookQuery, SeriesUpload

router = guarded_router("calculations", "/v1/calculations")

FilterQuery = Annotated[
    FilterOver | None, Query(description="Where outliers are sought; the rule set's by default.")
]


@router.post(
    "/score-sras",
    summary="Score a file of SRAS telemetry",
    response_model=ScoredFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def score_sras(
    work: CurrentWork,
    source: SeriesUpload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    cb_closed: CbClosedQuery = CB_CLOSED,
    filter_over: FilterQuery = None,
    form: FormatQuery = Format.JSON,
) -> ScoredFile | Response:
    """The columns are as in `examples/score-sras.csv`, at any step up to 5 minutes. Nothing is stored."""
    report = await asyncio.to_thread(score_sras_file, source, options, book, cb_closed, filter_over)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


@router.post(
    "/score-tras",
    summary="Score a file of TRAS instructions and response",
    response_model=ScoredFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def score_tras(
    work: CurrentWork,
    source: SeriesUpload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    filter_over: FilterQuery = None,
    form: FormatQuery = Format.JSON,
) -> ScoredFile | Response:
    """The columns are as in `examples/score-tras.csv`, at any step up to 15 minutes. Nothing is stored."""
    report = await asyncio.to_thread(score_tras_file, source, options, book, filter_over)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)


@router.post(
    "/score-diagnose",
    summary="Diagnose a file of SRAS telemetry",
    response_model=DiagnosedFile,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*EVERYONE),
)
async def score_diagnose(
    work: CurrentWork,
    source: SeriesUpload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    cb_closed: CbClosedQuery = CB_CLOSED,
    aux_pct: Annotated[
        float, Query(ge=0, le=99, description="Auxiliary consumption, to work out the incentive.")
    ] = 0,
    form: FormatQuery = Format.JSON,
) -> DiagnosedFile | Response:
    """The file is laid out as in `examples/score-diagnose.csv`, at any step up to 10 s. Nothing is
    stored.
    """
    report = await asyncio.to_thread(diagnose_file, source, options, book, cb_closed, aux_pct)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)
