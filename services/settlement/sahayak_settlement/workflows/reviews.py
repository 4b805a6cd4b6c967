"""Watching the inputs of issued accounts. A change is an alarm until the committee decides on it."""

import asyncio
from collections.abc import Iterable
from datetime import date

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_settlement.domain.changes import Digests, changed, digests_of, in_words
from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.store.accounts import (
    AccountRow,
    AccountStatus,
    DeclineRow,
    ProviderWeekRow,
    find_account,
    key_of,
    of_providers,
)
from sahayak_settlement.workflows.accounts import require_account
from sahayak_settlement.workflows.gathering import gather_inputs
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import DAY, week_days, week_start
from sahayak_shared.contracts.base import Day, Instant, Reply
from sahayak_shared.contracts.common import JobState, Severity
from sahayak_shared.contracts.dispatch import ProviderDaysChanged, ProviderRecordCorrected
from sahayak_shared.contracts.performance import AncillaryService, ScoresRecorded
from sahayak_shared.db.tables import AlarmRow, JobRow
from sahayak_shared.errors import Conflict, NotReady
from sahayak_shared.runtime.alarms import ACTIVE, clear_alarms, raise_alarm
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.runtime.work import Work


class Week(BaseModel):
    region: Region
    week_start: Day


class DeclinedRevision(Reply):
    revision: int = Field(description="The issued one that was left to stand.")
    declined_at: Instant
    declined_by: str
    reason: str
    changes: list[str] = Field(description="Each as `provider/date/input`.")


class Review(Reply):
    region: Region
    week_start: Day
    revision: int = Field(description="The last that was issued.")
    awaits_decision: bool = Field(description="An input has changed, and the alarm stands.")
    message: str | None = Field(description="The alarm's: whose inputs changed, and on which days.")
    declined: list[DeclinedRevision] = Field(description="Oldest first.")


def alarm_key(region: str, monday: date) -> str:
    return f"account.inputs_changed/{region}/{monday}"


async def _declines(work: Work, account: AccountRow) -> list[DeclineRow]:
    query = select(DeclineRow).filter_by(region=account.region, week_start=account.week_start)
    return list(await work.session.scalars(query.order_by(col(DeclineRow.number))))


async def _as_last_decided(work: Work, account: AccountRow) -> Digests:
    declines = await _declines(work, account)
    if declines and declines[-1].revision == account.revision:
        return declines[-1].digests
    stored = list(await work.session.scalars(of_providers(account, ProviderWeekRow.inputs)))
    return await asyncio.to_thread(
        lambda: digests_of(list(map(ProviderInputs.model_validate, stored)))
    )


async def _issued(work: Work, region: Region, monday: date) -> AccountRow:
    account = await require_account(work, region, monday)
    if account.status == AccountStatus.DRAFT:
        raise Conflict(f"the week of {monday} has not been issued")
    return account


async def _compare(work: Work, week: Week, job: RunningJob) -> None:
    region, monday = week.region, week.week_start
    # Reviews of one week take turns, so that the last message is of the newest inputs.
    await work.lock("review", region, monday)
    account = await _issued(work, region, monday)
    now = await asyncio.to_thread(digests_of, await gather_inputs(work, region, week_days(monday)))
    if changes := changed(await _as_last_decided(work, account), now):
        # With no amount, since a viewer sees alarms and not accounts.
        message = (
            f"Inputs of the account of {region} for the week of {monday} have changed since "
            f"revision {account.revision} was issued: {in_words(changes)}. "
            "The committee must issue a revision, or decline one."
        )
        key, owner = alarm_key(region, monday), Owner(region=region)
        await raise_alarm(work, key, Severity.WARNING, message, owner)


REVIEW = JobKind("review_account", Week, _compare)


async def _issued_weeks(work: Work, regions: Iterable[Region], days: Iterable[date]) -> list[Week]:
    weeks = []
    mondays = {monday for monday in map(week_start, days) if week_days(monday)[-1] < work.today}
    for region in sorted(set(regions)):
        for monday in sorted(mondays):
            # An issue that is under way may have read the old input, so it is waited for.
            await work.lock("account", region, monday, shared=True)
            account = await find_account(work.session, region, monday)
            if account and account.status != AccountStatus.DRAFT:
                weeks.append(Week(region=region, week_start=monday))
    return weeks


async def review_weeks_of(work: Work, regions: Iterable[Region], days: Iterable[date]) -> None:
    """Call it in any transaction of settlement's own that changes an input of these days."""
    for week in await _issued_weeks(work, regions, days):
        await REVIEW.enqueue(work, week, by_the_service=True)


async def _heard_of(work: Work, days: Iterable[date]) -> None:
    """A neighbour's change is already committed, so a review that has yet to start will see it."""
    for week in await _issued_weeks(work, Region, days):
        waiting = select(col(JobRow.id)).filter_by(
            kind=REVIEW.name,
            finished_at=None,
            state=JobState.QUEUED,
            params=week.model_dump(mode="json"),
        )
        if not await work.session.scalar(waiting.limit(1)):
            await REVIEW.enqueue(work, week)


async def _data_changed(work: Work, event: ProviderDaysChanged) -> None:
    await _heard_of(work, event.dates)


async def _scores_changed(work: Work, event: ScoresRecorded) -> None:
    if event.service is AncillaryService.SRAS:
        await _heard_of(work, [event.date])


async def _record_corrected(work: Work, event: ProviderRecordCorrected) -> None:
    count = (event.last_day - event.first_day).days + 1
    await _heard_of(work, [event.first_day + n * DAY for n in range(count)])


SUBSCRIPTIONS = (
    Subscription(ProviderRecordCorrected, _record_corrected),
    Subscription(ProviderDaysChanged, _data_changed),
    Subscription(ScoresRecorded, _scores_changed),
)


async def review_of(work: Work, region: Region, monday: date) -> Review:
    account = await _issued(work, region, monday)
    alarm = select(col(AlarmRow.message)).filter_by(key=alarm_key(region, monday)).where(ACTIVE)
    message = await work.session.scalar(alarm)
    return Review(
        region=region,
        week_start=monday,
        revision=account.revision,
        awaits_decision=message is not None,
        message=message,
        declined=list(map(DeclinedRevision.model_validate, await _declines(work, account))),
    )


async def decline_revision(work: Work, region: Region, monday: date, reason: str) -> Review:
    """The account stands for the inputs as they now are. Any further change is a new alarm."""
    work.caller.check_owns(Owner(region=region))
    await work.lock("account", region, monday)
    account, review = await _issued(work, region, monday), await review_of(work, region, monday)
    gathered = await gather_inputs(work, region, week_days(monday))
    if any(day.score_is_stale for inputs in gathered for day in inputs.days):
        raise NotReady("the data has changed, and a score is being made again; try again shortly")
    now = await asyncio.to_thread(digests_of, gathered)
    changes = changed(await _as_last_decided(work, account), now)
    if not changes and not review.awaits_decision:
        last = review.declined[-1] if review.declined else None
        if last and (last.revision, last.reason) == (account.revision, reason):
            return review
        raise Conflict("no input has changed since the committee last decided on this week")
    work.session.add(
        DeclineRow(
            **key_of(account),
            number=len(review.declined) + 1,
            declined_at=work.now,
            declined_by=str(work.caller),
            reason=reason,
            changes=changes,
            digests=now,
        )
    )
    after = {"revision": account.revision, "changes": changes}
    work.audit("account.decline_revision", f"{region}/{monday}", reason, after=after)
    await clear_alarms(work, alarm_key(region, monday))
    return await review_of(work, region, monday)
