"""Recording scores from a file, for days that the archive lacks or has wrong (PERF 6.1)."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from hashlib import sha256

from pydantic import Field

from sahayak_performance.domain.points import Points, sras_points, tras_points_of_samples
from sahayak_performance.store.scores import find_score
from sahayak_performance.workflows.occasions import has_fallen_due
from sahayak_performance.workflows.recording import FILE, record
from sahayak_performance.workflows.sample_files import read_sras_samples, read_tras_samples
from sahayak_performance.workflows.score_days import registered_providers
from sahayak_shared.contracts.base import Calculated, Previewable
from sahayak_shared.contracts.dispatch import Provider
from sahayak_shared.contracts.performance import AncillaryService, Score
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.providers import provider_named
from sahayak_shared.runtime.loads import listed_days
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import ReadOptions, Source


class RecordedScores(Calculated, Previewable):
    scores: list[Score] = Field(description="The new revisions.")
    unchanged: int


async def _replaced(work: Work, scores: Sequence[Score]) -> list[Score]:
    found = [
        await find_score(work.session, each.service, each.provider, each.date, each.revision - 1)
        for each in scores
    ]
    return [Score.model_validate(row) for row in found if row]


async def record_file(
    work: Work,
    service: AncillaryService,
    source: Source,
    options: ReadOptions,
    cb_closed: int,
    reason: str,
) -> RecordedScores:
    is_sras = service is AncillaryService.SRAS
    days, warnings = await asyncio.to_thread(
        lambda: (
            read_sras_samples(source, options, cb_closed)
            if is_sras
            else read_tras_samples(source, options)
        )
    )
    providers = await registered_providers(work)
    plots: dict[date, dict[str, tuple[Provider, Points]]] = defaultdict(dict)
    for found in days:
        provider = provider_named(found.provider, providers, source.name)
        work.caller.check_owns(provider.owner)
        if found.is_a_closing_midnight and len(days) > 1:
            warnings.append(
                f"{provider.id}: the lone sample at the start of {found.day} is left out"
            )
            continue
        if not has_fallen_due(work, found.day):
            raise Conflict(f"{found.day} is not due to be scored yet", file=source.name)
        unit_count = len(provider.units_under_agc(found.day))
        if is_sras and not unit_count:
            raise BadInput(f"{provider.id} was not under AGC on {found.day}", file=source.name)
        if provider.id in plots[found.day]:
            raise BadInput(f"{provider.id} is given under two names", file=source.name)
        points = (
            sras_points(found.units, found.day, cb_closed, unit_count)
            if is_sras
            else tras_points_of_samples(found.units[0], found.day)
        )
        plots[found.day][provider.id] = (provider, points)
    await work.lock("scoring")
    scores = [
        Score.model_validate(row)
        for day in sorted(plots)
        for row in await record(work, service, day, list(plots[day].values()), FILE)
    ]
    if scores:
        sent = {"file": source.name, "sha256": sha256(source.content).hexdigest(), "scores": scores}
        days_sent = listed_days(score.date for score in scores)
        after = {**sent, "days": days_sent}
        work.audit(
            "scores.upload", service, reason, before=await _replaced(work, scores), after=after
        )
    unchanged = sum(map(len, plots.values())) - len(scores)
    return RecordedScores(scores=scores, unchanged=unchanged, warnings=warnings)
