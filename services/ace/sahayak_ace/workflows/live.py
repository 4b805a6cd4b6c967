"""Live telemetry: one frame becomes ACE, is archived, and goes out to AGC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from math import isnan, nan

import numpy as np
from pydantic import TypeAdapter

from sahayak_ace.domain.equation import (
    Measured,
    Settings,
    ace_samples,
    keeping_repeats,
    station_bias_mw_per_tenth_hz,
)
from sahayak_ace.domain.feed import FeedMemory, Frequency, next_frequency, next_sign
from sahayak_ace.domain.frequency import is_possible
from sahayak_ace.domain.samples import FLOW_SOURCES, MANUAL, MODES, NET, QUALITIES, Flag, flag_names
from sahayak_ace.domain.tie_lines import Flow, Held, LineMemory, line_flow, net_flow
from sahayak_ace.store import live
from sahayak_ace.store.archive import ACE_SAMPLES, FREQUENCY_SAMPLES, TIE_LINE_SAMPLES
from sahayak_ace.store.arrivals import note_arrival
from sahayak_ace.workflows import feed_alarms
from sahayak_ace.workflows.archiving import refuse_future, source_key
from sahayak_ace.workflows.areas import known_areas, own_areas
from sahayak_ace.workflows.frames import (
    AceWithParts,
    FrameTaken,
    FrequencyReading,
    InterchangeReading,
    LiveSamples,
    TelemetryFrame,
)
from sahayak_ace.workflows.tie_lines import all_lines, borders
from sahayak_shared.blocks import from_ms, to_ms
from sahayak_shared.contracts.ace import AceTick, AreaAce, AreaKind, ControlArea
from sahayak_shared.contracts.base import Quality
from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean
from sahayak_shared.rules.models import AceRules
from sahayak_shared.runtime.loads import audit_late_frame, is_late
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.changes import intruders_ms
from sahayak_shared.series.frames import Frame, Values
from sahayak_shared.series.intrusions import LEAST_STEP_MS

_MEMORY = TypeAdapter(FeedMemory)


@dataclass
class _Feed:
    """One area in one frame."""

    area: ControlArea
    context: live.Context
    is_newest: bool
    memory: FeedMemory
    reading: InterchangeReading | None
    archived: Frame | None = None
    """What a repeated frame gave the first time."""
    lines: dict[str, Flow] = field(default_factory=dict)


async def take_frame(work: Work, frame: TelemetryFrame) -> FrameTaken:
    at_ms = to_ms(frame.at)
    at, rules = from_ms(at_ms), work.rules(frame.at.date()).ace
    refuse_future(work, at_ms, field="at")
    feeds = await _feeds(work, frame, at, rules)
    signs = await _borders(work, frame, [feed.area for feed in feeds if feed.reading is None])
    scanned = {reading.line: reading.scanned_mw() for reading in frame.tie_lines}
    flows = [_flow(feed, signs.get(feed.area.id, {}), scanned, at_ms, rules) for feed in feeds]

    good_hz = {reading.source: _if_good_hz(reading, rules) for reading in frame.frequencies}
    frequency = next_frequency(good_hz, await _frequency_before(work, feeds), at_ms, rules)
    source = frequency.source if frequency.reading else None
    number = await live.source_number(work.session, source) if source else nan
    samples = _samples(feeds, flows, frequency.reading, number, at_ms, rules)
    await _archive(work, at, feeds, samples, good_hz)

    explained = [_explained(f.area, at, s, source) for f, s in zip(feeds, samples, strict=True)]
    news = [(feed, ace) for feed, ace in zip(feeds, explained, strict=True) if feed.is_newest]
    for feed, ace in news:
        usable_mw = nan if ace.ace_mw is None or ace.quality is Quality.BAD else ace.ace_mw
        feed.memory.frequency = frequency
        feed.memory.sign = next_sign(feed.memory.sign, usable_mw, at_ms, rules)
    await feed_alarms.update(
        work,
        [
            feed_alarms.Scan(feed.area, feed.context.latest_at, feed.memory, feed.lines, ace)
            for feed, ace in news
        ],
        rules,
    )
    await live.remember(
        work.session,
        at,
        [feed.area.id for feed, _ in news],
        [ace.model_dump_json() for _, ace in news],
        [_MEMORY.dump_json(feed.memory).decode() for feed, _ in news],
    )
    frequency_hz = frequency.reading.value if frequency.reading else rules.nominal_frequency_hz
    broadcast = bool(news) and not is_stale(work, at)
    if broadcast:
        newest = [ace for _, ace in news]
        for_agc: list[AreaAce] = list(newest)
        work.broadcast(AceTick(at=at, frequency_hz=frequency_hz, areas=for_agc))
        work.broadcast(LiveSamples(areas=newest))
    return FrameTaken(
        at=at,
        frequency_hz=frequency_hz,
        frequency_source=source,
        areas=explained,
        broadcast=broadcast,
    )


def is_stale(work: Work, at: datetime) -> bool:
    return (work.now - at).total_seconds() > work.rules().ace.suspect_after_s


async def _feeds(work: Work, frame: TelemetryFrame, at: datetime, rules: AceRules) -> list[_Feed]:
    areas = await own_areas(
        work, (r.area for r in frame.interchanges), field="interchanges.{}.area"
    )
    for place, (area, given) in enumerate(zip(areas, frame.interchanges, strict=True)):
        if given.capacity_on_bar_mw is not None and area.kind != AreaKind.STATION:
            cause = f"{area.name} is not a generating station"
            raise BadInput(cause, field=f"interchanges.{place}.capacity_on_bar_mw")
    readings = {area.id: given for area, given in zip(areas, frame.interchanges, strict=True)}
    if frame.tie_line_areas:
        summed = await own_areas(work, frame.tie_line_areas, field="tie_line_areas.{}")
        if twice := [area.name for area in summed if area.id in readings]:
            raise BadInput(f"{twice[0]} is also in interchanges", field="tie_line_areas")
        areas += summed
    held = timedelta(seconds=rules.suspect_after_s)
    contexts = await live.contexts(work.session, [area.id for area in areas], at, held)
    feeds = []
    for area, context in zip(areas, contexts, strict=True):
        is_newest = context.latest_at is None or context.latest_at < at
        # A late frame must not be filled in from what came after it.
        memory = _MEMORY.validate_json(context.memory) if is_newest and context.memory else None
        feed = _Feed(area, context, is_newest, memory or FeedMemory(), readings.get(area.id))
        if not is_newest and len(found := await work.series(ACE_SAMPLES).latest(area.id, at, at)):
            feed.archived = found
        feeds.append(feed)
    return feeds


async def _borders(
    work: Work, frame: TelemetryFrame, areas: Sequence[ControlArea]
) -> dict[str, dict[str, int]]:
    if not areas and not frame.tie_lines:
        return {}
    lines = await all_lines(work)
    signs = borders(areas, lines, await known_areas(work))
    if bare := [area.name for area in areas if not signs[area.id]]:
        raise BadInput(f"{bare[0]} has no tie line in service", field="tie_line_areas")
    # SCADA goes on sending a line that is taken out of service, and that must not stop the feed.
    ids = {line.id for line in lines}
    for place, reading in enumerate(frame.tie_lines):
        if reading.line not in ids:
            cause = f"unknown tie line {reading.line!r}{did_you_mean(reading.line, ids)}"
            raise BadInput(cause, field=f"tie_lines.{place}.line")
    return signs


def _flow(
    feed: _Feed,
    signs: Mapping[str, int],
    scanned_mw: Mapping[str, Mapping[int, float | None]],
    at_ms: int,
    rules: AceRules,
) -> Flow:
    memory = feed.memory
    if reading := feed.reading:
        mw, quality = reading.actual_mw, QUALITIES.index(reading.quality)
        memory.net = Held.after(memory.net, mw, at_ms) if mw else None
        frozen = bool(memory.net and memory.net.is_frozen(rules))
        return Flow(nan if mw is None else mw, NET, quality, frozen=frozen)
    manual_mw = feed.context.manual_mw or {}
    memory.lines = {line: memory.lines.get(line) or LineMemory() for line in signs}
    feed.lines = {
        line: line_flow(scanned_mw.get(line, {}), manual_mw.get(line), kept, at_ms, rules)
        for line, kept in memory.lines.items()
    }
    return net_flow(list(feed.lines.values()), list(signs.values()))


def _if_good_hz(reading: FrequencyReading, rules: AceRules) -> float | None:
    # A dead transducer often reads 0 Hz under a good tag, and must not cost us the whole frame.
    hz = reading.frequency_hz
    return hz if reading.quality is Quality.GOOD and hz and is_possible(hz, rules) else None


async def _frequency_before(work: Work, feeds: Sequence[_Feed]) -> Frequency:
    """A repeated frame is read from the source that it was read from the first time."""
    if first := next((feed.archived for feed in feeds if feed.archived), None):
        source = (await live.source_names(work.session)).get(first["frequency_source"][0])
        at_ms = int(first.at_ms[0])
        return Frequency(source, Held(first["frequency_hz"][0], at_ms, at_ms) if source else None)
    known = [feed for feed in feeds if feed.memory.frequency.source]
    return max(known, key=lambda f: f.context.latest_at).memory.frequency if known else Frequency()


def _samples(
    feeds: Sequence[_Feed],
    flows: Sequence[Flow],
    frequency: Held | None,
    source_number: float,
    at_ms: int,
    rules: AceRules,
) -> list[dict[str, float]]:
    """All the areas in one calculation, as if each were a sample of one series."""

    def in_force(name: str, otherwise: float = nan) -> Values:
        values = np.array([getattr(feed.context, name) for feed in feeds], np.float64)
        return np.where(np.isnan(values), otherwise, values)

    actual_mw, source, quality, held, frozen = np.array(flows, np.float64).T
    flags = held * int(Flag.HELD_INTERCHANGE) + frozen * int(Flag.FROZEN_INTERCHANGE)
    if frequency:
        flags += int(Flag.HELD_FREQUENCY) * (frequency.at_ms < at_ms)
        flags += int(Flag.FROZEN_FREQUENCY) * frequency.is_frozen(rules)
    sras_mw = in_force("sras_mw", 0) * [feed.area.kind == AreaKind.STATE for feed in feeds]
    for place, feed in enumerate(feeds):
        if feed.archived:
            sras_mw[place] = feed.archived["sras_mw"][0]
    on_bar_mw = np.array([f.reading and f.reading.capacity_on_bar_mw for f in feeds], np.float64)
    by_capacity = station_bias_mw_per_tenth_hz(on_bar_mw, rules)
    times_ms = np.full(len(feeds), at_ms)
    frequency_hz = np.full(len(feeds), frequency.value if frequency else nan)
    together = ace_samples(
        Measured(times_ms, actual_mw, frequency_hz, quality, sras_mw, source_number, source, flags),
        Settings(
            in_force("schedule_mw"),
            np.where(np.isnan(by_capacity), in_force("bias_mw_per_tenth_hz"), by_capacity),
            in_force("tras_mw", 0),
            in_force("offset_mw", 0),
            np.array([MODES.index(f.context.mode or MODES[0]) for f in feeds], np.float64),
        ),
        rules,
    )
    names = ACE_SAMPLES.columns
    rows = np.array([together[name].round(ACE_SAMPLES.places[name]) for name in names]).T.tolist()
    for place, feed in enumerate(feeds):
        if feed.archived:
            again = ACE_SAMPLES.as_stored(together.take(slice(place, place + 1)))
            rows[place] = [_repeated(again, feed.archived)[name][0] for name in names]
    return [dict(zip(names, row, strict=True)) for row in rows]


def _repeated(again: Frame, archived: Frame) -> Frame:
    """What was held or typed in was not in the frame, so it cannot show that the frame differs."""
    was_held = int(archived["flags"][0]) & Flag.HELD_INTERCHANGE
    if was_held or archived["interchange_source"][0] >= MANUAL:
        return archived
    return keeping_repeats(again, archived)


async def _refuse_intruders(work: Work, at: datetime, areas: Sequence[str]) -> None:
    """A frame cannot carry a reason. One that follows the last at a scan's distance needs no look."""
    store, at_ms = work.series(ACE_SAMPLES), np.array([to_ms(at)])
    # The operator is sized on no area, and may send as fast as it likes.
    is_sized = work.caller.scope is not None
    rules = replace(ACE_SAMPLES, refuses_floods=is_sized)
    for area in await store.reaching(areas, to_ms(at) - LEAST_STEP_MS * is_sized):
        known = await store.around(area, at_ms)
        intruders_ms(rules, area, at_ms, known.at_ms, may_correct=False)


async def _archive(
    work: Work,
    at: datetime,
    feeds: Sequence[_Feed],
    samples: Sequence[Mapping[str, float]],
    good_hz: Mapping[str, float | None],
) -> None:
    by_area = {feed.area.id: sample for feed, sample in zip(feeds, samples, strict=True)}
    fresh = [feed for feed in feeds if not feed.archived]
    await _refuse_intruders(work, at, [feed.area.id for feed in fresh])
    written = await work.series(ACE_SAMPLES).append(at, by_area)
    if written.added and is_late(work, at):
        await audit_late_frame(work, "archive.late", (feed.area.id for feed in fresh), at)
    # Reserves are sized from whole days, so a frame is late enough to matter once its day is over.
    for feed in fresh if at.date() < work.today else ():
        note_arrival(work.session, feed.area.id, work.now, [to_ms(at)], [to_ms(at)])
    lines = {
        f"{feed.area.id}/{line}": {"flow_mw": f.flow_mw, "source": f.source, "quality": f.quality}
        for feed in fresh
        for line, f in feed.lines.items()
    }
    await work.series(TIE_LINE_SAMPLES).append(at, lines, first_stands=True)
    if fresh:
        sources = {source_key(work, name): {"frequency_hz": hz} for name, hz in good_hz.items()}
        await work.series(FREQUENCY_SAMPLES).append(at, sources, first_stands=True)


def _explained(
    area: ControlArea, at: datetime, sample: Mapping[str, float], frequency_source: str | None
) -> AceWithParts:
    source = sample["interchange_source"]
    return AceWithParts.model_validate(
        {name: None if isnan(value) else value + 0.0 for name, value in sample.items()}
        | {
            "area": area.id,
            "region": area.region,
            "kind": area.kind,
            "at": at,
            "quality": QUALITIES[int(sample["quality"])],
            "mode": MODES[int(sample["mode"])],
            "frequency_source": frequency_source,
            "interchange_source": None if isnan(source) else FLOW_SOURCES[int(source)],
            "flags": flag_names(sample["flags"]),
        }
    )
