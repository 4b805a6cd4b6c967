"""The week that a what-if starts from."""

from dataclasses import dataclass
from datetime import date

from pydantic import Field

from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.store.accounts import AccountStatus, find_account
from sahayak_settlement.workflows.accounts import as_shown, check_region, frozen_book, own_inputs
from sahayak_settlement.workflows.gathering import gather_inputs
from sahayak_shared.areas import Region
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.base import Calculated, Day
from sahayak_shared.errors import Conflict
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.runtime.work import Work

NEVER_POSTED = "A what-if: it is not an account, and nothing is payable on it."


class WhatIf(Calculated):
    region: Region
    week_start: Day
    revision: int | None = Field(description="Of the issued account; null for today's data.")
    simulated: bool


@dataclass(frozen=True)
class Week:
    about: dict[str, object]
    providers: list[ProviderInputs]
    book: RuleBook


async def week_as_it_stands(work: Work, region: Region, monday: date) -> Week:
    """The issued account's own inputs and rules; failing that, today's. The caller's rows alone."""
    check_region(work, region)
    about = {"region": region, "week_start": monday, "simulated": work.simulated, "revision": None}
    account = await find_account(work.session, region, monday)
    if account and account.status != AccountStatus.DRAFT:
        inputs = await own_inputs(work, account)
        return Week({**about, "revision": account.revision}, inputs, frozen_book(work, account))
    if monday >= work.today:
        raise Conflict(f"no day of the week of {monday} is over", field="week_start")
    days = [day for day in week_days(monday) if day < work.today]
    inputs = as_shown(work, await gather_inputs(work, region, days))
    return Week(about, inputs, work.runtime.rule_book)
