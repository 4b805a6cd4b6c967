"""States' dated peak demand, internal generation and largest unit."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator
from sqlmodel import col

from sahayak_reserves.domain.peaks import Peak
from sahayak_reserves.store.queries import current_peaks
from sahayak_reserves.store.tables import PeakRow
from sahayak_reserves.workflows.archive import control_areas
from sahayak_shared.blocks import days_from
from sahayak_shared.contracts.ace import AreaKind
from sahayak_shared.contracts.base import (
    MOST_MW,
    Day,
    Instant,
    Magnitude,
    Megawatts,
    Name,
    Payload,
    Reply,
)
from sahayak_shared.contracts.readings import FromFiles
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.revisions import next_revision
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work

_FIGURES = {"peak_demand_mw", "internal_generation_mw", "largest_unit_mw"}


class NewPeak(Payload):
    area: Name = Field(examples=["Maharashtra"])
    first_day: Day = Field(examples=["2022-01-01"])
    last_day: Day = Field(examples=["2022-12-31"])
    peak_demand_mw: Annotated[float, Field(gt=0, le=MOST_MW, examples=[31929])]
    internal_generation_mw: Megawatts = Field(
        examples=[23586], description="Other than ISGS, at the time of that peak."
    )
    largest_unit_mw: Magnitude = Field(examples=[660])

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        return self


class PeakRecord(Peak):
    recorded_by: str
    recorded_at: Instant


class PeaksRecorded(Reply, FromFiles):
    added: int = 0
    unchanged: int = 0
    revised: int = 0
    warnings: list[str] = Field([])
    preview: bool = Field(False, description="If true, nothing was stored.")


async def record_peaks(work: Work, records: Sequence[NewPeak], reason: str | None) -> PeaksRecorded:
    known = await control_areas(work)
    areas = [known.require(new.area, field=f"records.{n}.area") for n, new in enumerate(records)]
    await work.lock("peaks")
    stored = await work.session.scalars(
        current_peaks().where(col(PeakRow.area).in_({area.id for area in areas}))
    )
    current = {(row.area, row.first_day, row.last_day): row for row in stored}
    counts, seen, added = PeaksRecorded(), set(), []
    for place, (area, new) in enumerate(zip(areas, records, strict=True)):
        work.caller.check_owns(area.owner)
        field, key = f"records.{place}", (area.id, new.first_day, new.last_day)
        subject = f"{area.name} from {new.first_day} to {new.last_day}"
        if area.kind != AreaKind.STATE:
            raise BadInput(f"{area.name} is not a state", field=f"{field}.area")
        if key in seen:
            raise BadInput(f"{subject} is given twice", field=field)
        seen.add(key)
        last, figures = current.get(key), new.model_dump(include=_FIGURES)
        if last is None:
            counts.added += 1
            added.append(new.model_copy(update={"area": area.id}))
        elif (before := last.model_dump(include=_FIGURES)) == figures:
            counts.unchanged += 1
            continue
        elif reason:
            counts.revised += 1
            work.audit("peak.revise", subject, reason, before=before, after=figures)
        else:
            raise Conflict(f"{subject} has other figures; give a reason to revise it", field=field)
        work.session.add(
            PeakRow(
                **new.model_dump(exclude={"area"}),
                area=area.id,
                region=area.region,
                revision=next_revision(last),
                recorded_by=str(work.caller),
                recorded_at=work.now,
            )
        )
    if added:
        days = days_from(min(new.first_day for new in added), max(new.last_day for new in added))
        audit_load(work, "peak.load", (new.area for new in added), days, reason, records=added)
    return counts


async def largest_units_mw(work: Work) -> dict[str, float]:
    """Each state's latest known."""
    query = current_peaks().order_by(col(PeakRow.last_day), col(PeakRow.first_day))
    return {row.area: row.largest_unit_mw for row in await work.session.scalars(query)}
