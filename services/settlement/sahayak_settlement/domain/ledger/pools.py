"""How each pool stands, and what passes between pools and to the PSDF (SRAS 18.2, 18.9, 18.10)."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from sahayak_settlement.domain.ledger.books import (
    NIL,
    Books,
    Entry,
    Head,
    Kind,
    Posting,
    Slot,
    transfer,
)
from sahayak_settlement.domain.rounding import in_paise, total_rs
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Amount, Reply
from sahayak_shared.errors import Conflict
from sahayak_shared.units import indian_grouping


class Position(Reply):
    region: Region
    cash_rs: Amount
    owed_to_providers_rs: Amount = Field(description="With interest to the day.")
    owed_by_providers_rs: Amount = Field(description="It counts for nothing until it is received.")
    borrowed_rs: Amount
    lent_rs: Amount
    retained_rs: Amount = Field(description="SRAS-Down surplus, kept from the PSDF (SRAS 18.9).")
    surplus_rs: Amount = Field(description="Cash, less what is owed and borrowed.")
    deficit_rs: Amount = Field(description="What is owed to providers beyond the cash.")
    unmet_deficit_rs: Amount = Field(description="The part that other regions cannot cover.")
    residue_rs: Amount = Field(description="For the PSDF: the surplus not retained or needed.")


def _pro_rata(amount_rs: Decimal, weights_rs: Mapping[str, Decimal]) -> dict[str, Decimal]:
    whole = Fraction(total_rs(weights_rs.values())) or 1
    shares = (Fraction(amount_rs) * Fraction(weight) / whole for weight in weights_rs.values())
    return dict(zip(weights_rs, in_paise(shares), strict=True))


def _debts_rs(books: Books, region: str) -> dict[str, Decimal]:
    """To each other pool; negative where that one is the debtor."""
    return {str(slot.party): -rs for slot, rs in sorted(books.under(region, Head.OTHER_POOL))}


def _alone(books: Books, region: Region, on: date) -> Position:
    owed_rs = {1: NIL, -1: NIL}
    for due in books.dues.values():
        if due.region == region:
            owed_rs[due.sign] += books.to_settle_rs(due, on)
    cash_rs, debts_rs = books.balance_rs(region, Head.CASH), _debts_rs(books, region).values()
    borrowed_rs = total_rs(debt for debt in debts_rs if debt > 0)
    return Position(
        region=region,
        cash_rs=cash_rs,
        owed_to_providers_rs=owed_rs[1],
        owed_by_providers_rs=owed_rs[-1],
        borrowed_rs=borrowed_rs,
        lent_rs=total_rs(-debt for debt in debts_rs if debt < 0),
        retained_rs=NIL - books.balance_rs(region, Head.RETAINED),
        surplus_rs=max(NIL, cash_rs - owed_rs[1] - borrowed_rs),
        deficit_rs=max(NIL, owed_rs[1] - cash_rs),
        unmet_deficit_rs=NIL,
        residue_rs=NIL,
    )


def _loans_rs(pools: list[Position]) -> dict[tuple[str, str], Decimal]:
    """By lender and borrower. Surpluses give pro rata, and deficits share what there is pro rata."""
    spare_rs: dict[str, Decimal] = {pool.region: pool.surplus_rs for pool in pools}
    deficits_rs: dict[str, Decimal] = {pool.region: pool.deficit_rs for pool in pools}
    moved_rs = min(total_rs(spare_rs.values()), total_rs(deficits_rs.values()))
    loans_rs = {}
    for borrower, needed_rs in _pro_rata(moved_rs, deficits_rs).items():
        for lender, loan_rs in _pro_rata(needed_rs, spare_rs).items():
            spare_rs[lender] -= loan_rs
            loans_rs[lender, borrower] = loan_rs
    return loans_rs


def positions(books: Books, on: date) -> dict[Region, Position]:
    pools = [_alone(books, region, on) for region in Region]
    loans_rs = _loans_rs(pools)
    for pool in pools:
        coming_rs = total_rs(loans_rs[lender, pool.region] for lender in Region)
        going_rs = total_rs(loans_rs[pool.region, borrower] for borrower in Region)
        pool.unmet_deficit_rs = pool.deficit_rs - coming_rs
        pool.residue_rs = max(NIL, pool.surplus_rs - going_rs - pool.retained_rs)
    return {pool.region: pool for pool in pools}


def _between(payer: str, payee: str, amount_rs: Decimal) -> list[Posting]:
    return [
        *transfer(Slot(payer, Head.OTHER_POOL, payee), Slot(payer, Head.CASH), amount_rs),
        *transfer(Slot(payee, Head.CASH), Slot(payee, Head.OTHER_POOL, payer), amount_rs),
    ]


def deposit(region: Region, amount_rs: Decimal, on: date) -> Entry:
    """The deviation account's surplus, with its bank and default interest (18.1, 18.3)."""
    postings = transfer(Slot(region, Head.CASH), Slot(region, Head.GENERAL_FUND), amount_rs)
    return Entry.of(Kind.DEPOSIT, on, postings)


def support(books: Books, on: date) -> Entry:
    """Every deficit is met from the other regions' surplus, as far as that goes (18.10)."""
    pools = list(positions(books, on).values())
    loans = (_between(*pair, loan_rs) for pair, loan_rs in _loans_rs(pools).items())
    entry = Entry.of(Kind.SUPPORT, on, (posting for loan in loans for posting in loan))
    if entry.postings:
        return entry
    if unmet_rs := total_rs(pool.unmet_deficit_rs for pool in pools):
        raise Conflict(f"no pool has a surplus, so Rs {indian_grouping(unmet_rs)} stays unmet")
    raise Conflict("no pool is in deficit")


def repayment(books: Books, region: Region, on: date) -> Entry:
    """As much as its own providers' dues leave, to its lenders pro rata."""
    pool = _alone(books, region, on)
    if not pool.borrowed_rs:
        raise Conflict(f"the {region} pool owes nothing to other regions")
    amount_rs = min(pool.borrowed_rs, pool.cash_rs - pool.owed_to_providers_rs)
    if amount_rs <= 0:
        raise Conflict(f"the {region} pool needs all its cash for its providers")
    debts_rs = {lender: debt for lender, debt in _debts_rs(books, region).items() if debt > 0}
    parts = (_between(region, *part) for part in _pro_rata(amount_rs, debts_rs).items())
    return Entry.of(Kind.REPAYMENT, on, (posting for part in parts for posting in part))


def psdf_transfer(books: Books, region: Region, amount_rs: Decimal | None, on: date) -> Entry:
    """Only what is left once ancillary services are provided for (18.2). All of it by default."""
    residue_rs = positions(books, on)[region].residue_rs
    if not 0 < (amount_rs := amount_rs or residue_rs) <= residue_rs:
        raise Conflict(
            f"the {region} pool's residue is Rs {indian_grouping(residue_rs)}, after its dues, "
            "its debts, its retained surplus and the deficits of other regions",
            field="amount_rs",
        )
    postings = transfer(Slot(region, Head.PSDF), Slot(region, Head.CASH), amount_rs)
    return Entry.of(Kind.PSDF_TRANSFER, on, postings)


def retention(books: Books, region: str, on: date) -> Entry:
    """What SRAS leaves the pool, with providers' interest, is kept for later weeks' SRAS (18.9).

    It is worked out from the weeks in order, so a revision gives what the right figure would have.
    The entry moves the retained balance to that, and has no postings if it is there already.
    """
    costs_rs: dict[date, Decimal] = defaultdict(Decimal)
    for head in (Head.SRAS_CHARGES, Head.INTEREST_EARNED):
        for slot, amount_rs in books.under(region, head):
            costs_rs[slot.week_start or on] += amount_rs
    retained_rs = NIL
    for _, cost_rs in sorted(costs_rs.items()):
        retained_rs = max(NIL, retained_rs - cost_rs)
    more_rs = retained_rs + books.balance_rs(region, Head.RETAINED)
    postings = transfer(Slot(region, Head.GENERAL_FUND), Slot(region, Head.RETAINED), more_rs)
    return Entry.of(Kind.RETENTION, on, postings)
