"""Following the credible contingency, live from telemetry and ahead from schedules (RES 9.3)."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
from pydantic import Field
from sqlalchemy import select

from sahayak_dispatch.domain.providers.contingency import LIVE_BLOCKS, largest_outputs, proposal
from sahayak_dispatch.store.providers.queries import Registered, latest_schedules, load_providers
from sahayak_dispatch.store.providers.tables import ComplexRow
from sahayak_dispatch.store.sras.series import UNIT_SAMPLES, unit_key
from sahayak_dispatch.store.tras.queries import tras_mw_on
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES
from sahayak_shared.auth.callers import Owner
from sahayak_shared.block_runs import in_words
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, block_of, to_ms
from sahayak_shared.contracts.base import Day, Magnitude, Payload, Reason, Reply
from sahayak_shared.contracts.common import Severity
from sahayak_shared.contracts.dispatch import ContingencyAccepted, ContingencyRun
from sahayak_shared.contracts.reserves import ReferenceContingency
from sahayak_shared.errors import Conflict
from sahayak_shared.runtime.alarms import keep_alarms
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName

_PREFIX = "contingency.exceeded/"
_LIVE_FOR = timedelta(minutes=1)
# A station can run above its rating, but not by more than this.
_MOST_OF_RATING = 1.25


class Largest(Reply):
    source: str = Field(description="The id of a provider or of a complex.")
    output_mw: float


class BlockContingency(Reply):
    block: int
    scheduled: Largest | None = Field(description="With TRAS. Null while no schedule is loaded.")
    credible_mw: float | None = Field(description="That, or the live figure in the next 8 blocks.")
    reference_mw: float


class FleetCovered(Reply):
    """Only registered providers are followed, so a station that is not one is never counted."""

    providers: int
    capacity_mw: float
    with_schedule_mw: float
    with_telemetry_mw: float


class CredibleContingency(Reply):
    date: Day
    live: Largest | None = Field(description="Only for today, from the last minute's telemetry.")
    blocks: list[BlockContingency]
    proposal: list[ContingencyRun] = Field(description="For the blocks that are not over.")
    covers: FleetCovered
    simulated: bool


class Acceptance(Payload):
    reason: Reason = Field(examples=["The complex is at full load until the evening"])
    at_most_mw: Magnitude | None = Field(
        default=None, description="The highest figure that you saw. A proposal above it gets 409."
    )


async def _live_mw(
    work: Work, providers: Mapping[str, Registered], ids: Sequence[str]
) -> tuple[dict[str, float], set[str]]:
    """The ex-bus output of those named, and all the providers that are sending."""
    since, found = work.now - _LIVE_FOR, dict[str, float]()
    plants = {id: provider.plant.on(work.today) for id, provider in providers.items()}
    keys = {unit_key(id, unit.id): id for id, plant in plants.items() for unit in plant.units}
    units = await work.series(UNIT_SAMPLES).reaching(list(keys), to_ms(since))
    buses = await work.series(EX_BUS_SAMPLES).reaching(list(providers), to_ms(since))
    wanted = set(ids)
    for key in (key for key in units if keys[key] in wanted):
        last = await work.series(UNIT_SAMPLES).latest(key, since, work.now)
        if len(last) and not np.isnan(mw := last["actual_mw"][0]):
            per_gross = plants[keys[key]].ex_bus_per_gross(last["combined_cycle"][0] == 1)
            found[keys[key]] = found.get(keys[key], 0.0) + float(mw * per_gross)
    for id in wanted.intersection(buses):
        last = await work.series(EX_BUS_SAMPLES).latest(id, since, work.now)
        if len(last) and not np.isnan(mw := last["actual_mw"][0]):
            found[id] = float(mw)
    return found, {*map(keys.__getitem__, units), *buses}


def _largest(found: tuple[str, float] | None) -> Largest | None:
    return Largest(source=found[0], output_mw=found[1]) if found else None


async def credible_contingency(
    work: Work,
    day: date,
    providers: Mapping[str, Registered] | None = None,
    *,
    only_what_could_exceed: bool = False,
) -> CredibleContingency:
    reserves = work.neighbour(ServiceName.RESERVES)
    reference = await reserves.get("/v1/reference-contingencies", ReferenceContingency, date=day)
    providers = await load_providers(work.session) if providers is None else providers
    complexes = {row.id: row.providers for row in await work.session.scalars(select(ComplexRow))}
    capacity_mw = {id: each.plant.on(day).ex_bus_capacity_mw for id, each in providers.items()}
    least_mw = min(reference.generation_loss_mw) / _MOST_OF_RATING if only_what_could_exceed else -1
    groups = [*([id] for id in providers), *complexes.values()]
    ids = {
        id
        for group in groups
        if sum(capacity_mw.get(m, 0) for m in group) > least_mw
        for id in group
    }
    schedules = await latest_schedules(work.session, day) if ids else {}
    tras_mw = await tras_mw_on(work.session, day) if ids else {}
    ahead_mw = {
        id: row.schedule_mw + tras_mw[id]
        for id, row in schedules.items()
        if row.schedule_mw and id in ids
    }
    ahead = largest_outputs(ahead_mw, complexes) or [None] * BLOCKS_PER_DAY
    now_mw, sending = (
        await _live_mw(work, providers, list(ids)) if ids and day == work.today else ({}, set())
    )
    (live,) = largest_outputs({id: np.array([mw]) for id, mw in now_mw.items()}, complexes) or [
        None
    ]
    first = (
        1 if day > work.today else block_of(work.now) if day == work.today else BLOCKS_PER_DAY + 1
    )
    blocks = []
    for block, scheduled in enumerate(ahead, start=1):
        known = (scheduled, live if first <= block < first + LIVE_BLOCKS else None)
        blocks.append(
            BlockContingency(
                block=block,
                scheduled=_largest(scheduled),
                credible_mw=max((each[1] for each in known if each), default=None),
                reference_mw=reference.generation_loss_mw[block - 1],
            )
        )
    return CredibleContingency(
        date=day,
        live=_largest(live),
        blocks=blocks,
        proposal=proposal(
            [each.credible_mw for each in blocks], reference.generation_loss_mw, first
        ),
        covers=FleetCovered(
            providers=len(providers),
            capacity_mw=round(sum(capacity_mw.values()), 2),
            with_schedule_mw=round(sum(capacity_mw[id] for id in ahead_mw), 2),
            with_telemetry_mw=round(sum(capacity_mw[id] for id in sending), 2),
        ),
        simulated=work.simulated,
    )


async def accept(work: Work, day: date, acceptance: Acceptance) -> CredibleContingency:
    """reserves hears of it by an event, and revises RAS3 and the requirement."""
    found = await credible_contingency(work, day)
    if found.proposal:
        highest_mw = max(run.generation_loss_mw for run in found.proposal)
        if acceptance.at_most_mw is not None and highest_mw > acceptance.at_most_mw:
            raise Conflict(f"the proposal has risen to {highest_mw:,.0f} MW; look at it again")
        by, reason = str(work.caller), acceptance.reason
        work.emit(ContingencyAccepted(date=day, runs=found.proposal, reason=reason, accepted_by=by))
        work.audit("contingency.accept", str(day), reason, after=found.proposal)
    return found


async def alarm_of_contingencies(work: Work, providers: Mapping[str, Registered]) -> None:
    standing = {}
    for day in (work.today, work.today + DAY):
        found = await credible_contingency(work, day, providers, only_what_could_exceed=True)
        if blocks := [
            b for run in found.proposal for b in range(run.first_block, run.last_block + 1)
        ]:
            worst = max(
                (found.blocks[block - 1] for block in blocks),
                key=lambda each: each.credible_mw or 0,
            )
            source = next(
                e.source
                for e in (worst.scheduled, found.live)
                if e and e.output_mw == worst.credible_mw
            )
            message = (
                f"The loss of {source} would exceed the reference contingency in {in_words(blocks)} of "
                f"{day:%d %b}. Up to {max(run.generation_loss_mw for run in found.proposal):,.0f} MW is "
                "proposed, for an operator to accept."
            )
            standing[f"{_PREFIX}{day}"] = (Severity.MAJOR, message, Owner())
    await work.lock("contingency alarms")
    await keep_alarms(work, _PREFIX, standing)
