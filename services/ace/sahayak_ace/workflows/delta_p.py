"""Hearing the DeltaP of intra-state plants, which moves their states' Is (SRAS 4.3.2)."""

from contextlib import aclosing

from sahayak_ace.store.live import note_delta_p
from sahayak_shared.contracts.dispatch import IntraStateDeltaP
from sahayak_shared.runtime.work import Runtime


async def follow_delta_p(runtime: Runtime) -> None:
    """Into Postgres, so that a replica that has just started knows it too."""
    async with aclosing(runtime.bus.listen(IntraStateDeltaP.channel, idle_s=5)) as messages:
        async for message in messages:
            if message:
                async with runtime.live.work() as work:
                    await note_delta_p(
                        work.session, IntraStateDeltaP.model_validate_json(message[1])
                    )
