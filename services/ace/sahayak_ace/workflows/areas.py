"""Control areas, under any of their names."""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from sahayak_ace.store.tables import AreaRow
from sahayak_shared.areas import AreaNames, shipped_areas
from sahayak_shared.contracts.ace import AreaKind, ControlArea
from sahayak_shared.errors import BadInput, NotFound
from sahayak_shared.runtime.work import Work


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
    rows = await work.session.scalars(select(AreaRow).order_by(col(AreaRow.position)))
    return AreaNames(ControlArea.model_validate(row) for row in rows)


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
    for place, name in enumerate(names):
        area = known.require(name, file=file, field=field.format(place))
        work.caller.check_owns(area.owner)
        if once and area in areas:
            raise BadInput(f"{area.name} is given twice", file=file, field=field.format(place))
        areas.append(area)
    return areas
