"""The accounts of the ledger, its entries, and their balances. A debit is positive."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from sahayak_settlement.domain.rounding import total_rs
from sahayak_shared.units import to_paisa

NIL = Decimal("0.00")


class Head(StrEnum):
    CASH = "cash"
    GENERAL_FUND = "general_fund"
    """What the deviation account has put in, less what is set aside as retained."""
    RETAINED = "retained"
    SRAS_CHARGES = "sras_charges"
    TRAS_CHARGES = "tras_charges"
    INTEREST_ALLOWED = "interest_allowed"
    INTEREST_EARNED = "interest_earned"
    PROVIDER = "provider"
    PROVIDER_INTEREST = "provider_interest"
    OTHER_POOL = "other_pool"
    PSDF = "psdf"


class Kind(StrEnum):
    ACCOUNT = "account"
    SET_OFF = "set_off"
    RETENTION = "retention"
    DEPOSIT = "deposit"
    PAYMENT = "payment"
    SUPPORT = "support"
    REPAYMENT = "repayment"
    PSDF_TRANSFER = "psdf_transfer"


class Slot(NamedTuple):
    """One account in one pool's books. `party` is a provider, or another region."""

    region: str
    head: Head
    party: str | None = None
    week_start: date | None = None
    due: str | None = None


Posting = tuple[Slot, Decimal]


@dataclass(frozen=True)
class Entry:
    kind: Kind
    on: date
    postings: Sequence[Posting]

    @classmethod
    def of(cls, kind: Kind, on: date, postings: Iterable[Posting]) -> "Entry":
        kept = [(slot, amount_rs) for slot, amount_rs in postings if amount_rs]
        for region in {slot.region for slot, _ in kept}:
            own_rs = total_rs(amount_rs for slot, amount_rs in kept if slot.region == region)
            assert own_rs == 0, "each pool's books balance by themselves"
        return cls(kind, on, kept)


def transfer(debit: Slot, credit: Slot, amount_rs: Decimal) -> list[Posting]:
    return [(debit, amount_rs), (credit, -amount_rs)]


@dataclass(frozen=True)
class Due:
    """What one revision of an account adds between a pool and a provider, on its day's terms."""

    id: str
    region: str
    provider: str
    week_start: date
    revision: int
    amount_rs: Decimal
    """Positive if the pool pays."""
    issued_on: date
    due_on: date
    interest_share_per_day: Decimal

    @property
    def sign(self) -> int:
        return 1 if self.amount_rs > 0 else -1

    def slot(self, head: Head = Head.PROVIDER) -> Slot:
        return Slot(self.region, head, self.provider, self.week_start, self.id)

    def days_late(self, on: date) -> int:
        return max((on - self.due_on).days, 0)

    def interest_rs(self, principal_rs: Decimal, on: date) -> Decimal:
        """Simple interest for each day of delay (SRAS 18.13, 18.14)."""
        return to_paisa(principal_rs * self.interest_share_per_day * self.days_late(on))


class Books:
    """Every balance that is not nil, and the terms of the dues among them."""

    def __init__(self, balances: Mapping[Slot, Decimal], dues: Iterable[Due] = ()) -> None:
        self.balances: dict[Slot, Decimal] = defaultdict(lambda: NIL, balances)
        self.dues = {due.id: due for due in dues}

    def apply(self, entry: Entry) -> None:
        for slot, amount_rs in entry.postings:
            self.balances[slot] += amount_rs

    def under(self, region: str, head: Head) -> Iterator[Posting]:
        return ((s, rs) for s, rs in self.balances.items() if (s.region, s.head) == (region, head))

    def balance_rs(self, region: str, head: Head) -> Decimal:
        return total_rs(amount_rs for _, amount_rs in self.under(region, head))

    def unpaid_rs(self, due: Due, head: Head = Head.PROVIDER) -> Decimal:
        """A magnitude: of the principal, or of the interest that has been charged."""
        return NIL - due.sign * self.balances.get(due.slot(head), NIL)

    def to_settle_rs(self, due: Due, on: date) -> Decimal:
        principal_rs, charged_rs = self.unpaid_rs(due), self.unpaid_rs(due, Head.PROVIDER_INTEREST)
        return principal_rs + charged_rs + due.interest_rs(principal_rs, on)
