"""Each plant's set point beside its output, for a control room or for the plant itself."""

from typing import Literal

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.region import AgcState, is_stale
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.sras.tables import LinkRow, PlantStateRow
from sahayak_dispatch.workflows.providers.registry import PROVIDER_OWNERS
from sahayak_dispatch.workflows.sras.settings import all_orders, last_cycles
from sahayak_dispatch.workflows.sras.status import SignalOut, state_now
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.db.paging import own_only
from sahayak_shared.runtime.work import Work


class PlantView(Reply):
    """MW are gross. Whatever is stale is null, so that it cannot pass for live."""

    provider: str
    name: str
    region: Region
    state: AgcState = Field(description="Its region's.")
    link: Literal["iec104", "rest"]
    heard_at: Instant | None
    actual_mw: float | None
    ulsp_mw: float | None
    signal: SignalOut | None


async def plant_views(work: Work) -> list[PlantView]:
    plant = col(ProviderRow.plant)
    query = (
        select(
            col(ProviderRow.id),
            col(ProviderRow.region),
            plant["name"].as_string(),
            col(LinkRow.provider),
            col(PlantStateRow.at),
            col(PlantStateRow.telemetry),
        )
        .outerjoin(LinkRow, col(LinkRow.provider) == ProviderRow.id)
        .outerjoin(PlantStateRow, col(PlantStateRow.provider) == ProviderRow.id)
        .where(plant["sras_from"].as_string().is_not(None))
        .order_by(col(ProviderRow.id))
    )
    orders, cycles, rules = await all_orders(work), await last_cycles(work), work.rules().sras
    signals = {
        s.provider: s
        for c in cycles.values()
        if not is_stale(c.at, work.now, rules)
        for s in c.signals
    }
    views = []
    for id, region, name, linked, at, values in await work.session.execute(
        own_only(query, work.caller, **PROVIDER_OWNERS)
    ):
        seen = None if is_stale(at, work.now, rules) else PlantTelemetry.model_validate(values)
        views.append(
            PlantView(
                provider=id,
                name=name,
                region=region,
                state=state_now(work, orders[Region(region)], cycles.get(Region(region))),
                link="iec104" if linked else "rest",
                heard_at=at,
                actual_mw=seen and sum(unit.actual_mw for unit in seen.units),
                ulsp_mw=seen and seen.ulsp_mw,
                signal=SignalOut.of(signals[id]) if id in signals else None,
            )
        )
    return sorted(views, key=lambda view: list(Region).index(view.region))
