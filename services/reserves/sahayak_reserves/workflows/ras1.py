"""Taking in a state's year of data (RES 8.2; Format RAS1)."""

import asyncio
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from enum import StrEnum
from typing import Any

from pydantic import BaseModel, Field

from sahayak_reserves.domain.deadlines import ras1_due_at
from sahayak_reserves.store.interchange import RAS1_INTERCHANGE
from sahayak_reserves.store.queries import revision_of
from sahayak_reserves.store.tables import Ras1Row
from sahayak_reserves.workflows.ras1_files import Frc, Sign, read_interchange
from sahayak_shared.bias import bias_mw_per_tenth_hz
from sahayak_shared.blocks import day_start, from_ms, to_ms
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.contracts.base import Instant, Magnitude, Payload, Reply
from sahayak_shared.contracts.readings import FromFiles
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.revisions import next_revision
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.loads import listed_days
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.ace_figures import minutes_between, minutes_held
from sahayak_shared.series.store import Written
from sahayak_shared.tables.aside import Aside, unpacked
from sahayak_shared.tables.inputs import ReadOptions

_SAMPLES_AT_ONCE = 2**19


class Part(StrEnum):
    INTERCHANGE = "interchange"
    FRCS = "frcs"
    ESTIMATE = "estimate"


class Estimate(Payload):
    """A despatch centre's own figures for the next financial year (RES 8.2.2)."""

    secondary_up_mw: Magnitude = Field(examples=[446])
    secondary_down_mw: Magnitude = Field(examples=[297])
    tertiary_mw: Magnitude = Field(examples=[776])


class Received(Reply, FromFiles):
    area: str
    year: int
    revision: int
    submitted_by: str
    submitted_at: Instant
    on_time: bool
    warnings: list[str] = Field([])
    preview: bool = Field(False, description="If true, nothing was stored.")


class InterchangeReceived(Received):
    first_at: Instant
    last_at: Instant
    added: int
    unchanged: int
    corrected: int
    mean_mw: float = Field(description="Of this upload, export positive: a check on the sign.")
    samples: int = Field(description="In the year, with earlier uploads.")
    coverage_pct: float


class FrcsReceived(Received):
    frcs: list[Frc]
    bias_mw_per_tenth_hz: float | None = Field(description="From their median.")


class InterchangeUpload(BaseModel):
    area: str
    year: int
    sign: Sign
    options: ReadOptions
    reason: str | None
    preview: bool


def as_received(work: Work, row: Ras1Row) -> Received:
    due_at = ras1_due_at(row.year, work.rules().reserves)
    return Received(**row.model_dump(), on_time=row.submitted_at <= due_at)


def check_is_state(area: ControlArea) -> None:
    if area.kind != AreaKind.STATE:
        raise BadInput(f"{area.name} is not a state", field="area")


async def record(
    work: Work,
    area: str,
    year: int,
    part: Part,
    content: dict[str, Any],
    reason: str | None,
    *,
    adds: bool | None = None,
) -> Received:
    """Interchange says whether it `adds` anything. Any other part is revised only with a reason."""
    await work.lock("ras1", area, year)
    row = await work.session.scalar(revision_of(Ras1Row, None, area=area, year=year, part=part))
    if row is None or (row.content != content if adds is None else adds):
        if row and adds is None and not reason:
            raise Conflict(
                f"{area} has sent other figures for {year}; give a reason to revise them"
            )
        before = row and row.content
        row = Ras1Row(
            area=area,
            year=year,
            part=part,
            revision=next_revision(row),
            content=content,
            submitted_by=str(work.caller),
            submitted_at=work.now,
        )
        work.session.add(row)
        work.audit(f"ras1.{part}", f"{area} for {year}", reason, before=before, after=content)
    return as_received(work, row)


def bias_of(frcs: Sequence[Frc], last_events: int) -> float | None:
    return bias_mw_per_tenth_hz([each.frc_mw_per_hz for each in frcs[-last_events:]])


async def record_frcs(
    work: Work, area: ControlArea, year: int, frcs: list[Frc], reason: str | None
) -> FrcsReceived:
    check_is_state(area)
    bias = bias_of(frcs, work.rules(date(year, 12, 31)).ace.bias_events)
    content = {"frcs": [each.model_dump() for each in frcs], "bias_mw_per_tenth_hz": bias}
    last = await work.session.scalar(
        revision_of(Ras1Row, None, area=area.id, year=year, part=Part.FRCS)
    )
    if last and last.content["frcs"] == content["frcs"]:
        content = last.content  # A repeat, even of what a release that rounded otherwise stored.
    received = await record(work, area.id, year, Part.FRCS, content, reason)
    return FrcsReceived(**dict(received), **content)


async def _take_interchange(
    work: Work, upload: InterchangeUpload, job: RunningJob
) -> InterchangeReceived:
    area, year, names = upload.area, upload.year, [file.name for file in job.files]
    samples, warnings = await Aside(lambda share, note: job.report(70 * share, note)).read(
        read_interchange,
        await asyncio.to_thread(unpacked, job.files),
        upload.options,
        year,
        upload.sign,
        work.rules().ace,
    )
    first_at, last_at = (from_ms(at_ms) for at_ms in samples.at_ms[[0, -1]].tolist())
    if last_at > work.now:
        raise BadInput(f"{last_at.isoformat()} is in the future", file=", ".join(names))
    start, end = (day_start(date(each, 1, 1)) for each in (year, year + 1))
    store, written, days = work.series(RAS1_INTERCHANGE), Written(), set[date]()
    for first in range(0, len(samples), _SAMPLES_AT_ONCE):
        await job.report(70 + 30 * first / len(samples), "storing")
        some = samples.take(slice(first, first + _SAMPLES_AT_ONCE))
        by_day = await store.write_days(area, some, work.correction(upload.reason))
        written = sum(by_day.values(), written)
        days |= {day for day, each in by_day.items() if each.changed}
    held_ms = (await store.read(area, start, end, [])).at_ms
    coverage_pct = 100 * minutes_held(held_ms) / minutes_between(to_ms(start), to_ms(end))
    totals = {"samples": len(held_ms), "coverage_pct": coverage_pct}
    content = {**totals, "files": names, "sign": upload.sign, **asdict(written)}
    content["days"] = listed_days(days)
    adds = written.changed
    received = await record(work, area, year, Part.INTERCHANGE, content, upload.reason, adds=adds)
    return InterchangeReceived(
        **dict(received) | {"warnings": warnings, "preview": upload.preview},
        **totals,
        **asdict(written),
        first_at=first_at,
        last_at=last_at,
        mean_mw=float(samples["actual_mw"].mean()),
    )


TAKE_INTERCHANGE = JobKind("take_ras1_interchange", InterchangeUpload, _take_interchange)
