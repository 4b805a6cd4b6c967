"""Recording a day's scores, as new revisions where they have changed."""

import hashlib
from collections.abc import Sequence
from datetime import date

import numpy as np
from pydantic_core import to_json

from sahayak_performance.domain.points import Points
from sahayak_performance.domain.scores import evaluate
from sahayak_performance.store.scores import ScoreRow, latest_scores
from sahayak_performance.workflows.cases import is_of_concern, review_cases
from sahayak_shared.blocks import BLOCKS_PER_DAY, FIVE_MINUTE_BLOCKS_PER_DAY
from sahayak_shared.contracts.dispatch import Provider
from sahayak_shared.contracts.performance import AncillaryService, ScoreFlag, ScoresRecorded
from sahayak_shared.revisions import revision_if_changed
from sahayak_shared.runtime.work import Work

ARCHIVE, FILE = "archive", "file"

BLOCKS_OF = {
    AncillaryService.SRAS: FIVE_MINUTE_BLOCKS_PER_DAY,
    AncillaryService.TRAS: BLOCKS_PER_DAY,
}


def _digest(content: object) -> str:
    return hashlib.sha256(to_json(content)).hexdigest()


def stored_points(score: ScoreRow) -> Points:
    input_mw, output_mw = np.full((2, BLOCKS_OF[AncillaryService(score.service)]), np.nan)
    for point in score.points:
        input_mw[point["block"] - 1] = point["input_mw"]
        output_mw[point["block"] - 1] = point["output_mw"]
    return Points(input_mw, output_mw, score.coverage_pct, ScoreFlag.OWN_LATE_DATA in score.flags)


async def latest_of_day(work: Work, service: AncillaryService, day: date) -> dict[str, ScoreRow]:
    stored = await work.session.scalars(latest_scores().filter_by(date=day, service=service))
    return {row.provider: row for row in stored}


async def record(
    work: Work,
    service: AncillaryService,
    day: date,
    plots: Sequence[tuple[Provider, Points]],
    source: str,
) -> list[ScoreRow]:
    """Gives the new revisions. The caller holds the lock on scoring."""
    latest = await latest_of_day(work, service, day) if plots else {}
    revised = []
    for provider, points in plots:
        evaluation = evaluate(points, work.rules(day))
        digest, before = _digest(evaluation), latest.get(provider.id)
        if not (revision := revision_if_changed(before, digest=digest)):
            continue
        revised.append(
            ScoreRow(
                date=day,
                service=service,
                provider=provider.id,
                revision=revision,
                provider_name=provider.name,
                region=provider.region,
                state=provider.state,
                input_mwh=round(24 * float(np.abs(np.nan_to_num(points.input_mw)).mean()), 6),
                points=[vars(point) for point in evaluation.points],
                digest=digest,
                source=source,
                scored_at=work.now,
                simulated=work.simulated,
                **evaluation.figures.model_dump(mode="json"),
            )
        )
    work.session.add_all(revised)
    for row in revised:
        if is_of_concern(work, row) or is_of_concern(work, latest.get(row.provider)):
            await review_cases(work, row)
    if revised:
        work.emit(
            ScoresRecorded(service=service, date=day, providers=[r.provider for r in revised])
        )
    return revised
