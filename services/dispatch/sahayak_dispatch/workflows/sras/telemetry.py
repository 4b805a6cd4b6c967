"""Taking in plants' telemetry, live or in bulk."""

import asyncio
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.store.sras.newest import upsert
from sahayak_dispatch.store.sras.series import UNIT_SAMPLES, unit_key
from sahayak_dispatch.store.sras.tables import LinkRow, PlantStateRow
from sahayak_dispatch.workflows.providers.registry import own_providers
from sahayak_dispatch.workflows.providers.schedules import announce_late_data
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.base import Reply
from sahayak_shared.contracts.dispatch import IntraStateDeltaP, PlantDeltaP
from sahayak_shared.errors import BadInput, Conflict, Forbidden
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import Key, from_arrow
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.frames import Frame
from sahayak_shared.series.store import Written

_REQUIRED = ("actual_mw", "delta_p_mw", "cb", "lr")
_STATUS_VALUES = {"cb": 3, "lr": 1, "combined_cycle": 1, "governor_on": 1}
_MOST_MW = 20_000


class Archived(Reply):
    added: int
    unchanged: int
    corrected: int


def check_not_ahead(work: Work, at: datetime, field: str) -> None:
    """A sample from the future would pass for fresh long after its plant had gone silent."""
    if at > work.now + timedelta(seconds=work.rules().sras.cycle_s):
        cause = f"{at.isoformat()} is in the future: it is now {work.now.isoformat(' ', 'seconds')}"
        raise BadInput(cause, field=field)


def check_units(provider: Registered, units: Sequence[str], field: str) -> None:
    declared = [unit.id for unit in provider.plant.units]
    if unknown := set(units) - set(declared):
        cause = f"{provider.id} has no unit {min(unknown)!r}; its units are {', '.join(declared)}"
        raise BadInput(cause, field=field)


async def take_live(work: Work, at: datetime, plants: Sequence[PlantTelemetry]) -> Archived:
    check_not_ahead(work, at, "at")
    providers = await own_providers(work, (plant.provider for plant in plants), "plants")
    if len(providers) < len(plants):
        raise BadInput("a plant is given twice", field="plants")
    for number, plant in enumerate(plants):
        provider, field = providers[plant.provider], f"plants.{number}.units"
        units = [unit.unit for unit in plant.units]
        check_units(provider, units, field)
        if len(set(units)) != len(units) or len(units) != len(provider.plant.units):
            raise BadInput("give each of the plant's units once, those off bar too", field=field)
    linked = select(col(LinkRow.provider)).where(col(LinkRow.provider).in_(providers))
    if provider_id := await work.session.scalar(linked):
        raise Conflict(f"{provider_id} sends its telemetry over IEC 104", field="plants")
    return await archive_live(work, at, plants, providers)


async def archive_live(
    work: Work, at: datetime, plants: Sequence[PlantTelemetry], providers: Mapping[str, Registered]
) -> Archived:
    samples = {
        unit_key(plant.provider, unit.unit): {**vars(unit), "combined_cycle": plant.combined_cycle}
        for plant in plants
        for unit in plant.units
    }
    written = await work.series(UNIT_SAMPLES).append(at, samples)
    in_order = sorted(plants, key=lambda plant: plant.provider)
    await upsert(
        work.session,
        PlantStateRow,
        [{"provider": p.provider, "at": at, "telemetry": p} for p in in_order],
    )
    inside = [
        PlantDeltaP(
            provider=p.provider, state=plant.state, delta_p_mw=p.delta_p_mw * plant.ex_bus_share
        )
        for p in plants
        if (plant := providers[p.provider].plant).state
    ]
    if inside and written.added:
        work.broadcast(IntraStateDeltaP(at=at, plants=inside))
    if written.added:
        announce_late_data(work, ((plant.provider, at.date()) for plant in plants))
    return Archived.model_validate(written)


async def take_unit_samples(work: Work, content: bytes, correction_reason: str | None) -> Archived:
    optional = [name for name in UNIT_SAMPLES.columns if name not in _REQUIRED]
    frames = await asyncio.to_thread(from_arrow, content, ("provider", "unit"), _REQUIRED, optional)
    providers = await own_providers(work, (provider for provider, _ in frames), "provider")
    for provider, unit in frames:
        check_units(providers[provider], [unit], "unit")
    return await archive_frames(work, UNIT_SAMPLES, frames, correction_reason)


def _check_values(work: Work, key: str, frame: Frame) -> None:
    if frame.at_ms[-1] > to_ms(work.now):
        check_not_ahead(work, from_ms(int(frame.at_ms[-1])), "time")
    for name, values in frame.columns.items():
        if name in _STATUS_VALUES:
            wrong = (values < 0) | (values > _STATUS_VALUES[name]) | (values % 1 > 0)
        else:
            wrong = np.abs(values) > _MOST_MW
        if wrong.any():
            first = int(np.argmax(wrong))
            at = from_ms(int(frame.at_ms[first])).isoformat()
            raise BadInput(f"{values[first]:g} for {key} at {at} is impossible", column=name)


async def archive_frames(
    work: Work, dataset: Dataset, frames: Mapping[Key, Frame], correction_reason: str | None
) -> Archived:
    """Each key begins with its provider. A provider cannot rewrite the data that it is paid on."""
    if correction_reason and work.caller.role is Role.PROVIDER:
        raise Forbidden("only a load despatch centre may correct the archive")
    total, changed = Written(), []
    for key in sorted(frames):
        frame, name = frames[key], "/".join(key)
        _check_values(work, name, frame)
        written = await work.series(dataset).write(name, frame, work.correction(correction_reason))
        total += written
        if written.added or written.corrected:
            changed += [(key[0], day) for day in frame.by_day()]
    if total.corrected:
        subject = ", ".join(sorted({provider for provider, _ in changed}))
        work.audit(f"{dataset.name}.correct", subject, correction_reason, after=total)
    announce_late_data(work, changed)
    return Archived.model_validate(total)
