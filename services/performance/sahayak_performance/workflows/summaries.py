"""Performance by control area (IEGC 30(13); PERF 2.1)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from statistics import fmean

from pydantic import Field
from sqlmodel import col

from sahayak_performance.domain.runs import has_failed
from sahayak_performance.store.scores import ScoreRow, latest_scores
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Day, Reply
from sahayak_shared.contracts.performance import AncillaryService, ScoreFlag, ScoreStatus
from sahayak_shared.db.paging import own_only
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Cell, Statement

_MOST_DAYS = 366


class AreaSummary(Reply):
    """Days are counted provider by provider."""

    area: str = Field(description="A region, with its states' plants; or a state.")
    region: Region
    providers: int = Field(description="Those evaluated on at least one day.")
    days_evaluated: int
    days_without_data: int
    input_mwh: float = Field(description="Asked for on the evaluated days, Up plus Down.")
    mean_pct: float | None
    weighted_pct: float | None = Field(description="Each day weighs as much as its Input.")
    days_failed: int
    days_of_low_r_squared: int
    days_of_over_response: int
    days_by_category: dict[str, int]


class AreaSummaries(Reply):
    service: AncillaryService
    first: Day
    last: Day
    areas: list[AreaSummary]
    simulated: bool


async def own_scores(
    work: Work, service: AncillaryService, first: date, last: date, region: Region | None
) -> list[ScoreRow]:
    query = (
        latest_scores().filter_by(service=service).where(col(ScoreRow.date).between(first, last))
    )
    query = own_only(
        query.filter_by(region=region) if region else query,
        work.caller,
        region=ScoreRow.region,
        state=ScoreRow.state,
        provider=ScoreRow.provider,
    )
    return list(await work.session.scalars(query.order_by(col(ScoreRow.date))))


def mean_pct(scores: Sequence[ScoreRow], *, weighted: bool = False) -> float | None:
    pairs = [
        (score.performance_pct, score.input_mwh if weighted else 1)
        for score in scores
        if score.performance_pct is not None
    ]
    weights = [weight for _, weight in pairs]
    return round(fmean([pct for pct, _ in pairs], weights), 2) if any(weights) else None


def _summary(work: Work, area: str, scores: Sequence[ScoreRow]) -> AreaSummary:
    evaluated = [score for score in scores if score.status == ScoreStatus.EVALUATED]
    flags = Counter(flag for score in evaluated for flag in score.flags)
    categories = {band.name: 0 for band in work.rules(scores[-1].date).performance.categories}
    return AreaSummary(
        area=area,
        region=scores[0].region,
        providers=len({score.provider for score in evaluated}),
        days_evaluated=len(evaluated),
        days_without_data=sum(score.status == ScoreStatus.NO_DATA for score in scores),
        input_mwh=round(sum(score.input_mwh for score in evaluated), 3),
        mean_pct=mean_pct(evaluated),
        weighted_pct=mean_pct(evaluated, weighted=True),
        days_failed=sum(
            has_failed(score.performance_pct, work.rules(score.date).performance)
            for score in evaluated
        ),
        days_of_low_r_squared=flags[ScoreFlag.LOW_R_SQUARED],
        days_of_over_response=flags[ScoreFlag.OVER_RESPONSE],
        days_by_category=categories | Counter(str(score.category) for score in evaluated),
    )


async def area_summaries(
    work: Work, service: AncillaryService, first: date, last: date
) -> AreaSummaries:
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise BadInput(f"must be from first to {_MOST_DAYS - 1} days after it", field="last")
    scope = work.caller.scope
    areas: dict[tuple[int, str], list[ScoreRow]] = defaultdict(list)
    for score in await own_scores(work, service, first, last, None):
        place = list(Region).index(Region(score.region))
        # A state sees its own plants alone, and they are not the region.
        if scope is None or scope.kind == "region":
            areas[place, ""].append(score)
        if score.state:
            areas[place, score.state].append(score)
    summaries = [
        _summary(work, state or scores[0].region, scores)
        for (_, state), scores in sorted(areas.items())
    ]
    return AreaSummaries(
        service=service, first=first, last=last, areas=summaries, simulated=work.simulated
    )


def tabulate_summaries(summaries: AreaSummaries) -> Statement:
    figures = [name for name in AreaSummary.model_fields if name != "days_by_category"]
    categories = list({name: 0 for area in summaries.areas for name in area.days_by_category})
    rows: list[list[Cell]] = [
        [
            *(getattr(area, name) for name in figures),
            *(area.days_by_category.get(name, 0) for name in categories),
        ]
        for area in summaries.areas
    ]
    period = f"{summaries.first} to {summaries.last}"
    title = f"{summaries.service.upper()} performance by control area, {period}"
    return Statement(title, [*figures, *categories], rows)
