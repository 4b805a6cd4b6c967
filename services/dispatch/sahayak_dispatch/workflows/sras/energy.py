"""SRAS as 5- and 15-minute MW and MWh, for a plant or for a state (SRAS 4.1.13, 17.2)."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from pydantic import Field

from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras.archive import sras_day
from sahayak_shared.areas import shipped_areas
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import FIVE_MINUTE_BLOCKS_PER_DAY, day_start
from sahayak_shared.contracts.base import Day, Instant, Reply
from sahayak_shared.contracts.dispatch import SrasDay
from sahayak_shared.errors import NotFound
from sahayak_shared.providers import with_steam
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Values, with_nulls
from sahayak_shared.tables.statements import Statement


class EnergyBlock(Reply):
    """Null where telemetry is missing."""

    starts_at: Instant
    gross_mw: float | None
    gross_mwh: float | None
    ex_bus_mw: float | None
    ex_bus_mwh: float | None


class SrasEnergy(Reply):
    """DeltaP feedback, with the steam that it gives in combined cycle."""

    subject: str
    date: Day
    minutes: int
    providers: list[str]
    coverage_pct: float = Field(description="The share of blocks that are not null.")
    simulated: bool
    blocks: list[EnergyBlock]


def gross_and_ex_bus_mw(plant: Plant, found: SrasDay) -> Values:
    plant = plant.on(found.date)
    delta_p_mw, combined_mw = np.array([found.delta_p_mw, found.combined_cycle_delta_p_mw], float)
    gross_mw = with_steam(delta_p_mw, combined_mw, float(plant.steam_to_gas_ratio or 0))
    return np.outer([1, plant.ex_bus_share], gross_mw)


async def provider_energy(work: Work, provider_id: str, day: date, minutes: int) -> SrasEnergy:
    return await _energy(work, provider_id, [await own_provider(work, provider_id)], day, minutes)


async def state_energy(work: Work, name: str, day: date, minutes: int) -> SrasEnergy:
    state = shipped_areas().find(name)
    if state is None:
        raise NotFound(shipped_areas().unknown(name))
    work.caller.check_owns(Owner(region=state.region, state=state.id))
    providers = (await load_providers(work.session)).values()
    inside = [p for p in providers if p.plant.state == state.id and p.plant.enrolled_on(day)]
    return await _energy(work, state.id, inside, day, minutes)


async def _energy(
    work: Work, subject: str, providers: Sequence[Registered], day: date, minutes: int
) -> SrasEnergy:
    totals_mw = np.zeros((2, FIVE_MINUTE_BLOCKS_PER_DAY))
    for provider in providers:
        totals_mw += gross_and_ex_bus_mw(provider.plant, await sras_day(work, provider.id, day))
    gross_mw, ex_bus_mw = totals_mw.reshape(2, -1, minutes // 5).mean(axis=2)
    hours = minutes / 60
    columns = (with_nulls(v, 6) for v in (gross_mw, gross_mw * hours, ex_bus_mw, ex_bus_mw * hours))
    return SrasEnergy(
        subject=subject,
        date=day,
        minutes=minutes,
        providers=[provider.id for provider in providers],
        coverage_pct=100 * float(np.mean(~np.isnan(gross_mw))),
        simulated=work.simulated,
        blocks=[
            EnergyBlock(
                starts_at=day_start(day) + timedelta(minutes=n * minutes),
                gross_mw=row[0],
                gross_mwh=row[1],
                ex_bus_mw=row[2],
                ex_bus_mwh=row[3],
            )
            for n, row in enumerate(zip(*columns, strict=True))
        ],
    )


def energy_statement(energy: SrasEnergy) -> Statement:
    names = list(EnergyBlock.model_fields)
    title = f"SRAS energy of {energy.subject}, {energy.date}, by {energy.minutes} minutes"
    return Statement.of(title, energy.blocks, names, places=dict.fromkeys(names, 3))
