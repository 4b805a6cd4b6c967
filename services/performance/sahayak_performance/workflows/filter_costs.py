"""What the outlier filter cost the pool in a week, for the committee."""

from datetime import date
from decimal import Decimal

from pydantic import Field

from sahayak_performance.domain.filter_effect import FilterEffect, filter_effect
from sahayak_performance.domain.runs import has_failed, liable_runs
from sahayak_performance.domain.trend import performance_pct
from sahayak_performance.workflows.diagnoses import response_mwh
from sahayak_performance.workflows.summaries import own_scores
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.base import Amount, Day, Reply
from sahayak_shared.contracts.performance import AncillaryService, ScoreFigures, ScoreFlag
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement


class FilteredDay(FilterEffect):
    provider: str
    name: str
    region: Region
    date: Day
    would_be_liable: bool = Field(description="It hid a failure in a run that brings liability.")


class FilterCosts(Reply):
    week_start: Day
    region: Region | None
    extra_rs: Amount = Field(
        description="The incentive paid beyond what unfiltered scores would earn."
    )
    days: list[FilteredDay] = Field(description="Each on which the filter changed the band.")
    simulated: bool


async def filter_costs(work: Work, monday: date, region: Region | None) -> FilterCosts:
    # A run of failed days may begin before the week, or end after it.
    days_in_a_run = work.rules(monday).performance.failure_days
    sunday, margin = monday + 6 * DAY, (days_in_a_run - 1) * DAY
    scores = await own_scores(work, AncillaryService.SRAS, monday - margin, sunday + margin, region)
    failing = [
        score
        for score in scores
        if score.unfiltered_slope is not None
        and has_failed(
            float(performance_pct(score.unfiltered_slope)), work.rules(score.date).performance
        )
    ]
    days = []
    for score in sorted(scores, key=lambda score: (score.provider, score.date)):
        if not monday <= score.date <= sunday or ScoreFlag.FILTER_CHANGED_BAND not in score.flags:
            continue
        figures, mwh = ScoreFigures.model_validate(score), await response_mwh(work, score)
        if effect := filter_effect(figures, mwh, work.rules(score.date)):
            failed = (each.date for each in failing if each.provider == score.provider)
            runs = liable_runs(failed, lambda day: work.rules(day).performance)
            in_a_run = any(run.overlaps(score.date, score.date) for run in runs)
            days.append(
                FilteredDay(
                    **dict(effect),
                    provider=score.provider,
                    name=score.provider_name,
                    region=score.region,
                    date=score.date,
                    would_be_liable=effect.hid_a_failure and in_a_run,
                )
            )
    extra_rs = sum((day.extra_rs for day in days), Decimal("0.00"))
    return FilterCosts(
        week_start=monday, region=region, extra_rs=extra_rs, days=days, simulated=work.simulated
    )


def tabulate_costs(found: FilterCosts) -> Statement:
    return Statement.of(
        f"What the outlier filter changed in SRAS incentive, week of {found.week_start}",
        found.days,
        ["provider", "date", *FilterEffect.model_fields, "would_be_liable"],
        notes=[f"In all it added Rs {found.extra_rs}. The official scores and accounts stand."],
    )
