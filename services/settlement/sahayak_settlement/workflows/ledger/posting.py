"""Writing to the ledger: one writer at a time, on any replica, and each thing once."""

from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any, Self

from sqlalchemy import exists, func, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from sahayak_settlement.domain.ledger import dues, pools
from sahayak_settlement.domain.ledger.books import NIL, Books, Due, Entry, Kind
from sahayak_settlement.domain.rows import NetRow
from sahayak_settlement.store.accounts import (
    AccountRow,
    ProviderWeekRow,
    find_account,
    key_of,
)
from sahayak_settlement.store.ledger import DueRow, EntryRow, PostingRow, load_books
from sahayak_shared.areas import Region
from sahayak_shared.runtime.work import Work


class Ledger:
    """The books, held from `open` until the transaction ends."""

    def __init__(self, work: Work, books: Books, last_number: int) -> None:
        self._work, self.books, self._last_number = work, books, last_number
        self._postings: list[PostingRow] = []

    @classmethod
    async def open(cls, work: Work) -> Self:
        await work.lock("ledger")
        last_number = await work.session.scalar(select(func.max(col(EntryRow.number))))
        return cls(work, await load_books(work.session), last_number or 0)

    def post(self, entry: Entry, reason: str, **about: Any) -> int:
        """Gives its number. Numbers have no gaps, as an auditor expects."""
        self._last_number += 1
        self.books.apply(entry)
        self._work.session.add(
            EntryRow(
                number=self._last_number,
                kind=entry.kind,
                date=entry.on,
                lines=len(entry.postings),
                posted_at=self._work.now,
                posted_by=str(self._work.caller),
                reason=reason,
                **about,
            )
        )
        self._postings += [
            PostingRow(number=self._last_number, line=line, amount_rs=amount_rs, **slot._asdict())
            for line, (slot, amount_rs) in enumerate(entry.postings, start=1)
        ]
        return self._last_number

    async def undo_set_offs(self, due: Due, amount_rs: Decimal, on: date) -> None:
        """Those that a payment came before. `close` makes them again, on what it leaves unpaid."""
        session, reversal = self._work.session, aliased(EntryRow)
        standing = select(EntryRow).where(
            col(EntryRow.kind) == Kind.SET_OFF,
            col(EntryRow.reverses).is_(None),
            col(EntryRow.number).in_(select(col(PostingRow.number)).filter_by(due=due.id)),
            ~exists().where(col(reversal.reverses) == EntryRow.number),
        )
        newest_first = standing.order_by(col(EntryRow.date).desc(), col(EntryRow.number).desc())
        for row in list(await session.scalars(newest_first)):
            set_off = await self.entry_of(row)
            if dues.gives_way(self.books, set_off, due, amount_rs, on):
                self.post(
                    dues.mirror_of(self.books, set_off),
                    f"What was set off had been paid on {on}",
                    reverses=row.number,
                    provider=row.provider,
                    state=row.state,
                )

    async def entry_of(self, row: EntryRow) -> Entry:
        """Its dues join the books, since one that is settled is not among the open ones."""
        session = self._work.session
        query = select(PostingRow).filter_by(number=row.number).order_by(col(PostingRow.line))
        postings = [(posting.slot, posting.amount_rs) for posting in await session.scalars(query)]
        for due_id in {slot.due for slot, _ in postings if slot.due}:
            self.books.dues[due_id] = (await session.get_one(DueRow, due_id)).terms
        return Entry(Kind(row.kind), row.date, postings)

    async def _set_off(self) -> None:
        """After any change, so that neither a late record nor a reversed mistake alters what is owed."""
        revised = [due for due in self.books.dues.values() if due.revision > 1]
        for due in sorted(revised, key=lambda due: (due.revision, due.id)):
            for entry in list(dues.set_offs(self.books, due)):
                state = (await self._work.session.get_one(DueRow, due.id)).state
                self.post(entry, _account_named(due), provider=due.provider, state=state)

    async def close(self) -> None:
        await self._set_off()
        for region in Region:
            entry = pools.retention(self.books, region, self._work.today)
            if entry.postings:
                self.post(entry, "The retained SRAS-Down surplus, as it now stands (SRAS 18.9)")
        # The postings refer to entries and dues, which must be there first.
        await self._work.session.flush()
        self._work.session.add_all(self._postings)
        await self._work.session.flush()


def _account_named(of: AccountRow | Due) -> str:
    return f"The {of.region} account for the week of {of.week_start}, revision {of.revision}"


async def _nets(work: Work, account: AccountRow | None) -> dict[str, tuple[NetRow, str | None]]:
    if account is None:
        return {}
    query = select(ProviderWeekRow.result["net"], col(ProviderWeekRow.state))
    found = await work.session.execute(query.filter_by(**key_of(account)))
    return {net["provider"]: (NetRow.model_validate(net), state) for net, state in found}


async def post_account(work: Work, account: AccountRow) -> None:
    """What this revision adds to the one before, and nothing else."""
    region, week_start, revision = account.region, account.week_start, account.revision
    before = await _nets(work, await find_account(work.session, region, week_start, revision - 1))
    after = await _nets(work, account)
    ledger = await Ledger.open(work)
    reason = _account_named(account)
    rules = work.rules().settlement
    for provider, (who, state) in sorted((before | after).items()):
        net_rs, sras_rs = (
            _figure(after, provider, name) - _figure(before, provider, name)
            for name in ("net_rs", "sras_rs")
        )
        due = dues.new_due(region, week_start, revision, provider, net_rs, work.today, rules)
        if net_rs:
            work.session.add(DueRow(**asdict(due), state=state, provider_name=who.name))
            ledger.books.dues[due.id] = due
        if net_rs or sras_rs:
            whose = {"provider": provider, "state": state}
            ledger.post(dues.charge(due, sras_rs), reason, reference=f"account/{due.id}", **whose)
    await ledger.close()


def _figure(nets: dict[str, tuple[NetRow, str | None]], provider: str, name: str) -> Any:
    return getattr(nets[provider][0], name) if provider in nets else NIL
