from typing import Annotated

from fastapi import Body, Path, Response

from sahayak_dispatch.api.access import (
    GRID_READERS,
    PLANT_READERS,
    TELEMETRY_SENDERS,
    CorrectionQuery,
    ProviderPath,
)
from sahayak_dispatch.workflows.sras.telemetry import Archived
from sahayak_dispatch.workflows.tras import delivery, instructions
from sahayak_dispatch.workflows.tras.instructions import Instruction, InstructionIn
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id
from sahayak_shared.contracts.dispatch import TrasDay, TrasLine, TrasLines
from sahayak_shared.tables.statements import Statement
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ARROW_BODY, RawBody

router = guarded_router("TRAS despatch")

InstructionPath = Annotated[
    Id, Path(examples=["wr-up-1"], description="Of the operator's choosing.")
]

_EXAMPLE = {"region": "WR", "direction": "up", "quantity_mw": 150, "reason": "A unit has tripped"}


@router.put(
    "/tras/instructions/{instruction_id}",
    summary="Despatch TRAS",
    dependencies=allow(Role.OPERATOR),
)
async def issue_instruction(
    work: CurrentWork,
    instruction_id: InstructionPath,
    body: Annotated[InstructionIn, Body(examples=[_EXAMPLE])],
) -> Instruction:
    """Cleared bids go first, then Section 62 surplus. What cannot be found shows as `unmet_mw`."""
    return await instructions.instruct(work, instruction_id, body)


@router.get(
    "/tras/instructions/{instruction_id}",
    summary="One instruction",
    dependencies=allow(*GRID_READERS),
)
async def get_instruction(work: CurrentWork, instruction_id: InstructionPath) -> Instruction:
    return await instructions.instruction_by_id(work, instruction_id)


@router.get(
    "/tras/lines/{date}",
    summary="Each provider's awards and despatch",
    dependencies=allow(*PLANT_READERS),
    response_model=TrasLines,
    responses=STATEMENT_RESPONSES,
)
async def get_lines(
    work: CurrentWork,
    date: DayPath,
    region: Region | None = None,
    provider: Id | None = None,
    form: FormatQuery = Format.JSON,
) -> TrasLines | Response:
    def tabulate(day: TrasLines) -> Statement:
        return Statement.of(f"TRAS despatch, {day.date}", day.lines, list(TrasLine.model_fields))

    return download(work, form, await delivery.tras_lines(work, date, region, provider), tabulate)


@router.get(
    "/providers/{provider_id}/tras-days/{date}",
    summary="A provider's instructions and delivery in 96 blocks",
    dependencies=allow(*PLANT_READERS),
)
async def get_tras_day(work: CurrentWork, provider_id: ProviderPath, date: DayPath) -> TrasDay:
    return await delivery.tras_day(work, provider_id, date)


@router.post(
    "/ex-bus-samples",
    summary="Load past ex-bus telemetry, as Arrow",
    dependencies=allow(*TELEMETRY_SENDERS),
    openapi_extra=ARROW_BODY,
)
async def load_ex_bus_samples(
    work: CurrentWork, content: RawBody, correction_reason: CorrectionQuery = None
) -> Archived:
    """For providers that are not under AGC. Columns: `time`, `provider` and `actual_mw`; and where
    known `rgmo_mw` and `governor_on`.
    """
    return await delivery.take_ex_bus_samples(work, content, correction_reason)
