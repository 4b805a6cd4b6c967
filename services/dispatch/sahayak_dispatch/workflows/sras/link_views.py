"""A link as its leader last saw it, point by point, and its sequence of events."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.point_maps import Point
from sahayak_dispatch.domain.sras.region import is_stale
from sahayak_dispatch.rtu.driver import WHY_NO_LINKS
from sahayak_dispatch.store.sras.commissioning import LinkEventRow, LinkStateRow
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras.links import link_of
from sahayak_shared.blocks import to_ms
from sahayak_shared.contracts.base import Instant, Page, Reply
from sahayak_shared.db.paging import Paging, paginate
from sahayak_shared.iec104.readings import NEVER_SENT
from sahayak_shared.runtime.work import Work

_UNWATCHED = "dispatch has not opened it yet, or has no leader for its region"


class LinkPoint(Reply):
    signal: str
    unit: str | None
    address: int
    direction: Literal["in", "out"] = Field(description="`out` is a command, as we last sent it.")
    value: float | None
    age_s: float | None = Field(description="Since it last came. A steady value is seldom sent.")
    problem: str | None = Field(description="Null for a good point.")


class LinkPath(Reply):
    address: str
    in_use: bool
    problem: str | None


class LinkPoints(Page[LinkPoint]):
    address_in_use: str | None
    problem: str | None = Field(description="Why the link is down. Null while it is up.")
    paths: list[LinkPath]
    seen_at: Instant | None


class LinkEvent(Reply):
    at: Instant = Field(description="By the RTU's clock.")
    received_at: Instant
    address: int
    signal: str | None = Field(description="Null for a status that is not in the point map.")
    unit: str | None
    value: float | None
    problem: str | None
    is_old: bool = Field(description="It came too late for control, and was only recorded.")


async def link_points(work: Work, provider_id: str) -> LinkPoints:
    link = await link_of(work, provider_id)
    row = await work.session.get(LinkStateRow, provider_id)
    state: dict[str, Any] = {"problem": WHY_NO_LINKS or _UNWATCHED, "inputs": {}, "outputs": {}}
    if row and not is_stale(row.at, work.now, work.rules().sras):
        state = row.state
    down = state["problem"] and "the link is down"

    def shown(point: Point, direction: str, otherwise: str | None) -> LinkPoint:
        known = state[f"{direction}puts"].get(str(point.address))
        value, at_ms, problem = known or (None, None, otherwise)
        age_s = None if at_ms is None else max(to_ms(work.now) - at_ms, 0) / 1000
        problem = f"refused ({problem})" if problem and direction == "out" else problem
        return LinkPoint(
            **point._asdict(), direction=direction, value=value, age_s=age_s, problem=problem
        )

    in_use, paths = state.get("address"), state.get("paths", {})
    return LinkPoints(
        items=[
            *(shown(point, "in", down or NEVER_SENT) for point in link.points.inputs()),
            *(shown(point, "out", None) for point in link.points.outputs()),
        ],
        address_in_use=in_use,
        problem=state["problem"],
        paths=[
            LinkPath(address=name, in_use=name == in_use, problem=paths.get(name, state["problem"]))
            for name in map(str, link.addresses)
        ],
        seen_at=row and row.at,
    )


async def link_events(
    work: Work, provider_id: str, paging: Paging, start: datetime | None, end: datetime | None
) -> Page[LinkEvent]:
    await own_provider(work, provider_id)
    query, at = select(LinkEventRow).filter_by(provider=provider_id), col(LinkEventRow.at)
    query = query.where(at >= start) if start else query
    query = query.where(at < end) if end else query
    keys = [LinkEventRow.at, LinkEventRow.id]
    return await paginate(
        work.session, query, keys, paging, LinkEvent.model_validate, newest_first=True
    )
