"""Bulk telemetry, as Arrow. It is archived, and never reaches AGC."""

import asyncio
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sahayak_ace.domain.equation import (
    Measured,
    ace_samples,
    keeping_repeats,
    station_bias_mw_per_tenth_hz,
)
from sahayak_ace.domain.samples import QUALITIES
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
from sahayak_shared.series.ace_figures import GOOD
from sahayak_shared.series.arrow import from_arrow, unread_columns
from sahayak_shared.series.frames import Frame, Values

_MOST_DAYS = 366
_REQUIRED = ("actual_mw", "frequency_hz")
_OPTIONAL = ("sras_mw", "quality", "capacity_on_bar_mw")


async def take_batch(work: Work, content: bytes, reason: str | None) -> Archived:
    frames = await asyncio.to_thread(from_arrow, content, ["area"], _REQUIRED, _OPTIONAL)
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
    archiver = Archiver(work, reason)
    warnings = unread_columns(content, ("area", *_REQUIRED, *_OPTIONAL))
    for area, frame in sorted(zip(areas, frames.values(), strict=True), key=lambda p: p[0].id):
        samples = await asyncio.to_thread(
            _samples, area, frame, settings[area.id], work.runtime.rule_book
        )
        await archiver.write(area.id, samples, None if reason else keeping_repeats)
        warnings += unset_warnings(area, samples)
    return archiver.loaded(warnings)


def _samples(area: ControlArea, frame: Frame, settings: AreaSettings, book: RuleBook) -> Frame:
    days = []
    for day, part in frame.by_day().items():
        rules = book.on(day).ace
        measured, in_force = _measured(area, part, rules), settings.at(part.at_ms)
        if area.kind == AreaKind.STATION:
            bias = station_bias_mw_per_tenth_hz(part["capacity_on_bar_mw"], rules)
            bias = np.where(np.isnan(bias), in_force.bias_mw_per_tenth_hz, bias)
            in_force = replace(in_force, bias_mw_per_tenth_hz=bias)
        days.append(ace_samples(measured, in_force, rules))
    return days[0] if len(days) == 1 else Frame.joined(days, ACE_SAMPLES.columns)


def _measured(area: ControlArea, frame: Frame, rules: AceRules) -> Measured:
    def refuse_where(wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            where = f"{area.name} at {from_ms(int(frame.at_ms[row])).isoformat()}"
            raise BadInput(f"{frame[column][row]:g} for {where} {cause}", column=column)

    frequency_hz = frame["frequency_hz"]
    sras_mw, quality = _or(frame["sras_mw"], 0.0), _or(frame["quality"], GOOD)
    beyond = (frequency_hz < rules.lowest_frequency_hz) | (
        frequency_hz > rules.highest_frequency_hz
    )
    refuse_where(beyond, "frequency_hz", "is impossible; send null where it is not known")
    for column in ("actual_mw", "sras_mw", "capacity_on_bar_mw"):
        refuse_where(np.abs(frame[column]) > MOST_MW, column, "is impossible")
    on_bar_mw = frame["capacity_on_bar_mw"]
    wrong = on_bar_mw < 0 if area.kind == AreaKind.STATION else ~np.isnan(on_bar_mw)
    refuse_where(wrong, "capacity_on_bar_mw", "is not the capacity of a generating station")
    unknown = ~np.isin(quality, range(len(QUALITIES)))
    refuse_where(unknown, "quality", "is not 0 (good), 1 (suspect) or 2 (bad)")
    if area.kind != AreaKind.STATE:
        refuse_where(
            np.not_equal(sras_mw, 0),
            "sras_mw",
            "is not allowed: SRAS moves only a state's schedule",
        )
    return Measured(frame.at_ms, frame["actual_mw"], frequency_hz, quality, sras_mw)


def _or(values: Values, otherwise: float) -> Values | float:
    missing = np.isnan(values)
    return otherwise if missing.all() else np.where(missing, otherwise, values)


def unset_warnings(area: ControlArea, samples: Frame) -> list[str]:
    no_ace = np.isnan(samples["ace_mw"])
    return [
        f"{area.name} has no {what} for {count} samples, so they have no ACE; "
        "load it, then recalculate them"
        for what, column in (("schedule", "scheduled_mw"), ("bias", "bias_mw_per_tenth_hz"))
        if (count := int((no_ace & np.isnan(samples[column])).sum()))
    ]
