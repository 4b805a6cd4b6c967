"""The operator's TRAS instructions."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field
from sqlalchemy import select

from sahayak_dispatch.domain.tras.despatch import earliest_start
from sahayak_dispatch.store.tras.tables import InstructedBlockRow, InstructionRow
from sahayak_dispatch.workflows.tras.planning import replan
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import BLOCK, BLOCKS_PER_DAY, block_of, floor_to
from sahayak_shared.contracts.base import Direction, Instant, Payload, Reason, Reply
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps, to_steps


class InstructionIn(Payload):
    region: Region = Field(description="The region whose SRAS this relieves.")
    direction: Direction
    quantity_mw: Annotated[Decimal, Field(gt=0, le=50_000, decimal_places=2)]
    starts_at: Instant | None = Field(default=None, description="The earliest allowed, by default.")
    blocks: int | None = Field(
        default=None, ge=1, le=BLOCKS_PER_DAY, description="Four by default."
    )
    reason: Reason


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
    issued_at: Instant
    issued_by: str
    reason: str
    blocks: list[InstructedBlock]


async def instruction_by_id(work: Work, instruction_id: str) -> Instruction:
    row = await work.session.get(InstructionRow, instruction_id)
    if row is None:
        raise NotFound(f"there is no instruction {instruction_id!r}")
    work.caller.check_owns(Owner(region=row.region))
    query = select(InstructedBlockRow).filter_by(instruction=row.id).order_by("starts_at")
    blocks = [
        InstructedBlock(
            starts_at=part.starts_at,
            block=block_of(part.starts_at),
            quantity_mw=from_steps(part.steps),
            despatched_mw=from_steps(part.despatched_steps),
            unmet_mw=from_steps(part.steps - part.despatched_steps),
        )
        for part in await work.session.scalars(query)
    ]
    return Instruction(**row.model_dump(), blocks=blocks)


async def instruct(work: Work, instruction_id: str, order: InstructionIn) -> Instruction:
    await work.lock("despatch")
    request = order.model_dump(mode="json")
    if known := await work.session.get(InstructionRow, instruction_id):
        if InstructionIn.model_validate(known.request) != order:
            raise Conflict(f"instruction {instruction_id} was issued with other content")
        return await instruction_by_id(work, instruction_id)
    rules = work.rules().tras
    earliest = earliest_start(work.now, rules)
    first = order.starts_at or earliest
    if first != floor_to(first, BLOCK):
        raise BadInput("must be the start of a block", field="starts_at")
    if first < earliest:
        cause = f"needs {rules.notice_min} minutes' notice: the earliest is {earliest.isoformat()}"
        raise Conflict(cause, field="starts_at")
    work.session.add(
        InstructionRow(
            id=instruction_id,
            region=order.region,
            direction=order.direction,
            issued_at=work.now,
            issued_by=str(work.caller),
            reason=order.reason,
            request=request,
        )
    )
    await work.session.flush()
    starts = [first + n * BLOCK for n in range(order.blocks or rules.hold_blocks)]
    steps = to_steps(order.quantity_mw)
    work.session.add_all(
        InstructedBlockRow(starts_at=start, instruction=instruction_id, steps=steps)
        for start in starts
    )
    await replan(work, starts)
    work.audit("tras.instruct", instruction_id, order.reason, after=request)
    return await instruction_by_id(work, instruction_id)
