"""Control areas, under any of their names."""

from collections.abc import Iterable

from pydantic import Field
from sqlalchemy import select, text
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from sahayak_ace.store.tables import AreaRow
from sahayak_shared.areas import AreaNames, Region, shipped_areas
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.contracts.base import Name, Payload, Reason
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.work import Work

ALL_INDIA = ControlArea(
    id="all-india", name="All India", kind="grid", region=Region.NR, aliases=[], merged_into=None
)
"""Not a control area, but it has an FRC and a bias, so no area may take its name."""

_DIGEST = text("SELECT md5(string_agg(CAST(a AS text), '' ORDER BY id)) FROM areas a")


class AreaEdit(Payload):
    name: Name = Field(examples=["Simulated TPS I & II"])
    kind: AreaKind = Field(examples=[AreaKind.STATION])
    region: Region = Field(examples=[Region.WR])
    aliases: list[Name] = Field([], max_length=50)
    merged_into: Name | None = Field(None, examples=[None])
    reason: Reason = Field(examples=["Commissioned"])


class _Known:
    """Every request needs the names, and they seldom change."""

    digest: str | None = None
    names: AreaNames[ControlArea] = AreaNames([])


async def seed_areas(work: Work) -> None:
    """Add the shipped areas that are absent. One that is stored is left as it is."""
    rows = [
        {
            **area.model_dump(mode="json"),
            "kind": AreaKind.REGION if area.is_region else AreaKind.STATE,
            "position": position,
        }
        for position, area in enumerate(shipped_areas().areas)
    ]
    await work.session.execute(insert(AreaRow).values(rows).on_conflict_do_nothing())


async def known_areas(work: Work) -> AreaNames[ControlArea]:
    known, digest = work.runtime.cache(_Known), await work.session.scalar(_DIGEST)
    if digest != known.digest:
        rows = await work.session.scalars(select(AreaRow).order_by(col(AreaRow.position)))
        known.digest, known.names = digest, AreaNames(map(ControlArea.model_validate, rows))
    return known.names


async def find_area(work: Work, name: str) -> ControlArea:
    known = await known_areas(work)
    area = known.find(name)
    if area is None:
        raise NotFound(known.unknown(name))
    return area


async def own_area(work: Work, name: str) -> ControlArea:
    area = await find_area(work, name)
    work.caller.check_owns(area.owner)
    return area


async def own_areas(
    work: Work, names: Iterable[str], *, field: str, file: str | None = None, once: bool = True
) -> list[ControlArea]:
    """The area for each name in a body. `{}` in the field stands for the name's place."""
    known = await known_areas(work)
    areas: list[ControlArea] = []
    seen = set()
    for place, name in enumerate(names):
        area = known.require(name, file=file, field=field.format(place))
        work.caller.check_owns(area.owner)
        if once and area.id in seen:
            raise BadInput(f"{area.name} is given twice", file=file, field=field.format(place))
        areas.append(area)
        seen.add(area.id)
    return areas


async def put_area(work: Work, area_id: str, edit: AreaEdit) -> ControlArea:
    await work.lock("areas")
    known = await known_areas(work)
    before = next((area for area in known.areas if area.id == area_id), None)
    area = ControlArea(id=area_id, **edit.model_dump(exclude={"reason"}))
    work.caller.check_owns(area.owner)
    if before and (before.kind, before.region) != (area.kind, area.region):
        cause = f"{before.name} is a {before.kind} in {before.region}, and its records rest on that"
        raise Conflict(cause, field="kind" if before.kind != area.kind else "region")
    if not before and area.kind == AreaKind.REGION:
        raise BadInput("there are five regions, and no other can be added", field="kind")
    _check_names(area, [other for other in (*known.areas, ALL_INDIA) if other.id != area_id])
    if edit.merged_into:
        area.merged_into = _successor(area, known.require(edit.merged_into, field="merged_into"))
    if area != before:
        row = {**area.model_dump(mode="json"), "position": len(known.areas)}
        changes = {name: row[name] for name in ("name", "aliases", "merged_into")}
        new = insert(AreaRow).values(row).on_conflict_do_update(index_elements=["id"], set_=changes)
        await work.session.execute(new)
        work.audit("area.put", area_id, edit.reason, before=before, after=area)
    return area


def _check_names(area: ControlArea, others: list[ControlArea]) -> None:
    theirs, own = AreaNames(others), AreaNames([area])
    clashes = [(name, theirs.find(name)) for name in (area.id, area.name, *area.aliases)]
    clashes += [(n, o) for o in others for n in (o.id, o.name, *o.aliases) if own.find(n)]
    for name, other in clashes:
        if other:
            raise Conflict(f"{name!r} is already a name of {other.name} ({other.id})", field="name")


def _successor(area: ControlArea, merged: ControlArea) -> str:
    alike = (merged.kind, merged.region) == (area.kind, area.region)
    if not alike or merged.id == area.id or merged.merged_into:
        cause = f"must be another {area.kind} in {area.region} that has not itself been merged"
        raise BadInput(cause, field="merged_into")
    return merged.id
