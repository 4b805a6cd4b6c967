"""Obeying performance's disqualifications."""

from sahayak_dispatch.store.providers.tables import DisqualificationRow
from sahayak_dispatch.workflows.providers.registry import touch
from sahayak_shared.contracts.performance import DisqualificationChanged
from sahayak_shared.runtime.work import Work


async def obey_disqualification(work: Work, event: DisqualificationChanged) -> None:
    await work.session.merge(DisqualificationRow(**event.model_dump()))
    await touch(work, event.provider)
