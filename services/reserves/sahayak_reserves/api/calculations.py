"""The file commands, as uploads that store nothing."""

import asyncio
from typing import Annotated

from fastapi import Query, Response

from sahayak_reserves.domain.sizing import Scaling
from sahayak_reserves.workflows.backtest_file import BacktestOfFile, backtest_file
from sahayak_reserves.workflows.sizing_file import SizedFile, size_file
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.contracts.ace import Outliers
from sahayak_shared.contracts.base import Magnitude
from sahayak_shared.tables.aside import Aside
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, RuleBookQuery, SeriesUploads, Upload

router = guarded_router("calculations", "/v1/calculations")

_BY_DEFAULT = Query(description="The rule set's by default.")


@router.post(
    "/reserves",
    summary="Size reserves from a table of percentiles and peaks",
    dependencies=allow(*EVERYONE),
    response_model=SizedFile,
    responses=STATEMENT_RESPONSES,
)
async def calculate_reserves(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    contingency_mw: Annotated[Magnitude | None, _BY_DEFAULT] = None,
    scaling: Annotated[Scaling | None, _BY_DEFAULT] = None,
    form: FormatQuery = Format.JSON,
) -> SizedFile | Response:
    """This does the same as `sahayak reserves`. Try it with `examples/reserves.csv`."""
    rules = book.on(options.day or work.today)
    report = await asyncio.to_thread(size_file, source, options, rules, contingency_mw, scaling)
    return download(work, form, report.result, lambda _: report.statement)


@router.post(
    "/backtest",
    summary="Compare the methods of sizing reserve on a file of ACE",
    dependencies=allow(*EVERYONE),
    response_model=BacktestOfFile,
    responses=STATEMENT_RESPONSES,
)
async def calculate_backtest(
    work: CurrentWork,
    sources: SeriesUploads,
    options: ReadOptionsQuery,
    book: RuleBookQuery,
    outliers: Annotated[Outliers | None, _BY_DEFAULT] = None,
    peak_demand_mw: Annotated[
        Magnitude | None, Query(description="The area's peak demand. ACE beyond it is dropped.")
    ] = None,
    form: FormatQuery = Format.JSON,
) -> BacktestOfFile | Response:
    """This does the same as `sahayak backtest`. Try it with `examples/backtest.csv`."""
    report = await Aside().read(backtest_file, sources, options, book, outliers, peak_demand_mw)
    return await asyncio.to_thread(download, work, form, report.result, lambda _: report.statement)
