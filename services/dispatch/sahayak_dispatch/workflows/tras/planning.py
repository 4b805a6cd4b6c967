"""Turning the instructions in force into each provider's despatch, block by block.

Every caller holds the lock "despatch".
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime

from sqlalchemy import delete, func, select
from sqlmodel import col

from sahayak_dispatch.domain.tras.despatch import Resource, despatch, earliest_start
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.tras.queries import awards_on, despatches_on
from sahayak_dispatch.store.tras.tables import DespatchRow, InstructedBlockRow, InstructionRow
from sahayak_dispatch.workflows.tras.resources import Resources
from sahayak_shared.blocks import DAY, block_of, block_start, day_of, day_start
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasFlow, TrasScheduled, TrasSource
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps

Asked = tuple[InstructionRow, InstructedBlockRow]


async def asked_on(work: Work, day: date) -> dict[int, list[Asked]]:
    """Each block's instructions, oldest first."""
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


async def replan_what_notice_allows(work: Work, day: date, blocks: Collection[int]) -> None:
    """After the awards or the surplus have changed."""
    earliest, asked = earliest_start(work.now, work.rules().tras), await asked_on(work, day)
    starts = (block_start(day, block) for block in blocks if block in asked)
    await replan(work, [start for start in starts if start >= earliest])


async def replan(work: Work, starts: Collection[datetime]) -> None:
    """Despatch these blocks afresh for all their instructions together, and tell ace."""
    for day in sorted({day_of(start) for start in starts}):
        blocks = {block_of(start) for start in starts if day_of(start) == day}
        asked, resources = await asked_on(work, day), await Resources.load(work, day, blocks)
        await work.session.execute(
            delete(DespatchRow).filter_by(date=day).where(col(DespatchRow.block).in_(blocks))
        )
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
            for block in sorted(blocks)
            for direction in Direction
            for resource, steps in _plan(resources, block, direction, asked[block])
        )
        work.emit(await scheduled_on(work, day))


def _plan(
    resources: Resources, block: int, direction: Direction, asked: Sequence[Asked]
) -> Iterator[tuple[Resource, int]]:
    asked = [(instruction, row) for instruction, row in asked if instruction.direction == direction]
    called: dict[str, int] = defaultdict(int)
    for instruction, row in asked:
        if instruction.provider:
            station = resources.emergency(instruction.provider, block, direction)
            row.despatched_steps = max(min(row.steps, station.steps - called[station.provider]), 0)
            called[station.provider] += row.despatched_steps
            if row.despatched_steps:
                yield station, row.despatched_steps
    in_order = [row for instruction, row in asked if not instruction.provider]
    if in_order:
        found = despatch(
            resources.in_merit(block, direction, called), direction, sum(r.steps for r in in_order)
        )
        _fill_oldest_first(in_order, sum(steps for _, steps in found))
        yield from found


def _fill_oldest_first(wanted: Sequence[InstructedBlockRow], found_steps: int) -> None:
    for row in wanted:
        row.despatched_steps = min(row.steps, found_steps)
        found_steps -= row.despatched_steps


async def trim_despatch(
    work: Work, provider: str, day: date, blocks: Collection[int], left: Mapping[Direction, int]
) -> bool:
    """Cut one provider's despatch to its awards and to what it can still give. True if any was."""
    own = [row for row in await despatches_on(work.session, day, provider) if row.block in blocks]
    awarded = {
        (a.block, a.key): a.steps for a in await awards_on(work.session, day, blocks, [provider])
    }
    asked, given, trimmed = await asked_on(work, day), defaultdict[tuple[int, str], int](int), False
    for row in sorted(own, key=lambda row: row.bid is None):
        most = left[Direction(row.direction)] - given[row.block, row.direction]
        keeps = min(row.steps, most, awarded[row.block, row.bid] if row.bid else most)
        given[row.block, row.direction] += keeps
        if lost := row.steps - keeps:
            named = provider if row.source == TrasSource.EMERGENCY else None
            served = [
                p
                for by, p in asked[row.block]
                if (by.direction, by.provider) == (row.direction, named)
            ]
            _fill_oldest_first(served, sum(part.despatched_steps for part in served) - lost)
            row.steps, trimmed = keeps, True
            if not keeps:
                await work.session.delete(row)
    if trimmed:
        work.emit(await scheduled_on(work, day))
    return trimmed


async def scheduled_on(work: Work, day: date) -> TrasScheduled:
    """Pair what is supplied with the regions that it serves. Only each area's total matters."""
    owed: dict[tuple[int, str], dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for block, instructions in (await asked_on(work, day)).items():
        for instruction, part in instructions:
            owed[block, instruction.direction][instruction.region] += part.despatched_steps
    where = (col(ProviderRow.region), col(ProviderRow.state))
    supplied = await work.session.execute(
        select(
            col(DespatchRow.block), col(DespatchRow.direction), *where, func.sum(DespatchRow.steps)
        )
        .join(ProviderRow, col(ProviderRow.id) == DespatchRow.provider)
        .where(col(DespatchRow.date) == day)
        .group_by("block", "direction", *where)
        .order_by("block", "direction", *where)
    )
    totals: dict[tuple[int, str, str | None, str], int] = defaultdict(int)
    for block, direction, region, state, left in supplied:
        debts = owed[block, direction]
        for served, debt in debts.items():
            steps = min(left, debt)
            totals[block, region, state, served] += steps * Direction(direction).sign
            left, debts[served] = left - steps, debt - steps
    flows = [
        TrasFlow(
            block=block, region=region, state=state, served_region=served, tras_mw=from_steps(steps)
        )
        for (block, region, state, served), steps in totals.items()
        if steps
    ]
    return TrasScheduled(date=day, flows=flows)
