"""Reading an account: its statements, its amounts and its inputs."""

from typing import Annotated

from fastapi import Path, Query, Response

from sahayak_settlement.api.access import ACCOUNT, READERS, StoredAccount
from sahayak_settlement.domain.lines import Column
from sahayak_settlement.domain.rows import StatementName
from sahayak_settlement.workflows.accounts import Account, AccountInputs, read_account, read_inputs
from sahayak_settlement.workflows.amounts import OpenedAmount, open_amount, tabulate_amount
from sahayak_settlement.workflows.deviations import (
    AccountDeviations,
    account_deviations,
    compose_deviations,
    tabulate_deviations,
)
from sahayak_settlement.workflows.printing import (
    compose_account,
    compose_statement,
    tabulate_differences,
)
from sahayak_settlement.workflows.statements import AccountStatement, statement_of, tabulate
from sahayak_shared.contracts.base import Day, Id
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.tables.statements import Statement
from sahayak_shared.web.documents import (
    DOCUMENT_RESPONSES,
    DocumentFormat,
    DocumentFormatQuery,
    download_document,
)
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("statements")


def _payable(account: Account) -> Statement:
    if account.revision > 1:
        return tabulate_differences(account)
    return tabulate(statement_of(account, StatementName.NET))


@router.get(
    ACCOUNT,
    summary="Read a week's account",
    response_model=Account,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def get_account(
    work: CurrentWork, account: StoredAccount, form: DocumentFormatQuery = DocumentFormat.JSON
) -> Account | Response:
    """A provider sees only its own rows, and a state those of the plants in its control area.

    The PDF holds every statement. CSV and xlsx hold what is payable: the net, or a revision's
    differences.
    """
    found = await read_account(work, account)
    return await download_document(work, form, found, _payable, compose_account)


@router.get(
    f"{ACCOUNT}/statements/{{statement}}",
    summary="Read one statement of an account",
    response_model=AccountStatement,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_statement(
    work: CurrentWork,
    account: StoredAccount,
    statement: StatementName,
    form: DocumentFormatQuery = DocumentFormat.JSON,
) -> AccountStatement | Response:
    """`sras` is Format SRAS-1, and `tras_market` is Format TRAS-II. `tras_shortfall` and
    `tras_emergency` are both Format TRAS-III.
    """
    found = statement_of(await read_account(work, account), statement)
    return await download_document(work, form, found, tabulate, compose_statement)


@router.get(
    f"{ACCOUNT}/amounts/{{statement}}/{{column}}",
    summary="Open an account's amount to its parts",
    response_model=OpenedAmount,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_amount(
    work: CurrentWork,
    account: StoredAccount,
    statement: StatementName,
    column: Annotated[
        Id, Path(examples=["total_rs"], description="Any column whose name ends in `_rs`.")
    ],
    provider: Annotated[Id | None, Query(description="Leave it out for the total.")] = None,
    date: Day | None = None,
    blocks: Annotated[bool, Query(description="Go straight to the week's blocks.")] = False,
    form: FormatQuery = Format.JSON,
) -> OpenedAmount | Response:
    """A total opens to providers, a sum to its columns, a column to days, and a day to blocks with
    their quantity, rate, clause and rule set. Follow each part's `href`. Parts add up exactly.
    """
    opened = await open_amount(work, account, Column(statement, column), provider, date, blocks)
    return download(work, form, opened, tabulate_amount)


@router.get(
    f"{ACCOUNT}/deviations",
    summary="Read an account's deviations, block by block",
    response_model=AccountDeviations,
    responses=DOCUMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_deviations(
    work: CurrentWork,
    account: StoredAccount,
    provider: Id | None = None,
    form: DocumentFormatQuery = DocumentFormat.JSON,
) -> AccountDeviations | Response:
    """It covers the days that had meter readings when this revision was worked out."""
    found = await account_deviations(work, account, provider)
    return await download_document(work, form, found, tabulate_deviations, compose_deviations)


@router.get(
    f"{ACCOUNT}/inputs",
    summary="Read what an account was worked out from",
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_inputs(work: CurrentWork, account: StoredAccount) -> AccountInputs:
    """It gives each provider's DeltaP, charges, scores and TRAS, block by block, and the rules' figures."""
    return await read_inputs(work, account)
