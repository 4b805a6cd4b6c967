"""Gathering a region's week from dispatch and performance."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_settlement.domain.reconciliation import (
    FileDay,
    TakenBlock,
    compare,
    is_open_to_choice,
    still_taken,
)
from sahayak_settlement.store.submissions import ChoiceRow, MeterDayRow, ProviderFileRow, latest_of
from sahayak_shared.areas import Region
from sahayak_shared.blocks import week_start
from sahayak_shared.contracts.base import Page, Reply
from sahayak_shared.contracts.common import EventBatch, Status
from sahayak_shared.contracts.dispatch import (
    Provider,
    ProviderDaysChanged,
    SrasDay,
    TrasLine,
    TrasLines,
)
from sahayak_shared.contracts.performance import AncillaryService, Score
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.neighbours import Neighbour, two_at_a_time
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName

_ProviderDay = tuple[str, date]


class _Schedule(Reply):
    schedule_mw: list[float] | None


async def registered_providers(work: Work) -> list[Provider]:
    return await work.neighbour(ServiceName.DISPATCH).get_all("/v1/providers", Provider)


async def gather_inputs(
    work: Work, region: Region, days: Sequence[date], only: str | None = None
) -> list[ProviderInputs]:
    """The caller's providers, located in the region (SRAS 18.1), that had a part in these days."""
    if not days:
        return []
    dispatch = work.neighbour(ServiceName.DISPATCH)
    performance = work.neighbour(ServiceName.PERFORMANCE)
    registered = await registered_providers(work)
    providers = [p for p in registered if p.region is region and work.caller.owns(p.owner)]
    providers = [p for p in providers if only in (None, p.id)]
    weeks = await two_at_a_time(lambda provider: sras_days_of(dispatch, provider, days), providers)
    sras = {(day.provider, day.date): day for week in weeks for day in week}
    tras = await _tras_lines(dispatch, region, days)
    # In this order: a score that is not stale after the DeltaP was read is no older than it.
    stale = await _awaiting_new_scores(dispatch, performance)
    wanted = {"service": AncillaryService.SRAS.value, "first": days[0], "last": days[-1]}
    listed = await performance.get_all("/v1/scores", Score, **wanted)
    scores = {(score.provider, score.date): score for score in listed}
    meters = await latest_of(work.session, MeterDayRow, [p.id for p in providers], days)
    schedules = await two_at_a_time(lambda key: _schedule_mw(dispatch, *key), list(meters))
    schedules_mw = dict(zip(meters, schedules, strict=True))
    gathered = [
        ProviderInputs(
            provider=provider,
            days=[
                DayInputs(
                    date=key[1],
                    sras=sras.get(key),
                    score=scores.get(key),
                    score_is_stale=key in stale,
                    tras=tras.get(key, []),
                    actual_mwh=meters[key].actual_mwh if key in meters else None,
                    schedule_mw=schedules_mw.get(key),
                )
                for key in keys
            ],
        )
        for provider in providers
        for keys in [[(provider.id, day) for day in days]]
        if any(key in sras or key in tras or key in meters for key in keys)
    ]
    await _apply_choices(work, gathered, week_start(days[0]))
    return gathered


async def sras_days_of(
    dispatch: Neighbour, provider: Provider, days: Sequence[date]
) -> list[SrasDay]:
    """Those on which it was an SRAS provider."""
    if provider.sras_from is None or provider.sras_from > days[-1]:
        return []
    path = f"/v1/providers/{provider.id}/sras-days"
    found = await dispatch.get(path, Page[SrasDay], first=days[0], last=days[-1])
    return [day for day in found.items if day.expected]


async def _schedule_mw(dispatch: Neighbour, provider: str, day: date) -> list[float] | None:
    try:
        return (
            await dispatch.get(f"/v1/providers/{provider}/schedules/{day}", _Schedule)
        ).schedule_mw
    except NotFound:
        return None


async def _apply_choices(work: Work, gathered: Sequence[ProviderInputs], monday: date) -> None:
    ids = [inputs.provider.id for inputs in gathered]
    files = await latest_of(work.session, ProviderFileRow, ids, [monday])
    choices = await latest_of(work.session, ChoiceRow, ids, [monday])
    for inputs in gathered:
        key = (inputs.provider.id, monday)
        filed, chosen = files.get(key), choices.get(key)
        if filed is None:
            continue
        taken = [TakenBlock(**block) for block in chosen.taken] if chosen else []
        undecided = chosen is None or chosen.file_revision != filed.revision
        for day, sent in zip(inputs.days, filed.days, strict=False):
            if day.sras:
                day.from_file = still_taken(taken, day.sras)
                within_mwh = work.rules(day.date).settlement.reconciled_within_mwh
                found = compare(
                    inputs.provider, day.sras, FileDay(**sent), filed.ex_bus, within_mwh
                )
                inputs.file_awaits_choice |= undecided and any(map(is_open_to_choice, found))


async def _tras_lines(
    dispatch: Neighbour, region: Region, days: Sequence[date]
) -> dict[_ProviderDay, list[TrasLine]]:
    lines = defaultdict(list)
    for day in days:
        for line in (
            await dispatch.get(f"/v1/tras/lines/{day}", TrasLines, region=region.value)
        ).lines:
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
