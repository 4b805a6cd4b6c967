"""Drafting, issuing and revising a region's weekly account."""

import asyncio
from datetime import date
from decimal import Decimal

from sqlalchemy import delete

from sahayak_settlement.domain.accounts import settle_provider
from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.store.accounts import (
    AccountRow,
    AccountStatus,
    ProviderWeekRow,
    find_account,
    key_of,
    of_providers,
)
from sahayak_settlement.workflows.accounts import Account, PaymentTerms, read_account
from sahayak_settlement.workflows.gathering import gather_inputs
from sahayak_settlement.workflows.ledger.posting import post_account
from sahayak_settlement.workflows.reviews import alarm_key
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.dispatch import Provider
from sahayak_shared.contracts.settlement import AccountIssued
from sahayak_shared.errors import Conflict, Fault, NotFound, NotReady
from sahayak_shared.revisions import next_revision
from sahayak_shared.runtime.alarms import clear_alarms
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import indian_grouping

_TERMS = ("aux_pct", "steam_to_gas_ratio", "technology", "earlier_terms")


async def _held(
    work: Work, region: Region, week_start: date, revision: int | None = None
) -> AccountRow | None:
    work.caller.check_owns(Owner(region=region))
    await work.lock("account", region, week_start)
    return await find_account(work.session, region, week_start, revision)


async def draft_account(work: Work, region: Region, week_start: date) -> Account:
    """Work the week out afresh, unless it has been issued."""
    if week_start > work.today:
        raise Conflict(f"the week of {week_start} has not begun", field="week_start")
    row = await _held(work, region, week_start)
    if row is None or row.status == AccountStatus.DRAFT:
        row = await _work_out(work, region, week_start, 1)
    return await read_account(work, row)


async def issue_account(
    work: Work, region: Region, week_start: date, reason: str, expected_rs: Decimal | None = None
) -> Account:
    """Issue the week as it now stands. A refusal leaves any draft as it was."""
    sunday = week_days(week_start)[-1]
    if sunday >= work.today:
        raise NotReady(f"the week is not over: it runs to the end of {sunday}")
    row = await _held(work, region, week_start)
    if row is None or row.status == AccountStatus.DRAFT:
        row = await _work_out(work, region, week_start, 1)
        await _issue(work, row, reason, expected_rs)
    return await read_account(work, row)


async def draft_revision(
    work: Work, region: Region, week_start: date, current_terms: bool
) -> Account:
    issued = await _held(work, region, week_start)
    if issued is None or issued.status == AccountStatus.DRAFT:
        raise Conflict(
            f"the week of {week_start} has not been issued, so refresh its draft instead"
        )
    row = await _work_out(work, region, week_start, next_revision(issued), current_terms)
    return await read_account(work, row)


async def _drafted(work: Work, region: Region, week_start: date, revision: int) -> AccountRow:
    row = await _held(work, region, week_start, revision)
    if row is None:
        raise NotFound(f"{region} has no revision {revision} for the week of {week_start}")
    return row


async def issue_revision(
    work: Work,
    region: Region,
    week_start: date,
    revision: int,
    reason: str,
    expected_rs: Decimal | None,
) -> Account:
    """By its number, so that a retry can never issue the one after."""
    row = await _drafted(work, region, week_start, revision)
    if row.status == AccountStatus.DRAFT:
        row = await _work_out(work, region, week_start, revision, row.current_terms)
        await _issue(work, row, reason, expected_rs)
    return await read_account(work, row)


async def discard_draft(work: Work, region: Region, week_start: date, revision: int) -> None:
    row = await _held(work, region, week_start, revision)
    if row and row.status != AccountStatus.DRAFT:
        raise Conflict("an issued account is never removed; revise it instead")
    if row:
        await work.session.execute(delete(ProviderWeekRow).filter_by(**key_of(row)))
        await work.session.delete(row)


async def _issue(work: Work, row: AccountRow, reason: str, expected_rs: Decimal | None) -> None:
    draft = await read_account(work, row)
    if draft.missing:
        raise NotReady.of([Fault(str(gap)) for gap in draft.missing])
    if row.revision > 1 and not draft.differences:
        cure = "if an alarm of changed inputs stands, decline a revision"
        raise Conflict(
            f"nothing has changed since revision {row.revision - 1} in any figure; {cure}"
        )
    if expected_rs not in (None, draft.net_rs):
        cause = f"the account now nets to Rs {indian_grouping(draft.net_rs)}; refresh the draft"
        raise Conflict(cause, field="expected_net_rs")
    row.status = AccountStatus.ISSUED if row.revision == 1 else AccountStatus.REVISED
    row.issued_at, row.issued_by, row.reason = work.now, str(work.caller), reason
    row.payment_terms = PaymentTerms.from_day(work.today, work.rules()).model_dump(mode="json")
    await post_account(work, row)
    issued = AccountIssued.model_validate(draft)
    work.audit("account.issue", f"{row.region}/{row.week_start}", reason, after=issued)
    work.emit(issued)
    await clear_alarms(work, alarm_key(row.region, row.week_start))


async def _keep_terms(work: Work, earlier: AccountRow, gathered: list[ProviderInputs]) -> None:
    """The registry holds today's terms, and a change to them must not reach back by accident."""
    stored = await work.session.scalars(of_providers(earlier, ProviderWeekRow.inputs["provider"]))
    were = {provider.id: provider for provider in map(Provider.model_validate, stored)}
    for inputs in gathered:
        if was := were.get(inputs.provider.id):
            terms = {name: getattr(was, name) for name in _TERMS}
            inputs.provider = inputs.provider.model_copy(update=terms)


async def _work_out(
    work: Work, region: Region, week_start: date, revision: int, current_terms: bool = False
) -> AccountRow:
    now, book = work.now, work.runtime.rule_book
    days = week_days(week_start)
    gathered = await gather_inputs(work, region, [day for day in days if day < now.date()])
    earlier = await find_account(work.session, region, week_start, revision - 1)
    if earlier and not current_terms:
        await _keep_terms(work, earlier, gathered)
    weeks = await asyncio.to_thread(lambda: [settle_provider(each, book) for each in gathered])
    rules = {
        version.label: version.model_dump(mode="json", include={"tras", "settlement"})
        for version in map(book.on, days)
    }
    row = await work.session.merge(
        AccountRow(
            week_start=week_start,
            region=region,
            revision=revision,
            status=AccountStatus.DRAFT,
            rule_sets=list(rules),
            rules=rules,
            current_terms=current_terms,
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
