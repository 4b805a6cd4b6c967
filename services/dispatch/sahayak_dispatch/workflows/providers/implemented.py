"""Each provider's schedule with its TRAS and SRAS, which needs no meter reading (SRAS 4.2.1)."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from pydantic import Field

from sahayak_dispatch.domain.providers.implemented import implemented_mw
from sahayak_dispatch.store.providers.queries import Registered, latest_schedules, load_providers
from sahayak_dispatch.store.tras.queries import tras_mw_on
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras.archive import sras_days
from sahayak_dispatch.workflows.sras.energy import gross_and_ex_bus_mw
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import BLOCKS_PER_DAY, FIVE_MINUTE_BLOCKS_PER_DAY, days_from
from sahayak_shared.contracts.base import Day, Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import with_nulls
from sahayak_shared.tables.statements import Cell, Statement


class ImplementedBlock(Reply):
    """Ex-bus. Null is unknown."""

    block: int
    schedule_mw: float | None = Field(description="Without TRAS.")
    tras_mw: float
    sras_mw: float | None = Field(description="0 on a day when it is not an SRAS provider.")
    implemented_mw: float | None


class ImplementedSchedule(Reply):
    provider: str
    date: Day
    blocks: list[ImplementedBlock]
    simulated: bool


class ImplementedSchedules(Reply):
    region: Region
    first: Day
    last: Day
    schedules: list[ImplementedSchedule]
    simulated: bool


async def _implemented(
    work: Work, providers: Sequence[Registered], first: date, last: date
) -> list[ImplementedSchedule]:
    days, only, found = days_from(first, last), providers[0].id if len(providers) == 1 else None, []
    schedules = [await latest_schedules(work.session, day, only) for day in days]
    tras_mw = [await tras_mw_on(work.session, day, only) for day in days]
    for provider in providers:
        given = await sras_days(work, provider.id, first, last)
        for day, rows, tras, sras in zip(days, schedules, tras_mw, given, strict=True):
            row = rows.get(provider.id)
            schedule_mw = np.array((row and row.schedule_mw) or [np.nan] * BLOCKS_PER_DAY)
            five_minute_mw = np.zeros(FIVE_MINUTE_BLOCKS_PER_DAY)
            if sras.expected:
                five_minute_mw = gross_and_ex_bus_mw(provider.plant, sras)[1]
            figures = (
                schedule_mw,
                tras[provider.id],
                *implemented_mw(schedule_mw, tras[provider.id], five_minute_mw),
            )
            blocks = [
                ImplementedBlock(
                    **dict(zip(ImplementedBlock.model_fields, (block, *mw), strict=True))
                )
                for block, mw in enumerate(
                    zip(*(with_nulls(f, 6) for f in figures), strict=True), start=1
                )
            ]
            found.append(
                ImplementedSchedule(
                    provider=provider.id, date=day, blocks=blocks, simulated=work.simulated
                )
            )
    return found


async def of_provider(work: Work, provider_id: str, day: date) -> ImplementedSchedule:
    return (await _implemented(work, [await own_provider(work, provider_id)], day, day))[0]


async def of_region(work: Work, region: Region, first: date, last: date) -> ImplementedSchedules:
    work.caller.check_owns(Owner(region=region))
    if not 0 <= (last - first).days < 7:
        raise BadInput("must be from first to 6 days after it", field="last")
    own = [p for p in (await load_providers(work.session)).values() if p.plant.region is region]
    schedules = await _implemented(work, own, first, last)
    return ImplementedSchedules(
        region=region, first=first, last=last, schedules=schedules, simulated=work.simulated
    )


def implemented_statement(found: ImplementedSchedule | ImplementedSchedules) -> Statement:
    if isinstance(found, ImplementedSchedule):
        title, schedules = f"Implemented schedule of {found.provider}, {found.date}", [found]
    else:
        title, schedules = (
            f"Implemented schedules of {found.region}, {found.first} to {found.last}",
            found.schedules,
        )
    rows: list[list[Cell]] = [
        [each.provider, each.date, *dict(block).values()]
        for each in schedules
        for block in each.blocks
    ]
    names = list(ImplementedBlock.model_fields)
    return Statement(title, ["provider", "date", *names], rows, places=dict.fromkeys(names[1:], 3))
