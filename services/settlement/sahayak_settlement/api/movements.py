"""Recording what the pools receive and pay."""

from typing import Annotated

from fastapi import Path

from sahayak_settlement.api.access import POOL_KEEPERS, RegionPath
from sahayak_settlement.workflows.ledger import movements
from sahayak_settlement.workflows.ledger.entries import LedgerEntry
from sahayak_settlement.workflows.ledger.movements import Deposit, Movement, Payment, PsdfTransfer
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("movements of money")

OwnId = Annotated[
    Id, Path(examples=["utr-1001"], description="An id of your own, such as the bank's reference.")
]
EntryPath = Annotated[int, Path(ge=1, le=2**31 - 1, examples=[1])]


@router.put(
    "/pools/{region}/deposits/{id}",
    summary="Record a deposit from the deviation account",
    dependencies=allow(*POOL_KEEPERS),
)
async def deposit(work: CurrentWork, region: RegionPath, id: OwnId, body: Deposit) -> LedgerEntry:
    """Its bank interest and default interest go in the same way (SRAS 18.3)."""
    return await movements.record_deposit(work, region, id, body)


@router.put(
    "/pools/{region}/payments/{id}",
    summary="Record a payment against a due, in either direction",
    dependencies=allow(*POOL_KEEPERS),
)
async def pay(work: CurrentWork, region: RegionPath, id: OwnId, body: Payment) -> LedgerEntry:
    """A payment may be in full or in part. It goes to the principal first, and a late part is charged
    its interest.
    """
    return await movements.record_payment(work, region, id, body)


@router.put(
    "/supports/{id}",
    summary="Meet deficits from other regions' surplus",
    dependencies=allow(Role.OPERATOR),
)
async def support(work: CurrentWork, id: OwnId, body: Movement) -> LedgerEntry:
    """It acts on all five pools at once, pro rata. What is left shows as each pool's `unmet_deficit_rs`."""
    return await movements.draw_support(work, id, body)


@router.put(
    "/pools/{region}/repayments/{id}",
    summary="Repay other regions, as far as the cash allows",
    dependencies=allow(*POOL_KEEPERS),
)
async def repay(work: CurrentWork, region: RegionPath, id: OwnId, body: Movement) -> LedgerEntry:
    return await movements.repay_support(work, region, id, body)


@router.put(
    "/pools/{region}/psdf-transfers/{id}",
    summary="Transfer a pool's residue to the Power System Development Fund",
    dependencies=allow(*POOL_KEEPERS),
)
async def to_psdf(
    work: CurrentWork, region: RegionPath, id: OwnId, body: PsdfTransfer
) -> LedgerEntry:
    return await movements.transfer_to_psdf(work, region, id, body)


@router.post(
    "/ledger-entries/{number}/reverse",
    summary="Reverse a movement that was recorded in error",
    dependencies=allow(*POOL_KEEPERS),
)
async def reverse(work: CurrentWork, number: EntryPath, body: Movement) -> LedgerEntry:
    return await movements.reverse(work, number, body)
