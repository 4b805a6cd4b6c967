"""When days are scored: after midnight, when their data changes, and when an operator asks."""

from datetime import date, datetime

from pydantic import Field
from sqlmodel import col

from sahayak_performance.store.scores import ScoreRow, latest_scores
from sahayak_performance.workflows.score_days import registered_providers, score_day
from sahayak_shared.blocks import DAY, at_time, day_of, days_from
from sahayak_shared.contracts.base import Day, Id, Payload, Reason, Reply
from sahayak_shared.contracts.common import Job
from sahayak_shared.contracts.dispatch import ProviderDaysChanged, ProviderRecordCorrected
from sahayak_shared.contracts.performance import AncillaryService, ScoreStatus
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.runtime.timetable import Timed, daily
from sahayak_shared.runtime.work import Work

_MOST_DAYS_IN_A_RUN = 31


async def _score_yesterday(work: Work, due: datetime) -> None:
    await score_day(work, day_of(due) - DAY, await registered_providers(work))


def has_fallen_due(work: Work, day: date) -> bool:
    return work.now >= at_time(day + DAY, work.rules(day + DAY).performance.score_at)


async def _score_again(work: Work, changed: ProviderDaysChanged) -> None:
    """In the event's own transaction, not in a job.

    Our position in dispatch's log then tells settlement that no score behind it is stale.
    """
    # The timetable will see the change when it comes to a day that is not yet due.
    if days := sorted({day for day in changed.dates if has_fallen_due(work, day)}):
        providers = [p for p in await registered_providers(work) if p.id in changed.providers]
        for day in days:
            await score_day(work, day, providers)


async def _score_days_left_outside(work: Work, corrected: ProviderRecordCorrected) -> None:
    """So that a day outside its SRAS dates counts towards no notice and no disqualification."""
    providers = [p for p in await registered_providers(work) if p.id == corrected.provider]
    scores = latest_scores().filter_by(provider=corrected.provider, service=AncillaryService.SRAS)
    scores = scores.where(col(ScoreRow.status) != ScoreStatus.NOT_EVALUATED)
    for day in sorted(await work.session.scalars(scores.with_only_columns(col(ScoreRow.date)))):
        if any(not provider.units_under_agc(day) for provider in providers):
            await score_day(work, day, providers)


class ScoreRun(Payload):
    first: Day = Field(examples=["2026-08-17"])
    last: Day = Field(examples=["2026-08-17"], description="Included.")
    provider: Id | None = Field(None, examples=[None], description="Every provider by default.")
    replace_files: bool = Field(False, description="Go back to the archive where a file stands.")
    reason: Reason = Field(examples=["These days closed before the service was installed"])


class ScoreRunResult(Reply):
    new_revisions: int


async def _run(work: Work, run: ScoreRun, job: RunningJob) -> ScoreRunResult:
    providers = [p for p in await registered_providers(work) if run.provider in (None, p.id)]
    if run.provider and not providers:
        raise NotFound(f"there is no provider {run.provider!r}", field="provider")
    days, new_revisions = days_from(run.first, run.last), 0
    for done, day in enumerate(days):
        await job.report(100 * done / len(days), f"scoring {day}")
        new_revisions += await score_day(work, day, providers, replace_files=run.replace_files)
    return ScoreRunResult(new_revisions=new_revisions)


async def start_score_run(work: Work, run: ScoreRun) -> Job:
    if not 0 <= (run.last - run.first).days < _MOST_DAYS_IN_A_RUN:
        cause = f"must be from first to {_MOST_DAYS_IN_A_RUN - 1} days after it"
        raise BadInput(cause, field="last")
    if not has_fallen_due(work, run.last):
        cause = f"{run.last} is not due yet: a day is scored shortly after it ends"
        raise Conflict(cause, field="last")
    work.audit("scores.run", run.provider or "every provider", run.reason, after=run)
    return await SCORE_RUN.enqueue(work, run)


SCORE_YESTERDAY = Timed(
    "score_yesterday", daily(lambda rules: rules.performance.score_at), _score_yesterday
)
SCORE_CHANGED_DAYS = Subscription(ProviderDaysChanged, _score_again)
SCORE_CORRECTED_DAYS = Subscription(ProviderRecordCorrected, _score_days_left_outside)
SCORE_RUN = JobKind("score_run", ScoreRun, _run)
