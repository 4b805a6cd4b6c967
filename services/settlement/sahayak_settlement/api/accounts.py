"""Weekly accounts and their statements."""

from fastapi import Response
from pydantic import Field
from sqlalchemy import select

from sahayak_settlement.store.accounts import AccountRow
from sahayak_settlement.workflows.accounts import (
    Account,
    AccountHeading,
    AccountInputs,
    read_account,
    read_inputs,
    require_account,
)
from sahayak_settlement.workflows.issuing import draft_account, issue_account
from sahayak_settlement.workflows.statements import (
    AccountStatement,
    StatementName,
    statement_of,
    tabulate,
)
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Monday, Page, Payload, Reason
from sahayak_shared.db.paging import paginate
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import PagingQuery, WeekPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("accounts")

_READERS = (*OVERSEERS, Role.RLDC, Role.RPC, Role.SLDC, Role.PROVIDER)
_ACCOUNT = "/accounts/{region}/{week_start}"


class AccountRequest(Payload):
    region: Region = Field(examples=["WR"])
    week_start: Monday = Field(examples=["2026-08-17"], description="The week's Monday.")


class IssueRequest(Payload):
    reason: Reason = Field(examples=["The weekly account, checked against the providers' data"])


@router.post(
    "/accounts",
    summary="Make or refresh a week's draft",
    dependencies=allow(Role.OPERATOR, Role.RPC, Role.RLDC),
)
async def draft(work: CurrentWork, request: AccountRequest) -> Account:
    """The draft covers the days that are over, and lists what is `missing`.

    A week that has been issued is given back unchanged.
    """
    return await draft_account(work, request.region, request.week_start)


@router.post(
    f"{_ACCOUNT}/issue",
    summary="Issue a week's account",
    dependencies=allow(Role.OPERATOR, Role.RPC),
)
async def issue(
    work: CurrentWork, region: Region, week_start: WeekPath, request: IssueRequest
) -> Account:
    """The week is worked out once more, then frozen with its inputs. Issuing again changes nothing.

    409 says that the week is not over, or lists the data and scores that are missing.
    """
    return await issue_account(work, region, week_start, request.reason)


@router.get("/accounts", summary="Accounts, newest week first", dependencies=allow(*_READERS))
async def list_accounts(
    work: CurrentWork, paging: PagingQuery, region: Region | None = None
) -> Page[AccountHeading]:
    """Headings alone, with no amounts. An RPC or an RLDC sees its own region's."""
    query = select(AccountRow).filter_by(region=region) if region else select(AccountRow)
    if (scope := work.caller.scope) and scope.kind == "region":
        query = query.filter_by(region=scope.party)
    keys = [AccountRow.week_start, AccountRow.region, AccountRow.revision]
    return await paginate(
        work.session, query, keys, paging, AccountHeading.model_validate, newest_first=True
    )


@router.get(_ACCOUNT, summary="A week's account", dependencies=allow(*_READERS))
async def get_account(work: CurrentWork, region: Region, week_start: WeekPath) -> Account:
    """A provider sees only its own rows, and a state those of the plants in its control area."""
    return await read_account(work, await require_account(work, region, week_start))


@router.get(
    f"{_ACCOUNT}/statements/{{statement}}",
    summary="One statement of an account",
    response_model=AccountStatement,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*_READERS),
)
async def get_statement(
    work: CurrentWork,
    region: Region,
    week_start: WeekPath,
    statement: StatementName,
    form: FormatQuery = Format.JSON,
) -> AccountStatement | Response:
    """`sras` is Format SRAS-1 and `tras_market` TRAS-II. The other two of TRAS are TRAS-III."""
    account = await read_account(work, await require_account(work, region, week_start))
    return download(work, form, statement_of(account, statement), tabulate)


@router.get(
    f"{_ACCOUNT}/inputs",
    summary="What an account was worked out from",
    dependencies=allow(*_READERS),
)
async def get_inputs(work: CurrentWork, region: Region, week_start: WeekPath) -> AccountInputs:
    """Each provider's DeltaP, charges, scores and TRAS, block by block, and the rules' figures."""
    return await read_inputs(work, await require_account(work, region, week_start))
