"""Drafting and issuing a region's weekly account."""

import asyncio
from datetime import date

from sqlalchemy import delete

from sahayak_settlement.domain.accounts import settle_provider
from sahayak_settlement.store.accounts import (
    AccountRow,
    AccountStatus,
    ProviderWeekRow,
    find_account,
    key_of,
)
from sahayak_settlement.workflows.accounts import Account, read_account
from sahayak_settlement.workflows.gathering import gather_inputs
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.settlement import AccountIssued
from sahayak_shared.errors import Conflict, Fault, NotReady
from sahayak_shared.runtime.work import Work


async def draft_account(work: Work, region: Region, week_start: date) -> Account:
    """Work the week out afresh, unless it has been issued."""
    if week_start > work.today:
        raise Conflict(f"the week of {week_start} has not begun", field="week_start")
    return await read_account(work, await _current(work, region, week_start))


async def issue_account(work: Work, region: Region, week_start: date, reason: str) -> Account:
    """Issue the week as it now stands. A refusal leaves any draft as it was."""
    sunday = week_days(week_start)[-1]
    if sunday >= work.today:
        raise NotReady(f"the week is not over: it runs to the end of {sunday}")
    row = await _current(work, region, week_start)
    if row.status == AccountStatus.DRAFT:
        draft = await read_account(work, row)
        if draft.missing:
            raise NotReady.of([Fault(str(gap)) for gap in draft.missing])
        row.status, row.reason = AccountStatus.ISSUED, reason
        row.issued_at, row.issued_by = work.now, str(work.caller)
        issued = AccountIssued(
            region=region, week_start=week_start, revision=row.revision, net_rs=draft.net_rs
        )
        work.audit("account.issue", f"{region}/{week_start}", reason, after=issued)
        work.emit(issued)
    return await read_account(work, row)


async def _current(work: Work, region: Region, week_start: date) -> AccountRow:
    work.caller.check_owns(Owner(region=region))
    await work.lock("account", region, week_start)
    row = await find_account(work.session, region, week_start)
    if row and row.status == AccountStatus.ISSUED:
        return row
    now, book = work.now, work.runtime.rule_book
    days = week_days(week_start)
    gathered = await gather_inputs(work, region, [day for day in days if day < now.date()])
    weeks = await asyncio.to_thread(lambda: [settle_provider(each, book) for each in gathered])
    rules = {
        version.label: version.model_dump(mode="json", include={"tras", "settlement"})
        for version in map(book.on, days)
    }
    row = await work.session.merge(
        AccountRow(
            week_start=week_start,
            region=region,
            revision=row.revision if row else 1,
            status=AccountStatus.DRAFT,
            rule_sets=list(rules),
            rules=rules,
            simulated=work.simulated,
            calculated_at=now,
        )
    )
    await work.session.flush()
    await work.session.execute(delete(ProviderWeekRow).filter_by(**key_of(row)))
    work.session.add_all(
        ProviderWeekRow(
            **key_of(row),
            provider=inputs.provider.id,
            state=inputs.provider.state,
            inputs=inputs.model_dump(mode="json"),
            result=week.model_dump(mode="json"),
        )
        for inputs, week in zip(gathered, weeks, strict=True)
    )
    await work.session.flush()
    return row
