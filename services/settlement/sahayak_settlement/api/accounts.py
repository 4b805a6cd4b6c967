"""Drafting, issuing and revising weekly accounts."""

from typing import Annotated

from fastapi import Path
from pydantic import Field
from sqlalchemy import select

from sahayak_settlement.api.access import (
    ACCOUNT,
    DRAFTERS,
    ISSUERS,
    MOST_REVISIONS,
    POOL_READERS,
    READERS,
    RegionPath,
)
from sahayak_settlement.store.accounts import AccountRow
from sahayak_settlement.workflows import issuing, reviews
from sahayak_settlement.workflows.accounts import Account, AccountHeading
from sahayak_settlement.workflows.ledger.movements import SignedRupees
from sahayak_settlement.workflows.reviews import Review
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Monday, Page, Payload, Reason
from sahayak_shared.db.paging import paginate
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.parameters import PagingQuery, WeekPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("accounts")

RevisionPath = Annotated[int, Path(ge=1, le=MOST_REVISIONS, examples=[2])]


class AccountRequest(Payload):
    region: Region = Field(examples=["WR"])
    week_start: Monday = Field(examples=["2026-08-17"], description="The week's Monday.")


class IssueRequest(Payload):
    reason: Reason = Field(examples=["The weekly account, checked against the providers' data"])
    expected_net_rs: SignedRupees | None = Field(
        None, examples=[None], description="Of the draft that you checked. Any other is refused."
    )


class DeclineRequest(Payload):
    reason: Reason = Field(examples=["The change is under Rs 100, and the plant has agreed"])


class RevisionRequest(Payload):
    current_terms: bool = Field(
        False,
        description="Take auxiliary consumption, technology and steam ratio as now registered. "
        "By default they stay as they were issued.",
    )


@router.post(
    "/accounts",
    summary="Make or refresh the draft of a week's account",
    dependencies=allow(*DRAFTERS),
)
async def draft(work: CurrentWork, request: AccountRequest) -> Account:
    """The draft covers the days that are over, and lists what is `missing`.

    A week that has been issued is given back unchanged.
    """
    return await issuing.draft_account(work, request.region, request.week_start)


@router.post(
    f"{ACCOUNT}/issue",
    summary="Issue a week's account",
    dependencies=allow(*ISSUERS, lane=Lane.HEAVY),
)
async def issue(
    work: CurrentWork, region: RegionPath, week_start: WeekPath, request: IssueRequest
) -> Account:
    """The week is worked out once more, frozen with its inputs, and posted to the ledger. Issuing
    again changes nothing.

    409 says that the week is not over, or lists the data and scores that are missing.
    """
    return await issuing.issue_account(
        work, region, week_start, request.reason, request.expected_net_rs
    )


@router.post(
    f"{ACCOUNT}/revisions",
    summary="Make or refresh the draft of an account's revision",
    dependencies=allow(*DRAFTERS),
)
async def draft_revision(
    work: CurrentWork, region: RegionPath, week_start: WeekPath, request: RevisionRequest
) -> Account:
    """It works an issued week out again from today's data, and lists the `differences`."""
    return await issuing.draft_revision(work, region, week_start, request.current_terms)


@router.post(
    f"{ACCOUNT}/revisions/{{revision}}/issue",
    summary="Issue an account's drafted revision",
    dependencies=allow(*ISSUERS, lane=Lane.HEAVY),
)
async def issue_revision(
    work: CurrentWork,
    region: RegionPath,
    week_start: WeekPath,
    revision: RevisionPath,
    request: IssueRequest,
) -> Account:
    """Only its differences are posted. One that changes nothing is refused."""
    return await issuing.issue_revision(
        work, region, week_start, revision, request.reason, request.expected_net_rs
    )


@router.delete(
    f"{ACCOUNT}/revisions/{{revision}}",
    summary="Discard the draft of an account",
    status_code=204,
    dependencies=allow(*DRAFTERS),
)
async def discard(
    work: CurrentWork, region: RegionPath, week_start: WeekPath, revision: RevisionPath
) -> None:
    await issuing.discard_draft(work, region, week_start, revision)


@router.get(
    f"{ACCOUNT}/review",
    summary="See whether an issued account's inputs have changed",
    dependencies=allow(*POOL_READERS, lane=Lane.HEAVY),
)
async def get_review(work: CurrentWork, region: RegionPath, week_start: WeekPath) -> Review:
    """It also lists the revisions that were declined. Draft a revision to see what a change would pay."""
    return await reviews.review_of(work, region, week_start)


@router.post(
    f"{ACCOUNT}/decline-revision",
    summary="Let an account stand, though its inputs have changed",
    dependencies=allow(*ISSUERS),
)
async def decline_revision(
    work: CurrentWork, region: RegionPath, week_start: WeekPath, request: DeclineRequest
) -> Review:
    """It clears the alarm `account.inputs_changed`, which any further change raises again."""
    return await reviews.decline_revision(work, region, week_start, request.reason)


@router.get("/accounts", summary="List the weekly accounts", dependencies=allow(*READERS))
async def list_accounts(
    work: CurrentWork,
    paging: PagingQuery,
    region: Region | None = None,
    week_start: Monday | None = None,
) -> Page[AccountHeading]:
    """It lists every revision, without its amounts. An RPC or an RLDC sees its own region's."""
    wanted = {"region": region, "week_start": week_start}
    query = select(AccountRow).filter_by(**{name: value for name, value in wanted.items() if value})
    if (scope := work.caller.scope) and scope.kind == "region":
        query = query.filter_by(region=scope.party)
    keys = [AccountRow.week_start, AccountRow.region, AccountRow.revision]
    return await paginate(
        work.session, query, keys, paging, AccountHeading.model_validate, newest_first=True
    )
