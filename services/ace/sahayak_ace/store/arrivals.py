"""When samples that did not come live reached the archive, so that it can be read as it stood."""

from datetime import datetime

import numpy as np
from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_ace.store.tables import ArrivalRow
from sahayak_shared.blocks import to_ms
from sahayak_shared.series.frames import Frame, Times


def runs_ms(new_ms: Times, known_ms: Times) -> tuple[list[int], list[int]]:
    """The first and last time of each run of new samples that no known one interrupts.

    >>> runs_ms(np.array([1, 2, 3, 4, 5, 7]), np.array([3, 6]))
    ([1, 4, 7], [2, 5, 7])
    """
    starts = np.searchsorted(new_ms, known_ms, "right")
    ends = np.searchsorted(new_ms, known_ms, "left")
    starts, ends = np.append(0, starts), np.append(ends, len(new_ms))
    some = starts < ends
    return new_ms[starts[some]].tolist(), new_ms[ends[some] - 1].tolist()


def note_arrival(
    session: AsyncSession, area: str, at: datetime, first_ms: list[int], last_ms: list[int]
) -> None:
    if first_ms:
        session.add(ArrivalRow(area=area, arrived_at=at, first_ms=first_ms, last_ms=last_ms))


async def arrived_by(session: AsyncSession, area: str, samples: Frame, at: datetime) -> Frame:
    """Those of an area's samples that the archive held at that time."""
    if not len(samples):
        return samples
    firsts, lasts = col(ArrivalRow.first_ms), col(ArrivalRow.last_ms)
    later = select(firsts, lasts).filter_by(area=area).where(col(ArrivalRow.arrived_at) > at)
    later = later.where(firsts[1] <= int(samples.at_ms[-1]))
    held = samples.at_ms <= to_ms(at)
    for first_ms, last_ms in await session.execute(later):
        starts = np.searchsorted(samples.at_ms, first_ms, "left").tolist()
        ends = np.searchsorted(samples.at_ms, last_ms, "right").tolist()
        for start, end in zip(starts, ends, strict=True):
            held[start:end] = False
    return samples.take(held)
