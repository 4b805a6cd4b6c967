"""Writing to the ledger: one writer at a time, on any replica, and each thing once."""

from dataclasses import asdict
from typing import Any, Self

from sqlalchemy import func, select
from sqlmodel import col

from sahayak_settlement.domain.ledger import dues, pools
from sahayak_settlement.domain.ledger.books import NIL, Books, Entry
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

    async def close(self) -> None:
        for region in Region:
            entry = pools.retention(self.books, region, self._work.today)
            if entry.postings:
                self.post(entry, "The retained SRAS-Down surplus, as it now stands (SRAS 18.9)")
        # The postings refer to entries and dues, which must be there first.
        await self._work.session.flush()
        self._work.session.add_all(self._postings)
        await self._work.session.flush()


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
    reason = f"The {region} account for the week of {week_start}, revision {revision}"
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
            for entry in list(dues.set_offs(ledger.books, due)) if revision > 1 else ():
                ledger.post(entry, reason, **whose)
    await ledger.close()


def _figure(nets: dict[str, tuple[NetRow, str | None]], provider: str, name: str) -> Any:
    return getattr(nets[provider][0], name) if provider in nets else NIL
