"""Reading a stored account. A provider or a state gets its own rows, and their totals."""

from datetime import date
from typing import Any, Self

from pydantic import Field

from sahayak_settlement.domain.accounts import ProviderWeek
from sahayak_settlement.domain.gaps import Gap, GapKind
from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.domain.ledger.dues import due_day
from sahayak_settlement.domain.revisions import Difference, differences
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.domain.rows import (
    DeviationRow,
    MarketRow,
    NetRow,
    OutsideMarketRow,
    SrasRow,
    StatementName,
)
from sahayak_settlement.store.accounts import (
    AccountRow,
    AccountStatus,
    ProviderWeekRow,
    find_account,
    of_providers,
)
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import OVERSEERS, Owner, Role
from sahayak_shared.blocks import day_of, week_days
from sahayak_shared.contracts.base import Amount, Day, Instant, Reply
from sahayak_shared.db.paging import own_only
from sahayak_shared.errors import NotFound
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.runtime.work import Work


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
    reason: str | None


class PaymentTerms(Reply):
    pool_pays_by: Day
    provider_pays_by: Day
    interest_share_per_day: Amount

    @classmethod
    def from_day(cls, issued_on: date, rules: RuleSet) -> Self:
        return cls(
            pool_pays_by=due_day(issued_on, pool_pays=True, rules=rules.settlement),
            provider_pays_by=due_day(issued_on, pool_pays=False, rules=rules.settlement),
            interest_share_per_day=rules.settlement.interest_share_per_day,
        )


class Account(AccountHeading):
    net_rs: Amount = Field(description="Of the rows shown. Positive if the pool pays.")
    posted_rs: Amount = Field(description="What it adds to the revision before, once it is issued.")
    payment_terms: PaymentTerms | None = Field(description="Null for a draft.")
    remarks: list[str] = Field(description="They do not block the issue.")
    missing: list[Gap] = Field(description="What the amounts leave out. It blocks the issue.")
    sras: list[SrasRow]
    tras_market: list[MarketRow]
    tras_shortfall: list[OutsideMarketRow]
    tras_emergency: list[OutsideMarketRow]
    net: list[NetRow]
    deviation: list[DeviationRow] = Field(description="Of the providers with meter readings.")
    differences: list[Difference] = Field(
        description="From the revision before; none for the first."
    )


class AccountInputs(AccountHeading):
    rules: dict[str, Any] = Field(description="The figures of each rule set, by its label.")
    providers: list[ProviderInputs]


def check_region(work: Work, region: Region) -> None:
    """Providers and states pass, since rows are narrowed to their own."""
    if (scope := work.caller.scope) and scope.kind == "region":
        work.caller.check_owns(Owner(region=region))


async def require_account(
    work: Work, region: Region, week_start: date, revision: int | None = None
) -> AccountRow:
    check_region(work, region)
    # A draft's heading and its rows must come from the same refresh.
    await work.lock("account", region, week_start, shared=True)
    row = await find_account(work.session, region, week_start, revision)
    if row is None:
        which = f"revision {revision}" if revision else "account"
        raise NotFound(f"{region} has no {which} for the week of {week_start}")
    return row


async def _callers_own(
    work: Work, account: AccountRow, column: Any, provider: str | None
) -> list[Any]:
    query = of_providers(account, column)
    query = own_only(
        query.filter_by(provider=provider) if provider else query,
        work.caller,
        region=ProviderWeekRow.region,
        state=ProviderWeekRow.state,
        provider=ProviderWeekRow.provider,
    )
    found = list(await work.session.scalars(query))
    if provider and not found:
        raise NotFound(f"this account has no row of {provider} that is yours to see")
    return found


async def own_weeks(
    work: Work, account: AccountRow, provider: str | None = None
) -> list[ProviderWeek]:
    stored = await _callers_own(work, account, ProviderWeekRow.result, provider)
    return [ProviderWeek.model_validate(week) for week in stored]


def as_shown(work: Work, own: list[ProviderInputs]) -> list[ProviderInputs]:
    """Bids are sealed from all but overseers and the bidder, whose rows are only its own."""
    unsealed = work.caller.role in (*OVERSEERS, Role.PROVIDER)
    return own if unsealed else [inputs.sealed() for inputs in own]


async def own_inputs(
    work: Work, account: AccountRow, provider: str | None = None
) -> list[ProviderInputs]:
    stored = await _callers_own(work, account, ProviderWeekRow.inputs, provider)
    return as_shown(work, [ProviderInputs.model_validate(inputs) for inputs in stored])


def frozen_book(work: Work, account: AccountRow) -> RuleBook:
    """The rules that it was worked out by. A figure added since then takes today's value."""
    versions = []
    for label in account.rule_sets:
        name, _, effective_from = label.rpartition("@")
        figures = work.rules(account.week_start).model_dump(mode="json")
        for section, frozen in account.rules[label].items():
            figures[section] |= frozen
        versions.append(RuleSet(**{**figures, "name": name, "effective_from": effective_from}))
    return RuleBook(tuple(versions))


async def read_account(work: Work, account: AccountRow) -> Account:
    weeks = await own_weeks(work, account)
    earlier = await find_account(
        work.session, account.region, account.week_start, account.revision - 1
    )
    before = await own_weeks(work, earlier) if earlier else []
    open_days = [
        Gap(kind=GapKind.OPEN_DAY, provider=None, date=day, cause="the day was not over")
        for day in week_days(account.week_start)
        if day >= day_of(account.calculated_at)
    ]
    net_rs = total_rs(week.net.net_rs for week in weeks)
    return Account(
        **dict(AccountHeading.model_validate(account)),
        **{
            name.value: [row for week in weeks if (row := getattr(week, name))]
            for name in StatementName
        },
        net_rs=net_rs,
        posted_rs=net_rs - total_rs(week.net.net_rs for week in before),
        payment_terms=account.payment_terms,
        remarks=[remark for week in weeks for remark in week.remarks],
        missing=[*open_days, *(gap for week in weeks for gap in week.missing)],
        differences=differences(before, weeks) if earlier else [],
    )


async def read_inputs(work: Work, account: AccountRow) -> AccountInputs:
    return AccountInputs(
        **dict(AccountHeading.model_validate(account)),
        rules=account.rules,
        providers=await own_inputs(work, account),
    )
