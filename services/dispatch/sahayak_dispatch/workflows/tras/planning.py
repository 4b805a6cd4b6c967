"""Turning the instructions in force into each provider's despatch, block by block.

Every caller but `replan_day`'s holds the lock "despatch".
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

from sqlalchemy import delete, func, select
from sqlmodel import col

from sahayak_dispatch.domain.tras.despatch import Resource, despatch, earliest_start
from sahayak_dispatch.domain.tras.splitting import REGIONS
from sahayak_dispatch.domain.tras.transfers import by_region
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.tras.queries import awards_on, despatches_on
from sahayak_dispatch.store.tras.tables import DespatchRow, InstructedBlockRow, InstructionRow
from sahayak_dispatch.workflows.tras.resources import Resources
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, block_of, block_start, day_of, day_start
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


async def replan_day(work: Work, day: date) -> None:
    await work.lock("despatch")
    await replan_what_notice_allows(work, day, range(1, BLOCKS_PER_DAY + 1))


async def replan_what_notice_allows(work: Work, day: date, blocks: Collection[int]) -> None:
    """After the awards, the surplus or the transfer limits have changed."""
    earliest, asked = earliest_start(work.now, work.rules().tras), await asked_on(work, day)
    starts = (block_start(day, block) for block in blocks if block in asked)
    await replan(work, [start for start in starts if start >= earliest])


async def replan(work: Work, starts: Collection[datetime]) -> None:
    """Despatch these blocks afresh for all their instructions together, and tell ace."""
    for day in sorted({day_of(start) for start in starts}):
        blocks = {block_of(start) for start in starts if day_of(start) == day}
        asked = await asked_on(work, day)
        # What a station can ramp to depends on its TRAS in the block before.
        blocks |= {block + 1 for block in blocks} & asked.keys()
        resources = await Resources.load(work, day, blocks)
        await work.session.execute(
            delete(DespatchRow).filter_by(date=day).where(col(DespatchRow.block).in_(blocks))
        )
        net: dict[int, Counter[str]] = defaultdict(Counter)
        for row in await despatches_on(work.session, day):
            net[row.block][row.provider] += row.steps * Direction(row.direction).sign
        for block in sorted(blocks):
            for direction, given in _plan(resources, block, asked[block], net[block - 1]).items():
                for resource, steps in given.items():
                    net[block][resource.provider] += steps * direction.sign
                    work.session.add(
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
                    )
        work.emit(await scheduled_on(work, day))


def _position(instruction: InstructionRow) -> int:
    return REGIONS.index(Region(instruction.region))


def _in_merit(asked: Sequence[Asked], direction: Direction) -> list[Asked]:
    return [(by, part) for by, part in asked if by.direction == direction and not by.provider]


def _plan(
    resources: Resources, block: int, asked: Sequence[Asked], before: Mapping[str, int]
) -> dict[Direction, Counter[Resource]]:
    """Emergencies first. Both directions share the corridors, so they are planned together."""
    transfers = resources.transfers(block)
    given = {direction: Counter[Resource]() for direction in Direction}
    for by, part in asked:
        if by.provider:
            direction, part.despatched_steps = Direction(by.direction), 0
            for own in resources.emergency(by.provider, block, direction):
                steps = min(part.steps - part.despatched_steps, own.steps - given[direction][own])
                given[direction] += Counter({own: steps})
                part.despatched_steps += steps
            supplier = resources.region_of(by.provider)
            transfers.force(supplier, _position(by), part.despatched_steps, direction)

    for direction, opposite in zip(Direction, reversed(Direction), strict=True):
        if not (in_merit := _in_merit(asked, direction)):
            continue
        awards, taken = resources.cleared(block, direction), Counter[str]()
        for award in awards:
            taken[award.provider] += award.steps
        for called, steps in given[direction].items():
            taken[called.provider] += steps if called.source is TrasSource.EMERGENCY else 0
        # To move one station both ways at once would pay it for doing nothing.
        other_way = {resource.provider for resource in given[opposite]}
        stack = [replace(award, steps=award.steps - given[direction][award]) for award in awards]
        stack += [
            station
            for station in resources.surplus(block, direction, taken, before)
            if station.provider not in other_way
        ]
        wanted = [(_position(by), part.steps) for by, part in in_merit]
        found, served = despatch(stack, direction, wanted, transfers)
        given[direction].update(dict(found))
        for (_, part), steps in zip(in_merit, served, strict=True):
            part.despatched_steps = steps
    return given


async def trim_despatch(
    work: Work, provider: str, day: date, blocks: Collection[int], left: Mapping[Direction, int]
) -> bool:
    """Cut one provider's despatch to its awards and to what it can still give. True if any was."""
    rows = [row for row in await despatches_on(work.session, day) if row.block in blocks]
    awarded = {
        (a.block, a.key): a.steps for a in await awards_on(work.session, day, blocks, [provider])
    }
    given, trimmed = Counter[tuple[int, str]](), set()
    for row in sorted((r for r in rows if r.provider == provider), key=lambda r: r.bid is None):
        most = left[Direction(row.direction)] - given[row.block, row.direction]
        keeps = min(row.steps, most, awarded[row.block, row.bid] if row.bid else most)
        given[row.block, row.direction] += keeps
        if keeps < row.steps:
            row.steps = keeps
            trimmed.add((row.block, Direction(row.direction)))
    if not trimmed:
        return False
    asked, resources = await asked_on(work, day), await Resources.load(work, day, ())
    for block, direction in trimmed:
        _serve_with_less(resources, block, direction, asked[block], rows)
    for row in rows:
        if not row.steps:
            await work.session.delete(row)
    work.emit(await scheduled_on(work, day))
    return True


def _serve_with_less(
    resources: Resources,
    block: int,
    direction: Direction,
    asked: Sequence[Asked],
    rows: Sequence[DespatchRow],
) -> None:
    """Take what was lost off the instructions that the remaining supply cannot reach."""
    supply, transfers = Counter[str](), resources.transfers(block)
    for row in rows:
        supply[row.provider] += row.steps if (row.block, row.direction) == (block, direction) else 0
    for by, part in asked:
        if by.provider and by.direction == direction:
            part.despatched_steps = min(part.despatched_steps, supply[by.provider])
            supply[by.provider] -= part.despatched_steps
            supplier = resources.region_of(by.provider)
            transfers.force(supplier, _position(by), part.despatched_steps, direction)
    in_merit = _in_merit(asked, direction)
    wanted = [(_position(by), part.despatched_steps) for by, part in in_merit]
    supplied = by_region([(resources.region_of(id), steps) for id, steps in supply.items()])
    served = transfers.serve(supplied, wanted, direction)
    # The limits may have tightened within the notice. What is given must still be scheduled.
    beyond = supply.total() - sum(served)
    for (_, part), steps in zip(in_merit, served, strict=True):
        part.despatched_steps = min(part.despatched_steps, steps + beyond)
        beyond -= part.despatched_steps - steps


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
