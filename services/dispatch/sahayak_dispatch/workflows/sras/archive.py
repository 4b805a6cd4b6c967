"""Reading a plant's archive: its samples, and its SRAS in blocks."""

from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from sahayak_dispatch.domain.sras.energy import counted_delta_p_mw, plant_means_mw
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.store.sras.series import UNIT_SAMPLES, unit_key
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_shared.blocks import DAY, FIVE_MINUTES_MS, day_start, day_start_ms
from sahayak_shared.contracts.dispatch import SrasDay
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame, with_nulls

DELTA_P_COLUMNS = ("delta_p_mw", "cb", "lr", "combined_cycle")


async def unit_frames(
    work: Work, provider: Registered, start: datetime, end: datetime, columns: Sequence[str]
) -> dict[str, Frame]:
    archive = work.series(UNIT_SAMPLES)
    return {
        unit.id: await archive.read(unit_key(provider.id, unit.id), start, end, columns)
        for unit in provider.plant.units
    }


async def units_on(
    work: Work, provider: Registered, day: date, columns: Sequence[str]
) -> list[Frame]:
    found = await unit_frames(work, provider, day_start(day), day_start(day + DAY), columns)
    return list(found.values())


async def sras_day(work: Work, provider_id: str, day: date) -> SrasDay:
    provider = await own_provider(work, provider_id)
    units = await units_on(work, provider, day, DELTA_P_COLUMNS)
    counted = [counted_delta_p_mw(unit) for unit in units]
    in_cycle = [mw * (unit["combined_cycle"] == 1) for unit, mw in zip(units, counted, strict=True)]
    delta_p_mw, combined_mw = (
        plant_means_mw(units, values, day_start_ms(day), FIVE_MINUTES_MS)
        for values in (counted, in_cycle)
    )
    return SrasDay(
        provider=provider_id,
        date=day,
        expected=provider.plant.enrolled_on(day),
        delta_p_mw=with_nulls(delta_p_mw),
        combined_cycle_delta_p_mw=with_nulls(combined_mw),
        coverage_pct=100 * float(np.mean(~np.isnan(delta_p_mw))),
    )
