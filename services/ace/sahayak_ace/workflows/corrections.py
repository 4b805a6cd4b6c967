"""Late corrections: working archived samples out again, and what each correction replaced."""

import asyncio
from dataclasses import replace
from datetime import datetime

import numpy as np
from pydantic import BaseModel, Field

from sahayak_ace.domain.equation import ace_samples, as_measured, as_set
from sahayak_ace.store.archive import ACE_SAMPLES
from sahayak_ace.store.live import source_names
from sahayak_ace.store.settings import AreaSettings, load_settings
from sahayak_ace.workflows.archiving import Archived, Archiver
from sahayak_ace.workflows.areas import known_areas
from sahayak_ace.workflows.queries import Samples, samples_of, slices, stamps
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.db.paging import Paging, page_by_place
from sahayak_shared.rules.models import AceRules
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import Frame


class Recalculation(BaseModel):
    area: str
    start: Instant
    end: Instant
    reason: str


class Correction(Reply):
    corrected_at: Instant
    corrected_by: str
    reason: str
    originals: Samples
    inserted: list[str] = Field(
        default_factory=list, description="The times of samples that it put between archived ones."
    )


class Corrections(Reply):
    corrections: list[Correction]
    next_cursor: str | None = Field(default=None, description="Pass as `cursor` for the next page.")


def _afresh(samples: Frame, settings: AreaSettings, kind: str, rules: AceRules) -> Frame:
    """An import brought its own schedule and bias, which stand where none is loaded."""
    now, then = settings.at(samples.at_ms), as_set(samples)
    no_schedule, bias = np.isnan(now.schedule_mw), samples["bias_mw_per_tenth_hz"]
    own_bias = np.isnan(now.bias_mw_per_tenth_hz)
    if kind == AreaKind.STATION:
        # A bias that was never set came from the capacity on bar, which outranks a set one.
        ever_set = np.isclose(bias[:, None], [each for _, each in settings.biases], 0, 0.001)
        own_bias = own_bias | ~(np.isnan(bias) | ever_set.any(axis=1))
    now = replace(
        now,
        schedule_mw=np.where(no_schedule, then.schedule_mw, now.schedule_mw),
        tras_mw=np.where(no_schedule, then.tras_mw, now.tras_mw),
        bias_mw_per_tenth_hz=np.where(own_bias, bias, now.bias_mw_per_tenth_hz),
    )
    return ace_samples(as_measured(samples), now, rules)


async def _recalculate(work: Work, params: Recalculation, job: RunningJob) -> Archived:
    area, archiver = params.area, Archiver(work, params.reason)
    kind = (await known_areas(work)).require(area).kind
    # Before reading, so that a correction made meanwhile is not written over.
    await work.lock("series", ACE_SAMPLES.name, area)
    for start, end in slices(params.start, params.end):
        share = (start - params.start) / (params.end - params.start)
        await job.report(100 * share, f"working out {start:%d %b %Y}")
        if len(samples := await work.series(ACE_SAMPLES).read(area, start, end)):
            settings = (await load_settings(work.session, [area], start.date(), end.date()))[area]
            rules = work.rules(start.date()).ace
            afresh = await asyncio.to_thread(_afresh, samples, settings, kind, rules)
            await archiver.write(area, afresh)
    return archiver.result([])


RECALCULATE = JobKind("recalculate_ace", Recalculation, _recalculate)


async def corrections_as_json(
    work: Work, area: ControlArea, start: datetime, end: datetime, paging: Paging | None = None
) -> str:
    store, sources = work.series(ACE_SAMPLES), await source_names(work.session)
    found, cursor = page_by_place(
        await store.corrections(area.id, to_ms(start), to_ms(end)), paging
    )

    def dump() -> str:
        corrections = [
            Correction(
                corrected_at=each.correction.at,
                corrected_by=each.correction.who,
                reason=each.correction.reason,
                originals=samples_of(work, area, each.originals, sources),
                inserted=stamps(each.inserted_ms),
            )
            for each in found
        ]
        return Corrections(corrections=corrections, next_cursor=cursor).model_dump_json()

    return await asyncio.to_thread(dump)
