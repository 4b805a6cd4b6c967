"""Gathering a region's week from dispatch and performance."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_shared.areas import Region
from sahayak_shared.contracts.common import EventBatch, Status
from sahayak_shared.contracts.dispatch import (
    Provider,
    ProviderDaysChanged,
    SrasDay,
    TrasLine,
    TrasLines,
)
from sahayak_shared.contracts.performance import AncillaryService, Score
from sahayak_shared.runtime.neighbours import Neighbour
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName

_ProviderDay = tuple[str, date]


async def gather_inputs(work: Work, region: Region, days: Sequence[date]) -> list[ProviderInputs]:
    """The providers located in the region (SRAS 18.1) that had a part in these days."""
    if not days:
        return []
    dispatch = work.neighbour(ServiceName.DISPATCH)
    performance = work.neighbour(ServiceName.PERFORMANCE)
    providers = [p for p in await dispatch.get_all("/v1/providers", Provider) if p.region is region]
    sras = await _sras_days(dispatch, providers, days)
    tras = await _tras_lines(dispatch, days)
    # In this order: a score that is not stale after the DeltaP was read is no older than it.
    stale = await _awaiting_new_scores(dispatch, performance)
    listed = await performance.get_all(
        "/v1/scores", Score, service=AncillaryService.SRAS.value, first=days[0], last=days[-1]
    )
    scores = {(score.provider, score.date): score for score in listed}
    return [
        ProviderInputs(
            provider=provider,
            days=[
                DayInputs(
                    date=day,
                    sras=sras.get((provider.id, day)),
                    score=scores.get((provider.id, day)),
                    score_is_stale=(provider.id, day) in stale,
                    tras=tras.get((provider.id, day), []),
                )
                for day in days
            ],
        )
        for provider in providers
        if any((provider.id, day) in sras or (provider.id, day) in tras for day in days)
    ]


async def _sras_days(
    dispatch: Neighbour, providers: Sequence[Provider], days: Sequence[date]
) -> dict[_ProviderDay, SrasDay]:
    found = [
        await dispatch.get(f"/v1/providers/{provider.id}/sras-days/{day}", SrasDay)
        for provider in providers
        for day in days
        if provider.sras_from and provider.sras_from <= day
    ]
    return {(day.provider, day.date): day for day in found if day.expected}


async def _tras_lines(
    dispatch: Neighbour, days: Sequence[date]
) -> dict[_ProviderDay, list[TrasLine]]:
    lines = defaultdict(list)
    for day in days:
        for line in (await dispatch.get(f"/v1/tras/lines/{day}", TrasLines)).lines:
            lines[line.provider, day].append(line)
    return lines


async def _awaiting_new_scores(dispatch: Neighbour, performance: Neighbour) -> set[_ProviderDay]:
    """The days that changed in the part of dispatch's log that performance has yet to follow."""
    status = await performance.get("/v1/status", Status)
    after = status.followed_to_seq.get(ServiceName.DISPATCH, 0)
    changed: set[_ProviderDay] = set()
    while True:
        batch = await dispatch.get("/v1/events", EventBatch, after=after, limit=1000)
        for logged in batch.items:
            if logged.type == ProviderDaysChanged.type:
                event = ProviderDaysChanged.model_validate(logged.payload)
                changed |= {(provider, day) for provider in event.providers for day in event.dates}
        if (after := batch.next_after) >= batch.last_seq:
            return changed
