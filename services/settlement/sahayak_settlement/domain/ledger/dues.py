"""What passes between a pool and its providers (SRAS 18.4 to 18.15)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from sahayak_settlement.domain.ledger.books import (
    Books,
    Due,
    Entry,
    Head,
    Kind,
    Posting,
    Slot,
    transfer,
)
from sahayak_shared.blocks import DAY
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.rules.models import SettlementRules
from sahayak_shared.units import indian_grouping


def due_day(issued_on: date, pool_pays: bool, rules: SettlementRules) -> date:
    """The pool has 15 days from the account's issue, and a provider 10 (18.11, 18.12)."""
    days = rules.pool_pays_within_days if pool_pays else rules.provider_pays_within_days
    return issued_on + days * DAY


def new_due(
    region: str,
    week_start: date,
    revision: int,
    provider: str,
    net_rs: Decimal,
    on: date,
    rules: SettlementRules,
) -> Due:
    """Payment is net (18.7)."""
    return Due(
        id=f"{region}-{week_start}-r{revision}-{provider}",
        region=region,
        provider=provider,
        week_start=week_start,
        revision=revision,
        amount_rs=net_rs,
        issued_on=on,
        due_on=due_day(on, net_rs > 0, rules),
        interest_share_per_day=rules.interest_share_per_day,
    )


def charge(due: Due, sras_rs: Decimal) -> Entry:
    """The rest of the due is for TRAS."""
    return Entry.of(
        Kind.ACCOUNT,
        due.issued_on,
        [
            (Slot(due.region, Head.SRAS_CHARGES, week_start=due.week_start), sras_rs),
            (
                Slot(due.region, Head.TRAS_CHARGES, week_start=due.week_start),
                due.amount_rs - sras_rs,
            ),
            (due.slot(), -due.amount_rs),
        ],
    )


def _discharged(due: Due, principal_rs: Decimal, on: date) -> list[Posting]:
    """Interest is charged on each part when that part is settled, and is then owed in its turn."""
    head = Head.INTEREST_ALLOWED if due.sign > 0 else Head.INTEREST_EARNED
    return [
        (due.slot(), due.sign * principal_rs),
        *transfer(
            Slot(due.region, head, week_start=due.week_start),
            due.slot(Head.PROVIDER_INTEREST),
            due.sign * due.interest_rs(principal_rs, on),
        ),
    ]


def set_offs(books: Books, due: Due) -> Iterator[Entry]:
    """A revision first cancels whatever is unpaid the other way for the same week."""
    left_rs, on = books.unpaid_rs(due), due.issued_on
    for earlier in sorted(books.dues.values(), key=lambda other: other.revision):
        same_week = earlier.slot()[:-1] == due.slot()[:-1]
        part_rs = min(left_rs, books.unpaid_rs(earlier))
        if same_week and earlier.revision < due.revision and earlier.sign != due.sign and part_rs:
            left_rs -= part_rs
            postings = [*_discharged(earlier, part_rs, on), *_discharged(due, part_rs, on)]
            yield Entry.of(Kind.SET_OFF, on, postings)


def gives_way(books: Books, set_off: Entry, due: Due, amount_rs: Decimal, on: date) -> bool:
    """Whether it cancelled what this payment, recorded only now, had already paid.

    On the set-off's own day either may have come first, so it stands if the payment fits beside it.
    """
    revisions = {books.dues[slot.due].revision for slot, _ in set_off.postings if slot.due}
    if set_off.on < on or due.revision == max(revisions):
        return False
    return amount_rs > (books.unpaid_rs(due) if on < set_off.on else books.to_settle_rs(due, on))


def payment(books: Books, due: Due, amount_rs: Decimal, on: date) -> Entry:
    """It goes to the principal first. Interest is owed until it too is paid (18.15)."""
    if on < due.issued_on:
        raise BadInput(f"the account was issued only on {due.issued_on}", field="paid_on")
    if amount_rs > (most_rs := books.to_settle_rs(due, on)):
        cause = f"Rs {indian_grouping(most_rs)} settles this due on {on}, with its interest"
        raise Conflict(cause, field="amount_rs")
    if due.sign > 0 and amount_rs > (cash_rs := books.balance_rs(due.region, Head.CASH)):
        raise Conflict(
            f"the {due.region} pool holds only Rs {indian_grouping(cash_rs)}: record a deposit, "
            "draw support from other regions, or pay a part",
            field="amount_rs",
        )
    principal_rs = min(amount_rs, books.unpaid_rs(due))
    return Entry.of(
        Kind.PAYMENT,
        on,
        [
            *_discharged(due, principal_rs, on),
            (due.slot(Head.PROVIDER_INTEREST), due.sign * (amount_rs - principal_rs)),
            (Slot(due.region, Head.CASH), -due.sign * amount_rs),
        ],
    )


def reversal(books: Books, entry: Entry) -> Entry:
    """A mistake is undone by its mirror image, and both stay on record.

    It takes the mistake's own date. Otherwise a payment recorded again would count twice in its quarter.
    """
    if entry.kind in (Kind.ACCOUNT, Kind.SET_OFF, Kind.RETENTION):
        raise Conflict("this entry follows from an account; revise the account instead")
    return mirror_of(books, entry)


def mirror_of(books: Books, entry: Entry) -> Entry:
    mirror = Entry.of(entry.kind, entry.on, [(slot, -rs) for slot, rs in entry.postings])
    after = Books(books.balances, books.dues.values())
    after.apply(mirror)
    for slot, _ in mirror.postings:
        if slot.head is Head.CASH and after.balances[slot] < 0:
            raise Conflict(f"the {slot.region} pool has since spent this money; reverse that first")
        due = books.dues.get(slot.due or "")
        if due and after.unpaid_rs(due, Head.PROVIDER_INTEREST) < 0:
            raise Conflict(
                f"the interest charged on {entry.on} has since been paid; reverse that payment first"
            )
    return mirror
