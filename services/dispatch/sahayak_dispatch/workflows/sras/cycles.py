"""One pass of the AGC loop: read the plants, run each region's cycle, store it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.sras.envelope import Exclusion
from sahayak_dispatch.domain.sras.region import (
    AgcState,
    Orders,
    PlantNow,
    RegionCycle,
    is_stale,
    next_cycle,
)
from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_dispatch.store.sras.leases import Leases
from sahayak_dispatch.store.sras.newest import upsert
from sahayak_dispatch.store.sras.series import CYCLES, SIGNALS
from sahayak_dispatch.store.sras.tables import AgcCycleRow, PlantStateRow
from sahayak_dispatch.workflows.sras.alarms import reconcile_alarms
from sahayak_dispatch.workflows.sras.code_book import note_observed_changes
from sahayak_dispatch.workflows.sras.returns import Returns
from sahayak_dispatch.workflows.sras.roster import Roster
from sahayak_dispatch.workflows.sras.settings import all_orders
from sahayak_shared.areas import Region
from sahayak_shared.blocks import floor_to
from sahayak_shared.contracts.ace import AreaAce
from sahayak_shared.runtime.work import Work

if TYPE_CHECKING:
    from sahayak_dispatch.rtu.link import Link

Heard = tuple[datetime, AreaAce]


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


@dataclass(frozen=True)
class Pass:
    orders: dict[Region, Orders]
    last: dict[Region, RegionCycle]
    cycles: list[RegionCycle]


class LastCycles:
    """Each region's, read from the store only when it is not the one that we have."""

    def __init__(self) -> None:
        self._known: dict[Region, tuple[int, RegionCycle]] = {}

    def note(self, term: int, cycle: RegionCycle) -> None:
        self._known[cycle.region] = (term, cycle)

    async def read(self, work: Work) -> dict[Region, RegionCycle]:
        stamps = select(col(AgcCycleRow.region), col(AgcCycleRow.term), col(AgcCycleRow.at))
        found = {}
        for name, term, at in await work.session.execute(stamps):
            known = self._known.get(Region(name))
            if not known or (known[0], known[1].at) != (term, at):
                row = await work.session.get_one(AgcCycleRow, name)
                self.note(row.term, RegionCycle.model_validate(row.cycle))
            found[Region(name)] = self._known[Region(name)][1]
        return found


async def run_cycles(
    work: Work,
    leases: Leases,
    heard: Mapping[Region, Heard],
    roster: Roster,
    links: Mapping[str, "Link"],
    last_cycles: LastCycles,
) -> Pass:
    """The cycles that are due in the regions that we lead. They are sent once this commits."""
    orders, last, rules = await all_orders(work), await last_cycles.read(work), work.rules().sras
    due = {r: d for r in leases.held() if (d := _due(work, orders[r], last.get(r), heard.get(r)))}
    await roster.refresh(work)
    if not due:
        return Pass(orders, last, [])
    plants = await _plants_now(work, roster, links, due)
    cycles = [
        next_cycle(last.get(r), orders[r], d.at, d.ace, plants[r], rules, ace_lost=d.ace_lost)
        for r, d in due.items()
    ]
    terms = await leases.fence(work.session)
    cycles = [cycle for cycle in cycles if cycle.region in terms]
    rows = [{"region": c.region, "term": terms[c.region], "at": c.at, "cycle": c} for c in cycles]
    await upsert(work.session, AgcCycleRow, rows)
    for cycle in cycles:
        last_cycles.note(terms[cycle.region], cycle)
    return Pass(orders, last, cycles)


async def _plants_now(
    work: Work, roster: Roster, links: Mapping[str, "Link"], regions: Collection[Region]
) -> dict[Region, list[PlantNow]]:
    rules, now = work.rules().sras, work.now
    members = {
        id: member
        for id, member in roster.members.items()
        if member.provider.plant.region in regions and member.provider.plant.enrolled_on(now.date())
    }
    by_rest = [id for id, member in members.items() if not member.link]
    fresh = select(col(PlantStateRow.provider), col(PlantStateRow.telemetry)).where(
        col(PlantStateRow.provider).in_(by_rest),
        col(PlantStateRow.at) >= now - timedelta(seconds=rules.stale_after_s),
    )
    rows = (await work.session.execute(fresh)).all() if by_rest else []
    posted = {id: PlantTelemetry.model_validate(values) for id, values in rows}
    plants: dict[Region, list[PlantNow]] = {region: [] for region in regions}
    for id, member in members.items():
        link = links.get(id)
        silent = Exclusion.LINK_LOST if member.link else Exclusion.STALE_TELEMETRY
        telemetry = link.telemetry() if link else posted.get(id, silent)
        refuses = bool(link and link.refuses_commands)
        fault = link.fault if link and (refuses or isinstance(telemetry, Exclusion)) else None
        seen = member.now(now, telemetry, refuses, rules, fault)
        plants[member.provider.plant.region].append(seen)
    return plants


async def record(
    work: Work, leases: Leases, done: Pass, roster: Roster, returns: Returns | None = None
) -> None:
    """The archive, the code book and the alarms. They follow the send, so as not to delay it."""
    led = await leases.fence(work.session)
    await _archive(work, done.cycles)
    for cycle in done.cycles:
        note_observed_changes(work, done.last.get(cycle.region), cycle, roster)
    latest = {**done.last, **{cycle.region: cycle for cycle in done.cycles}}
    await reconcile_alarms(work, [(done.orders[r], latest.get(r)) for r in led], roster, returns)


async def _archive(work: Work, cycles: list[RegionCycle]) -> None:
    for at in {cycle.at for cycle in cycles}:
        together = [cycle for cycle in cycles if cycle.at == at]
        await work.series(CYCLES).append(at, {cycle.region: _sample(cycle) for cycle in together})
        await work.series(SIGNALS).append(
            at,
            {
                s.provider: {**vars(s), "setter_feedback_mw": s.handshake.heard_mw}
                for c in together
                for s in c.signals
            },
        )


def _sample(cycle: RegionCycle) -> dict[str, float | None]:
    return {
        "state": list(AgcState).index(cycle.state),
        "ace_mw": cycle.ace_mw,
        "integral_mw": cycle.pid.integral_mw,
        "need_mw": cycle.pid.need_mw,
        "sras_mw": cycle.sras_mw,
        "ex_bus_sras_mw": cycle.ex_bus_sras_mw,
        "unmet_mw": cycle.unmet_mw,
        "available_up_mw": sum(signal.up_mw for signal in cycle.signals),
        "available_down_mw": sum(signal.down_mw for signal in cycle.signals),
    }
