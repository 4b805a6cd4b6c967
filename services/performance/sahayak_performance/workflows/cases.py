"""Keeping a provider's liabilities and notices in step with its latest scores."""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from enum import StrEnum
from typing import Any, TypeVar

from pydantic import Field, computed_field
from sqlalchemy import select
from sqlmodel import col

from sahayak_performance.domain.runs import (
    Run,
    has_failed,
    liable_runs,
    merits_notice,
    noticed_spells,
)
from sahayak_performance.store.cases import CaseRow, DisqualificationRow, NoticeRow
from sahayak_performance.store.scores import ScoreRow, latest_scores
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import DAY, day_of, days_from
from sahayak_shared.contracts.base import Day, Instant, Reply
from sahayak_shared.contracts.common import Severity
from sahayak_shared.contracts.performance import (
    AncillaryService,
    DisqualificationStatus,
    ScoreFlag,
)
from sahayak_shared.rules.models import PerformanceRules
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.work import Work

_Case = TypeVar("_Case", bound=CaseRow)

_NOTICES = {
    ScoreFlag.LOW_R_SQUARED: "R² was low from {} to {}: something other than the signal is moving "
    "the output, or its telemetry is noisy. Please look into the cause (PERF 6.5, 7.4.3).",
    ScoreFlag.OVER_RESPONSE: "The response was over 100% from {} to {}, which suggests poor tuning. "
    "Please look into the cause (PERF 6.5, 7.4.3).",
}


class NoticeStatus(StrEnum):
    STANDING = "standing"
    WITHDRAWN = "withdrawn"


class Notice(Reply):
    id: int
    kind: ScoreFlag = Field(description="`low_r_squared` or `over_response`.")
    status: NoticeStatus = Field(description="It is withdrawn if corrected scores undo it.")
    service: AncillaryService
    provider: str
    provider_name: str
    region: Region
    state: str | None
    first_day: Day
    last_day: Day = Field(description="It moves on for as long as the condition lasts.")
    raised_at: Instant
    rule_set: str
    simulated: bool

    @computed_field  # type: ignore[prop-decorator]
    @property
    def message(self) -> str:
        return _NOTICES[self.kind].format(self.first_day, self.last_day)


def owner_of(row: CaseRow | ScoreRow) -> Owner:
    return Owner(region=row.region, state=row.state, provider=row.provider)


def liability_alarm(row: DisqualificationRow) -> str:
    return f"disqualification.liable/{row.id}"


def is_of_concern(work: Work, score: ScoreRow | None) -> bool:
    """Whether it could be part of a case. Most days are not, and need no review."""
    if score is None:
        return False
    failed = has_failed(score.performance_pct, work.rules(score.date).performance)
    return failed or not _NOTICES.keys().isdisjoint(score.flags)


async def review_cases(work: Work, score: ScoreRow) -> None:
    """After a new score. The provider's whole record is read, so the order of days never matters."""
    whose = {"service": score.service, "provider": score.provider}
    await work.lock("cases", score.service, score.provider)
    query = latest_scores().filter_by(**whose).order_by(col(ScoreRow.date))
    columns = (
        col(ScoreRow.date),
        col(ScoreRow.performance_pct),
        col(ScoreRow.flags),
        col(ScoreRow.slope),
    )
    days = (await work.session.execute(query.with_only_columns(*columns))).all()
    failed = {day for day, pct, _, _ in days if has_failed(pct, work.rules(day).performance)}
    cases = await work.session.scalars(select(DisqualificationRow).filter_by(**whose))
    await _review_liabilities(work, score, failed, list(cases))
    standing = select(NoticeRow).filter_by(**whose, status=NoticeStatus.STANDING)
    notices = list(await work.session.scalars(standing))
    for kind in _NOTICES:
        flagged = [
            day
            for day, _, flags, slope in days
            if kind in flags and merits_notice(kind, slope, work.rules(day).performance)
        ]
        _follow(
            work,
            noticed_spells(flagged, lambda day: work.rules(day).performance),
            [notice for notice in notices if notice.kind == kind],
            lambda run, kind=kind: NoticeRow(  # type: ignore[misc]
                **_about(work, score, run), kind=kind, status=NoticeStatus.STANDING
            ),
        )


def _about(work: Work, score: ScoreRow, run: Run) -> dict[str, Any]:
    names = ("service", "provider", "provider_name", "region", "state", "simulated")
    return {
        **{name: getattr(score, name) for name in names},
        **run._asdict(),
        "raised_at": work.now,
        "rule_set": work.rules(run.last_day).label,
    }


def _follow(
    work: Work, runs: Sequence[Run], undecided: Sequence[_Case], new: Callable[[Run], _Case]
) -> list[_Case]:
    """Give each run one case, and withdraw the cases that are left. Gives all of them."""
    left, kept = sorted(undecided, key=lambda case: case.id), []
    for run in runs:
        case = next((case for case in left if run.overlaps(case.first_day, case.last_day)), None)
        left = [other for other in left if other is not case]
        case = case or new(run)
        case.first_day, case.last_day = run
        work.session.add(case)
        kept.append(case)
    for case in left:
        case.status = DisqualificationStatus.WITHDRAWN
    return [*kept, *left]


def _answered_days(case: DisqualificationRow, today: date) -> list[date]:
    """A decision answers for the days that it was about, and for those of the ban itself."""
    if case.starts_at is None:
        return days_from(case.first_day, case.last_day)
    last_day = day_of(case.ends_at) - DAY if case.ends_at else today
    return days_from(case.first_day, max(last_day, case.last_day))


async def _review_liabilities(
    work: Work, score: ScoreRow, failed: Collection[date], cases: Sequence[DisqualificationRow]
) -> None:
    unanswered = set(failed)
    for case in cases:
        if case.status not in (DisqualificationStatus.LIABLE, DisqualificationStatus.WITHDRAWN):
            unanswered.difference_update(_answered_days(case, work.today))

    def rules_on(day: date) -> PerformanceRules:
        return work.rules(day).performance

    followed = _follow(
        work,
        liable_runs(unanswered, rules_on),
        [case for case in cases if case.status == DisqualificationStatus.LIABLE],
        lambda run: DisqualificationRow(
            **_about(work, score, run), status=DisqualificationStatus.LIABLE
        ),
    )
    for case in cases:
        own_days = [day for day in failed if case.first_day <= day <= case.last_day]
        case.scores_still_fail = bool(liable_runs(own_days, rules_on))
    await work.session.flush()
    for case in followed:
        if case.status == DisqualificationStatus.LIABLE:
            message = (
                f"{case.provider_name} is liable to disqualification from {case.service.upper()}: "
                f"it failed from {case.first_day} to {case.last_day}. Confirm or dismiss it."
            )
            await raise_alarm(
                work, liability_alarm(case), Severity.WARNING, message, owner_of(case)
            )
        else:
            await clear_alarms(work, liability_alarm(case))
