"""Reading the archive: samples, and their summary."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from pydantic import Field

from sahayak_ace.domain.equation import ace_samples, as_measured, as_set
from sahayak_ace.domain.samples import (
    FLOW_SOURCES,
    MODES,
    QUALITIES,
    ControlMode,
    FlowSource,
    flag_names,
)
from sahayak_ace.store.archive import ACE_SAMPLES, TIE_LINE_SAMPLES
from sahayak_ace.store.arrivals import arrived_by
from sahayak_ace.store.live import source_names
from sahayak_ace.workflows.deployment import deployed_in
from sahayak_shared.blocks import DAY, IST_OFFSET_MS, to_ms
from sahayak_shared.contracts.ace import (
    AceFigures,
    AceMethod,
    AceSummary,
    AreaKind,
    ControlArea,
    OpenLoop,
)
from sahayak_shared.contracts.base import Quality, Reply
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import block_figures, percentiles_mw, totals_of
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame, Times, Values, with_nulls
from sahayak_shared.tables.dropped_runs import runs_statement
from sahayak_shared.tables.statements import Statement

Column = list[float | None]


class Samples(Reply):
    """One array for each column. Null is missing, and MW are export positive."""

    area: str
    simulated: bool
    time: list[str]
    ace_mw: Column
    actual_mw: Column
    scheduled_mw: Column = Field(description="The whole of Is, with `tras_mw` and `sras_mw`.")
    tras_mw: Column = Field(description="TRAS that was added to the loaded schedule.")
    sras_mw: Column
    frequency_hz: Column
    scheduled_frequency_hz: Column
    bias_mw_per_tenth_hz: Column
    offset_mw: Column
    mode: list[ControlMode]
    frequency_source: list[str | None]
    interchange_source: list[FlowSource | None]
    quality: list[Quality]
    flags: list[list[str]]


class LineSamples(Reply):
    area: str
    tie_line: str
    simulated: bool
    time: list[str]
    flow_mw: Column = Field(description="Out of the metering end.")
    source: list[FlowSource | None]
    quality: list[Quality]


@dataclass(frozen=True)
class View:
    """An area's archive as it stands, as it stood, or as it would be under another bias."""

    area: ControlArea
    bias_mw_per_tenth_hz: float | None = None
    as_of: datetime | None = None
    with_later_arrivals: bool = False

    async def read(self, work: Work, start: datetime, end: datetime, names: Sequence[str]) -> Frame:
        if self.bias_mw_per_tenth_hz is None:
            return await self._archived(work, start, end, names)
        pieces = []
        for first, last in slices(start, end):
            samples = await self._archived(work, first, last, ACE_SAMPLES.columns)
            what_if = replace(as_set(samples), bias_mw_per_tenth_hz=self.bias_mw_per_tenth_hz)
            rules = work.rules(first.date()).ace
            samples = await asyncio.to_thread(ace_samples, as_measured(samples), what_if, rules)
            pieces.append(Frame(samples.at_ms, {name: samples[name] for name in names}))
        return Frame.joined(pieces, names)

    async def _archived(
        self, work: Work, start: datetime, end: datetime, names: Sequence[str]
    ) -> Frame:
        store = work.series(ACE_SAMPLES)
        if not self.as_of:
            return await store.read(self.area.id, start, end, names)
        samples = await store.read_as_of(self.area.id, start, end, names, self.as_of)
        if self.with_later_arrivals:
            return samples
        return await arrived_by(work.session, self.area.id, samples, self.as_of)


def slices(
    start: datetime, end: datetime, length: timedelta = 31 * DAY
) -> Iterator[tuple[datetime, datetime]]:
    """A long period in pieces that each fit in memory."""
    while start < end:
        yield start, min(start + length, end)
        start += length


def stamps(at_ms: Times) -> list[str]:
    local = (at_ms + IST_OFFSET_MS).astype("datetime64[ms]")
    texts = np.datetime_as_string(local, "ms" if (at_ms % 1000).any() else "s")
    return [f"{stamp}+05:30" for stamp in texts.tolist()]


def _flow_sources(codes: Values) -> list[FlowSource | None]:
    return [None if code is None else FLOW_SOURCES[int(code)] for code in with_nulls(codes)]


def _qualities(codes: Values) -> list[Quality]:
    return [QUALITIES[code] for code in codes.astype(int).tolist()]


def samples_of(
    work: Work, area: ControlArea, frame: Frame, sources: Mapping[float, str]
) -> Samples:
    flags = {code: list(flag_names(code)) for code in np.unique(frame["flags"]).tolist()}
    return Samples(
        area=area.id,
        simulated=work.simulated,
        time=stamps(frame.at_ms),
        mode=[MODES[code] for code in frame["mode"].astype(int).tolist()],
        frequency_source=[sources.get(code) for code in frame["frequency_source"].tolist()],
        interchange_source=_flow_sources(frame["interchange_source"]),
        quality=_qualities(frame["quality"]),
        flags=[flags[code] for code in frame["flags"].tolist()],
        **{n: with_nulls(frame[n], places) for n, places in ACE_SAMPLES.places.items() if places},
    )


async def samples_as_json(work: Work, view: View, start: datetime, end: datetime) -> str:
    frame = await view.read(work, start, end, ACE_SAMPLES.columns)
    sources = await source_names(work.session)
    return await asyncio.to_thread(
        lambda: samples_of(work, view.area, frame, sources).model_dump_json()
    )


async def samples_as_arrow(
    work: Work, view: View, start: datetime, end: datetime, names: Sequence[str]
) -> bytes:
    frame = await view.read(work, start, end, names)
    return await asyncio.to_thread(to_arrow, {(view.area.id,): frame}, ["area"], names)


async def line_samples(
    work: Work, area: ControlArea, line: str, start: datetime, end: datetime
) -> LineSamples:
    frame = await work.series(TIE_LINE_SAMPLES).read(f"{area.id}/{line}", start, end)
    return await asyncio.to_thread(
        lambda: LineSamples(
            area=area.id,
            tie_line=line,
            simulated=work.simulated,
            time=stamps(frame.at_ms),
            flow_mw=with_nulls(frame["flow_mw"]),
            source=_flow_sources(frame["source"]),
            quality=_qualities(frame["quality"]),
        )
    )


async def ace_summary(
    work: Work,
    view: View,
    start: datetime,
    end: datetime,
    method: AceMethod,
    by_block: bool,
    peak_demand_mw: float | None = None,
    with_open_loop: bool = False,
) -> AceSummary:
    frame = await view.read(work, start, end, ["ace_mw", "quality"])
    wanted = with_open_loop and view.area.kind == AreaKind.REGION
    deployed = await deployed_in(work, view.area.id, start, end) if wanted else None
    ends_ms, rule_set = (to_ms(start), to_ms(end)), work.rules(start.date()).label

    def work_out() -> AceSummary:
        totals, kept = totals_of(frame, *ends_ms, method, peak_demand_mw)
        summary = AceSummary(
            **dict(totals),
            area=view.area.id,
            start=start,
            end=end,
            method=method,
            rule_set=rule_set,
            simulated=work.simulated,
            blocks=[],
        )
        if not by_block and not deployed:
            return summary
        at_ms, ace_mw = frame.at_ms[kept], frame["ace_mw"][kept]
        if by_block:
            summary.blocks = block_figures(at_ms, ace_mw, *ends_ms, method)
        if deployed:
            deployed.take_out(at_ms, ace_mw)
            if by_block:
                summary.open_loop_blocks = block_figures(at_ms, ace_mw, *ends_ms, method)
            negative_mw, positive_mw = (
                percentiles_mw(ace_mw, method) if len(ace_mw) else (None, None)
            )
            summary.open_loop = OpenLoop(
                p99_negative_mw=negative_mw,
                p99_positive_mw=positive_mw,
                sras_days=len(deployed.sras_mw),
            )
        return summary

    return await asyncio.to_thread(work_out)


def titled(what: str, area: str, start: datetime, end: datetime) -> str:
    return f"{what} of {area} from {start:%d %b %Y %H:%M} to {end:%d %b %Y %H:%M}"


def summary_statement(summary: AceSummary) -> Statement:
    figures = list(AceFigures.model_fields)
    rows: list[tuple[int | str, AceFigures]] = [(block.block, block) for block in summary.blocks]
    rows.append(("All", summary))
    return Statement(
        titled("ACE", summary.area, summary.start, summary.end),
        ["block", *figures],
        [[label, *(getattr(row, name) for name in figures)] for label, row in rows],
        [
            f"Method: {summary.method}.",
            f"Dropped: {summary.bad_dropped} bad samples and {summary.outliers_dropped} outliers.",
        ],
        annexes=runs_statement({summary.area: summary.dropped_runs}),
    )
