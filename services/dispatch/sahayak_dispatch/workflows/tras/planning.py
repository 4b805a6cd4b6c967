"""Turning the instructions in force into each provider's despatch, block by block.

Every caller but `replan_day`'s holds the lock "despatch".
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime

from sqlalchemy import delete, func, select
from sqlmodel import col

from sahayak_dispatch.domain.tras.despatch import earliest_start
from sahayak_dispatch.domain.tras.planning import Ask, kept_steps, plan_block, served_with_less
from sahayak_dispatch.domain.tras.splitting import REGIONS
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.tras.queries import awards_on, despatches_on
from sahayak_dispatch.store.tras.tables import DespatchRow, InstructedBlockRow, InstructionRow
from sahayak_dispatch.workflows.tras.resources import Resources
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY, DAY, block_of, block_start, day_of, day_start
from sahayak_shared.contracts.base import Direction
from sahayak_shared.contracts.dispatch import TrasFlow, TrasScheduled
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
            asks = [_ask(by, part.steps) for by, part in asked[block]]
            plan = plan_block(resources, block, asks, net[block - 1])
            _record(asked[block], plan.served_steps)
            for direction, given in plan.given.items():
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


def _ask(by: InstructionRow, steps: int) -> Ask:
    return Ask(REGIONS.index(Region(by.region)), Direction(by.direction), steps, by.provider)


def _record(asked: Sequence[Asked], served_steps: Sequence[int]) -> None:
    for (_, part), steps in zip(asked, served_steps, strict=True):
        part.despatched_steps = steps


async def trim_despatch(
    work: Work, provider: str, day: date, blocks: Collection[int], left: Mapping[Direction, int]
) -> bool:
    """Cut one provider's despatch to its awards and to what it can still give. True if any was."""
    rows = [row for row in await despatches_on(work.session, day) if row.block in blocks]
    awarded = {
        (a.block, a.key): a.steps for a in await awards_on(work.session, day, blocks, [provider])
    }
    own: dict[tuple[int, Direction], list[DespatchRow]] = defaultdict(list)
    for row in rows:
        if row.provider == provider:
            own[row.block, Direction(row.direction)].append(row)
    trimmed = set()
    for (block, direction), its in own.items():
        lines = [(row.steps, awarded[block, row.bid] if row.bid else None) for row in its]
        for row, steps in zip(its, kept_steps(lines, left[direction]), strict=True):
            if steps < row.steps:
                row.steps = steps
                trimmed.add((block, direction))
    if not trimmed:
        return False
    asked, resources = await asked_on(work, day), await Resources.load(work, day, ())
    for block, direction in trimmed:
        giving = Counter[str]()
        for row in (row for row in rows if (row.block, row.direction) == (block, direction)):
            giving[row.provider] += row.steps
        asks = [_ask(by, part.despatched_steps) for by, part in asked[block]]
        _record(asked[block], served_with_less(resources, block, direction, asks, giving))
    for row in rows:
        if not row.steps:
            await work.session.delete(row)
    work.emit(await scheduled_on(work, day))
    return True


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
