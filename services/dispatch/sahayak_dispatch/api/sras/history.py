from datetime import timedelta
from enum import IntEnum
from typing import Annotated

from fastapi import Path, Response

from sahayak_dispatch.api.access import GRID_READERS, PLANT_READERS, ProviderPath, RegionPath
from sahayak_dispatch.api.series import SeriesReply, series_reply
from sahayak_dispatch.store.sras.series import CYCLES, SIGNALS
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras import energy, history
from sahayak_dispatch.workflows.sras.energy import SrasEnergy, energy_statement
from sahayak_dispatch.workflows.sras.status import CycleOut
from sahayak_shared.auth.callers import Owner, Role
from sahayak_shared.contracts.base import Instant, Name
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import (
    SERIES_RESPONSES,
    STATEMENT_RESPONSES,
    Format,
    FormatQuery,
    SeriesFormatQuery,
    download,
)
from sahayak_shared.web.parameters import DayPath, PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("AGC archive")

_LONGEST = timedelta(days=1)


class Minutes(IntEnum):
    FIVE = 5
    FIFTEEN = 15


@router.get(
    "/agc/regions/{region}/cycles/{at}",
    summary="Explain one past AGC cycle",
    dependencies=allow(*GRID_READERS),
)
async def explain_cycle(
    work: CurrentWork,
    region: RegionPath,
    at: Annotated[Instant, Path(examples=["2026-08-17T10:00:00+05:30"])],
) -> CycleOut:
    """It gives the cycle's ACE and need, each plant's factor and the limit that bound it, and what was
    left unmet.
    """
    return await history.cycle_at(work, region, at)


@router.get(
    "/agc/regions/{region}/cycles",
    summary="Read a region's past AGC cycles, as series",
    dependencies=allow(*GRID_READERS),
    response_model=SeriesReply,
    responses=SERIES_RESPONSES,
)
async def get_cycles(
    work: CurrentWork, region: RegionPath, period: PeriodQuery, form: SeriesFormatQuery = "json"
) -> SeriesReply | Response:
    """The period may be at most a day. `state` is 0 for shadow, 1 for on and 2 for suspended."""
    work.caller.check_owns(Owner(region=region))
    frame = await work.series(CYCLES).read(region, period.at_most(_LONGEST).start, period.end)
    return await series_reply({region: frame}, "region", CYCLES.columns, form)


@router.get(
    "/providers/{provider_id}/signals",
    summary="Read the AGC signals sent to a plant, as series",
    dependencies=allow(*PLANT_READERS),
    response_model=SeriesReply,
    responses=SERIES_RESPONSES,
)
async def get_signals(
    work: CurrentWork,
    provider_id: ProviderPath,
    period: PeriodQuery,
    form: SeriesFormatQuery = "json",
) -> SeriesReply | Response:
    """The period may be at most a day. docs/agc.md lists the codes of `limit` and `exclusion`."""
    await own_provider(work, provider_id)
    frame = await work.series(SIGNALS).read(provider_id, period.at_most(_LONGEST).start, period.end)
    return await series_reply({provider_id: frame}, "provider", SIGNALS.columns, form)


@router.get(
    "/providers/{provider_id}/sras-energy/{date}",
    summary="Read a plant's SRAS in MW and MWh, gross and ex-bus",
    dependencies=allow(*PLANT_READERS, lane=Lane.HEAVY),
    response_model=SrasEnergy,
    responses=STATEMENT_RESPONSES,
)
async def get_provider_energy(
    work: CurrentWork,
    provider_id: ProviderPath,
    date: DayPath,
    minutes: Minutes = Minutes.FIFTEEN,
    form: FormatQuery = Format.JSON,
) -> SrasEnergy | Response:
    found = await energy.provider_energy(work, provider_id, date, minutes)
    return download(work, form, found, energy_statement)


@router.get(
    "/states/{state}/sras-energy/{date}",
    summary="Read the SRAS of a state's own plants, for its deviation settlement",
    dependencies=allow(*GRID_READERS, Role.SLDC, lane=Lane.HEAVY),
    response_model=SrasEnergy,
    responses=STATEMENT_RESPONSES,
)
async def get_state_energy(
    work: CurrentWork,
    state: Annotated[Name, Path(examples=["maharashtra"])],
    date: DayPath,
    minutes: Minutes = Minutes.FIFTEEN,
    form: FormatQuery = Format.JSON,
) -> SrasEnergy | Response:
    return download(
        work, form, await energy.state_energy(work, state, date, minutes), energy_statement
    )
