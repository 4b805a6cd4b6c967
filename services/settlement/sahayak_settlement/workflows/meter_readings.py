"""Keeping meter readings, from which accounts work out deviations."""

import asyncio
from collections import defaultdict
from datetime import date
from decimal import Decimal

from pydantic import Field

from sahayak_settlement.store.submissions import MeterDayRow, latest_of
from sahayak_settlement.workflows.gathering import registered_providers
from sahayak_settlement.workflows.meter_files import read_readings
from sahayak_settlement.workflows.reviews import review_weeks_of
from sahayak_shared.blocks import BLOCK, BLOCKS_PER_DAY, block_start
from sahayak_shared.contracts.base import Calculated, Previewable
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.providers import provider_named
from sahayak_shared.revisions import revision_if_changed
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import ReadOptions, Source


class ReadingsLoaded(Calculated, Previewable):
    added: int = Field(description="Blocks, as are the other two.")
    unchanged: int
    corrected: int


async def load_readings(
    work: Work, source: Source, options: ReadOptions, correction_reason: str | None
) -> ReadingsLoaded:
    readings, warnings = await asyncio.to_thread(read_readings, source, options, ["actual_mwh"])
    registered = await registered_providers(work)
    names = dict.fromkeys(reading.provider for reading in readings)
    providers = {name: provider_named(name, registered, source.name) for name in names}
    for provider in providers.values():
        work.caller.check_owns(provider.owner)
    if len({provider.id for provider in providers.values()}) < len(providers):
        raise BadInput("one provider is given under two names", file=source.name)
    sent: dict[tuple[str, date], dict[int, Decimal]] = defaultdict(dict)
    for reading in readings:
        if (mwh := reading.mwh[0]) is not None:
            if block_start(reading.day, reading.block) + BLOCK > work.now:
                raise BadInput(
                    f"block {reading.block} of {reading.day} is not over", file=source.name
                )
            sent[providers[reading.provider].id, reading.day][reading.block] = mwh
    await work.lock("meter readings")
    known = await latest_of(work.session, MeterDayRow, {p for p, _ in sent}, {d for _, d in sent})
    loaded = ReadingsLoaded(added=0, unchanged=0, corrected=0, warnings=warnings)
    changed: list[tuple[str, date]] = []
    replaced: dict[str, str] = {}
    for (provider_id, day), blocks in sent.items():
        before = known.get((provider_id, day))
        old: list[str | None] = before.actual_mwh if before else [None] * BLOCKS_PER_DAY
        new = list(old)
        for block, mwh in blocks.items():
            if (was := old[block - 1]) is None:
                loaded.added += 1
            elif Decimal(was) == mwh:
                loaded.unchanged += 1
                continue
            elif correction_reason:
                loaded.corrected += 1
                replaced[f"{provider_id}/{day}/{block}"] = was
            else:
                raise Conflict(
                    f"{provider_id} already has {was} MWh in block {block} of {day}, not {mwh:f}; "
                    "to replace it, give a correction_reason",
                    file=source.name,
                )
            new[block - 1] = f"{mwh:f}"
        if revision := revision_if_changed(before, actual_mwh=new):
            changed.append((provider_id, day))
            work.session.add(
                MeterDayRow(
                    provider=provider_id,
                    date=day,
                    revision=revision,
                    recorded_at=work.now,
                    recorded_by=str(work.caller),
                    file=source.name,
                    actual_mwh=new,
                )
            )
    if changed:
        ids, days = zip(*changed, strict=True)
        details = {**dict(loaded), "providers": sorted(set(ids))}
        action, before_mwh = "meter_readings.load", replaced or None
        audit_load(
            work, action, [source.name], days, correction_reason, before=before_mwh, **details
        )
        await review_weeks_of(work, (p.region for p in providers.values() if p.id in ids), days)
    return loaded
