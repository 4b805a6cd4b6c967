"""One pass of the AGC loop: read the plants, run each region's cycle, store it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from sahayak_dispatch.domain.providers.charges import charge_on
from sahayak_dispatch.domain.sras.envelope import Exclusion, offer_of
from sahayak_dispatch.domain.sras.region import (
    AgcState,
    Orders,
    PlantNow,
    RegionCycle,
    is_stale,
    next_cycle,
)
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.sras.leases import Leases
from sahayak_dispatch.store.sras.series import CYCLES, SIGNALS
from sahayak_dispatch.store.sras.tables import AgcCycleRow, PlantStateRow
from sahayak_dispatch.workflows.sras.alarms import reconcile_alarms
from sahayak_dispatch.workflows.sras.settings import all_orders, last_cycles
from sahayak_shared.areas import Region
from sahayak_shared.blocks import floor_to
from sahayak_shared.contracts.ace import AreaAce
from sahayak_shared.runtime.work import Work

Heard = tuple[datetime, AreaAce]
Seen = tuple[datetime, PlantTelemetry]


class Register:
    """The providers, read again only when one's version has changed."""

    def __init__(self) -> None:
        self._providers: dict[str, Registered] = {}

    async def current(self, work: Work) -> dict[str, Registered]:
        versions = await work.session.execute(select(col(ProviderRow.id), col(ProviderRow.version)))
        known = self._providers
        if changed := [
            id for id, version in versions if id not in known or known[id].version != version
        ]:
            known.update(await load_providers(work.session, changed))
        return known


@dataclass(frozen=True)
class Due:
    at: datetime
    ace: AreaAce | None
    ace_lost: bool = False


def _due(work: Work, orders: Orders, last: RegionCycle | None, heard: Heard | None) -> Due | None:
    rules = work.rules().sras
    cycle = timedelta(seconds=rules.cycle_s)
    # One cycle in each 4 s, however many frames come, or the signals would outrun the ramps.
    if heard and not is_stale(heard[0], work.now, rules):
        is_new = last is None or floor_to(heard[0], cycle) > last.at
        return Due(*heard) if is_new and heard[0] <= work.now + cycle else None
    if last and last.state is AgcState.ON and is_stale(last.good_ace_at, work.now, rules):
        # Stamped as the next cycle and not as now, so that a delayed tick can still follow it.
        return Due(last.at + cycle, None, ace_lost=True)
    return None


async def run_cycles(
    work: Work, leases: Leases, heard: Mapping[Region, Heard]
) -> list[RegionCycle]:
    """The cycles that are due in the regions that we lead. They are sent once this commits."""
    orders, last = await all_orders(work), await last_cycles(work)
    due = {r: d for r in leases.held() if (d := _due(work, orders[r], last.get(r), heard.get(r)))}
    providers = await work.runtime.cache(Register).current(work)
    cycles = []
    if due:
        seen = await _newest_telemetry(work)
        for region, cause in due.items():
            plants = [
                _plant_now(work, provider, seen.get(provider.id))
                for provider in providers.values()
                if provider.plant.region is region and provider.plant.sras_from
            ]
            rules = work.rules().sras
            cycles.append(
                next_cycle(
                    last.get(region),
                    orders[region],
                    cause.at,
                    cause.ace,
                    plants,
                    rules,
                    ace_lost=cause.ace_lost,
                )
            )
    terms = await leases.fence(work.session)
    cycles = [cycle for cycle in cycles if cycle.region in terms]
    await _store(work, cycles, terms)
    latest = {**last, **{cycle.region: cycle for cycle in cycles}}
    await reconcile_alarms(work, [(orders[r], latest.get(r)) for r in terms], providers)
    return cycles


async def _newest_telemetry(work: Work) -> dict[str, Seen]:
    columns = (col(PlantStateRow.provider), col(PlantStateRow.at), col(PlantStateRow.telemetry))
    found = await work.session.execute(select(*columns))
    return {provider: (at, PlantTelemetry.model_validate(values)) for provider, at, values in found}


def _plant_now(work: Work, provider: Registered, seen: Seen | None) -> PlantNow:
    plant = provider.plant
    capacity_mw = sum(unit.capacity_mw for unit in plant.units)
    charge = charge_on(provider.charges, work.today)
    eligible = plant.sras_from is not None and plant.sras_from <= work.today
    if seen is None or is_stale(seen[0], work.now, work.rules().sras):
        why = Exclusion.STALE_TELEMETRY if eligible else Exclusion.NOT_ELIGIBLE
        return PlantNow(provider.id, why, capacity_mw)
    telemetry = seen[1]
    offer = (
        Exclusion.NOT_ELIGIBLE
        if not eligible or charge is None
        else offer_of(plant, telemetry, float(charge))
    )
    return PlantNow(provider.id, offer, capacity_mw, telemetry.ulsp_mw, telemetry.delta_p_mw)


async def _store(work: Work, cycles: list[RegionCycle], terms: Mapping[Region, int]) -> None:
    if not cycles:
        return
    newest = insert(AgcCycleRow)
    await work.session.execute(
        newest.on_conflict_do_update(
            index_elements=["region"],
            set_={name: newest.excluded[name] for name in ("term", "at", "cycle")},
        ),
        [{"region": c.region, "term": terms[c.region], "at": c.at, "cycle": c} for c in cycles],
    )
    for at in {cycle.at for cycle in cycles}:
        together = [cycle for cycle in cycles if cycle.at == at]
        await work.series(CYCLES).append(at, {cycle.region: _sample(cycle) for cycle in together})
        await work.series(SIGNALS).append(
            at, {s.provider: vars(s) for c in together for s in c.signals}
        )


def _sample(cycle: RegionCycle) -> dict[str, float | None]:
    return {
        "state": list(AgcState).index(cycle.state),
        "ace_mw": cycle.ace_mw,
        "integral_mw": cycle.pid.integral_mw,
        "need_mw": cycle.pid.need_mw,
        "sras_mw": cycle.sras_mw,
        "unmet_mw": cycle.unmet_mw,
        "available_up_mw": sum(signal.up_mw for signal in cycle.signals),
        "available_down_mw": sum(signal.down_mw for signal in cycle.signals),
    }
