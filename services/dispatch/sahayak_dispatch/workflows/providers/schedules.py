"""Providers' declared capacity and schedules."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from sahayak_dispatch.domain.sras.telemetry import UnitMw
from sahayak_dispatch.store.providers.queries import latest_schedules
from sahayak_dispatch.store.providers.tables import ScheduleRow
from sahayak_dispatch.store.tras.queries import tras_mw_on
from sahayak_dispatch.workflows.providers.registry import own_provider, own_providers
from sahayak_dispatch.workflows.tras.availability import announce_availability
from sahayak_dispatch.workflows.tras.planning import replan_day
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Day, Id, Instant, Payload, Reply
from sahayak_shared.contracts.dispatch import ProviderDaysChanged
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.revisions import next_revision
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work

DayOfMw = Annotated[list[UnitMw], Field(min_length=BLOCKS_PER_DAY, max_length=BLOCKS_PER_DAY)]


class ScheduleIn(Payload):
    """Ex-bus MW in 96 blocks. What is left out stays as it was."""

    provider: Id
    date: Day
    declared_capacity_mw: DayOfMw | None = None
    schedule_mw: DayOfMw | None = None
    includes_tras: bool = Field(default=False, description="Whether the schedule already has TRAS.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.declared_capacity_mw is None and self.schedule_mw is None:
            raise ValueError("give declared_capacity_mw, schedule_mw or both")
        if min(self.declared_capacity_mw or [0]) < 0:
            raise ValueError("declared capacity cannot be negative")
        return self


class Schedule(Reply):
    provider: str
    date: Day
    revision: int
    declared_capacity_mw: list[float] | None
    schedule_mw: list[float] | None = Field(description="Without TRAS.")
    loaded_at: Instant


class SchedulesLoaded(Reply):
    revised: int
    unchanged: int


async def load_schedules(
    work: Work, schedules: Sequence[ScheduleIn], reason: str | None = None
) -> SchedulesLoaded:
    if len({(item.provider, item.date) for item in schedules}) < len(schedules):
        raise BadInput("a provider's day is given twice", field="schedules")
    await own_providers(work, (item.provider for item in schedules), "schedules")
    revised: list[ScheduleIn] = []
    corrected: list[Schedule] = []
    # TRAS is taken out of the schedules, and the surplus in them is despatched.
    await work.lock("despatch")
    for day in sorted({item.date for item in schedules}):
        latest = await latest_schedules(work.session, day)
        tras_mw = await tras_mw_on(work.session, day)
        before = len(revised)
        for item in (item for item in schedules if item.date == day):
            last = latest.get(item.provider)
            kept = (last.declared_capacity_mw, last.schedule_mw) if last else (None, None)
            schedule_mw = item.schedule_mw
            if schedule_mw and item.includes_tras:
                schedule_mw = np.round(schedule_mw - tras_mw[item.provider], 6).tolist()
            new = (item.declared_capacity_mw or kept[0], schedule_mw or kept[1])
            if new != kept:
                revised.append(item)
                if last and day < work.today:
                    corrected.append(Schedule.model_validate(last))
                work.session.add(
                    ScheduleRow(
                        date=day,
                        provider=item.provider,
                        revision=next_revision(last),
                        declared_capacity_mw=new[0],
                        schedule_mw=new[1],
                        loaded_at=work.now,
                    )
                )
        if len(revised) > before:
            await announce_availability(work, day)
            await replan_day(work, day)
    if revised:
        action = "schedules.correct" if corrected else "schedules.load"
        providers, days = [item.provider for item in revised], [item.date for item in revised]
        audit_load(
            work, action, providers, days, reason, before=corrected or None, revised=len(revised)
        )
    announce_late_data(work, ((item.provider, item.date) for item in revised))
    return SchedulesLoaded(revised=len(revised), unchanged=len(schedules) - len(revised))


async def schedule_of(work: Work, provider_id: str, day: date) -> Schedule:
    await own_provider(work, provider_id)
    found = await latest_schedules(work.session, day, provider_id)
    if not found:
        raise NotFound(f"{provider_id} has no schedule for {day}")
    return Schedule.model_validate(found[provider_id])


def announce_late_data(work: Work, changed: Iterable[tuple[str, date]]) -> None:
    """Tell performance of the providers' days that changed after they had closed."""
    closed = {(provider, day) for provider, day in changed if day < work.today}
    if closed:
        providers, dates = (sorted(set(part)) for part in zip(*closed, strict=True))
        work.emit(ProviderDaysChanged(providers=providers, dates=dates))
