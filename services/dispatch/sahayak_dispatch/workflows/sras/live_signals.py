"""Every signal of each plant as it stands now, for its RLDC (SRAS 10.6) and for a screen."""

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.domain.sras.region import AgcState, is_stale
from sahayak_dispatch.domain.sras.scans import Scan
from sahayak_dispatch.domain.sras.telemetry import NOT_SUSPENDED, SUSPENDED, PlantTelemetry
from sahayak_dispatch.store.providers.queries import load_providers
from sahayak_dispatch.store.sras.commissioning import LinkStateRow, uncounted_periods
from sahayak_dispatch.store.sras.tables import LinkRow, PlantStateRow
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.sras.settings import all_orders, last_cycles
from sahayak_dispatch.workflows.sras.status import state_now
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Instant, Reply
from sahayak_shared.runtime.work import Work


class PlantSignals(Reply):
    """MW are gross. A signal that is stale or bad is null or absent, so that it cannot pass for live."""

    provider: str
    region: Region
    state: str | None
    heard_at: Instant | None
    ex_bus_delta_p_mw: float | None = Field(
        description="What its state adds to its schedule (SRAS 4.3.2). It is 0 under test."
    )
    plant: dict[str, float | None] = Field(description="With our `set_point` and `suspend`.")
    units: dict[str, dict[str, float | None]]


def _scan_of_link(provider_id: str, link: LinkRow, seen: LinkStateRow) -> Scan:
    inputs = seen.state["inputs"]
    points = LinkSettings.model_validate(link.settings).points.inputs()
    found = {point: inputs.get(str(point.address), (None, None, None)) for point in points}
    return Scan.of_points(provider_id, {p: None if bad else v for p, (v, _, bad) in found.items()})


async def plant_signals(work: Work, provider_id: str | None) -> list[PlantSignals]:
    rules, session = work.rules().sras, work.session
    providers = (
        [await own_provider(work, provider_id)]
        if provider_id
        else [p for p in (await load_providers(session)).values() if work.caller.owns(p.owner)]
    )
    ids = [provider.id for provider in providers if provider.plant.sras_from]
    states = select(PlantStateRow).where(col(PlantStateRow.provider).in_(ids))
    posted = {row.provider: row for row in await session.scalars(states)}
    linked = select(LinkRow, LinkStateRow).where(
        col(LinkRow.provider).in_(ids), col(LinkRow.provider) == LinkStateRow.provider
    )
    links = {link.provider: (link, seen) for link, seen in await session.execute(linked)}
    tested = await uncounted_periods(session, ids, work.now, work.now)
    orders, cycles = await all_orders(work), await last_cycles(work)
    sent = {
        signal.provider: signal
        for region, cycle in cycles.items()
        if state_now(work, orders[region], cycle) is AgcState.ON
        for signal in cycle.signals
    }
    found = []
    for provider in (provider for provider in providers if provider.id in ids):
        id, plant, scan, heard_at = provider.id, provider.plant, None, None
        if id in links and not links[id][1].state["problem"]:
            scan, heard_at = _scan_of_link(id, *links[id]), links[id][1].at
        elif id in posted:
            heard_at = posted[id].at
            scan = None if id in links else Scan.of(PlantTelemetry(**posted[id].telemetry))
        scan = None if is_stale(heard_at, work.now, rules) else scan
        delta_p_mw = scan and scan.ex_bus_delta_p_mw(plant.on(work.today))
        signal = sent.get(id)
        ours = {
            "set_point": signal and signal.sent_mw,
            "suspend": NOT_SUSPENDED if signal and signal.releases else SUSPENDED,
        }
        found.append(
            PlantSignals(
                provider=id,
                region=plant.region,
                state=plant.state,
                heard_at=heard_at,
                ex_bus_delta_p_mw=0.0 if id in tested else delta_p_mw,
                plant={**(scan.plant if scan else {}), **ours},
                units=scan.units if scan else {},
            )
        )
    return found
