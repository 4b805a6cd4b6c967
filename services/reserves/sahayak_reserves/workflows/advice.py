"""What is shown beside the official requirement, and never changes it."""

import asyncio
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from pydantic import Field

from sahayak_reserves.domain.calibrated import ALL_INDIA, History
from sahayak_reserves.domain.windows import Window
from sahayak_reserves.workflows import archive
from sahayak_shared.areas import Region
from sahayak_shared.blocks import DAY, day_start_ms
from sahayak_shared.contracts.ace import AceSummary
from sahayak_shared.contracts.base import Direction, Reply
from sahayak_shared.errors import Unavailable
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import BAD, method_of
from sahayak_shared.series.frames import Frame


class Advised(Reply):
    """For each block. Compare it with the working's `ace_mw`: it has no floor and no deduction."""

    up_mw: list[float]
    down_mw: list[float]


class Calibrated(Advised):
    days: int = Field(description="How many days of ACE it rests on.")


class Advice(Reply):
    open_loop: Advised = Field(description="The official method, on ACE without SRAS and TRAS.")
    calibrated: Calibrated | None = Field(description="Of the regions' summed ACE.")
    warnings: list[str]


async def usable_ace(work: Work, area: str, window: Window) -> Frame:
    samples = await archive.ace_samples(work, area, window)
    return Frame(samples.at_ms, {"ace_mw": samples["ace_mw"]}).take(samples["quality"] != BAD)


async def history_to(
    work: Work,
    last_day: date,
    regions: Sequence[Region],
    rules: RuleSet,
    peaks_mw: Mapping[str, float],
) -> History:
    history = History(method_of(rules), rules.reserves, {r: peaks_mw.get(r) for r in regions})
    first_day = last_day - (rules.reserves.calibrated_window_days - 1) * DAY

    def add(month: Window, samples: Mapping[str, Frame]) -> None:
        for day in month.days:
            ends_ms = day_start_ms(day), day_start_ms(day + DAY)
            history.add(day, {area: own.between(*ends_ms) for area, own in samples.items()})

    for month in Window(first_day=first_day, last_day=last_day).split(()):
        await asyncio.to_thread(add, month, {r: await usable_ace(work, r, month) for r in regions})
    return history


def _calibrated(history: History, area: str) -> Calibrated | None:
    up_mw, down_mw = (history.calibrated_mw(area, way).tolist() for way in Direction)
    days = history.days_known(area)
    return Calibrated(up_mw=up_mw, down_mw=down_mw, days=days) if days else None


async def advice_on(
    work: Work,
    window: Window,
    summaries: Mapping[Region, AceSummary],
    rules: RuleSet,
    peaks_mw: Mapping[str, float],
) -> Advice:
    regions, warnings = list(summaries), []
    blocks_mw = [
        [(b.p99_negative_mw or 0, b.p99_positive_mw or 0) for b in s.open_loop_blocks or s.blocks]
        for s in summaries.values()
    ]
    up_mw, down_mw = np.sum(blocks_mw, axis=0).round(3).T.tolist()
    for region, summary in summaries.items():
        ace = archive.AceInput.model_validate(summary)
        warnings += archive.open_loop_warnings(region, ace, rules.reserves)
    try:
        history = await history_to(work, window.last_day, regions, rules, peaks_mw)
    except Unavailable as error:  # Advice must never hold up a publication.
        calibrated = None
        warnings.append(f"There is no calibrated advice: {error}.")
    else:
        area = ALL_INDIA if len(regions) > 1 else regions[0]
        calibrated = await asyncio.to_thread(_calibrated, history, area)
    return Advice(
        open_loop=Advised(up_mw=up_mw, down_mw=down_mw), calibrated=calibrated, warnings=warnings
    )
