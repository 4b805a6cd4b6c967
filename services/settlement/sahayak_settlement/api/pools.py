"""Reading the pools: balances, dues, entries, interest and quarters."""

import asyncio
from datetime import date
from typing import Annotated, TypeVar

from fastapi import Path, Query, Response

from sahayak_settlement.api.access import (
    POOL_KEEPERS,
    POOL_READERS,
    READERS,
    ProviderPath,
    RegionPath,
)
from sahayak_settlement.api.movements import EntryPath
from sahayak_settlement.domain.ledger.books import Kind
from sahayak_settlement.workflows.accounts import check_region
from sahayak_settlement.workflows.ledger import dues, entries, quarters
from sahayak_settlement.workflows.ledger.balances import Pools, pools_now, tabulate_pools
from sahayak_settlement.workflows.ledger.dues import DueState, DueStatus, InterestStatement
from sahayak_settlement.workflows.ledger.entries import LedgerEntry
from sahayak_settlement.workflows.ledger.quarters import Quarter, QuarterRow, StatedBalance
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Day, Id, Monday, Page
from sahayak_shared.db.paging import Paging
from sahayak_shared.errors import TooLarge
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.documents import (
    DOCUMENT_RESPONSES,
    DocumentFormat,
    DocumentFormatQuery,
    download_document,
)
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("pools")

_Item = TypeVar("_Item")
_MOST_IN_A_FILE = 20_000
_QUARTER = "/pools/{region}/quarters/{quarter_start}"
QuarterPath = Annotated[Day, Path(examples=["2026-07-01"], description="Its first day.")]


@router.get(
    "/pools",
    summary="Read how each pool stands, with its trial balance",
    response_model=Pools,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*POOL_READERS),
)
async def get_pools(work: CurrentWork, form: FormatQuery = Format.JSON) -> Pools | Response:
    return download(work, form, await pools_now(work), tabulate_pools)


@router.get(
    "/dues",
    summary="List what is due to and from providers",
    response_model=Page[DueState],
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def list_dues(
    work: CurrentWork,
    paging: PagingQuery,
    region: Region | None = None,
    provider: Id | None = None,
    week_start: Monday | None = None,
    status: DueStatus | None = None,
    form: FormatQuery = Format.JSON,
) -> Page[DueState] | Response:
    """There is one due for each provider and revision, with its payments and interest. A file holds
    them all.
    """
    wanted = {"region": region, "provider": provider, "week_start": week_start}
    found = await dues.list_dues(work, _all_for_a_file(paging, form), status, **wanted)
    return await asyncio.to_thread(download, work, form, _whole(found, form), dues.tabulate_dues)


@router.get(
    "/ledger-entries",
    summary="List the ledger's entries",
    response_model=Page[LedgerEntry],
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def list_entries(
    work: CurrentWork,
    paging: PagingQuery,
    region: Region | None = None,
    provider: Id | None = None,
    kind: Kind | None = None,
    first: Day | None = None,
    last: Day | None = None,
    form: FormatQuery = Format.JSON,
) -> Page[LedgerEntry] | Response:
    """A file holds them all, as a journal."""
    period, paging = (first or date.min, last or date.max), _all_for_a_file(paging, form)
    found = await entries.list_entries(work, paging, region, *period, provider=provider, kind=kind)
    return await asyncio.to_thread(
        download, work, form, _whole(found, form), entries.tabulate_entries
    )


@router.get(
    "/ledger-entries/{number}", summary="Read one entry of the ledger", dependencies=allow(*READERS)
)
async def get_entry(work: CurrentWork, number: EntryPath) -> LedgerEntry:
    return await entries.entry_numbered(work, number)


@router.get(
    "/pools/{region}/interest",
    summary="Read a pool's statement of interest",
    response_model=InterestStatement,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def get_interest(
    work: CurrentWork,
    region: RegionPath,
    first: Annotated[Day, Query(examples=["2026-08-01"])],
    last: Annotated[
        Day | None, Query(description="The last day, which is included. Today by default.")
    ] = None,
    form: DocumentFormatQuery = DocumentFormat.JSON,
) -> InterestStatement | Response:
    """It covers both directions, with the interest charged on late payments in the period, and that
    accruing at its end.
    """
    check_region(work, region)
    found = await dues.interest_statement(work, region, first, last or work.today)
    return await download_document(work, form, found, dues.tabulate_interest)


@router.get(
    _QUARTER,
    summary="Read a quarter's reconciliation with the providers",
    response_model=Quarter,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_quarter(
    work: CurrentWork,
    region: RegionPath,
    quarter_start: QuarterPath,
    form: DocumentFormatQuery = DocumentFormat.JSON,
) -> Quarter | Response:
    found = await quarters.quarter_of(work, region, quarter_start)
    return await download_document(work, form, found, quarters.tabulate_quarter)


@router.put(
    f"{_QUARTER}/balances/{{provider}}",
    summary="State a provider's own closing balance",
    dependencies=allow(*POOL_KEEPERS, Role.PROVIDER),
)
async def state_balance(
    work: CurrentWork,
    region: RegionPath,
    quarter_start: QuarterPath,
    provider: ProviderPath,
    body: StatedBalance,
) -> QuarterRow:
    """It is `agreed` for as long as the ledger has the same figure."""
    return await quarters.state_balance(work, region, quarter_start, provider, body)


def _all_for_a_file(paging: Paging, form: Format) -> Paging:
    return paging if form is Format.JSON else Paging(limit=_MOST_IN_A_FILE)


def _whole(page: Page[_Item], form: Format) -> Page[_Item]:
    """A file has no cursor to say that it was cut short."""
    if page.next_cursor and form is not Format.JSON:
        raise TooLarge(f"a file holds at most {_MOST_IN_A_FILE:,} of these; narrow the filters")
    return page
