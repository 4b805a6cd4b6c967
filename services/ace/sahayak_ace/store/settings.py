"""Loading what was in force for some areas over some days."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from sqlalchemy import select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_ace.domain.equation import Settings
from sahayak_ace.domain.in_force import by_block, stepped, summed
from sahayak_ace.domain.samples import MODES, TIE_LINE_BIAS, ControlMode
from sahayak_ace.store.tables import BiasRow, ManualRow, ModeRow, ScheduleRow, TrasRow
from sahayak_shared.blocks import DAY, day_start, to_ms
from sahayak_shared.series.frames import Times


@dataclass
class AreaSettings:
    biases: list[tuple[int, float]] = field(default_factory=list)
    modes: list[tuple[int, float]] = field(default_factory=list)
    offsets: list[tuple[int, float, float]] = field(default_factory=list)
    schedules_mw: dict[date, list[float]] = field(default_factory=dict)
    tras_mw: dict[date, list[float]] = field(default_factory=dict)

    def at(self, at_ms: Times) -> Settings:
        return Settings(
            schedule_mw=by_block(self.schedules_mw, at_ms, np.nan),
            bias_mw_per_tenth_hz=stepped(self.biases, at_ms, np.nan),
            tras_mw=by_block(self.tras_mw, at_ms, 0.0) if self.tras_mw else 0.0,
            offset_mw=summed(self.offsets, at_ms),
            mode=stepped(self.modes, at_ms, TIE_LINE_BIAS),
        )


async def load_settings(
    session: AsyncSession, areas: Collection[str], first: date, last: date
) -> dict[str, AreaSettings]:
    found: dict[str, AreaSettings] = defaultdict(AreaSettings)
    biases = select(BiasRow).where(col(BiasRow.area).in_(areas))
    for bias in await session.scalars(biases.order_by(col(BiasRow.effective_from))):
        found[bias.area].biases.append((to_ms(bias.effective_from), bias.bias_mw_per_tenth_hz))
    modes = select(ModeRow).where(col(ModeRow.area).in_(areas))
    for mode in await session.scalars(modes.order_by(col(ModeRow.effective_from))):
        code = MODES.index(ControlMode(mode.mode))
        found[mode.area].modes.append((to_ms(mode.effective_from), code))
    ends_at = col(ManualRow.ends_at)
    offsets = (
        select(ManualRow)
        .filter_by(tie_line=None)
        .where(
            col(ManualRow.area).in_(areas),
            col(ManualRow.starts_at) < day_start(last + DAY),
            ends_at.is_(None) | (ends_at > day_start(first)),
        )
    )
    for offset in await session.scalars(offsets):
        end_ms = to_ms(offset.ends_at) if offset.ends_at else np.inf
        found[offset.area].offsets.append((to_ms(offset.starts_at), end_ms, offset.value_mw))
    tras = select(TrasRow).where(
        col(TrasRow.area).in_(areas), col(TrasRow.date).between(first, last)
    )
    for row in await session.scalars(tras):
        found[row.area].tras_mw[row.date] = row.tras_mw
    key = col(ScheduleRow.date), col(ScheduleRow.area)
    schedules = (
        select(*key, col(ScheduleRow.net_mw), col(ScheduleRow.includes_tras))
        .where(col(ScheduleRow.area).in_(areas), col(ScheduleRow.date).between(first, last))
        .ext(distinct_on(*key))
        .order_by(*key, col(ScheduleRow.revision).desc())
    )
    for day, area, net_mw, includes_tras in await session.execute(schedules):
        found[area].schedules_mw[day] = net_mw
        if includes_tras:
            found[area].tras_mw.pop(day, None)
    return found
