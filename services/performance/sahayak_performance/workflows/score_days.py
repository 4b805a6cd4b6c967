"""Scoring closed days and recording the results."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import date

from pydantic_core import to_json

from sahayak_performance.domain.points import Points
from sahayak_performance.domain.scores import evaluate
from sahayak_performance.store.scores import ScoreRow, latest_scores
from sahayak_performance.workflows import archive
from sahayak_shared.contracts.dispatch import Provider
from sahayak_shared.contracts.performance import AncillaryService, ScoresRecorded
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName


async def registered_providers(work: Work) -> list[Provider]:
    return await work.neighbour(ServiceName.DISPATCH).get_all("/v1/providers", Provider)


async def score_day(work: Work, day: date, providers: Sequence[Provider]) -> int:
    """Score both services from the archive. Gives the number of new revisions."""
    # Before the archive is read, so that a later revision never holds older data.
    await work.lock("scoring")
    dispatch = work.neighbour(ServiceName.DISPATCH)
    instructed = await archive.instructed_providers(dispatch, day)
    sras, tras = {}, {}
    for provider in providers:
        if provider.sras_from and provider.sras_from <= day:
            sras[provider.id] = await archive.archived_sras_points(dispatch, provider, day)
        if provider.id in instructed:
            tras[provider.id] = await archive.archived_tras_points(dispatch, provider, day)
        else:
            tras[provider.id] = archive.uninstructed_tras_points()
    revised = await _record(work, AncillaryService.SRAS, day, providers, sras)
    return revised + await _record(work, AncillaryService.TRAS, day, providers, tras)


async def _record(
    work: Work,
    service: AncillaryService,
    day: date,
    providers: Sequence[Provider],
    plots: Mapping[str, Points],
) -> int:
    stored = await work.session.scalars(latest_scores().filter_by(date=day, service=service))
    latest = {row.provider: row for row in stored}
    revised = []
    for provider in (provider for provider in providers if provider.id in plots):
        evaluation = evaluate(plots[provider.id], work.rules(day))
        digest = hashlib.sha256(to_json(evaluation)).hexdigest()
        before = latest.get(provider.id)
        if before and before.digest == digest:
            continue
        row = ScoreRow(
            date=day,
            service=service,
            provider=provider.id,
            revision=before.revision + 1 if before else 1,
            provider_name=provider.name,
            region=provider.region,
            state=provider.state,
            points=[point.model_dump() for point in evaluation.points],
            digest=digest,
            source="archive",
            scored_at=work.now,
            simulated=work.simulated,
            **evaluation.figures.model_dump(mode="json"),
        )
        work.session.add(row)
        revised.append(provider.id)
    if revised:
        work.emit(ScoresRecorded(service=service, date=day, providers=revised))
    return len(revised)
