"""Turning the instructions in force into each provider's despatch, block by block."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime

from sqlalchemy import delete, select
from sqlmodel import col

from sahayak_dispatch.domain.providers.charges import charge_on
from sahayak_dispatch.domain.providers.surplus import surplus_mw
from sahayak_dispatch.domain.tras.clearing import to_paise
from sahayak_dispatch.domain.tras.despatch import Resource, despatch
from sahayak_dispatch.store.providers.queries import Registered, latest_schedules, load_providers
from sahayak_dispatch.store.providers.tables import ScheduleRow
from sahayak_dispatch.store.tras.queries import Award, awards_on, despatches_on
from sahayak_dispatch.store.tras.tables import DespatchRow, InstructedBlockRow, InstructionRow
from sahayak_shared.blocks import DAY, block_of, day_of, day_start
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasFlow, TrasScheduled, TrasSource
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import STEPS_PER_MW, from_steps, rs_per_mwh

Asked = tuple[InstructionRow, InstructedBlockRow]


async def replan(work: Work, starts: Collection[datetime]) -> None:
    """Despatch these blocks afresh for all their instructions together, and tell ace.

    The caller holds the lock "despatch".
    """
    for day in sorted({day_of(start) for start in starts}):
        blocks = {block_of(start) for start in starts if day_of(start) == day}
        providers = await load_providers(work.session)
        asked = await _asked_on(work, day)
        awards = await awards_on(work.session, day, blocks)
        schedules = await latest_schedules(work.session, day)
        await work.session.execute(
            delete(DespatchRow).filter_by(date=day).where(col(DespatchRow.block).in_(blocks))
        )
        for block in sorted(blocks):
            for direction in Direction:
                wanted = [row for by, row in asked[block] if by.direction == direction]
                held = [a for a in awards if a.block == block and a.direction == direction]
                resources = [
                    *(_as_resource(award) for award in held),
                    *_surplus(providers, schedules, held, block, direction, work.rules(day).tras),
                ]
                found = despatch(resources, direction, sum(row.steps for row in wanted))
                _fill_oldest_first(wanted, sum(steps for _, steps in found))
                work.session.add_all(
                    DespatchRow(
                        date=day,
                        block=block,
                        provider=resource.provider,
                        source=resource.source,
                        direction=direction,
                        bid=resource.bid,
                        steps=steps,
                        price_paise=resource.paid_paise,
                    )
                    for resource, steps in found
                )
        flows = _flows(await despatches_on(work.session, day), asked, providers)
        work.emit(TrasScheduled(date=day, flows=flows))


async def _asked_on(work: Work, day: date) -> dict[int, list[Asked]]:
    starts_at = col(InstructedBlockRow.starts_at)
    found = await work.session.execute(
        select(InstructionRow, InstructedBlockRow)
        .join(InstructedBlockRow)
        .where(starts_at >= day_start(day), starts_at < day_start(day + DAY))
        .order_by(col(InstructionRow.issued_at), col(InstructionRow.id))
    )
    asked: dict[int, list[Asked]] = defaultdict(list)
    for instruction, row in found:
        asked[block_of(row.starts_at)].append((instruction, row))
    return asked


def _as_resource(award: Award) -> Resource:
    source = TrasSource(award.market)
    return Resource(
        award.provider, source, award.steps, award.paid_paise, award.paid_paise, award.key
    )


def _surplus(
    providers: dict[str, Registered],
    schedules: dict[str, ScheduleRow],
    awards: Sequence[Award],
    block: int,
    direction: Direction,
    rules: TrasRules,
) -> Iterator[Resource]:
    """What Section 62 stations have beyond their awards (AS Regulations 2022, 20)."""
    for provider_id, row in schedules.items():
        provider = providers[provider_id]
        charge = charge_on(provider.charges, row.date)
        if (
            provider.plant.section_62
            and row.declared_capacity_mw
            and row.schedule_mw
            and charge is not None
        ):
            up_mw, down_mw = surplus_mw(
                provider.plant,
                row.declared_capacity_mw[block - 1],
                row.schedule_mw[block - 1],
                rules,
            )
            steps = int(
                round(float(up_mw if direction is Direction.UP else down_mw) * STEPS_PER_MW, 6)
            )
            steps -= sum(award.steps for award in awards if award.provider == provider_id)
            if steps > 0:
                paise = to_paise(rs_per_mwh(charge))
                yield Resource(provider_id, TrasSource.SHORTFALL, steps, paise, paise)


def _fill_oldest_first(wanted: Sequence[InstructedBlockRow], found_steps: int) -> None:
    for row in wanted:
        row.despatched_steps = min(row.steps, found_steps)
        found_steps -= row.despatched_steps


def _flows(
    despatches: Sequence[DespatchRow],
    asked: dict[int, list[Asked]],
    providers: dict[str, Registered],
) -> list[TrasFlow]:
    """Pair what is supplied with the regions that it serves. Only each area's total matters."""
    owed: dict[tuple[int, str], dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for block, instructions in asked.items():
        for instruction, part in instructions:
            owed[block, instruction.direction][instruction.region] += part.despatched_steps
    totals: dict[tuple[int, str, str | None, str], int] = defaultdict(int)
    for row in despatches:
        plant, left, direction = providers[row.provider].plant, row.steps, Direction(row.direction)
        debts = owed[row.block, direction]
        for served, debt in debts.items():
            steps = min(left, debt)
            totals[row.block, plant.region, plant.state, served] += steps * direction.sign
            left, debts[served] = left - steps, debt - steps
    return [
        TrasFlow(
            block=block, region=region, state=state, served_region=served, tras_mw=from_steps(steps)
        )
        for (block, region, state, served), steps in totals.items()
        if steps
    ]
