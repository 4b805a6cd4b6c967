"""How well frequency was held and ACE was controlled, and which sources can be trusted."""

import asyncio
from datetime import datetime

import numpy as np
from pydantic import Field

from sahayak_ace.domain.control_performance import ControlPerformance, control_performance
from sahayak_ace.domain.frequency import FrequencyProfile, profile_over_time
from sahayak_ace.domain.noise import Noise, is_recommended, noise_of, qualifies
from sahayak_ace.store.archive import ACE_SAMPLES, FREQUENCY_SAMPLES
from sahayak_ace.workflows.queries import View, slices, titled
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import (
    BAD,
    MINUTE_MS,
    frequency_term_mw,
    minutes_between,
    minutes_held,
)
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.frames import Frame, Values, interval_means
from sahayak_shared.tables.statements import Statement

_PARTS = [
    "actual_mw",
    "scheduled_mw",
    "offset_mw",
    "frequency_hz",
    "scheduled_frequency_hz",
    "bias_mw_per_tenth_hz",
    "quality",
]


class _OverAPeriod(Reply):
    start: Instant
    end: Instant
    rule_set: str
    simulated: bool


class ArchivedFrequency(FrequencyProfile, _OverAPeriod):
    series: str = Field(description="The area, or the party and source, that it is of.")
    coverage_pct: float


class AreaPerformance(ControlPerformance, _OverAPeriod):
    area: str
    coverage_pct: float


class RankedSource(Noise):
    rank: int
    party: str
    source: str
    coverage_pct: float
    qualifies: bool = Field(description="Noise-free enough, over enough of the period.")
    recommended: bool = Field(description="Among its party's best ten that qualify.")


class SourceRanking(_OverAPeriod):
    sources: list[RankedSource]


def _period(work: Work, start: datetime, end: datetime) -> _OverAPeriod:
    rule_set = work.rules(start.date()).label
    return _OverAPeriod(start=start, end=end, rule_set=rule_set, simulated=work.simulated)


def _coverage_pct(frame: Frame, start: datetime, end: datetime) -> float:
    return 100 * minutes_held(frame.at_ms) / max(minutes_between(to_ms(start), to_ms(end)), 1)


async def archived_frequency(
    work: Work, key: str, start: datetime, end: datetime, dataset: Dataset = ACE_SAMPLES
) -> ArchivedFrequency:
    frame = await work.series(dataset).read(key, start, end, ["frequency_hz"])

    def calculate() -> ArchivedFrequency:
        known = frame.take(~np.isnan(frame["frequency_hz"]))
        if not len(known):
            raise NotFound(f"{key} has no frequency in this period")
        return ArchivedFrequency(
            **dict(
                profile_over_time(frame.at_ms, frame["frequency_hz"], work.rules(start.date()).ace)
            ),
            **dict(_period(work, start, end)),
            series=key,
            coverage_pct=_coverage_pct(known, start, end),
        )

    return await asyncio.to_thread(calculate)


def _minute_means(samples: Frame, start_ms: int, end_ms: int) -> Values:
    """NERC scores the ACE of tie-line bias, whatever mode the area was controlled in."""
    deviation_hz = samples["frequency_hz"] - samples["scheduled_frequency_hz"]
    bias = samples["bias_mw_per_tenth_hz"]
    ace_mw = samples["actual_mw"] - samples["scheduled_mw"] + samples["offset_mw"]
    ace_mw += frequency_term_mw(bias, deviation_hz)
    used = ~np.isnan(ace_mw) & (samples["quality"] != BAD)
    minutes = start_ms, MINUTE_MS, minutes_between(start_ms, end_ms)
    parts = ace_mw, deviation_hz, bias
    return np.array([interval_means(samples.at_ms[used], part[used], *minutes) for part in parts])


async def area_performance(
    work: Work, view: View, start: datetime, end: datetime, epsilon_1_hz: float | None
) -> AreaPerformance:
    rules, means = work.rules(start.date()).ace, []
    for first, last in slices(from_ms(to_ms(start) // MINUTE_MS * MINUTE_MS), end):
        samples = await view.read(work, max(first, start), last, _PARTS)
        means.append(await asyncio.to_thread(_minute_means, samples, to_ms(first), to_ms(last)))
    ace_mw, deviation_hz, bias = np.hstack(means)
    found = control_performance(
        ace_mw, deviation_hz, bias, epsilon_1_hz or rules.epsilon_1_hz, rules
    )
    return AreaPerformance(
        **dict(found),
        **dict(_period(work, start, end)),
        area=view.area.id,
        coverage_pct=100 * found.minutes / max(len(ace_mw), 1),
    )


async def own_sources(work: Work, start: datetime, end: datetime) -> list[str]:
    scope, keys = work.caller.scope, await work.series(FREQUENCY_SAMPLES).keys(start, end)
    return [key for key in keys if scope is None or key.startswith(f"{scope.party}/")]


async def rank_sources(work: Work, start: datetime, end: datetime) -> SourceRanking:
    rule_set, found = work.rules(start.date()), []
    for key in await own_sources(work, start, end):
        if len(frame := await work.series(FREQUENCY_SAMPLES).read(key, start, end)):
            noise = await asyncio.to_thread(
                noise_of, frame.at_ms, frame["frequency_hz"], rule_set.ace
            )
            coverage_pct = _coverage_pct(frame, start, end)
            found.append((qualifies(noise, coverage_pct, rule_set), noise, coverage_pct, key))
    found.sort(key=lambda each: (each[0], each[1].noise_free_pct, each[2]), reverse=True)
    sources: list[RankedSource] = []
    for is_qualified, noise, coverage_pct, key in found:
        party, _, source = key.partition("/")
        better = sum(other.party == party for other in sources)
        sources.append(
            RankedSource(
                **dict(noise),
                rank=len(sources) + 1,
                party=party,
                source=source,
                coverage_pct=coverage_pct,
                qualifies=is_qualified,
                recommended=is_recommended(is_qualified, better, rule_set.ace),
            )
        )
    return SourceRanking(**dict(_period(work, start, end)), sources=sources)


def frequency_statement(found: ArchivedFrequency) -> Statement:
    title = titled("Frequency", found.series, found.start, found.end)
    places = {"mean_hz": 3, "min_hz": 3, "max_hz": 3, "fvi": 4}
    return Statement.of(
        title, [found], [*FrequencyProfile.model_fields, "coverage_pct"], places=places
    )


def performance_statement(found: AreaPerformance) -> Statement:
    title = titled("CPS1 and BAAL", found.area, found.start, found.end)
    return Statement.of(title, [found], [*ControlPerformance.model_fields, "coverage_pct"])


def ranking_statement(found: SourceRanking) -> Statement:
    names = ["rank", "party", "source", *Noise.model_fields, "coverage_pct", "recommended"]
    title = titled("Noise", "frequency sources", found.start, found.end)
    return Statement.of(title, found.sources, names, places={"noise_free_pct": 3})
