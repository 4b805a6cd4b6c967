"""Obeying performance's disqualifications."""

from sahayak_dispatch.domain.tras.despatch import earliest_start
from sahayak_dispatch.store.providers.tables import DisqualificationRow
from sahayak_dispatch.workflows.providers.registry import touch
from sahayak_dispatch.workflows.tras.outages import take_out
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.performance import AncillaryService, DisqualificationChanged
from sahayak_shared.runtime.work import Work


async def obey_disqualification(work: Work, event: DisqualificationChanged) -> None:
    await work.session.merge(DisqualificationRow(**event.model_dump()))
    await touch(work, event.provider)
    if event.service is AncillaryService.TRAS:
        await work.lock("despatch")
        # What it has already been told to do stands, so that nobody's schedule changes unannounced.
        start = max(event.starts_at, earliest_start(work.now, work.rules().tras))
        if event.ends_at is None or event.ends_at > start:
            nothing, cause = dict.fromkeys(Direction, 0), f"disqualification {event.id}"
            await take_out(work, event.provider, start, event.ends_at, nothing, cause)
