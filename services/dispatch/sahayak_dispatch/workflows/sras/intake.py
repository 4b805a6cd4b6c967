"""The one way into the archives of unit and ex-bus samples, with what each sender may do there."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime

import numpy as np

from sahayak_dispatch.domain.sras.origins import (
    ORIGIN,
    OWN_LATE,
    in_blocks_of,
    is_own,
    own_origins,
)
from sahayak_dispatch.store.sras.series import UNIT_SAMPLES, provider_of
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES
from sahayak_dispatch.workflows.providers.schedules import announce_late_data
from sahayak_dispatch.workflows.sras.delivery import tell_of_late_samples
from sahayak_shared.auth.callers import Role
from sahayak_shared.blocks import BLOCK_MS, FIVE_MINUTES_MS, to_ms
from sahayak_shared.errors import Forbidden
from sahayak_shared.runtime.loads import audit_late_frame, audit_load, is_late
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.changes import Written, intruders_ms, refuse_where
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.frames import Frame, Times
from sahayak_shared.series.intrusions import LEAST_STEP_MS, are_new, flooding, squeezed

Samples = Mapping[str, Mapping[str, float | None]]

_OUTRANKED = "The centre's live sample takes the place of the provider's own"
_ONLY_A_CENTRE = "that is a correction, which only a load despatch centre may make"


async def _take_turns(work: Work) -> None:
    """So that each of a provider's requests is judged with the one before it in the archive.

    It is not the lock of the series, for which live telemetry would wait behind a centre's load.
    """
    await work.lock("own samples", work.caller.party)


async def _admit_own(work: Work, dataset: Dataset, key: str, at_ms: Times) -> None:
    """Refuses those of a provider's own samples that would be corrections."""
    known_ms = (await work.series(dataset).around(key, at_ms)).at_ms
    late = are_new(at_ms, known_ms) & (own_origins(at_ms, to_ms(work.now)) == OWN_LATE)
    if late.any():
        # TRAS is scored in quarter hours, and on unit samples in preference to ex-bus ones.
        ex_bus_ms = (await work.series(EX_BUS_SAMPLES).around(provider_of(key), at_ms)).at_ms
        taken = in_blocks_of(at_ms, known_ms, FIVE_MINUTES_MS)
        taken |= in_blocks_of(at_ms, ex_bus_ms, BLOCK_MS)
        cause = f"comes over 60 s late, in a block that already has data: {_ONLY_A_CENTRE}"
        cure = "Send only the blocks that have none, or give your log to the centre"
        refuse_where(late & taken, key, at_ms, f"{cause}. {cure}")
    cause = f"falls between archived samples that have no gap: {_ONLY_A_CENTRE}"
    refuse_where(squeezed(at_ms, known_ms), key, at_ms, cause)
    cause = f"is under {LEAST_STEP_MS / 1000} s from another sample; send at most one a second"
    refuse_where(flooding(at_ms, known_ms, LEAST_STEP_MS), key, at_ms, cause)


async def _make_way(work: Work, dataset: Dataset, at: datetime, samples: Samples) -> None:
    """For a centre's frame. A provider that stamps ahead must not keep the true samples out."""
    store, at_ms, live = work.series(dataset), np.array([to_ms(at)]), not is_late(work, at)
    for key in await store.reaching(list(samples), to_ms(at)):
        known = await store.around(key, at_ms, [ORIGIN])
        yielding = is_own(known) & live
        if at_ms[0] in known.at_ms[yielding]:
            sample = dataset.frame_of(to_ms(at), samples[key])
            written = await store.write(key, sample, work.correction(_OUTRANKED))
            if written.corrected:
                action, provider = f"{dataset.name}.correct", [provider_of(key)]
                audit_load(work, action, provider, [at.date()], _OUTRANKED, **asdict(written))
        else:
            intruders_ms(dataset, key, at_ms, known.at_ms[~yielding], may_correct=False)


async def take_frame(work: Work, dataset: Dataset, at: datetime, samples: Samples) -> Written:
    """One sample for each series, by a live route or a link."""
    if work.caller.role is Role.PROVIDER:
        await _take_turns(work)
        at_ms, keys = np.array([to_ms(at)]), sorted(samples)
        if not is_late(work, at):
            keys = await work.series(dataset).reaching(keys, to_ms(at) - LEAST_STEP_MS)
        for key in keys:
            await _admit_own(work, dataset, key, at_ms)
        origin = {ORIGIN: float(own_origins(at_ms, to_ms(work.now))[0])}
        samples = {key: {**sample, **origin} for key, sample in samples.items()}
    else:
        await _make_way(work, dataset, at, samples)
    written = await work.series(dataset).append(at, samples)
    if written.added:
        providers = set(map(provider_of, samples))
        if is_late(work, at):
            await audit_late_frame(work, f"{dataset.name}.late", providers, at)
        announce_late_data(work, ((provider, at.date()) for provider in providers))
    return written


async def take_load(
    work: Work, dataset: Dataset, frames: Mapping[str, Frame], correction_reason: str | None
) -> Written:
    """Any number of samples for each series."""
    own = work.caller.role is Role.PROVIDER
    if correction_reason and own:
        raise Forbidden("only a load despatch centre may correct the archive")
    if own:
        await _take_turns(work)
    total, changed = Written(), set[tuple[str, date]]()
    store, correction = work.series(dataset), work.correction(correction_reason)
    for key, frame in sorted(frames.items()):
        if own:
            await _admit_own(work, dataset, key, frame.at_ms)
            origins = own_origins(frame.at_ms, to_ms(work.now))
            frame = Frame(frame.at_ms, {**frame.columns, ORIGIN: origins})
        by_day = await store.write_days(key, frame, correction)
        total = sum(by_day.values(), total)
        changed |= {(provider_of(key), day) for day, each in by_day.items() if each.changed}
    if changed:
        action = f"{dataset.name}.{'correct' if total.corrected else 'load'}"
        providers, days = zip(*changed, strict=True)
        audit_load(work, action, providers, days, correction_reason, **asdict(total))
    announce_late_data(work, changed)
    if dataset is UNIT_SAMPLES:
        await tell_of_late_samples(work, changed)
    return total
