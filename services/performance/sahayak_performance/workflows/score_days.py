"""Scoring closed days from dispatch's archive."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from sqlalchemy import select
from sqlmodel import col

from sahayak_performance.domain.points import Points
from sahayak_performance.store.scores import ScoreRow
from sahayak_performance.workflows import archive
from sahayak_performance.workflows.recording import (
    ARCHIVE,
    BLOCKS_OF,
    FILE,
    latest_of_day,
    record,
    stored_points,
)
from sahayak_shared.contracts.dispatch import Provider
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.runtime.neighbours import two_at_a_time
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName


async def registered_providers(work: Work) -> list[Provider]:
    return await work.neighbour(ServiceName.DISPATCH).get_all("/v1/providers", Provider)


async def score_day(
    work: Work, day: date, providers: Sequence[Provider], *, replace_files: bool = False
) -> int:
    """Score both services. Gives the number of new revisions."""
    # Before the archive is read, so that a later revision never holds older data.
    await work.lock("scoring")
    dispatch = work.neighbour(ServiceName.DISPATCH)
    instructed = await archive.instructed_providers(dispatch, day)

    async def sras(provider: Provider) -> tuple[Provider, Points]:
        units = provider.units_under_agc(day)
        return provider, await archive.archived_sras_points(dispatch, provider, day, units)

    async def tras(provider: Provider) -> tuple[Provider, Points]:
        if provider.id not in instructed:
            return provider, archive.uninstructed_tras_points()
        return provider, await archive.archived_tras_points(dispatch, provider, day)

    under_agc = [p for p in providers if p.units_under_agc(day)]
    revisions = await _withdraw(work, day, [p for p in providers if not p.units_under_agc(day)])
    for service, plots in (
        (AncillaryService.SRAS, await two_at_a_time(sras, under_agc)),
        (AncillaryService.TRAS, await two_at_a_time(tras, providers)),
    ):
        latest = {} if replace_files else await latest_of_day(work, service, day)
        by_source: dict[str, list[tuple[Provider, Points]]] = {ARCHIVE: [], FILE: []}
        for provider, points in plots:
            before = latest.get(provider.id)
            if before and before.source == FILE and not await _supersedes(work, points, before):
                # Its points are kept, and scored again in case the rules have changed.
                await work.session.refresh(before, ["points"])
                if before.performance_pct is not None:
                    by_source[FILE].append((provider, stored_points(before)))
            else:
                by_source[ARCHIVE].append((provider, points))
        for source, own in by_source.items():
            revisions += len(await record(work, service, day, own, source))
    return revisions


async def _withdraw(work: Work, day: date, outside_sras: Sequence[Provider]) -> int:
    """A day that a correction has put outside a provider's SRAS dates had no Input after all."""
    service = AncillaryService.SRAS
    scored = await latest_of_day(work, service, day) if outside_sras else {}
    no_input = Points(np.zeros(BLOCKS_OF[service]), np.zeros(BLOCKS_OF[service]), coverage_pct=100)
    plots = [(provider, no_input) for provider in outside_sras if provider.id in scored]
    return len(await record(work, service, day, plots, ARCHIVE))


async def _supersedes(work: Work, archived: Points, from_file: ScoreRow) -> bool:
    """A file's score stands until the archive has changed, and covers as much of the day.

    A provider's own late samples never undo it: that takes an operator's `replace_files`.
    """
    if archived.own_late or round(archived.coverage_pct, 2) < from_file.coverage_pct:
        return False
    earlier = select(ScoreRow).filter_by(
        date=from_file.date, service=from_file.service, provider=from_file.provider, source=ARCHIVE
    )
    replaced = await work.session.scalar(earlier.order_by(col(ScoreRow.revision).desc()).limit(1))
    if replaced is None:
        return False
    await work.session.refresh(replaced, ["points"])
    was, known = stored_points(replaced), ~np.isnan(archived.output_mw)
    return not (
        np.array_equal(was.output_mw, archived.output_mw, equal_nan=True)
        and np.array_equal(was.input_mw[known], archived.input_mw[known])
    )
