"""What is due, what has been paid, and the statement of interest (SRAS 18.16)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import Select, exists, func, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from sahayak_settlement.domain.ledger.books import Books, Head, Kind
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.store.ledger import DueRow, EntryRow, PostingRow, load_books
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Amount, Day, Page, Reply
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import BadInput
from sahayak_shared.pdf import printable
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement

Payer = Literal["pool", "provider"]


class DueStatus(StrEnum):
    OPEN = "open"
    OVERDUE = "overdue"
    SETTLED = "settled"


class Discharge(Reply):
    """A part of the principal that was paid, or set off by a revision."""

    entry: int
    kind: Kind
    date: Day
    principal_rs: Amount
    days_late: int
    interest_rs: Amount


class DueState(Reply):
    """Amounts are magnitudes, owed by the `payer`."""

    id: str
    region: Region
    provider: str
    provider_name: str
    week_start: Day
    revision: int
    payer: Payer
    amount_rs: Amount
    issued_on: Day
    due_on: Day
    status: DueStatus
    principal_unpaid_rs: Amount
    interest_unpaid_rs: Amount = Field(description="Charged on the parts that were paid late.")
    interest_accruing_rs: Amount = Field(description="On the unpaid principal, to this day.")
    to_settle_rs: Amount = Field(description="The three together.")
    interest_share_per_day: Amount
    discharges: list[Discharge]
    simulated: bool


class InterestLine(Reply):
    due: str
    provider: str
    provider_name: str
    week_start: Day
    payer: Payer
    principal_rs: Amount
    due_on: Day
    paid_on: Day | None = Field(description="Null if it was unpaid at the period's end.")
    days_late: int
    interest_rs: Amount = Field(description="Positive if the pool pays.")


class InterestStatement(Reply):
    region: Region
    first: Day
    last: Day
    lines: list[InterestLine]
    charged_rs: Amount = Field(description="On what was settled in the period. Net, as below.")
    accruing_rs: Amount = Field(
        description="On what was unpaid at its end. Positive if the pool pays."
    )
    simulated: bool


def _own_dues(work: Work, **wanted: object) -> Select[Any]:
    query = select(DueRow).filter_by(**{name: value for name, value in wanted.items() if value})
    return own_only(
        query, work.caller, region=DueRow.region, state=DueRow.state, provider=DueRow.provider
    )


async def _discharges(work: Work, rows: Sequence[DueRow]) -> dict[str, list[Discharge]]:
    terms, reversal = {row.id: row.terms for row in rows}, aliased(EntryRow)
    query = (
        select(EntryRow, PostingRow)
        .join(PostingRow)
        .where(
            col(PostingRow.due) == func.any(list(terms)),
            col(PostingRow.head) == Head.PROVIDER,
            col(EntryRow.kind) != Kind.ACCOUNT,
            col(EntryRow.reverses).is_(None),
            ~exists().where(col(reversal.reverses) == EntryRow.number),
        )
        .order_by(col(EntryRow.date), col(EntryRow.number))
    )
    found = defaultdict(list)
    for entry, posting in await work.session.execute(query):
        due, principal_rs = terms[str(posting.due)], abs(posting.amount_rs)
        found[due.id].append(
            Discharge(
                entry=entry.number,
                kind=entry.kind,
                date=entry.date,
                principal_rs=principal_rs,
                days_late=due.days_late(entry.date),
                interest_rs=due.interest_rs(principal_rs, entry.date),
            )
        )
    return found


def _payer(row: DueRow) -> Payer:
    return "pool" if row.amount_rs > 0 else "provider"


def _state(work: Work, books: Books, row: DueRow, discharges: list[Discharge]) -> DueState:
    due = row.terms
    to_settle_rs = books.to_settle_rs(due, work.today)
    unsettled = DueStatus.OVERDUE if due.days_late(work.today) else DueStatus.OPEN
    return DueState(
        **{**row.model_dump(), "amount_rs": abs(row.amount_rs)},
        payer=_payer(row),
        status=unsettled if to_settle_rs else DueStatus.SETTLED,
        principal_unpaid_rs=books.unpaid_rs(due),
        interest_unpaid_rs=books.unpaid_rs(due, Head.PROVIDER_INTEREST),
        interest_accruing_rs=due.interest_rs(books.unpaid_rs(due), work.today),
        to_settle_rs=to_settle_rs,
        discharges=discharges,
        simulated=work.simulated,
    )


async def list_dues(
    work: Work, paging: Paging, status: DueStatus | None, **wanted: object
) -> Page[DueState]:
    await work.lock("ledger", shared=True)
    books, query = await load_books(work.session), _own_dues(work, **wanted)
    unsettled, late = col(DueRow.id) == func.any(list(books.dues)), col(DueRow.due_on) < work.today
    if status is DueStatus.SETTLED:
        query = query.where(col(DueRow.id) != func.all(list(books.dues)))
    elif status:
        query = query.where(unsettled, late if status is DueStatus.OVERDUE else ~late)
    keys = [DueRow.week_start, DueRow.id]
    page = await paginate(work.session, query, keys, paging, lambda row: row)
    discharges = await _discharges(work, page.items)
    items = [_state(work, books, row, discharges[row.id]) for row in page.items]
    return Page(items=items, next_cursor=page.next_cursor)


def tabulate_dues(page: Page[DueState]) -> Statement:
    left_out = ("discharges", "simulated", "interest_share_per_day")
    return Statement.of("Dues", page.items, [n for n in DueState.model_fields if n not in left_out])


async def interest_statement(
    work: Work, region: Region, first: date, last: date
) -> InterestStatement:
    if not first <= last <= work.today:
        raise BadInput("must be from first to today", field="last")
    await work.lock("ledger", shared=True)
    query = _own_dues(work, region=region).where(col(DueRow.due_on) < last)
    rows = list(await work.session.scalars(query.order_by("provider", "week_start", "revision")))
    discharges, lines = await _discharges(work, rows), []
    for row in rows:
        due, settled = row.terms, [part for part in discharges[row.id] if part.date <= last]
        parts: list[tuple[Decimal, date | None]] = [
            (part.principal_rs, part.date) for part in settled if part.date >= first
        ]
        parts.append((abs(row.amount_rs) - total_rs(part.principal_rs for part in settled), None))
        lines += [
            InterestLine(
                **row.model_dump(),
                due=row.id,
                payer=_payer(row),
                principal_rs=principal_rs,
                paid_on=paid_on,
                days_late=due.days_late(paid_on or last),
                interest_rs=due.sign * interest_rs,
            )
            for principal_rs, paid_on in parts
            if (interest_rs := due.interest_rs(principal_rs, paid_on or last))
        ]
    return InterestStatement(
        region=region,
        first=first,
        last=last,
        lines=lines,
        charged_rs=total_rs(line.interest_rs for line in lines if line.paid_on),
        accruing_rs=total_rs(line.interest_rs for line in lines if not line.paid_on),
        simulated=work.simulated,
    )


def tabulate_interest(found: InterestStatement) -> Statement:
    rows: list[list[Cell]] = [
        [
            printable(line.provider_name, line.provider),
            *(line.week_start, line.payer, line.principal_rs, line.due_on, line.paid_on),
            line.days_late,
            *((line.interest_rs, None) if line.paid_on else (None, line.interest_rs)),
        ]
        for line in found.lines
    ]
    rows.append(["Total", *[None] * 6, found.charged_rs, found.accruing_rs])
    return Statement(
        f"Interest statement, {found.region}, {found.first} to {found.last}",
        [
            *("Provider", "Week of", "Payable by", "Principal (Rs)", "Due on", "Paid on"),
            *("Days late", "Interest charged (Rs)", "Interest accruing (Rs)"),
        ],
        rows,
        [
            "Simple interest for each day of delay (SRAS 18.13, 18.14). Positive if the pool pays.",
            "It is charged when the principal is paid. Until then it accrues, from the due date.",
        ],
    )
