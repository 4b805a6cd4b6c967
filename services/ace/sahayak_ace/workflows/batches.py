"""Bulk telemetry, as Arrow. It is archived, and never reaches AGC."""

import asyncio

import numpy as np
from numpy.typing import NDArray

from sahayak_ace.domain.equation import Measured, ace_samples, keeping_repeats
from sahayak_ace.domain.samples import GOOD, QUALITIES
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.settings import AreaSettings, load_settings
from sahayak_ace.workflows.archiving import Archived, Archiver, refuse_future
from sahayak_ace.workflows.areas import own_areas
from sahayak_shared.blocks import DAY_MS, day_of_ms, from_ms
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.contracts.base import MOST_MW
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import AceRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import from_arrow
from sahayak_shared.series.frames import Frame

_MOST_DAYS = 366


async def take_batch(work: Work, content: bytes, reason: str | None) -> Archived:
    frames = await asyncio.to_thread(
        from_arrow, content, ["area"], ["actual_mw", "frequency_hz"], ["sras_mw", "quality"]
    )
    if not frames:
        raise BadInput("the batch holds no sample")
    areas = await own_areas(work, (name for (name,) in frames), field="area")
    first_ms = min(int(frame.at_ms[0]) for frame in frames.values())
    last_ms = max(int(frame.at_ms[-1]) for frame in frames.values())
    refuse_future(work, last_ms, field="time")
    if last_ms - first_ms > _MOST_DAYS * DAY_MS:
        raise BadInput(f"send at most {_MOST_DAYS} days at a time", column="time")
    ids = [area.id for area in areas]
    settings = await load_settings(work.session, ids, day_of_ms(first_ms), day_of_ms(last_ms))
    archiver, warnings = Archiver(work, reason), []
    for area, frame in sorted(zip(areas, frames.values(), strict=True), key=lambda p: p[0].id):
        samples = await asyncio.to_thread(
            _samples, area, frame, settings[area.id], work.runtime.rule_book
        )
        if not reason:
            start, end = from_ms(int(frame.at_ms[0])), from_ms(int(frame.at_ms[-1]) + 1)
            if len(archived := await work.series(ACE_SAMPLES).read(area.id, start, end)):
                stored = await asyncio.to_thread(ACE_SAMPLES.as_stored, samples)
                samples = await asyncio.to_thread(keeping_repeats, stored, archived)
        await archiver.write(area.id, samples)
        warnings += _unset(area, samples)
    return archiver.result(warnings)


def _samples(area: ControlArea, frame: Frame, settings: AreaSettings, book: RuleBook) -> Frame:
    days = []
    for day, part in frame.by_day().items():
        rules = book.on(day).ace
        days.append(ace_samples(_measured(area, part, rules), settings.at(part.at_ms), rules))
    return days[0] if len(days) == 1 else Frame.joined(days, ACE_SAMPLES.columns)


def _measured(area: ControlArea, frame: Frame, rules: AceRules) -> Measured:
    def refuse_where(wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            where = f"{area.name} at {from_ms(int(frame.at_ms[row])).isoformat()}"
            raise BadInput(f"{frame[column][row]:g} for {where} {cause}", column=column)

    frequency_hz = frame["frequency_hz"]
    sras_mw = np.where(np.isnan(frame["sras_mw"]), 0.0, frame["sras_mw"])
    quality = np.where(np.isnan(frame["quality"]), GOOD, frame["quality"])
    beyond = (frequency_hz < rules.lowest_frequency_hz) | (
        frequency_hz > rules.highest_frequency_hz
    )
    refuse_where(beyond, "frequency_hz", "is impossible; send null where it is not known")
    for column in ("actual_mw", "sras_mw"):
        refuse_where(np.abs(frame[column]) > MOST_MW, column, "is impossible")
    unknown = ~np.isin(quality, range(len(QUALITIES)))
    refuse_where(unknown, "quality", "is not 0 (good), 1 (suspect) or 2 (bad)")
    if area.kind != AreaKind.STATE:
        refuse_where(sras_mw != 0, "sras_mw", "is not allowed: SRAS moves only a state's schedule")
    return Measured(frame.at_ms, frame["actual_mw"], frequency_hz, quality, sras_mw)


def _unset(area: ControlArea, samples: Frame) -> list[str]:
    no_ace = np.isnan(samples["ace_mw"])
    return [
        f"{area.name} has no {what} for {count} samples, so they have no ACE; "
        "load it, then send them again with a reason"
        for what, column in (("schedule", "scheduled_mw"), ("bias", "bias_mw_per_tenth_hz"))
        if (count := int((no_ace & np.isnan(samples[column])).sum()))
    ]
