"""Live telemetry: one frame becomes ACE, is archived, and goes out to AGC."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from sahayak_ace.domain.equation import Measured, ace_samples, keeping_repeats
from sahayak_ace.domain.frequency import choose_source, is_possible
from sahayak_ace.domain.samples import MODES, QUALITIES, flag_names
from sahayak_ace.store import live
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.settings import load_settings
from sahayak_ace.store.tables import LatestRow
from sahayak_ace.workflows.archiving import refuse_future
from sahayak_ace.workflows.areas import known_areas, own_areas
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.ace import AceTick, AreaAce
from sahayak_shared.contracts.base import Instant, Megawatts, Name, Payload, Quality, Reply
from sahayak_shared.rules.models import AceRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame


class FrequencyReading(Payload):
    source: Name
    frequency_hz: float | None
    quality: Quality = Quality.GOOD


class InterchangeReading(Payload):
    area: Name
    actual_mw: Megawatts | None = Field(
        description="Net, export positive. Null if it is not known."
    )
    quality: Quality = Quality.GOOD


class TelemetryFrame(Payload):
    at: Instant
    frequencies: list[FrequencyReading] = Field(max_length=50, description="In order of failover.")
    interchanges: Annotated[list[InterchangeReading], Field(min_length=1, max_length=1000)]

    @field_validator("frequencies")
    @classmethod
    def _each_source_once(cls, readings: list[FrequencyReading]) -> list[FrequencyReading]:
        if len({reading.source for reading in readings}) < len(readings):
            raise ValueError("a source is given twice")
        return readings


class ExplainedAce(AreaAce):
    flags: list[str] = Field(description="What was wrong with its inputs, such as `no_schedule`.")


class FrameTaken(Reply):
    """The frame's tick."""

    at: Instant
    frequency_hz: float
    frequency_source: str | None = Field(description="Null if none was good, and 50 Hz stood in.")
    areas: list[ExplainedAce]
    broadcast: bool = Field(description="False for a frame that is late or a repeat.")


class LatestAce(AreaAce):
    at: Instant
    frequency_hz: float | None
    frequency_source: str | None
    stale: bool = Field(description="Whether it is too old to act on.")


class LiveAce(Reply):
    areas: list[LatestAce]
    simulated: bool


async def take_frame(work: Work, frame: TelemetryFrame) -> FrameTaken:
    at_ms, day = to_ms(frame.at), frame.at.date()
    at, rules = from_ms(at_ms), work.rules(day).ace
    refuse_future(work, at_ms, field="at")
    names = (reading.area for reading in frame.interchanges)
    areas = [area.id for area in await own_areas(work, names, field="interchanges.{}.area")]
    # Frames take turns, so that every replica agrees on which one is the newest.
    await work.lock("live")
    latest = {a: row for a, row in (await live.latest_samples(work.session)).items() if a in areas}
    newer = [area for area in areas if area not in latest or latest[area].at < at]
    archive = work.series(ACE_SAMPLES)
    archived = {area: await archive.latest(area, at, at) for area in areas if area not in newer}
    archived = {area: sample for area, sample in archived.items() if len(sample)}

    good_hz = {reading.source: _if_good_hz(reading, rules) for reading in frame.frequencies}
    current = await _current_source(work, latest, archived)
    source = choose_source({name: hz is not None for name, hz in good_hz.items()}, current)
    frequency_hz = good_hz[source] if source else None
    number = await live.source_number(work.session, source) if source else np.nan

    settings = await load_settings(work.session, areas, day, day)
    times_ms = np.array([at_ms])
    samples = {}
    for area, reading in zip(areas, frame.interchanges, strict=True):
        measured = Measured(
            times_ms,
            np.array([reading.actual_mw], np.float64),
            np.array([frequency_hz], np.float64),
            quality=QUALITIES.index(reading.quality),
            frequency_source=number,
        )
        sample = ace_samples(measured, settings[area].at(times_ms), rules)
        if area in archived:
            sample = keeping_repeats(ACE_SAMPLES.as_stored(sample), archived[area])
        samples[area] = {name: float(values[0]) for name, values in sample.columns.items()}
    await archive.append(at, samples)

    explained = {area: _explained(area, sample) for area, sample in samples.items()}
    news = [AreaAce.model_validate(dict(explained[area])) for area in newer]
    shared = {"at": at, "frequency_hz": frequency_hz, "frequency_source": source}
    await live.replace_latest(work.session, [{**dict(ace), **shared} for ace in news])
    tick = AceTick(at=at, frequency_hz=frequency_hz or rules.nominal_frequency_hz, areas=news)
    broadcast = bool(news) and not _is_stale(work, at)
    if broadcast:
        work.broadcast(tick)
    return FrameTaken(
        at=at,
        frequency_hz=tick.frequency_hz,
        frequency_source=source,
        areas=list(explained.values()),
        broadcast=broadcast,
    )


def _if_good_hz(reading: FrequencyReading, rules: AceRules) -> float | None:
    # A dead transducer often reads 0 Hz under a good tag, and must not cost us the whole frame.
    hz = reading.frequency_hz
    return hz if reading.quality is Quality.GOOD and hz and is_possible(hz, rules) else None


async def _current_source(
    work: Work, latest: Mapping[str, LatestRow], archived: Mapping[str, Frame]
) -> str | None:
    """A repeated frame is read from the source that it was read from the first time."""
    if archived:
        number = next(iter(archived.values()))["frequency_source"][0]
        return (await live.source_names(work.session)).get(number)
    return max(latest.values(), key=lambda row: row.at).frequency_source if latest else None


def _explained(area: str, sample: Mapping[str, float]) -> ExplainedAce:
    ace_mw = sample["ace_mw"]
    return ExplainedAce(
        area=area,
        ace_mw=None if math.isnan(ace_mw) else round(ace_mw, ACE_SAMPLES.places["ace_mw"]),
        quality=QUALITIES[int(sample["quality"])],
        mode=MODES[int(sample["mode"])],
        flags=flag_names(sample["flags"]),
    )


def _is_stale(work: Work, at: datetime) -> bool:
    return (work.now - at).total_seconds() > work.rules().ace.suspect_after_s


async def live_ace(work: Work) -> LiveAce:
    latest = await live.latest_samples(work.session)
    own = [a.id for a in (await known_areas(work)).areas if work.caller.owns(a.owner)]
    rows = [latest[area] for area in own if area in latest]
    areas = [LatestAce(**row.model_dump(), stale=_is_stale(work, row.at)) for row in rows]
    return LiveAce(areas=areas, simulated=work.simulated)
