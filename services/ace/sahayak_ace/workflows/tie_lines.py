"""The register of tie lines, and which of them bound an area."""

from collections.abc import Sequence

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.store.tables import TieLineRow
from sahayak_ace.workflows.areas import known_areas
from sahayak_shared.areas import AreaNames
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import Id, Name, Payload, Reply
from sahayak_shared.errors import BadInput, Forbidden
from sahayak_shared.names import name_key
from sahayak_shared.runtime.work import Work


class NewTieLine(Payload):
    id: Id = Field(examples=["400_Simulated_1"], description="Its SCADA tag will do.")
    from_area: Name = Field(examples=["Goa"], description="The metering end. Export is positive.")
    to_area: Name | None = Field(
        examples=["WR"], description="A region for its ISTS; null for anywhere outside this region."
    )
    in_service: bool = Field(True, description="False leaves it out of its areas' sums.")


class TieLine(Reply):
    id: str
    from_area: str
    to_area: str | None
    in_service: bool


class TieLinesRegistered(Reply):
    added: int = 0
    changed: int = 0
    unchanged: int = 0


def sign_for(area: ControlArea, line: TieLine, known: AreaNames[ControlArea]) -> int:
    """+1 if the line leaves the area, -1 if it enters it, and 0 if it does not cross its border."""

    def is_inside(end: str | None) -> bool:
        return bool(end) and area.id in (end, known.require(str(end)).region)

    return is_inside(line.from_area) - is_inside(line.to_area)


async def all_lines(work: Work) -> list[TieLine]:
    columns = (getattr(TieLineRow, name) for name in TieLine.model_fields)
    rows = await work.session.execute(select(*columns).order_by(col(TieLineRow.id)))
    return [TieLine(**row._mapping) for row in rows]


def borders(
    areas: Sequence[ControlArea], lines: Sequence[TieLine], known: AreaNames[ControlArea]
) -> dict[str, dict[str, int]]:
    """For each area, the sign of each line in service that crosses its border."""
    regions = {area.id: str(area.region) for area in known.areas}
    by_id = {area.id: area for area in areas}
    signs: dict[str, dict[str, int]] = {area.id: {} for area in areas}
    for line in lines:
        ends = [end for end in (line.from_area, line.to_area) if end and line.in_service]
        for area_id in by_id.keys() & {*ends, *(regions[end] for end in ends)}:
            if sign := sign_for(by_id[area_id], line, known):
                signs[area_id][line.id] = sign
    return signs


async def border_of(work: Work, area: ControlArea) -> dict[str, int]:
    return borders([area], await all_lines(work), await known_areas(work))[area.id]


async def register_lines(work: Work, new: Sequence[NewTieLine], reason: str) -> TieLinesRegistered:
    await work.lock("tie lines")
    known, counts, seen = await known_areas(work), TieLinesRegistered(), set()
    stored = {name_key(line.id): line for line in await all_lines(work)}
    for place, given in enumerate(new):
        field, key = f"tie_lines.{place}", name_key(given.id)
        start = known.require(given.from_area, field=f"{field}.from_area")
        end = known.require(given.to_area, field=f"{field}.to_area") if given.to_area else None
        before = stored.get(key)
        if start == end:
            raise BadInput("a tie line joins two areas", field=f"{field}.to_area")
        if key in seen or (before and before.id != given.id):
            raise BadInput(f"{given.id!r} reads the same as another line's id", field=f"{field}.id")
        seen.add(key)
        line = TieLine(**dict(given) | {"from_area": start.id, "to_area": end.id if end else None})
        if line == before:
            counts.unchanged += 1
            continue
        for version in filter(None, (before, line)):
            _check_borders_are_own(work, version, known)
        counts.changed += bool(before)
        counts.added += not before
        await work.session.merge(TieLineRow(**dict(line)))
        work.audit("tie_line.put", line.id, reason, before=before, after=line)
    await work.session.flush()
    return counts


def _check_borders_are_own(work: Work, line: TieLine, known: AreaNames[ControlArea]) -> None:
    """A line that is added or dropped changes the ACE of every area that it bounds."""
    for area in known.areas:
        if sign_for(area, line, known) and not work.caller.owns(area.owner):
            raise Forbidden(
                f"{line.id} also bounds {area.name}, so the centre above both must register it"
            )
