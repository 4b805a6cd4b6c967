"""Past cycles, from the archive: one explained, or many as series."""

import math
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.region import AgcState, Signal
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.sras.series import CYCLES, SIGNALS
from sahayak_dispatch.workflows.sras.status import CycleOut, SignalOut
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import from_ms
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame


def _only_sample(frame: Frame) -> dict[str, float | None]:
    values = {name: float(column[0]) for name, column in frame.columns.items()}
    return {name: None if math.isnan(value) else value for name, value in values.items()}


async def cycle_at(work: Work, region: Region, at: datetime) -> CycleOut:
    """The cycle that was in force at an instant."""
    work.caller.check_owns(Owner(region=region))
    life = timedelta(seconds=work.rules(at.date()).sras.stale_after_s)
    frame = await work.series(CYCLES).latest(region, at - life, at)
    if not len(frame):
        raise NotFound(f"AGC in {region} ran no cycle in the {life.seconds} s to {at.isoformat()}")
    ran_at, figures, signals = from_ms(int(frame.at_ms[0])), _only_sample(frame), []
    providers = select(col(ProviderRow.id)).filter_by(region=region).order_by("id")
    for provider in list(await work.session.scalars(providers)):
        if len(sent := await work.series(SIGNALS).latest(provider, ran_at, ran_at)):
            signals.append(SignalOut.of(Signal(provider=provider, **_only_sample(sent))))
    state = list(AgcState)[int(figures.pop("state") or 0)]
    return CycleOut(at=ran_at, state=state, signals=signals, **figures)
