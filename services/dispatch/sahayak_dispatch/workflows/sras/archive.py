"""Reading a plant's archive: its samples, and its SRAS in blocks."""

import asyncio
from collections.abc import Mapping, Sequence
from datetime import date, datetime

import numpy as np

from sahayak_dispatch.domain.sras.energy import (
    UNIT_BLOCK_COLUMNS,
    counted_delta_p_mw,
    off_bar_blocks,
    plant_means_mw,
    unit_blocks,
)
from sahayak_dispatch.domain.sras.loop_tests import Period, whole_blocks, without_tests
from sahayak_dispatch.domain.sras.origins import ORIGIN, OWN_LATE, blocks_with, that_count
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.store.sras.commissioning import uncounted_periods
from sahayak_dispatch.store.sras.series import PLANT_SIGNALS, UNIT_SAMPLES, UNIT_SIGNALS, unit_key
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_shared.blocks import DAY, FIVE_MINUTES_MS, day_start, day_start_ms, days_from
from sahayak_shared.contracts.dispatch import SrasDay
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame, with_nulls

DELTA_P_COLUMNS = ("delta_p_mw", "cb", "lr", "combined_cycle")
OWN_LATE_COLUMN = "own_late"

_MOST_DAYS = 7


async def unit_frames(
    work: Work, provider: Registered, start: datetime, end: datetime, columns: Sequence[str]
) -> dict[str, Frame]:
    archive = work.series(UNIT_SAMPLES)
    return {
        unit.id: await archive.read(unit_key(provider.id, unit.id), start, end, columns)
        for unit in provider.plant.units
    }


async def monitored(
    work: Work, provider_id: str, of: str, start: datetime, end: datetime
) -> tuple[dict[str, Frame], list[str]]:
    """The units' signals or the plant's, with the names of those that it has sent."""
    provider = await own_provider(work, provider_id)
    dataset, keys = PLANT_SIGNALS, {provider_id: provider_id}
    if of == "units":
        dataset, keys = (
            UNIT_SIGNALS,
            {u.id: unit_key(provider_id, u.id) for u in provider.plant.units},
        )
    frames = {name: await work.series(dataset).read(key, start, end) for name, key in keys.items()}
    sent = [c for c in dataset.columns if any(not np.isnan(f[c]).all() for f in frames.values())]
    return frames, sent


async def _tests(work: Work, provider: Registered, first: date, last: date) -> list[Period]:
    start, end = day_start(first), day_start(last + DAY)
    return (await uncounted_periods(work.session, [provider.id], start, end))[provider.id]


def _in_service(
    provider: Registered, day: date, samples: Mapping[str, Frame], tests: Sequence[Period]
) -> dict[str, Frame]:
    start_ms, end_ms = day_start_ms(day), day_start_ms(day + DAY)
    units = provider.plant.on(day).units
    return {
        unit.id: without_tests(that_count(samples[unit.id].between(start_ms, end_ms)), tests)
        for unit in units
    }


async def units_on(
    work: Work, provider: Registered, day: date, columns: Sequence[str]
) -> dict[str, Frame]:
    found = await unit_frames(
        work, provider, day_start(day), day_start(day + DAY), (*columns, ORIGIN)
    )
    tests = await _tests(work, provider, day, day) if "lr" in columns else []
    return _in_service(provider, day, found, tests)


async def units_in_blocks(work: Work, provider_id: str, day: date) -> dict[str, Frame]:
    """Every unit, so that a reader need not know which were in service."""
    provider = await own_provider(work, provider_id)
    units = await units_on(work, provider, day, ("ulsp_mw", *UNIT_BLOCK_COLUMNS))
    tests = whole_blocks(await _tests(work, provider, day, day), FIVE_MINUTES_MS)
    blocks = {
        name: unit_blocks(without_tests(unit, tests), day_start_ms(day))
        for name, unit in units.items()
    }
    off_bar = off_bar_blocks(list(blocks.values()), day_start_ms(day))
    found = {unit.id: blocks.get(unit.id, off_bar) for unit in provider.plant.units}
    for name, frame in found.items():
        own = [units[name]] if name in units else []
        late = blocks_with(OWN_LATE, own, day_start_ms(day), FIVE_MINUTES_MS)
        frame.columns[OWN_LATE_COLUMN] = np.isin(np.arange(len(frame)) + 1, late).astype(float)
    return found


async def sras_day(work: Work, provider_id: str, day: date) -> SrasDay:
    return (await sras_days(work, provider_id, day, day))[0]


async def sras_days(work: Work, provider_id: str, first: date, last: date) -> list[SrasDay]:
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise BadInput(f"must be from first to {_MOST_DAYS - 1} days after it", field="last")
    provider = await own_provider(work, provider_id)
    start, end = day_start(first), day_start(last + DAY)
    units = await unit_frames(work, provider, start, end, (*DELTA_P_COLUMNS, ORIGIN))
    tests = await _tests(work, provider, first, last)
    return await asyncio.to_thread(
        lambda: [_sras_day(provider, day, units, tests) for day in days_from(first, last)]
    )


def _sras_day(
    provider: Registered, day: date, samples: Mapping[str, Frame], tests: Sequence[Period]
) -> SrasDay:
    units = list(_in_service(provider, day, samples, tests).values())
    counted = [counted_delta_p_mw(unit) for unit in units]
    in_cycle = [mw * (unit["combined_cycle"] == 1) for unit, mw in zip(units, counted, strict=True)]
    delta_p_mw, combined_mw = (
        plant_means_mw(units, values, day_start_ms(day), FIVE_MINUTES_MS)
        for values in (counted, in_cycle)
    )
    return SrasDay(
        provider=provider.id,
        date=day,
        expected=provider.plant.enrolled_on(day),
        delta_p_mw=with_nulls(delta_p_mw),
        combined_cycle_delta_p_mw=with_nulls(combined_mw),
        coverage_pct=100 * float(np.mean(~np.isnan(delta_p_mw))),
        own_late_blocks=blocks_with(OWN_LATE, units, day_start_ms(day), FIVE_MINUTES_MS),
    )
