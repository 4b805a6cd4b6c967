"""How the reserves that would have been published compare with the ACE that followed."""

import asyncio
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import partial
from itertools import product
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sahayak_reserves.domain.backtest import Outcome, Score, held_mw
from sahayak_reserves.domain.calibrated import ALL_INDIA, History, summed
from sahayak_reserves.domain.comparison import (
    WHICH_SAMPLES,
    Comparison,
    MethodOutcome,
    SizingMethod,
)
from sahayak_reserves.domain.deadlines import assessed_at, first_day
from sahayak_reserves.domain.requirement import floor_of
from sahayak_reserves.domain.sizing import Scaling
from sahayak_reserves.domain.windows import Horizon, Window, assessment_window, day_ahead_window
from sahayak_reserves.store.tables import BacktestRow
from sahayak_reserves.workflows import archive
from sahayak_reserves.workflows.advice import history_to, usable_ace
from sahayak_reserves.workflows.archive import TooLittleData
from sahayak_reserves.workflows.assessments import contingency_for
from sahayak_reserves.workflows.contingencies import contingency_on
from sahayak_reserves.workflows.partial import PARTIAL, SomeRegions, chosen, partial_warning
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, DAY, at_time, days_from, ms_into_day
from sahayak_shared.contracts.ace import AceSummary, PercentileMethod
from sahayak_shared.contracts.base import Block, Day, Direction, Instant, Payload, Reply
from sahayak_shared.errors import Fault, NotFound
from sahayak_shared.rules.models import ReserveRules
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import minutes_held
from sahayak_shared.series.frames import Frame, Values
from sahayak_shared.tables.statements import Cell, Statement

_MOST_DAYS = 366
_MINUTES_PER_DAY = 1440

_Held = dict[tuple[Scaling, PercentileMethod, Direction], Values]
_Scores = dict[tuple[Scaling, PercentileMethod, str, Direction], Score]


class BacktestRequest(Payload):
    first_day: Day = Field(examples=["2026-08-17"])
    last_day: Day = Field(examples=["2026-08-23"])
    horizon: Literal["day_ahead"] | Horizon = "day_ahead"
    with_later_corrections: bool = Field(
        False, description="True for history that you have mended or filled in."
    )
    regions: SomeRegions = None

    @model_validator(mode="after")
    def _a_period(self) -> Self:
        if not 0 <= (self.last_day - self.first_day).days < _MOST_DAYS:
            raise ValueError(f"give 1 to {_MOST_DAYS} days, from first_day to last_day")
        return self


class Outcomes(Reply):
    samples: int
    up: Outcome
    down: Outcome


class BlockOutcomes(Outcomes):
    block: Block


class RegionOutcomes(Outcomes):
    region: Region
    blocks: list[BlockOutcomes]


class Variant(Reply):
    scaling: Scaling
    percentile_method: PercentileMethod
    mean_held_up_mw: float = Field(description="Of all the regions tested.")
    mean_held_down_mw: float
    regions: list[RegionOutcomes]
    all_india: Outcomes | None = Field(
        default=None, description="The regions' reserves together, against their summed ACE."
    )


class AreaOutcome(MethodOutcome):
    area: str = Field(description="A region, or `all_india` for the sum of those tested.")


class BacktestHeading(Reply):
    id: uuid.UUID
    horizon: str
    first_day: Day
    last_day: Day
    made_by: str
    made_at: Instant


class Backtest(BacktestHeading):
    rule_set: str
    with_later_corrections: bool
    days_tested: int
    days_skipped: dict[date, str] = Field(description="Nothing could have been published: why.")
    coverage_pct: dict[Region, float] = Field(description="Of the days tested.")
    variants: list[Variant]
    methods: list[AreaOutcome] = Field(
        default_factory=list,
        description="The official reserve under the `higher` scaling and, day-ahead, the calibrated.",
    )
    warnings: list[str]
    simulated: bool
    partial: bool = PARTIAL


def _scalings(request: BacktestRequest) -> list[Scaling]:
    return [Scaling.HIGHER] if request.regions else list(Scaling)


def _sized_from(work: Work, request: BacktestRequest, day: date) -> tuple[Window, datetime]:
    rules = work.rules(day).reserves
    if request.horizon == "day_ahead":
        return day_ahead_window(day, day, rules), at_time(day - DAY, rules.day_ahead_publish_at)
    made_at, first = assessed_at(request.horizon, day, rules), first_day(request.horizon, day)
    return assessment_window(request.horizon, first, made_at.date(), rules), made_at


async def _would_have_held(
    work: Work,
    request: BacktestRequest,
    day: date,
    from_history: set[Region],
    peaks_mw: Mapping[str, float],
) -> _Held:
    """By the very calls that a publication makes, on the archive as it then stood.

    A window of which the archive then had nothing is history that was loaded later. It is taken
    as first loaded, and its region is added to `from_history`.
    """
    (window, made_at), rules = _sized_from(work, request, day), work.rules(day).reserves
    by_block = request.horizon == "day_ahead"
    if request.horizon == "day_ahead":
        found = await contingency_on(work, day, made_at)
        losses_mw = found.generation_loss_mw, found.load_loss_mw
    else:
        lost = await contingency_for(
            work, request.horizon, first_day(request.horizon, day), made_at
        )
        losses_mw = [lost.generation_loss_mw] * BLOCKS_PER_DAY, [lost.load_loss_mw] * BLOCKS_PER_DAY
    as_of, held = None if request.with_later_corrections else made_at, {}
    history: set[Region] = set()

    async def summary(region: Region, method: PercentileMethod) -> AceSummary:
        own = rules.model_copy(update={"percentile_method": method})
        ask = partial(
            archive.ace_summary,
            work,
            region,
            window,
            own,
            by_block=by_block,
            peak_demand_mw=peaks_mw.get(region),
        )
        if region not in history:
            known = await ask(as_of=as_of)
            if known.samples or known.bad_dropped or not as_of:
                return known
            history.add(region)
        return await ask(as_of=as_of, with_later_arrivals=True)

    for method in PercentileMethod:
        summaries = [await summary(region, method) for region in chosen(request.regions)]
        if faults := [f for s in summaries if (f := archive.coverage_fault(s.area, s, rules))]:
            raise TooLittleData.of(faults)
        sides = zip(Direction, ("p99_negative_mw", "p99_positive_mw"), losses_mw, strict=True)
        for (direction, side, loss_mw), scaling in product(sides, _scalings(request)):
            percentiles_mw = np.array(
                [
                    [getattr(b, side) for b in s.blocks] or [getattr(s, side)] * BLOCKS_PER_DAY
                    for s in summaries
                ]
            )
            floors_mw = [0.0] * BLOCKS_PER_DAY if request.regions else loss_mw
            if by_block and scaling is Scaling.HIGHER:
                floors_mw = [floor_of(direction, mw) for mw in floors_mw]
            held[scaling, method, direction] = held_mw(percentiles_mw, floors_mw, scaling)
    from_history |= history
    return held


def _by_area(areas: Iterable[str], regions_mw: Values) -> dict[str, Values]:
    """Each region's reserve, and with several their sum."""
    total = {ALL_INDIA: regions_mw.sum(axis=0)} if len(regions_mw) > 1 else {}
    return dict(zip(areas, regions_mw, strict=True)) | total


def _score(scores: _Scores, held: _Held, regions: dict[str, Frame]) -> None:
    """Outliers stay: reserve is no less exceeded by an event for its being rare."""
    areas = regions | {ALL_INDIA: summed(list(regions.values()))}
    block_index = {area: ms_into_day(own.at_ms) // BLOCK_MS for area, own in areas.items()}
    for (scaling, method, direction), regions_mw in held.items():
        for area, blocks_mw in _by_area(regions, regions_mw).items():
            need_mw = -direction.sign * areas[area]["ace_mw"]
            scores[scaling, method, area, direction].add_day(block_index[area], need_mw, blocks_mw)


class _Trial:
    """The official reserve beside the calibrated one, which is sized from the archive as it is now."""

    def __init__(
        self, history: History, regions: list[Region], rules: ReserveRules, *, advises: bool
    ) -> None:
        self._history, self._regions, self._advises = history, regions, advises
        self._official = Scaling.HIGHER, PercentileMethod(rules.percentile_method)
        areas: list[str] = [*regions, *[ALL_INDIA] * (len(regions) > 1)]
        self._comparisons = {area: Comparison(rules.percentile) for area in areas}
        self._advised: dict[date, dict[str, dict[tuple[SizingMethod, Direction], Values]]] = {}

    def begin(self, day: date, samples: Mapping[str, Frame]) -> None:
        """Tomorrow is sized before this day is seen, and so from the data up to its D-2."""
        self._advised[day + DAY] = {
            area: {
                (SizingMethod.CALIBRATED, way): self._history.calibrated_mw(area, way)
                for way in (Direction if self._advises else ())
            }
            for area in self._comparisons
        }
        self._history.add(day, samples)

    def score(self, day: date, held: _Held) -> None:
        reserves_mw = self._advised.pop(day)
        for way in Direction:
            for area, blocks_mw in _by_area(self._regions, held[*self._official, way]).items():
                reserves_mw[area][SizingMethod.OFFICIAL, way] = blocks_mw
        for area, samples in self._history.last_day_kept().items():
            self._comparisons[area].add_day(samples, reserves_mw[area])

    def outcomes(self) -> list[AreaOutcome]:
        return [
            AreaOutcome(**dict(outcome), area=area)
            for area, comparison in self._comparisons.items()
            for outcome in comparison.outcomes()
        ]


def _variant(
    scores: _Scores, tested: list[Region], scaling: Scaling, method: PercentileMethod
) -> Variant:
    def outcomes(region: str, blocks: slice) -> Outcomes:
        up, down = (scores[scaling, method, region, direction] for direction in Direction)
        samples = int(up.samples[blocks].sum())
        return Outcomes(samples=samples, up=up.outcome(blocks), down=down.outcome(blocks))

    regions = [
        RegionOutcomes(
            **dict(outcomes(region, slice(None))),
            region=region,
            blocks=[
                BlockOutcomes(**dict(outcomes(region, slice(n, n + 1))), block=n + 1)
                for n in range(BLOCKS_PER_DAY)
            ],
        )
        for region in tested
    ]
    return Variant(
        scaling=scaling,
        percentile_method=method,
        mean_held_up_mw=round(sum(region.up.mean_held_mw for region in regions), 3),
        mean_held_down_mw=round(sum(region.down.mean_held_mw for region in regions), 3),
        regions=regions,
        all_india=outcomes(ALL_INDIA, slice(None)) if len(tested) > 1 else None,
    )


async def _run(work: Work, request: BacktestRequest, job: RunningJob) -> Backtest:
    if request.last_day >= work.today:
        raise TooLittleData(f"{request.last_day} is not over yet", field="last_day")
    regions = chosen(request.regions)
    days, minutes = days_from(request.first_day, request.last_day), dict.fromkeys(regions, 0)
    scores: _Scores = defaultdict(Score)
    skipped: dict[date, str] = {}
    held: _Held | str = ""
    held_from = None
    from_history: set[Region] = set()
    rule_set, areas = work.rules(request.last_day), (await archive.control_areas(work)).areas
    peaks_mw = await archive.peak_demands_mw(work, areas, _sized_from(work, request, days[-1])[0])
    history = await history_to(work, days[0] - 2 * DAY, regions, rule_set, peaks_mw)
    trial = _Trial(history, regions, rule_set.reserves, advises=request.horizon == "day_ahead")
    for done, day in enumerate([days[0] - DAY, *days]):
        await job.report(100 * done / (len(days) + 1), f"testing {day}")
        the_day = Window(first_day=day, last_day=day)
        samples: dict[str, Frame] = {r: await usable_ace(work, r, the_day) for r in regions}
        await asyncio.to_thread(trial.begin, day, samples)
        if not done:
            continue
        if (made_at := _sized_from(work, request, day)[1]) != held_from:
            try:
                held_from, held = (
                    made_at,
                    await _would_have_held(work, request, day, from_history, peaks_mw),
                )
            except TooLittleData as refusal:
                held_from, held = made_at, str(refusal)
        if isinstance(held, str):
            skipped[day] = held
            continue
        for region in regions:
            minutes[region] += minutes_held(samples[region].at_ms)
        await asyncio.to_thread(_score, scores, held, samples)
        await asyncio.to_thread(trial.score, day, held)
    if not (tested := len(days) - len(skipped)):
        raise TooLittleData.of(
            [Fault(f"no day can be tested. For {days[-1]}: {skipped[days[-1]]}")]
        )
    coverage_pct = {region: 100 * n / (tested * _MINUTES_PER_DAY) for region, n in minutes.items()}
    warnings = [f"{len(skipped)} days had too little ACE before them to size from."] * bool(skipped)
    warnings += [
        f"{region} has usable ACE for {pct:.1f}% of the days tested."
        for region, pct in coverage_pct.items()
        if pct < rule_set.reserves.marked_below_coverage_pct
    ]
    if from_history:
        late = ", ".join(region for region in Region if region in from_history)
        warnings.append(f"{late}: some days rest on history that was loaded after them.")
    backtest = Backtest(
        **dict(request),
        id=uuid.uuid4(),
        made_by=str(work.caller),
        made_at=work.now,
        rule_set=rule_set.label,
        days_tested=tested,
        days_skipped=skipped,
        coverage_pct=coverage_pct,
        variants=[
            _variant(scores, regions, *each)
            for each in product(_scalings(request), PercentileMethod)
        ],
        methods=trial.outcomes(),
        warnings=partial_warning(request.regions) + warnings,
        simulated=work.simulated,
        partial=bool(request.regions),
    )
    if backtest.partial:
        return backtest
    heading = {name: getattr(backtest, name) for name in BacktestHeading.model_fields}
    work.session.add(BacktestRow(**heading, content=backtest.model_dump(mode="json")))
    return backtest


BACKTEST = JobKind("backtest", BacktestRequest, _run)


async def find_backtest(work: Work, backtest_id: uuid.UUID) -> Backtest:
    if row := await work.session.get(BacktestRow, backtest_id):
        return Backtest.model_validate(row.content)
    raise NotFound(f"there is no backtest {backtest_id}")


def backtest_statement(found: Backtest) -> Statement:
    rows: list[list[Cell]] = []
    for variant in found.variants:
        for region in variant.regions:
            for each in (region, *region.blocks):
                label: list[Cell] = [variant.scaling, variant.percentile_method, region.region]
                figures = [*dict(each.up).values(), *dict(each.down).values()]
                rows.append([*label, getattr(each, "block", "All"), each.samples, *figures])
        if total := variant.all_india:
            figures = [*dict(total.up).values(), *dict(total.down).values()]
            label = [variant.scaling, variant.percentile_method, ALL_INDIA]
            rows.append([*label, "All", total.samples, *figures])
    headings = ["scaling", "percentile_method", "region", "block", "samples"]
    headings += [f"{direction}_{name}" for direction in Direction for name in Outcome.model_fields]
    title = f"Backtest of {found.horizon} reserves from {found.first_day} to {found.last_day}"
    notes = ["exceeded_pct is of all samples, of either sign, outliers included."]
    columns = ["area", *MethodOutcome.model_fields]
    methods = Statement.of("Methods", found.methods, columns, notes=[WHICH_SAMPLES])
    annexes = [methods] if found.methods else []
    return Statement(title, headings, rows, [f"Rules: {found.rule_set}.", *notes], annexes=annexes)
