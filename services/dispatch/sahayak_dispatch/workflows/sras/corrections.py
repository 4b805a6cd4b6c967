"""What each correction of a provider's samples replaced, and what it put among them."""

import asyncio
from datetime import datetime

from pydantic import Field

from sahayak_dispatch.store.sras.series import UNIT_SAMPLES, unit_key
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.db.paging import Paging, page_by_place
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.frames import with_nulls


class Originals(Reply):
    at_ms: list[int] = Field(description="Milliseconds since 1970, UTC.")
    columns: dict[str, list[float | None]]


class SampleCorrection(Reply):
    unit: str | None = Field(description="Null for the provider's ex-bus samples.")
    corrected_at: Instant
    corrected_by: str
    reason: str
    originals: Originals = Field(description="The samples that it replaced, as they were.")
    inserted_at_ms: list[int] = Field(description="The samples that it put between archived ones.")


class SampleCorrections(Reply):
    corrections: list[SampleCorrection]
    next_cursor: str | None = Field(default=None, description="Pass as `cursor` for the next page.")


async def corrections_as_json(
    work: Work, provider_id: str, start: datetime, end: datetime, paging: Paging | None = None
) -> str:
    units = (await own_provider(work, provider_id)).plant.units
    series = [(unit.id, UNIT_SAMPLES, unit_key(provider_id, unit.id)) for unit in units]
    found = [
        (unit, each)
        for unit, dataset, key in (*series, (None, EX_BUS_SAMPLES, provider_id))
        for each in await work.series(dataset).corrections(key, to_ms(start), to_ms(end))
    ]
    found, cursor = page_by_place(sorted(found, key=lambda pair: pair[1].correction.at), paging)

    def dump() -> str:
        corrections = [
            SampleCorrection(
                unit=unit,
                corrected_at=each.correction.at,
                corrected_by=each.correction.who,
                reason=each.correction.reason,
                originals=Originals(
                    at_ms=each.originals.at_ms.tolist(),
                    columns={n: with_nulls(v, 6) for n, v in each.originals.columns.items()},
                ),
                inserted_at_ms=each.inserted_ms.tolist(),
            )
            for unit, each in found
        ]
        return SampleCorrections(corrections=corrections, next_cursor=cursor).model_dump_json()

    return await asyncio.to_thread(dump)
