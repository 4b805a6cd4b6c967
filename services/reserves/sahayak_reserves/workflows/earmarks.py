"""Reserves that states earmark, and that RLDCs and NLDC procure in advance (Format RAS2)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_reserves.domain.deadlines import ras2_due_at
from sahayak_reserves.domain.earmarks import Earmark
from sahayak_reserves.store.queries import revision_of
from sahayak_reserves.store.tables import EarmarkRow
from sahayak_reserves.workflows.archive import own_area
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.base import Day, Instant, Market, Reply
from sahayak_shared.contracts.readings import FromFiles
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.names import name_key
from sahayak_shared.revisions import next_revision, revision_if_changed
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement

NLDC = "NLDC"


class Ras2(Reply, FromFiles):
    date: Day
    area: str = Field(description="A state, a region for its RLDC, or `NLDC`.")
    revision: int
    submitted_by: str
    submitted_at: Instant
    due_at: Instant
    on_time: bool
    earmarks: list[Earmark]
    warnings: list[str]
    preview: bool = False
    simulated: bool


async def submitter(work: Work, name: str) -> str:
    if name_key(name) == name_key(NLDC):
        work.caller.check_owns(Owner())
        return NLDC
    return (await own_area(work, name)).id


def is_a_centre(area: str) -> bool:
    return area == NLDC or area in tuple(Region)


def _as_ras2(work: Work, row: EarmarkRow) -> Ras2:
    due_at = ras2_due_at(row.date, work.rules(row.date).reserves)
    outcome = "counts only in real time" if is_a_centre(row.area) else "does not count"
    late = f"It came after {due_at:%H:%M on %d %b}, so it {outcome}; any sent in time stands."
    warnings = [] if row.on_time else [late]
    return Ras2(**row.model_dump(), due_at=due_at, warnings=warnings, simulated=work.simulated)


def overlap_in(earmarks: Sequence[Earmark]) -> tuple[int, str] | None:
    """The place of the first earmark that counts some reserve twice, and the cause."""
    taken: dict[object, set[int]] = defaultdict(set)
    for place, earmark in enumerate(earmarks):
        blocks = taken[name_key(earmark.plant), earmark.method, earmark.direction]
        if twice := blocks & set(earmark.blocks):
            return (
                place,
                f"{earmark.plant} already has {earmark.method} reserve in block {min(twice)}",
            )
        blocks.update(earmark.blocks)
    return None


async def submit(work: Work, day: date, area: str, earmarks: Sequence[Earmark]) -> Ras2:
    """It replaces the area's whole day."""
    if day < work.today:
        raise Conflict(f"{day} is over", field="date")
    if overlap := overlap_in(earmarks):
        raise BadInput(overlap[1], field=f"earmarks.{overlap[0]}")
    await work.lock("ras2", day, area)
    lines = [earmark.model_dump(mode="json") for earmark in earmarks]
    row = await work.session.scalar(revision_of(EarmarkRow, None, date=day, area=area))
    if row is None or revision_if_changed(row, earmarks=lines):
        before = row and row.earmarks
        row = EarmarkRow(
            date=day,
            area=area,
            revision=next_revision(row),
            on_time=area == NLDC or work.now <= ras2_due_at(day, work.rules(day).reserves),
            earmarks=lines,
            submitted_by=str(work.caller),
            submitted_at=work.now,
        )
        work.session.add(row)
        work.audit("ras2.submit", f"{area} for {day}", before=before, after=lines)
    return _as_ras2(work, row)


async def find_ras2(work: Work, day: date, area: str, revision: int | None) -> Ras2:
    row = await work.session.scalar(revision_of(EarmarkRow, revision, date=day, area=area))
    if row is None:
        raise NotFound(f"{area} has sent no {'such revision of ' * bool(revision)}RAS2 for {day}")
    return _as_ras2(work, row)


async def submissions(work: Work, day: date) -> list[EarmarkRow]:
    query = select(EarmarkRow).filter_by(date=day).order_by(col(EarmarkRow.revision))
    return list(await work.session.scalars(query))


def that_count(rows: Sequence[EarmarkRow], market: Market) -> dict[str, list[Earmark]]:
    """Each area's last that was in time (RES 9.5). Clause 9.10(c) sets the centres no deadline."""
    in_real_time = market is Market.REAL_TIME
    counted = {r.area: r for r in rows if r.on_time or (in_real_time and is_a_centre(r.area))}
    return {area: list(map(Earmark.model_validate, row.earmarks)) for area, row in counted.items()}


def ras2_statement(found: Ras2) -> Statement:
    return Statement(
        f"Format RAS2 of {found.area} for {found.date}, revision {found.revision}",
        [
            "S.no.",
            "Plant Name",
            "From time block to time block",
            "Method of dispatch (Secondary/Tertiary)",
            "Earmarked Spinning Reserve as on D-2 (MW)",
            "Direction",
        ],
        [
            [n, e.plant, f"{e.first_block} to {e.last_block}", e.method, e.reserve_mw, e.direction]
            for n, e in enumerate(found.earmarks, start=1)
        ],
    )
