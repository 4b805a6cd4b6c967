"""Reading a stored account. A provider or a state gets its own rows, and their totals."""

from datetime import date
from typing import Any

from pydantic import Field

from sahayak_settlement.domain.accounts import ProviderWeek
from sahayak_settlement.domain.gaps import Gap, GapKind
from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.domain.rows import MarketRow, NetRow, OutsideMarketRow, SrasRow
from sahayak_settlement.store.accounts import (
    AccountRow,
    AccountStatus,
    ProviderWeekRow,
    find_account,
    of_providers,
)
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import day_of, week_days
from sahayak_shared.contracts.base import Amount, Day, Instant, Reply
from sahayak_shared.db.paging import own_only
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import to_paisa


class AccountHeading(Reply):
    region: Region
    week_start: Day
    revision: int
    status: AccountStatus
    rule_sets: list[str] = Field(description="More than one if the rules changed in the week.")
    simulated: bool
    calculated_at: Instant
    issued_at: Instant | None
    issued_by: str | None


class Account(AccountHeading):
    net_rs: Amount = Field(description="Of the rows shown. Positive if the pool pays.")
    missing: list[Gap] = Field(description="What the amounts leave out. It blocks the issue.")
    sras: list[SrasRow]
    tras_market: list[MarketRow]
    tras_shortfall: list[OutsideMarketRow]
    tras_emergency: list[OutsideMarketRow]
    net: list[NetRow]


class AccountInputs(AccountHeading):
    rules: dict[str, Any] = Field(description="The figures of each rule set, by its label.")
    providers: list[ProviderInputs]


async def require_account(work: Work, region: Region, week_start: date) -> AccountRow:
    scope = work.caller.scope
    if scope and scope.kind == "region":
        work.caller.check_owns(Owner(region=region))
    # A draft's heading and its rows must come from the same refresh.
    await work.lock("account", region, week_start, shared=True)
    row = await find_account(work.session, region, week_start)
    if row is None:
        raise NotFound(f"{region} has no account for the week of {week_start}")
    return row


async def _callers_own(work: Work, account: AccountRow, column: Any) -> list[Any]:
    query = own_only(
        of_providers(account, column),
        work.caller,
        region=ProviderWeekRow.region,
        state=ProviderWeekRow.state,
        provider=ProviderWeekRow.provider,
    )
    return list(await work.session.scalars(query))


async def read_account(work: Work, account: AccountRow) -> Account:
    stored = await _callers_own(work, account, ProviderWeekRow.result)
    weeks = [ProviderWeek.model_validate(week) for week in stored]
    open_days = [
        Gap(kind=GapKind.OPEN_DAY, provider=None, date=day, cause="the day was not over")
        for day in week_days(account.week_start)
        if day >= day_of(account.calculated_at)
    ]
    return Account(
        **dict(AccountHeading.model_validate(account)),
        net_rs=sum((week.net.net_rs for week in weeks), to_paisa(0)),
        missing=[*open_days, *(gap for week in weeks for gap in week.missing)],
        sras=[week.sras for week in weeks if week.sras],
        tras_market=[week.tras_market for week in weeks if week.tras_market],
        tras_shortfall=[week.tras_shortfall for week in weeks if week.tras_shortfall],
        tras_emergency=[week.tras_emergency for week in weeks if week.tras_emergency],
        net=[week.net for week in weeks],
    )


async def read_inputs(work: Work, account: AccountRow) -> AccountInputs:
    stored = await _callers_own(work, account, ProviderWeekRow.inputs)
    return AccountInputs(
        **dict(AccountHeading.model_validate(account)),
        rules=account.rules,
        providers=[ProviderInputs.model_validate(inputs) for inputs in stored],
    )
