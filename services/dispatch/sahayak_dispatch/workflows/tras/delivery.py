"""What was cleared, despatched and delivered: the inputs of TRAS's scores and accounts."""

import asyncio
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.energy import counted_delta_p_mw, plant_means_mw
from sahayak_dispatch.domain.sras.origins import OWN_LATE, OWN_LIVE, blocks_with, that_count
from sahayak_dispatch.domain.sras.telemetry import UnitMw
from sahayak_dispatch.domain.tras.clearing import to_rupees
from sahayak_dispatch.store.providers.queries import Registered, latest_schedules
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.tras.queries import awards_on, despatches_on, imported_on, tras_mw_on
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES, PARTIAL_SCHEDULES
from sahayak_dispatch.workflows.providers.registry import (
    PROVIDER_OWNERS,
    hold_providers,
    own_provider,
    own_providers,
)
from sahayak_dispatch.workflows.sras.archive import DELTA_P_COLUMNS, units_on
from sahayak_dispatch.workflows.sras.intake import take_frame
from sahayak_dispatch.workflows.sras.telemetry import Archived, archive_frames, check_not_ahead
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.blocks import (
    BLOCK,
    BLOCK_MS,
    BLOCKS_PER_DAY,
    DAY,
    block_start,
    day_start,
    day_start_ms,
    days_from,
)
from sahayak_shared.contracts.base import Amount, Day, Direction, Id, Instant, Payload, Reply
from sahayak_shared.contracts.dispatch import TrasDay, TrasLine
from sahayak_shared.db.paging import own_only
from sahayak_shared.errors import BadInput
from sahayak_shared.providers import with_steam
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import from_arrow, unread_columns
from sahayak_shared.series.frames import Frame, Values, interval_means, with_nulls
from sahayak_shared.series.intrusions import Mask
from sahayak_shared.units import from_steps


class ExBusSample(Payload):
    provider: Id
    actual_mw: UnitMw
    rgmo_mw: UnitMw | None = None
    governor_on: bool | None = None


class Despatched(Reply):
    starts_at: Instant
    block: int
    tras_mw: float = Field(description="Ex-bus, and negative for Down.")
    schedule_mw: float | None = Field(description="With this TRAS. Null if none is loaded.")


class ShownLine(TrasLine):
    """A bid's id and price are sealed from all but its provider, the operator and auditors."""

    price_rs_per_mwh: Amount | None = Field(  # type: ignore[assignment]
        description=f"{TrasLine.model_fields['price_rs_per_mwh'].description} Null if sealed."
    )
    exchange: str | None = Field(default=None, description="That made the bid. Null if sealed.")


class ShownLines(Reply):
    date: Day
    lines: list[ShownLine]
    next_cursor: str | None = Field(default=None, description="Pass as `cursor` for the next page.")


async def despatch_ahead(work: Work, provider_id: str) -> list[Despatched]:
    await own_provider(work, provider_id)
    ahead = []
    for day in days_from(work.today, work.today + 2 * DAY):
        tras_mw = (await tras_mw_on(work.session, day, provider_id))[provider_id].tolist()
        row = (await latest_schedules(work.session, day, provider_id)).get(provider_id)
        ahead += [
            Despatched(
                starts_at=block_start(day, block),
                block=block,
                tras_mw=mw,
                schedule_mw=round(row.schedule_mw[block - 1] + mw, 6)
                if row and row.schedule_mw
                else None,
            )
            for block, mw in enumerate(tras_mw, start=1)
            if mw and block_start(day, block) > work.now - BLOCK
        ]
    return ahead


async def take_live_ex_bus(work: Work, at: datetime, plants: Sequence[ExBusSample]) -> Archived:
    check_not_ahead(work, at, "at")
    if len(await own_providers(work, (plant.provider for plant in plants), "plants")) < len(plants):
        raise BadInput("a plant is given twice", field="plants")
    samples = {plant.provider: vars(plant) for plant in plants}
    return Archived.model_validate(await take_frame(work, EX_BUS_SAMPLES, at, samples))


async def tras_lines(
    work: Work, day: date, region: str | None, provider: str | None, *, despatched: bool = False
) -> ShownLines:
    wanted = {name: value for name, value in (("region", region), ("id", provider)) if value}
    visible = select(col(ProviderRow.id)).filter_by(**wanted)
    providers = set(await work.session.scalars(own_only(visible, work.caller, **PROVIDER_OWNERS)))
    despatches = [
        row for row in await despatches_on(work.session, day) if row.provider in providers
    ]
    blocks = {row.block for row in despatches} if despatched else None
    against_award = {(row.block, row.bid): row.steps for row in despatches if row.bid}
    # A provider's lines are only its own.
    unsealed = work.caller.role in (*OVERSEERS, Role.PROVIDER)
    lines = [
        ShownLine(
            provider=award.provider,
            block=award.block,
            source=award.market,
            direction=award.direction,
            bid=award.bid if unsealed else None,
            exchange=award.exchange if unsealed else None,
            cleared_mw=from_steps(award.steps),
            despatched_mw=from_steps(against_award.get((award.block, award.key), 0)),
            price_rs_per_mwh=to_rupees(award.paid_paise)
            if unsealed or award.direction == Direction.UP
            else None,
            bid_rs_per_mwh=to_rupees(award.bid_paise) if unsealed else None,
        )
        for award in await awards_on(work.session, day, blocks, providers)
    ]
    lines += [
        ShownLine(
            provider=row.provider,
            block=row.block,
            source=row.source,
            direction=row.direction,
            bid=None,
            cleared_mw=0,
            despatched_mw=from_steps(row.steps),
            price_rs_per_mwh=to_rupees(row.price_paise),
        )
        for row in despatches
        if not row.bid
    ]
    imported = [
        ShownLine(provider=row.provider, block=row.block, bid=None, imported=True, **line)
        for row in await imported_on(work.session, day)
        if row.provider in providers
        for line in row.lines
    ]
    called = {line.block for line in (*lines, *imported) if line.despatched_mw}
    for line in imported:
        if not unsealed and line.cleared_mw and line.direction is Direction.DOWN:
            line.price_rs_per_mwh = None
        if not despatched or line.block in called:
            lines.append(line)
    return ShownLines(date=day, lines=sorted(lines, key=lambda line: line.block))


async def take_ex_bus_samples(
    work: Work, content: bytes, correction_reason: str | None
) -> Archived:
    labels, required, optional = ("provider",), ("actual_mw",), ("rgmo_mw", "governor_on")
    frames = await asyncio.to_thread(from_arrow, content, labels, required, optional)
    await hold_providers(work, (provider for (provider,) in frames))
    archived = await archive_frames(work, EX_BUS_SAMPLES, frames, correction_reason)
    archived.warnings = unread_columns(content, (*labels, *required, *optional))
    return archived


async def _schedule_mw(work: Work, provider_id: str, day: date) -> Values:
    """Without TRAS: the one on record, or else the blocks that came with its ex-bus samples."""
    row = (await latest_schedules(work.session, day, provider_id)).get(provider_id)
    if row and row.schedule_mw:
        return np.array(row.schedule_mw)
    part = await work.series(PARTIAL_SCHEDULES).read(
        provider_id, day_start(day), day_start(day + DAY)
    )
    return interval_means(
        part.at_ms, part["schedule_mw"], day_start_ms(day), BLOCK_MS, BLOCKS_PER_DAY
    )


async def tras_day(work: Work, provider_id: str, day: date) -> TrasDay:
    provider = await own_provider(work, provider_id)
    tras_mw = (await tras_mw_on(work.session, day, provider_id))[provider_id]
    schedule_mw = await _schedule_mw(work, provider_id, day)
    (actual_mw, agc_mw, rgmo_mw), own_late_blocks = await _ex_bus_means_mw(work, provider, day)
    return TrasDay(
        provider=provider_id,
        date=day,
        tras_mw=tras_mw.tolist(),
        schedule_mw=with_nulls(tras_mw + schedule_mw),
        actual_mw=with_nulls(actual_mw),
        agc_mw=with_nulls(agc_mw),
        rgmo_mw=with_nulls(rgmo_mw),
        own_late_blocks=own_late_blocks,
    )


async def _ex_bus_means_mw(
    work: Work, provider: Registered, day: date
) -> tuple[list[Values], list[int]]:
    """Actual, AGC and RGMO: from the units' gross telemetry (PERF 7.4.1), else ex-bus (7.4.2).

    With them come the blocks that rest on the provider's own late samples.
    """
    start_ms, plant = day_start_ms(day), provider.plant.on(day)
    columns = ("actual_mw", "rgmo_mw", *DELTA_P_COLUMNS)
    units = list((await units_on(work, provider, day, columns)).values())
    # The units are the gas turbines, and the schedule is for the steam turbines too.
    ratio = float(plant.steam_to_gas_ratio or 0)

    def from_units(values: list[Values]) -> Values:
        whole = [
            with_steam(mw, mw * (unit["combined_cycle"] == 1), ratio)
            for mw, unit in zip(values, units, strict=True)
        ]
        return plant_means_mw(units, whole, start_ms, BLOCK_MS) * plant.ex_bus_share

    actual_mw = from_units([unit["actual_mw"] for unit in units])
    agc_mw = from_units([counted_delta_p_mw(unit) for unit in units])
    rgmo_mw = from_units([np.nan_to_num(unit["rgmo_mw"]) for unit in units])
    bus = await work.series(EX_BUS_SAMPLES).read(provider.id, day_start(day), day_start(day + DAY))
    bus = that_count(bus)
    bus_actual_mw, bus_rgmo_mw = (
        plant_means_mw([bus], [values], start_ms, BLOCK_MS)
        for values in (bus["actual_mw"], np.where(bus["governor_on"] == 0, 0.0, bus["rgmo_mw"]))
    )
    blocks = np.arange(BLOCKS_PER_DAY) + 1

    def having(origin: float, series: Sequence[Frame]) -> Mask:
        return np.isin(blocks, blocks_with(origin, series, start_ms, BLOCK_MS))

    by_bus = np.isnan(actual_mw)
    if not plant.enrolled_on(day):
        # A plant that is not under AGC cannot set its ex-bus samples aside by sending its units'.
        own = having(OWN_LIVE, units) | having(OWN_LATE, units)
        set_aside = own & ~np.isnan(bus_actual_mw)
        by_bus, agc_mw = by_bus | set_aside, np.where(set_aside, np.nan, agc_mw)
    late = np.where(by_bus, having(OWN_LATE, [bus]), having(OWN_LATE, units))
    means_mw = [
        np.where(by_bus, bus_actual_mw, actual_mw),
        agc_mw,
        np.where(by_bus, bus_rgmo_mw, rgmo_mw),
    ]
    return means_mw, blocks[late].tolist()
