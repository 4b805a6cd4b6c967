"""Telling ace what SRAS each region's plants gave on a closed day, for its open-loop ACE."""

import asyncio
from collections.abc import Iterable
from datetime import date, datetime, time
from itertools import product

import numpy as np

from sahayak_dispatch.domain.sras.energy import delivered_mw
from sahayak_dispatch.store.providers.queries import load_providers
from sahayak_dispatch.workflows.sras.archive import units_on
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, day_start_ms
from sahayak_shared.contracts.base import Payload
from sahayak_shared.contracts.dispatch import UNIT_SAMPLE_COLUMNS, SrasDelivered
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.timetable import Timed, daily
from sahayak_shared.runtime.work import Work


class ChangedDays(Payload):
    providers: list[str]
    dates: list[date]


async def _tell(work: Work, days: Iterable[date], of: Iterable[str] | None = None) -> None:
    """For the regions of these providers, or of all."""
    # Before anything is read, so that a later event never rests on earlier data.
    await work.lock("sras delivered")
    providers = await load_providers(work.session)
    regions = {providers[id].plant.region for id in of or providers if id in providers}
    for day, region in product(days, filter(regions.__contains__, Region)):
        units_mw = []
        for provider in providers.values():
            if provider.plant.region is region and provider.plant.enrolled_on(day):
                plant, start_ms = provider.plant.on(day), day_start_ms(day)
                ratio = float(plant.steam_to_gas_ratio or 0)
                units = await units_on(work, provider, day, UNIT_SAMPLE_COLUMNS)
                for unit in filter(len, units.values()):
                    gross_mw = await asyncio.to_thread(delivered_mw, unit, ratio, start_ms)
                    units_mw.append(gross_mw * plant.ex_bus_share)
        if units_mw:
            total_mw = np.round(np.nansum(units_mw, axis=0), 1) + 0.0
            work.emit(SrasDelivered(date=day, region=region, delivered_mw=total_mw.tolist()))


async def _tell_of_yesterday(work: Work, due: datetime) -> None:
    await _tell(work, [due.date() - DAY])


async def _tell_again(work: Work, changed: ChangedDays, _: RunningJob) -> None:
    await _tell(work, changed.dates, changed.providers)


TELL_DELIVERY = Timed("tell_sras_delivered", daily(time(0, 10)), _tell_of_yesterday, is_heavy=True)
TELL_DELIVERY_AGAIN = JobKind("tell_sras_delivered", ChangedDays, _tell_again)


async def tell_of_late_samples(work: Work, changed: Iterable[tuple[str, date]]) -> None:
    # Just after midnight, yesterday's turn on the timetable is still to come.
    told_before = work.today - DAY * (work.now.time() < time(0, 1))
    if closed := {(provider, day) for provider, day in changed if day < told_before}:
        providers, dates = (sorted(set(part)) for part in zip(*closed, strict=True))
        params = ChangedDays(providers=providers, dates=dates)
        await TELL_DELIVERY_AGAIN.enqueue(work, params, by_the_service=True)
