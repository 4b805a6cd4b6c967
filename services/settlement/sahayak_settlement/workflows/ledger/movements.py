"""Recording the movements of money. Each has an id of the caller's, so a retry posts nothing."""

from collections.abc import Awaitable, Callable
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, Field
from sqlalchemy import select

from sahayak_settlement.domain.ledger import dues, pools
from sahayak_settlement.domain.ledger.books import Entry, Kind
from sahayak_settlement.store.ledger import DueRow, EntryRow
from sahayak_settlement.workflows.ledger.entries import LedgerEntry, entry_numbered
from sahayak_settlement.workflows.ledger.posting import Ledger
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import Amount, Day, Payload, Reason, of_ordinary_length
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import to_paisa

_MOST_RS = 10**13
# The length is checked first, since rounding would hide it from the payload's own check.
_IN_PAISE = AfterValidator(lambda amount_rs: to_paisa(of_ordinary_length(amount_rs)))
SignedRupees = Annotated[Amount, Field(ge=-_MOST_RS, le=_MOST_RS, decimal_places=2), _IN_PAISE]
Rupees = Annotated[Amount, Field(gt=0, le=_MOST_RS, decimal_places=2), _IN_PAISE]
DueId = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.&()-]{1,100}$")]


_Make = Callable[[Ledger], Awaitable[Entry]]


class Movement(Payload):
    reason: Reason = Field(examples=["As in the bank's statement"])


class Deposit(Movement):
    amount_rs: Rupees = Field(examples=["50000000.00"])
    received_on: Day = Field(examples=["2026-08-24"])


class Payment(Movement):
    due: DueId = Field(examples=["WR-2026-08-17-r1-sim-wr-coal-1"])
    amount_rs: Rupees = Field(examples=["1000.00"], description="The due says who pays whom.")
    paid_on: Day = Field(examples=["2026-08-24"])


class PsdfTransfer(Movement):
    amount_rs: Rupees | None = Field(
        None, examples=["1000.00"], description="Else all the residue."
    )


async def _once(
    work: Work, reference: str, request: Movement, make: _Make, **about: Any
) -> LedgerEntry:
    ledger, sent = await Ledger.open(work), request.model_dump(mode="json")
    known = await work.session.scalar(select(EntryRow).filter_by(reference=reference))
    if known and known.request != sent:
        raise Conflict(f"this is already entry {known.number}, which was sent with other content")
    if known:
        return await entry_numbered(work, known.number)
    number = ledger.post(
        await make(ledger), request.reason, reference=reference, request=sent, **about
    )
    await ledger.close()
    entry = await entry_numbered(work, number)
    work.audit(f"ledger.{reference.partition('/')[0]}", reference, request.reason, after=entry)
    return entry


async def _by_pool(
    work: Work,
    kind: Kind,
    region: Region,
    own_id: str,
    request: Movement,
    make: _Make,
    **about: Any,
) -> LedgerEntry:
    work.caller.check_owns(Owner(region=region))
    return await _once(work, f"{kind}/{region}/{own_id}", request, make, **about)


def _past(work: Work, day: date, field: str) -> date:
    if day > work.today:
        raise BadInput(f"{day} is still to come", field=field)
    return day


async def record_deposit(work: Work, region: Region, own_id: str, sent: Deposit) -> LedgerEntry:
    on = _past(work, sent.received_on, "received_on")

    async def make(_: Ledger) -> Entry:
        return pools.deposit(region, sent.amount_rs, on)

    return await _by_pool(work, Kind.DEPOSIT, region, own_id, sent, make)


async def record_payment(work: Work, region: Region, own_id: str, sent: Payment) -> LedgerEntry:
    work.caller.check_owns(Owner(region=region))
    due, on = await work.session.get(DueRow, sent.due), _past(work, sent.paid_on, "paid_on")
    if due is None or due.region != region:
        raise NotFound(f"the {region} pool has no due {sent.due!r}", field="due")

    async def make(ledger: Ledger) -> Entry:
        await ledger.undo_set_offs(due.terms, sent.amount_rs, on)
        return dues.payment(ledger.books, due.terms, sent.amount_rs, on)

    whose = {"provider": due.provider, "state": due.state}
    return await _by_pool(work, Kind.PAYMENT, region, own_id, sent, make, **whose)


async def draw_support(work: Work, own_id: str, sent: Movement) -> LedgerEntry:
    async def make(ledger: Ledger) -> Entry:
        return pools.support(ledger.books, work.today)

    return await _once(work, f"{Kind.SUPPORT}/{own_id}", sent, make)


async def repay_support(work: Work, region: Region, own_id: str, sent: Movement) -> LedgerEntry:
    async def make(ledger: Ledger) -> Entry:
        return pools.repayment(ledger.books, region, work.today)

    return await _by_pool(work, Kind.REPAYMENT, region, own_id, sent, make)


async def transfer_to_psdf(
    work: Work, region: Region, own_id: str, sent: PsdfTransfer
) -> LedgerEntry:
    async def make(ledger: Ledger) -> Entry:
        return pools.psdf_transfer(ledger.books, region, sent.amount_rs, work.today)

    return await _by_pool(work, Kind.PSDF_TRANSFER, region, own_id, sent, make)


async def reverse(work: Work, number: int, sent: Movement) -> LedgerEntry:
    found, row = await entry_numbered(work, number), await work.session.get_one(EntryRow, number)
    if found.reverses:
        raise Conflict("this is itself a reversal; record the movement afresh, under a new id")
    for posting in found.postings:
        work.caller.check_owns(Owner(region=posting.region))

    async def make(ledger: Ledger) -> Entry:
        return dues.reversal(ledger.books, await ledger.entry_of(row))

    whose = {"provider": row.provider, "state": row.state}
    return await _once(work, f"reversal/{number}", sent, make, reverses=number, **whose)
