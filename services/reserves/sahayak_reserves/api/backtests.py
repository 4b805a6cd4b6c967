"""Backtests of the sizing."""

import asyncio

from fastapi import Response
from sqlalchemy import select
from sqlalchemy.orm import defer

from sahayak_reserves.api.parameters import GRID_READERS
from sahayak_reserves.store.tables import BacktestRow
from sahayak_reserves.workflows import backtests
from sahayak_reserves.workflows.backtests import Backtest, BacktestHeading, BacktestRequest
from sahayak_reserves.workflows.partial import check_own
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Page
from sahayak_shared.contracts.common import Job
from sahayak_shared.db.paging import paginate
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import PagingQuery, UuidPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("backtests", "/v1/backtests")


@router.post(
    "",
    summary="Backtest the reserve sizing against past ACE",
    dependencies=allow(Role.OPERATOR, Role.AUDITOR, Role.RLDC),
    status_code=202,
)
async def run_backtest(work: CurrentWork, request: BacktestRequest) -> Job:
    """The job's result is the backtest: each region and block, under each scaling and method."""
    check_own(work, request.regions or ())
    return await backtests.BACKTEST.enqueue(work, request)


@router.get("", summary="List the backtests of reserve sizing", dependencies=allow(*GRID_READERS))
async def list_backtests(work: CurrentWork, paging: PagingQuery) -> Page[BacktestHeading]:
    query = select(BacktestRow).options(defer(BacktestRow.content))  # type: ignore[arg-type]
    keys, convert = [BacktestRow.made_at, BacktestRow.id], BacktestHeading.model_validate
    return await paginate(work.session, query, keys, paging, convert, newest_first=True)


@router.get(
    "/{backtest_id}",
    summary="Read a backtest of reserve sizing",
    dependencies=allow(*GRID_READERS),
    response_model=Backtest,
    responses=STATEMENT_RESPONSES,
)
async def get_backtest(
    work: CurrentWork, backtest_id: UuidPath, form: FormatQuery = Format.JSON
) -> Backtest | Response:
    found = await backtests.find_backtest(work, backtest_id)
    return await asyncio.to_thread(download, work, form, found, backtests.backtest_statement)
