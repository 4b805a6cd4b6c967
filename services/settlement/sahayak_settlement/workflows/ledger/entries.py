"""Reading the ledger's entries."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import Select, exists, select
from sqlmodel import col

from sahayak_settlement.domain.ledger.books import Head, Kind
from sahayak_settlement.store.ledger import EntryRow, PostingRow
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Amount, Day, Instant, Page, Reply
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement


class LedgerPosting(Reply):
    region: Region
    head: Head
    party: str | None = Field(description="A provider, or the other region.")
    week_start: Day | None
    due: str | None
    amount_rs: Amount = Field(description="A debit is positive. Each region's add up to 0.")


class LedgerEntry(Reply):
    number: int
    kind: Kind = Field(description="A reversal has the kind of what it reverses.")
    reference: str | None
    date: Day
    provider: str | None
    reverses: int | None
    reversed_by: int | None
    posted_at: Instant
    posted_by: str
    reason: str
    postings: list[LedgerPosting]
    simulated: bool


def _touching(region: str) -> Any:
    return exists().where(
        col(PostingRow.number) == EntryRow.number, col(PostingRow.region) == region
    )


def _visible(work: Work) -> Select[Any]:
    scope = work.caller.scope
    if scope and scope.kind == "region":
        return select(EntryRow).where(_touching(scope.party))
    return own_only(select(EntryRow), work.caller, state=EntryRow.state, provider=EntryRow.provider)


async def _with_postings(work: Work, rows: Sequence[EntryRow]) -> list[LedgerEntry]:
    numbers = [row.number for row in rows]
    query = select(PostingRow).where(col(PostingRow.number).in_(numbers))
    postings = defaultdict(list)
    for posting in await work.session.scalars(query.order_by(col(PostingRow.line))):
        postings[posting.number].append(LedgerPosting.model_validate(posting))
    reversals = await work.session.scalars(
        select(EntryRow).where(col(EntryRow.reverses).in_(numbers))
    )
    reversed_by = {row.reverses: row.number for row in reversals}
    return [
        LedgerEntry(
            **row.model_dump(),
            postings=postings[row.number],
            reversed_by=reversed_by.get(row.number),
            simulated=work.simulated,
        )
        for row in rows
    ]


async def entry_numbered(work: Work, number: int) -> LedgerEntry:
    row = await work.session.scalar(_visible(work).filter_by(number=number))
    if row is None:
        raise NotFound(f"there is no entry {number} that is yours to see")
    return (await _with_postings(work, [row]))[0]


async def list_entries(
    work: Work, paging: Paging, region: Region | None, first: date, last: date, **wanted: str | None
) -> Page[LedgerEntry]:
    query = _visible(work).filter_by(**{name: value for name, value in wanted.items() if value})
    query = query.where(col(EntryRow.date).between(first, last))
    query = query.where(_touching(region)) if region else query
    page = await paginate(
        work.session, query, [EntryRow.number], paging, lambda row: row, newest_first=True
    )
    return Page(items=await _with_postings(work, page.items), next_cursor=page.next_cursor)


def tabulate_entries(page: Page[LedgerEntry]) -> Statement:
    """A journal: one row for each posting."""
    own, each = ("number", "date", "kind"), ("region", "head", "party", "week_start", "due")
    rows: list[list[Cell]] = [
        [
            *(getattr(entry, name) for name in own),
            *(getattr(posting, name) for name in each),
            posting.amount_rs if posting.amount_rs > 0 else None,
            -posting.amount_rs if posting.amount_rs < 0 else None,
            entry.reverses,
            entry.reason,
        ]
        for entry in page.items
        for posting in entry.postings
    ]
    return Statement(
        "Pool ledger", [*own, *each, "debit_rs", "credit_rs", "reverses", "reason"], rows
    )
