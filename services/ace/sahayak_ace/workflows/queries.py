"""Reading the archive: samples, and their summary."""

import asyncio
from datetime import datetime

import numpy as np
from pydantic import Field

from sahayak_ace.domain.samples import MODES, QUALITIES, ControlMode, flag_names
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.live import source_names
from sahayak_shared.blocks import IST_OFFSET_MS, to_ms
from sahayak_shared.contracts.ace import AceFigures, AceMethod, AceSummary, ControlArea
from sahayak_shared.contracts.base import Quality, Reply
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import summarise
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import with_nulls
from sahayak_shared.tables.statements import Statement

_Column = list[float | None]


class Samples(Reply):
    """One array for each column. Null is missing, and MW are export positive."""

    area: str
    simulated: bool
    time: list[str]
    ace_mw: _Column
    actual_mw: _Column
    scheduled_mw: _Column = Field(description="The whole of Is, with `tras_mw` and `sras_mw`.")
    tras_mw: _Column = Field(description="TRAS that was added to the loaded schedule.")
    sras_mw: _Column
    frequency_hz: _Column
    scheduled_frequency_hz: _Column
    bias_mw_per_tenth_hz: _Column
    offset_mw: _Column
    mode: list[ControlMode]
    frequency_source: list[str | None]
    quality: list[Quality]
    flags: list[list[str]]


async def samples_as_json(work: Work, area: ControlArea, start: datetime, end: datetime) -> str:
    frame = await work.series(ACE_SAMPLES).read(area.id, start, end)
    sources = await source_names(work.session)

    def dump() -> str:
        flags = {code: flag_names(code) for code in np.unique(frame["flags"]).tolist()}
        local = (frame.at_ms + IST_OFFSET_MS).astype("datetime64[ms]")
        stamps = np.datetime_as_string(local, "ms" if (frame.at_ms % 1000).any() else "s")
        figures = {n: with_nulls(frame[n], p) for n, p in ACE_SAMPLES.places.items() if p}
        return Samples(
            area=area.id,
            simulated=work.simulated,
            time=[f"{stamp}+05:30" for stamp in stamps.tolist()],
            mode=[MODES[code] for code in frame["mode"].astype(int).tolist()],
            frequency_source=[sources.get(code) for code in frame["frequency_source"].tolist()],
            quality=[QUALITIES[code] for code in frame["quality"].astype(int).tolist()],
            flags=[flags[code] for code in frame["flags"].tolist()],
            **figures,
        ).model_dump_json()

    return await asyncio.to_thread(dump)


async def samples_as_arrow(work: Work, area: ControlArea, start: datetime, end: datetime) -> bytes:
    frame = await work.series(ACE_SAMPLES).read(area.id, start, end)
    return await asyncio.to_thread(to_arrow, {(area.id,): frame}, ["area"], ACE_SAMPLES.columns)


async def ace_summary(
    work: Work, area: ControlArea, start: datetime, end: datetime, method: AceMethod, by_block: bool
) -> AceSummary:
    frame = await work.series(ACE_SAMPLES).read(area.id, start, end, ["ace_mw", "quality"])
    totals, blocks = await asyncio.to_thread(
        summarise, frame, to_ms(start), to_ms(end), method, by_block=by_block
    )
    return AceSummary(
        **dict(totals),
        area=area.id,
        start=start,
        end=end,
        method=method,
        rule_set=work.rules(start.date()).label,
        simulated=work.simulated,
        blocks=blocks,
    )


def summary_statement(summary: AceSummary) -> Statement:
    figures = list(AceFigures.model_fields)
    rows: list[tuple[int | str, AceFigures]] = [(block.block, block) for block in summary.blocks]
    rows.append(("All", summary))
    return Statement(
        f"ACE of {summary.area} from {summary.start:%d %b %Y %H:%M} to {summary.end:%d %b %Y %H:%M}",
        ["block", *figures],
        [[label, *(getattr(row, name) for name in figures)] for label, row in rows],
        [
            f"Method: {summary.method}.",
            f"Dropped: {summary.bad_dropped} bad samples and {summary.outliers_dropped} outliers.",
        ],
    )
