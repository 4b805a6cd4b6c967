"""What turns a bare interchange, such as a state's RAS1, into ACE."""

import asyncio
from datetime import datetime, timedelta

import numpy as np

from sahayak_ace.store.archive import ACE_SAMPLES, FREQUENCY_SAMPLES
from sahayak_ace.store.settings import load_settings
from sahayak_ace.workflows.archiving import NATIONAL
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK, BLOCK_MS, from_ms, to_ms
from sahayak_shared.contracts.ace import ACE_INPUT_COLUMNS, ACE_INPUT_STEP_MS, ControlArea
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame, Times, Values, held_values

_ARCHIVED = ["scheduled_mw", "sras_mw", "bias_mw_per_tenth_hz", "ace_mw", "quality"]


def _or(values: Values, otherwise: Values) -> Values:
    return np.where(np.isnan(values), otherwise, values)


async def frequency_at(work: Work, area: ControlArea, at_ms: Times) -> Values:
    """India is one synchronous grid, so where the area has no frequency another's will do.

    Another state's own sources are not used: one state must not be able to move another's figures.
    """
    held_s = work.rules(from_ms(int(at_ms[0])).date()).ace.frequency_held_s
    start, end = from_ms(int(at_ms[0])) - timedelta(seconds=held_s), from_ms(int(at_ms[-1]) + 1)
    trusted = list(dict.fromkeys([area.id, area.region, NATIONAL, *Region]))
    sources = await work.series(FREQUENCY_SAMPLES).keys(start, end)
    series = [(ACE_SAMPLES, key) for key in trusted if key != NATIONAL]
    series += [(FREQUENCY_SAMPLES, k) for p in trusted for k in sources if k.startswith(f"{p}/")]
    frequency_hz = np.full(len(at_ms), np.nan)
    for dataset, key in series:
        if not (unknown := np.isnan(frequency_hz)).any():
            break
        frame = await work.series(dataset).read(key, start, end, ["frequency_hz"])
        frequency_hz[unknown] = await asyncio.to_thread(
            held_values, frame, "frequency_hz", at_ms[unknown], round(1000 * held_s)
        )
    return frequency_hz


async def ace_inputs(work: Work, area: ControlArea, start: datetime, end: datetime) -> bytes:
    """The loaded schedule and bias; where there is none, those that the archive's samples had."""
    at_ms = np.arange(to_ms(start), max(to_ms(end), to_ms(start) + 1), ACE_INPUT_STEP_MS)
    settings = (await load_settings(work.session, [area.id], start.date(), end.date()))[area.id]
    archived = await work.series(ACE_SAMPLES).read(area.id, start - BLOCK, end, _ARCHIVED)
    frequency_hz = await frequency_at(work, area, at_ms)
    held_ms = round(1000 * work.rules(start.date()).ace.frequency_held_s)

    def assemble() -> bytes:
        loaded = settings.at(at_ms)
        sras_mw = np.nan_to_num(held_values(archived, "sras_mw", at_ms, held_ms))
        in_block_mw = held_values(archived, "scheduled_mw", at_ms, at_ms % BLOCK_MS)
        bias = held_values(archived, "bias_mw_per_tenth_hz", at_ms, BLOCK_MS)
        columns = {
            "scheduled_mw": _or(loaded.schedule_mw + loaded.tras_mw + sras_mw, in_block_mw),
            "frequency_hz": frequency_hz,
            "bias_mw_per_tenth_hz": _or(np.asarray(loaded.bias_mw_per_tenth_hz), bias),
            **{n: held_values(archived, n, at_ms, ACE_INPUT_STEP_MS - 1) for n in _ARCHIVED[-2:]},
        }
        return to_arrow({(): Frame(at_ms, columns)}, [], ACE_INPUT_COLUMNS)

    return await asyncio.to_thread(assemble)
