"""The operator's TRAS instructions, their revisions and their withdrawal. All obey the notice."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.tras.despatch import earliest_start
from sahayak_dispatch.store.tras.tables import InstructedBlockRow, InstructionRow
from sahayak_dispatch.workflows.providers.registry import own_providers
from sahayak_dispatch.workflows.tras.planning import Asked, replan
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import BLOCK, BLOCKS_PER_DAY, DAY, block_of, floor_to
from sahayak_shared.contracts.base import Direction, Id, Instant, Page, Payload, Reason, Reply
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps, to_steps

Quantity = Annotated[Decimal, Field(gt=0, le=50_000, decimal_places=2)]
Blocks = Annotated[int, Field(ge=1, le=BLOCKS_PER_DAY)]


class Withdrawal(Payload):
    starts_at: Instant | None = Field(default=None, description="The earliest allowed, by default.")
    reason: Reason


class Revision(Withdrawal):
    quantity_mw: Quantity
    blocks: Blocks | None = Field(default=None, description="To its present end, by default.")


class InstructionIn(Withdrawal):
    region: Region = Field(description="The region whose SRAS this relieves.")
    direction: Direction
    quantity_mw: Quantity
    blocks: Blocks | None = Field(default=None, description="Four by default.")
    provider: Id | None = Field(default=None, description="Names a station, in an emergency only.")


class InstructedBlock(Reply):
    starts_at: Instant
    block: int
    quantity_mw: float
    despatched_mw: float
    unmet_mw: float


class Instruction(Reply):
    id: str
    region: Region
    direction: Direction
    provider: str | None
    revision: int = Field(description="The audit log has each earlier one.")
    issued_at: Instant
    issued_by: str
    reason: str
    blocks: list[InstructedBlock]


async def _with_blocks(work: Work, rows: Sequence[InstructionRow]) -> list[Instruction]:
    query = select(InstructedBlockRow).where(
        col(InstructedBlockRow.instruction).in_([row.id for row in rows])
    )
    blocks = defaultdict(list)
    for part in await work.session.scalars(query.order_by("starts_at")):
        blocks[part.instruction].append(
            InstructedBlock(
                starts_at=part.starts_at,
                block=block_of(part.starts_at),
                quantity_mw=from_steps(part.steps),
                despatched_mw=from_steps(part.despatched_steps),
                unmet_mw=from_steps(part.steps - part.despatched_steps),
            )
        )
    return [Instruction(**row.model_dump(), blocks=blocks[row.id]) for row in rows]


async def _own_row(work: Work, instruction_id: str) -> InstructionRow:
    row = await work.session.get(InstructionRow, instruction_id)
    if row is None:
        raise NotFound(f"there is no instruction {instruction_id!r}")
    work.caller.check_owns(Owner(region=row.region))
    return row


async def instruction_by_id(work: Work, instruction_id: str) -> Instruction:
    return (await _with_blocks(work, [await _own_row(work, instruction_id)]))[0]


async def list_instructions(
    work: Work, paging: Paging, region: Region | None, in_force: bool
) -> Page[Instruction]:
    query = select(InstructionRow).filter_by(**({"region": region} if region else {}))
    if in_force:
        unfinished = select(col(InstructedBlockRow.instruction)).where(
            col(InstructedBlockRow.starts_at) > work.now - BLOCK, col(InstructedBlockRow.steps) > 0
        )
        query = query.where(col(InstructionRow.id).in_(unfinished))
    query = own_only(query, work.caller, region=InstructionRow.region)
    keys = [InstructionRow.issued_at, InstructionRow.id]
    page = await paginate(work.session, query, keys, paging, lambda row: row, newest_first=True)
    return Page(items=await _with_blocks(work, page.items), next_cursor=page.next_cursor)


async def asked_of(work: Work, region: str, since: datetime) -> list[Asked]:
    """A region's instructed blocks from a time on, the newest instruction's first."""
    found = await work.session.execute(
        select(InstructionRow, InstructedBlockRow)
        .join(InstructedBlockRow)
        .where(col(InstructionRow.region) == region, col(InstructedBlockRow.starts_at) >= since)
        .order_by(col(InstructionRow.issued_at).desc(), col(InstructionRow.id).desc())
    )
    return [(instruction, part) for instruction, part in found]


def first_start(work: Work, wanted: datetime | None) -> datetime:
    rules = work.rules().tras
    earliest = earliest_start(work.now, rules)
    first = wanted or earliest
    if first != floor_to(first, BLOCK) or first.date() > work.today + DAY:
        raise BadInput("must be the start of a block, today or tomorrow", field="starts_at")
    if first < earliest:
        cause = f"needs {rules.notice_min} minutes' notice: the earliest is {earliest.isoformat()}"
        raise Conflict(cause, field="starts_at")
    return first


async def _refuse_both_ways(work: Work, row: InstructionRow, starts: Collection[datetime]) -> None:
    """An emergency may need both at once, to relieve a line."""
    for other, part in await asked_of(work, row.region, min(starts)) if not row.provider else ():
        if (
            other.direction != row.direction
            and not other.provider
            and part.steps
            and part.starts_at in starts
        ):
            raise Conflict(
                f"{row.region} has TRAS going the other way then; withdraw {other.id} first"
            )


async def instruct(work: Work, instruction_id: str, order: InstructionIn) -> Instruction:
    await work.lock("despatch")
    if known := await work.session.get(InstructionRow, instruction_id):
        if InstructionIn.model_validate(known.request) != order:
            raise Conflict(f"instruction {instruction_id} was issued with other content")
        return await instruction_by_id(work, instruction_id)
    await own_providers(work, filter(None, [order.provider]), "provider")
    first, request = first_start(work, order.starts_at), order.model_dump(mode="json")
    starts = [first + n * BLOCK for n in range(order.blocks or work.rules().tras.hold_blocks)]
    row = InstructionRow(
        id=instruction_id,
        region=order.region,
        direction=order.direction,
        provider=order.provider,
        issued_at=work.now,
        issued_by=str(work.caller),
        reason=order.reason,
        request=request,
    )
    await _refuse_both_ways(work, row, starts)
    work.session.add(row)
    await work.session.flush()
    steps = to_steps(order.quantity_mw)
    work.session.add_all(
        InstructedBlockRow(starts_at=at, instruction=row.id, steps=steps) for at in starts
    )
    await replan(work, starts)
    work.audit(
        "tras.emergency" if order.provider else "tras.instruct", row.id, order.reason, after=request
    )
    return await instruction_by_id(work, instruction_id)


async def revise(work: Work, instruction_id: str, change: Revision | Withdrawal) -> Instruction:
    """From its start the instruction is as now given, and before that it stands as it was."""
    await work.lock("despatch")
    row, before = (
        await _own_row(work, instruction_id),
        await instruction_by_id(work, instruction_id),
    )
    first = max(first_start(work, change.starts_at), before.blocks[0].starts_at)
    steps = {block.starts_at: 0 for block in before.blocks if block.starts_at >= first}
    if isinstance(change, Revision):
        running = [
            block.starts_at
            for block in before.blocks
            if block.starts_at >= first and block.quantity_mw
        ]
        starts = [first + n * BLOCK for n in range(change.blocks)] if change.blocks else running
        if not starts:
            raise Conflict(f"{row.id} ends before {first.isoformat()}; give blocks to extend it")
        await _refuse_both_ways(work, row, starts)
        steps |= dict.fromkeys(starts, to_steps(change.quantity_mw))
    was = {block.starts_at: to_steps(block.quantity_mw) for block in before.blocks}
    changed = {at: new for at, new in steps.items() if was.get(at) != new}
    if changed:
        for at, new in changed.items():
            await work.session.merge(
                InstructedBlockRow(starts_at=at, instruction=row.id, steps=new)
            )
        row.revision += 1
        await replan(work, changed)
    after = await instruction_by_id(work, instruction_id)
    if changed:
        action = "tras.revise" if isinstance(change, Revision) else "tras.withdraw"
        work.audit(action, row.id, change.reason, before=before, after=after)
    return after
