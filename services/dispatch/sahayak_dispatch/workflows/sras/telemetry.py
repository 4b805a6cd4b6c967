"""Taking in plants' telemetry, live or in bulk."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.providers.doubts import unenrolled_doubt
from sahayak_dispatch.domain.sras.envelope import most_delta_p_mw, most_mw
from sahayak_dispatch.domain.sras.origins import ORIGIN
from sahayak_dispatch.domain.sras.scans import Scan
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.store.sras.commissioning import uncounted_periods
from sahayak_dispatch.store.sras.newest import keep_centres_states, keep_own_state
from sahayak_dispatch.store.sras.series import PLANT_SIGNALS, UNIT_SAMPLES, UNIT_SIGNALS, unit_key
from sahayak_dispatch.store.sras.tables import LinkRow
from sahayak_dispatch.workflows.providers.registry import hold_providers, own_providers
from sahayak_dispatch.workflows.sras.intake import take_frame, take_load
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.base import Previewable
from sahayak_shared.contracts.dispatch import IntraStateDeltaP, PlantDeltaP
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import Key, from_arrow, unread_columns
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.frames import Frame

_REQUIRED = ("actual_mw", "delta_p_mw", "cb", "lr")
_STATUS_VALUES = {"cb": 3, "lr": 1, "combined_cycle": 1, "governor_on": 1}
_LEVELS = ("actual_mw", "ulsp_mw", "rulsp_mw", "rgmo_mw")
_MOST_MW = 20_000


class Archived(Previewable):
    added: int
    unchanged: int
    corrected: int = Field(description="Replaced, or put between archived samples.")
    warnings: list[str] = Field(default_factory=list)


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


def check_all_units(day: date, provider: Registered, units: Sequence[str], field: str) -> None:
    check_units(provider, units, field)
    in_service = [unit.id for unit in provider.plant.on(day).units]
    if len(set(units)) != len(units) or not set(in_service) <= set(units):
        cause = f"give each of the plant's units once, those off bar too: {', '.join(in_service)}"
        raise BadInput(cause, field=field)


async def take_live(work: Work, at: datetime, plants: Sequence[PlantTelemetry]) -> Archived:
    check_not_ahead(work, at, "at")
    providers = await own_providers(work, (plant.provider for plant in plants), "plants")
    if len(providers) < len(plants):
        raise BadInput("a plant is given twice", field="plants")
    for number, plant in enumerate(plants):
        units = [unit.unit for unit in plant.units]
        check_all_units(at.date(), providers[plant.provider], units, f"plants.{number}.units")
    linked = select(col(LinkRow.provider)).where(col(LinkRow.provider).in_(providers))
    if provider_id := await work.session.scalar(linked):
        raise Conflict(f"{provider_id} sends its telemetry over IEC 104", field="plants")
    archived = await archive_live(work, at, plants, providers)
    doubts = {id: unenrolled_doubt(known.plant, [at.date()]) for id, known in providers.items()}
    archived.warnings = [f"{id}: {doubt}" for id, doubt in doubts.items() if doubt]
    return archived


def _samples(scan: Scan, provider: Registered) -> Iterator[tuple[str, dict[str, float | None]]]:
    """A reading far beyond the unit's rating is archived as missing, so it is not scored or paid."""
    for unit in (unit for unit in provider.plant.units if unit.id in scan.units):
        sample = {**scan.units[unit.id], "combined_cycle": scan.plant["combined_cycle"]}
        if abs(sample["delta_p_mw"] or 0) > most_delta_p_mw(provider.plant, unit):
            sample["delta_p_mw"] = None
        sample |= {name: None for name in _LEVELS if abs(sample.get(name) or 0) > most_mw(unit)}
        yield unit_key(provider.id, unit.id), sample


async def _keep_for_agc(
    work: Work, at: datetime, plants: Sequence[PlantTelemetry]
) -> Sequence[PlantTelemetry]:
    """Gives the frames that count. They set a plant's next DeltaP, and enter its state's ACE."""
    rules = work.rules().sras
    # A cycle short of stale, so that a plant's own frames take over before AGC would drop it.
    live_since = work.now - timedelta(seconds=rules.stale_after_s - rules.cycle_s)
    in_order = sorted(plants, key=lambda plant: plant.provider)
    rows = [{"provider": p.provider, "at": at, "telemetry": p} for p in in_order]
    if work.caller.role is not Role.PROVIDER:
        await keep_centres_states(work.session, rows, live_since)
        return plants
    pairs = zip(in_order, rows, strict=True)
    return [plant for plant, row in pairs if await keep_own_state(work.session, row, live_since)]


async def archive_live(
    work: Work,
    at: datetime,
    plants: Sequence[PlantTelemetry],
    providers: Mapping[str, Registered],
    scans: Sequence[Scan] | None = None,
) -> Archived:
    """Links give their `scans`, so that every good point is kept, even of a plant unfit for control."""
    scans = [Scan.of(plant) for plant in plants] if scans is None else scans
    samples = {key: row for scan in scans for key, row in _samples(scan, providers[scan.provider])}
    written = await take_frame(work, UNIT_SAMPLES, at, samples)
    of_plants = {scan.provider: scan.plant for scan in scans}
    for dataset, rows in ((UNIT_SIGNALS, samples), (PLANT_SIGNALS, of_plants)):
        given = {
            key: row
            for key, row in rows.items()
            if any(row[name] is not None for name in row.keys() & dataset.places.keys())
        }
        await work.series(dataset).append(at, given, first_stands=True)
    heeded = await _keep_for_agc(work, at, plants)
    unheeded = {plant.provider for plant in plants} - {plant.provider for plant in heeded}
    inside = [s for s in scans if providers[s.provider].plant.state and s.provider not in unheeded]
    if inside and written.added:
        await _tell_the_states(work, at, inside, providers)
    return Archived.model_validate(written)


async def _tell_the_states(
    work: Work, at: datetime, scans: Sequence[Scan], providers: Mapping[str, Registered]
) -> None:
    """DeltaP under test stays in the plant's deviation, and so in its state's."""
    tested = await uncounted_periods(work.session, [scan.provider for scan in scans], at, at)
    plants = []
    for scan in scans:
        plant = providers[scan.provider].plant
        mw = 0.0 if scan.provider in tested else scan.ex_bus_delta_p_mw(plant.on(at.date()))
        if mw is not None:
            plants.append(PlantDeltaP(provider=scan.provider, state=plant.state, delta_p_mw=mw))
    if plants:
        work.broadcast(IntraStateDeltaP(at=at, plants=plants))


async def take_unit_samples(work: Work, content: bytes, correction_reason: str | None) -> Archived:
    optional = [name for name in UNIT_SAMPLES.columns if name not in (*_REQUIRED, ORIGIN)]
    frames = await asyncio.to_thread(from_arrow, content, ("provider", "unit"), _REQUIRED, optional)
    archived = await take_unit_frames(work, frames, correction_reason)
    archived.warnings += unread_columns(content, ("provider", "unit", *_REQUIRED, *optional))
    return archived


async def take_unit_frames(
    work: Work, frames: Mapping[Key, Frame], correction_reason: str | None
) -> Archived:
    providers = await hold_providers(work, (provider for provider, _ in frames))
    days: dict[str, set[date]] = {id: set() for id in providers}
    for (provider, unit), frame in frames.items():
        check_units(providers[provider], [unit], "unit")
        plant = providers[provider].plant
        limit_mw = most_delta_p_mw(plant, next(known for known in plant.units if known.id == unit))
        wrong = np.abs(frame["delta_p_mw"]) > limit_mw
        _refuse_where(wrong, unit_key(provider, unit), frame, "delta_p_mw")
        days[provider] |= frame.by_day().keys()
    archived = await archive_frames(work, UNIT_SAMPLES, frames, correction_reason)
    doubts = {id: unenrolled_doubt(providers[id].plant, list(own)) for id, own in days.items()}
    archived.warnings = [f"{id}: {doubt}" for id, doubt in doubts.items() if doubt]
    return archived


def _check_values(work: Work, key: str, frame: Frame) -> None:
    if frame.at_ms[-1] > to_ms(work.now):
        check_not_ahead(work, from_ms(int(frame.at_ms[-1])), "time")
    for name, values in frame.columns.items():
        if name in _STATUS_VALUES:
            wrong = (values < 0) | (values > _STATUS_VALUES[name]) | (values % 1 > 0)
        else:
            wrong = np.abs(values) > _MOST_MW
        _refuse_where(wrong, key, frame, name)


def _refuse_where(wrong: NDArray[np.bool_], key: str, frame: Frame, column: str) -> None:
    if wrong.any():
        first = int(np.argmax(wrong))
        at = from_ms(int(frame.at_ms[first])).isoformat()
        raise BadInput(f"{frame[column][first]:g} for {key} at {at} is impossible", column=column)


async def archive_frames(
    work: Work, dataset: Dataset, frames: Mapping[Key, Frame], correction_reason: str | None
) -> Archived:
    """Each key begins with its provider. A provider cannot rewrite the data that it is paid on."""
    named = {"/".join(key): frame for key, frame in frames.items()}
    for name, frame in named.items():
        _check_values(work, name, frame)
    return Archived.model_validate(await take_load(work, dataset, named, correction_reason))
