"""The quarterly reconciliation of a pool with its providers (SRAS 18.19)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import func, select
from sqlmodel import col

from sahayak_settlement.domain.ledger.books import NIL, Head
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.store.accounts import AccountRow, ProviderWeekRow
from sahayak_settlement.store.ledger import BalanceStatedRow, EntryRow, PostingRow
from sahayak_settlement.workflows.ledger.movements import Movement, SignedRupees
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import DAY, day_start
from sahayak_shared.contracts.base import Amount, Day, Reply
from sahayak_shared.db.paging import own_only
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.pdf import printable
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement

_OWED = (Head.PROVIDER, Head.PROVIDER_INTEREST)
_HEADINGS = {
    "opening_rs": "Opening (Rs)",
    "billed_rs": "Billed (Rs)",
    "interest_rs": "Interest charged (Rs)",
    "paid_rs": "Paid (Rs)",
    "closing_rs": "Closing (Rs)",
    "accounts_rs": "Billed, by the accounts (Rs)",
}


class StatedBalance(Movement):
    closing_rs: SignedRupees = Field(examples=["0.00"], description="Positive if the pool owes it.")


class QuarterRow(Reply):
    """Closing = opening + billed + interest - paid. Positive is in the provider's favour."""

    provider: str
    name: str
    opening_rs: Amount
    billed_rs: Amount
    interest_rs: Amount
    paid_rs: Amount = Field(description="By the pool, less by the provider.")
    closing_rs: Amount
    accounts_rs: Amount = Field(description="`billed_rs` again, but from the issued accounts.")
    stated_rs: Amount | None = Field(description="The closing balance in the provider's own books.")
    difference_rs: Amount | None = Field(description="The provider's figure less the ledger's.")
    status: Literal["awaited", "agreed", "disputed"]


class Quarter(Reply):
    region: Region
    first: Day
    last: Day
    closed: bool = Field(description="Whether the quarter is over.")
    ledger_matches_accounts: bool
    rows: list[QuarterRow]
    simulated: bool


def _next_quarter(first: date) -> date:
    if first.day != 1 or first.month % 3 != 1:
        raise BadInput(
            "a quarter starts on 1 January, April, July or October", field="quarter_start"
        )
    return (first + 92 * DAY).replace(day=1)


async def _billed_by_accounts(
    work: Work, region: Region, first: date, end: date
) -> tuple[dict[str, Decimal], dict[str, str]]:
    """Each provider's nets as they stood at the quarter's end less at its start, and its name."""
    issued = select(AccountRow).where(col(AccountRow.issued_at) < day_start(end))
    accounts = list(
        await work.session.scalars(issued.filter_by(region=region).order_by("revision"))
    )
    at_end = {row.week_start: row.revision for row in accounts}
    at_start = {
        row.week_start: row.revision
        for row in accounts
        if row.issued_at and row.issued_at < day_start(first)
    }
    week = ProviderWeekRow
    query = select(col(week.week_start), col(week.revision), week.result["net"]).where(
        col(week.region) == region, col(week.week_start) < end
    )
    query = own_only(
        query, work.caller, region=week.region, state=week.state, provider=week.provider
    )
    billed_rs: dict[str, Decimal] = defaultdict(lambda: NIL)
    names = {}
    for monday, revision, net in await work.session.execute(query):
        sign = (at_end.get(monday) == revision) - (at_start.get(monday) == revision)
        billed_rs[net["provider"]] += sign * Decimal(net["net_rs"])
        names[net["provider"]] = net["name"]
    return billed_rs, names


async def quarter_of(work: Work, region: Region, first: date) -> Quarter:
    end = _next_quarter(first)
    if (scope := work.caller.scope) and scope.kind == "region":
        work.caller.check_owns(Owner(region=region))
    await work.lock("ledger", shared=True)
    keys = (col(EntryRow.provider), col(PostingRow.head), col(EntryRow.date))
    query: Any = (
        select(*keys, func.sum(col(PostingRow.amount_rs)))
        .join(PostingRow)
        .where(col(PostingRow.region) == region, col(EntryRow.date) < end, keys[0].is_not(None))
        .group_by(*keys)
    )
    query = own_only(
        query,
        work.caller,
        region=PostingRow.region,
        state=EntryRow.state,
        provider=EntryRow.provider,
    )
    sums: dict[str, dict[tuple[str, bool], Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for provider, head, day, amount_rs in await work.session.execute(query):
        sums[str(provider)][head, day >= first] += amount_rs
    accounts_rs, names = await _billed_by_accounts(work, region, first, end)
    replies = select(BalanceStatedRow).filter_by(region=region, quarter_start=first).order_by("id")
    stated = {row.provider: row.closing_rs for row in await work.session.scalars(replies)}

    def row_of(provider: str) -> QuarterRow:
        def moved_rs(*heads: Head, within: bool = True) -> Decimal:
            return total_rs(sums[provider][head, within] for head in heads)

        opening_rs = NIL - moved_rs(*_OWED, within=False)
        closing_rs, stated_rs = opening_rs - moved_rs(*_OWED), stated.get(provider)
        answered = "agreed" if stated_rs == closing_rs else "disputed"
        return QuarterRow(
            provider=provider,
            name=names.get(provider, provider),
            opening_rs=opening_rs,
            billed_rs=moved_rs(Head.SRAS_CHARGES, Head.TRAS_CHARGES),
            interest_rs=moved_rs(Head.INTEREST_ALLOWED, Head.INTEREST_EARNED),
            paid_rs=NIL - moved_rs(Head.CASH),
            closing_rs=closing_rs,
            accounts_rs=accounts_rs[provider],
            stated_rs=stated_rs,
            difference_rs=None if stated_rs is None else stated_rs - closing_rs,
            status="awaited" if stated_rs is None else answered,
        )

    rows = [row_of(p) for p in sorted({*sums, *(p for p, rs in accounts_rs.items() if rs)})]
    return Quarter(
        region=region,
        first=first,
        last=end - DAY,
        closed=end <= work.today,
        ledger_matches_accounts=all(row.billed_rs == row.accounts_rs for row in rows),
        rows=rows,
        simulated=work.simulated,
    )


async def state_balance(
    work: Work, region: Region, first: date, provider: str, sent: StatedBalance
) -> QuarterRow:
    async def own_row() -> QuarterRow:
        quarter = await quarter_of(work, region, first)
        if not quarter.closed:
            raise Conflict(f"the quarter runs to {quarter.last}", field="quarter_start")
        row = next((row for row in quarter.rows if row.provider == provider), None)
        if row is None:
            raise NotFound(f"the {region} pool has no account of {provider} that is yours to see")
        return row

    work.caller.check_owns(Owner(region=region, provider=provider))
    before = await own_row()
    if before.stated_rs != sent.closing_rs:
        work.session.add(
            BalanceStatedRow(
                region=region,
                quarter_start=first,
                provider=provider,
                stated_at=work.now,
                stated_by=str(work.caller),
                **dict(sent),
            )
        )
        subject = f"{region}/{first}/{provider}"
        work.audit("balance.state", subject, sent.reason, before=before, after=sent)
    return await own_row()


def tabulate_quarter(quarter: Quarter) -> Statement:
    rows: list[list[Cell]] = [
        [
            printable(row.name, row.provider),
            *(getattr(row, name) for name in _HEADINGS),
            *(row.stated_rs, row.difference_rs, row.status),
        ]
        for row in quarter.rows
    ]
    totals = (total_rs(getattr(row, name) for row in quarter.rows) for name in _HEADINGS)
    rows.append(["Total", *totals, None, None, None])
    notes = ["Closing = opening + billed + interest - paid. Positive is owed or paid by the pool."]
    if not quarter.closed:
        notes.append("The quarter is not over.")
    return Statement(
        f"Quarterly reconciliation, {quarter.region}, {quarter.first} to {quarter.last}",
        ["Provider", *_HEADINGS.values(), "Provider's closing (Rs)", "Difference (Rs)", "Status"],
        rows,
        notes,
    )
