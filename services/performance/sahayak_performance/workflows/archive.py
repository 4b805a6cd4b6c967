"""A provider's points for a day, from dispatch's archive."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from sahayak_performance.domain.points import Points, sras_points, tras_points
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, day_start
from sahayak_shared.contracts.dispatch import Provider, TrasDay, TrasLines
from sahayak_shared.runtime.neighbours import Neighbour
from sahayak_shared.series.arrow import from_arrow
from sahayak_shared.series.frames import Frame, Values

_SIGNALS = ("actual_mw", "rulsp_mw", "rgmo_mw", "delta_p_mw", "cb", "lr")
_ULSP = ("ulsp_mw",)


async def archived_sras_points(
    dispatch: Neighbour, provider: Provider, day: date, in_service: Sequence[str]
) -> Points:
    """A combined-cycle plant's registered units are its gas turbines, as PERF 6.8 asks."""
    path = f"/v1/providers/{provider.id}/unit-blocks/{day}"
    content = await dispatch.get_bytes(path, format="arrow")
    units = from_arrow(content, ["unit"], _SIGNALS, (*_ULSP, "own_late"))
    own = [frame for (unit,), frame in units.items() if unit in in_service]
    late = any((frame["own_late"] == 1).any() for frame in own)
    return replace(sras_points(own, day, unit_count=len(in_service)), own_late=late)


async def archived_units(dispatch: Neighbour, provider: Provider, day: date) -> list[Frame]:
    """Sample by sample."""
    content = await dispatch.get_bytes(
        f"/v1/providers/{provider.id}/unit-samples",
        start=day_start(day),
        end=day_start(day + DAY),
        format="arrow",
    )
    return list((await asyncio.to_thread(from_arrow, content, ["unit"], _SIGNALS, _ULSP)).values())


async def instructed_providers(dispatch: Neighbour, day: date) -> set[str]:
    lines = await dispatch.get(f"/v1/tras/lines/{day}", TrasLines)
    return {line.provider for line in lines.lines if line.despatched_mw}


async def archived_tras_points(dispatch: Neighbour, provider: Provider, day: date) -> Points:
    blocks = await dispatch.get(f"/v1/providers/{provider.id}/tras-days/{day}", TrasDay)
    points = tras_points(
        actual_mw=_values(blocks.actual_mw),
        schedule_mw=_values(blocks.schedule_mw),
        tras_mw=np.array(blocks.tras_mw),
        agc_mw=_values(blocks.agc_mw),
        rgmo_mw=_values(blocks.rgmo_mw),
    )
    # Only an instructed block has an Output.
    return replace(points, own_late=any(blocks.tras_mw[n - 1] for n in blocks.own_late_blocks))


def uninstructed_tras_points() -> Points:
    """With no instruction every Output is 0 (PERF 7.3), so the telemetry need not be read."""
    return Points(np.zeros(BLOCKS_PER_DAY), np.zeros(BLOCKS_PER_DAY), coverage_pct=100)


def _values(blocks: list[float | None]) -> Values:
    return np.array(blocks, dtype=np.float64)
