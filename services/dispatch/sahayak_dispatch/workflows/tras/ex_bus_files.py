"""Archiving past ex-bus telemetry from a file that `score tras` could read."""

import asyncio
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date

import numpy as np
from pydantic import BaseModel

from sahayak_dispatch.domain.sras.energy import plant_means_mw
from sahayak_dispatch.store.providers.queries import latest_schedules
from sahayak_dispatch.store.tras.queries import tras_mw_on
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES, PARTIAL_SCHEDULES
from sahayak_dispatch.workflows.providers.registry import hold_providers
from sahayak_dispatch.workflows.providers.schedules import (
    ScheduleIn,
    announce_late_data,
    load_schedules,
)
from sahayak_dispatch.workflows.sras.telemetry import archive_frames
from sahayak_dispatch.workflows.sras.unit_files import SampleFile, SamplesImported, series_of
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import BLOCK_MS, day_start_ms
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame, Values
from sahayak_shared.tables.aside import Aside, unpacked
from sahayak_shared.tables.inputs import PROVIDER, TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.records import record_of
from sahayak_shared.tables.samples import WITH_QUALITY
from sahayak_shared.tables.signals import DIRECTION, signs_of
from sahayak_shared.tables.unit_files import RGMO, check_blanks, megawatts

_COLUMNS = (
    *(TIME, PROVIDER, Column("actual_mw"), RGMO, DIRECTION),
    *(Column(name, required=False) for name in ("schedule_mw", "tras_mw", "agc_mw")),
)
_ARCHIVED = ("actual_mw", "rgmo_mw")
_SAME_WITHIN_MW = 0.5


class ExBusImport(BaseModel):
    options: ReadOptions
    correction_reason: str | None


def read_ex_bus_file(sources: Sequence[Source], options: ReadOptions) -> SampleFile:
    table = read_table(sources, _COLUMNS, options, expected=WITH_QUALITY)
    values = megawatts(table, _COLUMNS)
    values["tras_mw"] *= signs_of(table, "tras_mw", values["tras_mw"])
    check_blanks(table, {"actual_mw": values["actual_mw"]})
    if np.nan_to_num(values["agc_mw"]).any():
        table.warn_of_column(
            "agc_mw", "is not archived: AGC's part is taken from the units' samples"
        )
    return SampleFile(series_of(table, ["provider"], values), table.warnings)


def _block_means_mw(samples: Frame, name: str, day: date) -> Values:
    return plant_means_mw([samples], [samples[name]], day_start_ms(day), BLOCK_MS)


def _differ(given_mw: Values, known_mw: Values | list[float]) -> bool:
    return bool((np.abs(given_mw - known_mw) > _SAME_WITHIN_MW).any())


async def _keep_part(
    work: Work, provider: str, day: date, own_mw: Values, reason: str | None
) -> None:
    """A schedule has all 96 blocks, but a score needs only those that were despatched."""
    blocks = np.flatnonzero(~np.isnan(own_mw))
    frame = Frame(day_start_ms(day) + BLOCK_MS * blocks, {"schedule_mw": own_mw[blocks]})
    written = await work.series(PARTIAL_SCHEDULES).write(provider, frame, work.correction(reason))
    if written.changed:
        action = f"{PARTIAL_SCHEDULES.name}.{'correct' if written.corrected else 'load'}"
        audit_load(work, action, [provider], [day], reason, **asdict(written))
        announce_late_data(work, [(provider, day)])


async def _take_schedules(work: Work, file: SampleFile, reason: str | None) -> list[str]:
    """A day with no schedule takes the file's. What is on record stands, and a difference is told."""
    new: list[ScheduleIn] = []
    doubts: dict[tuple[str, str], list[date]] = {}
    for (provider,), frame in file.frames.items():
        for day, samples in frame.by_day().items():
            tras_mw, found = (await tras_mw_on(work.session, day, provider))[provider], []
            if "tras_mw" in samples.columns:
                given_mw = _block_means_mw(samples, "tras_mw", day)
                if _differ(given_mw, tras_mw):
                    found.append(
                        "tras_mw is not the TRAS on record, which alone is scored and paid"
                    )
                tras_mw = given_mw
            if "schedule_mw" in samples.columns:
                own_mw = _block_means_mw(samples, "schedule_mw", day) - tras_mw
                known = (await latest_schedules(work.session, day, provider)).get(provider)
                if known and known.schedule_mw:
                    if _differ(own_mw, known.schedule_mw):
                        found.append(
                            "schedule_mw is not the schedule on record, which stands until it is "
                            "revised at /v1/provider-schedules"
                        )
                elif work.caller.role is Role.PROVIDER or day >= work.today:
                    found.append("schedule_mw is taken only from a centre, for days that are over")
                elif np.isnan(own_mw).any():
                    await _keep_part(work, provider, day, own_mw, reason)
                    found.append(
                        "schedule_mw lacks some of the 96 blocks, so it serves only to score TRAS"
                    )
                else:
                    cells = {
                        "provider": provider,
                        "date": day,
                        "schedule_mw": own_mw.round(6).tolist(),
                    }
                    new.append(record_of(ScheduleIn, cells))
            for doubt in found:
                doubts.setdefault((provider, doubt), []).append(day)
    if new:
        await load_schedules(work, new)
    return [
        f"{provider}, on {days[0]}{f' and {len(days) - 1} more days' * (len(days) > 1)}: {doubt}"
        for (provider, doubt), days in doubts.items()
    ]


async def _import(work: Work, how: ExBusImport, job: RunningJob) -> SamplesImported:
    sources = await asyncio.to_thread(unpacked, job.files)
    reading = Aside(lambda share, note: job.report(50 * share, note))
    file = await reading.read(read_ex_bus_file, sources, how.options)
    await hold_providers(work, (provider for (provider,) in file.frames))
    await job.report(50, f"archiving {len(file.frames)} providers")
    frames = {
        key: Frame(frame.at_ms, {name: frame[name] for name in _ARCHIVED if name in frame.columns})
        for key, frame in file.frames.items()
    }
    archived = await archive_frames(work, EX_BUS_SAMPLES, frames, how.correction_reason)
    archived.warnings = await _take_schedules(work, file, how.correction_reason)
    return file.imported(archived)


IMPORT_EX_BUS_SAMPLES = JobKind("import_ex_bus_samples", ExBusImport, _import)
