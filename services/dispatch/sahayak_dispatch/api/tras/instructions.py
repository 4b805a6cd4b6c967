from typing import Annotated

from fastapi import Body, Path, Query
from pydantic import Field

from sahayak_dispatch.api.access import GRID_READERS, PLANT_READERS, RegionPath
from sahayak_dispatch.workflows.tras import instructions, outage_endings, outages, recommendations
from sahayak_dispatch.workflows.tras.instructions import (
    Instruction,
    InstructionIn,
    Revision,
    Withdrawal,
)
from sahayak_dispatch.workflows.tras.outage_endings import EndedOutage, Ending
from sahayak_dispatch.workflows.tras.outages import Outage, OutageIn
from sahayak_dispatch.workflows.tras.recommendations import Recommendation, State, TriggerSetting
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id, Page, Payload, Reason
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("TRAS despatch", "/v1/tras")

InstructionPath = Annotated[Id, Path(examples=["wr-up-1"], description="Any id of your own.")]
RecommendationPath = Annotated[int, Path(ge=1, le=2**31 - 1, examples=[1])]

_INSTRUCTION = {
    "region": "WR",
    "direction": "up",
    "quantity_mw": 150,
    "reason": "A unit has tripped",
}
_OUTAGE = {
    "provider": "sim-wr-coal-1",
    "starts_at": "2026-08-17T10:00:00+05:30",
    "ends_at": "2026-08-17T18:00:00+05:30",
    "reason": "Boiler tube leak",
}


class Decision(Payload):
    reason: Reason = Field(examples=["Agreed with the regional desk"])


class TriggerOrder(Decision):
    automatic: bool


@router.put(
    "/instructions/{instruction_id}",
    summary="Issue a TRAS despatch instruction",
    dependencies=allow(Role.OPERATOR),
)
async def issue_instruction(
    work: CurrentWork,
    instruction_id: InstructionPath,
    body: Annotated[InstructionIn, Body(examples=[_INSTRUCTION])],
) -> Instruction:
    """Cleared bids go first, then Section 62 surplus. What cannot be found shows as `unmet_mw`, and an
    emergency instruction, which names a `provider`, can then call any station.
    """
    return await instructions.instruct(work, instruction_id, body)


@router.post(
    "/instructions/{instruction_id}/revisions",
    summary="Revise or extend a TRAS instruction",
    dependencies=allow(Role.OPERATOR),
)
async def revise_instruction(
    work: CurrentWork,
    instruction_id: InstructionPath,
    body: Annotated[Revision, Body(examples=[{"quantity_mw": 100, "reason": "Load has eased"}])],
) -> Instruction:
    return await instructions.revise(work, instruction_id, body)


@router.post(
    "/instructions/{instruction_id}/withdrawal",
    summary="Withdraw a TRAS instruction",
    dependencies=allow(Role.OPERATOR),
)
async def withdraw_instruction(
    work: CurrentWork,
    instruction_id: InstructionPath,
    body: Annotated[Withdrawal, Body(examples=[{"reason": "The unit is back"}])],
) -> Instruction:
    """Blocks inside the 15 minutes' notice still stand."""
    return await instructions.revise(work, instruction_id, body)


@router.get(
    "/instructions",
    summary="List the TRAS despatch instructions",
    dependencies=allow(*GRID_READERS),
)
async def list_instructions(
    work: CurrentWork,
    paging: PagingQuery,
    region: Region | None = None,
    in_force: Annotated[bool, Query(description="Only those running or still to start.")] = False,
) -> Page[Instruction]:
    return await instructions.list_instructions(work, paging, region, in_force)


@router.get(
    "/instructions/{instruction_id}",
    summary="Read a TRAS despatch instruction",
    dependencies=allow(*GRID_READERS),
)
async def get_instruction(work: CurrentWork, instruction_id: InstructionPath) -> Instruction:
    return await instructions.instruction_by_id(work, instruction_id)


@router.get(
    "/recommendations",
    summary="List the recommendations to despatch TRAS",
    dependencies=allow(*GRID_READERS),
)
async def list_recommendations(
    work: CurrentWork, paging: PagingQuery, state: State | None = None
) -> Page[Recommendation]:
    """The need is reviewed every minute, and a region has at most one recommendation that is `open`."""
    return await recommendations.list_recommendations(work, paging, state)


@router.post(
    "/recommendations/{recommendation_id}/acceptance",
    summary="Accept a recommendation to despatch TRAS",
    dependencies=allow(Role.OPERATOR),
)
async def accept_recommendation(
    work: CurrentWork, recommendation_id: RecommendationPath, body: Decision
) -> Recommendation:
    return await recommendations.decide(work, recommendation_id, State.ACCEPTED, body.reason)


@router.post(
    "/recommendations/{recommendation_id}/dismissal",
    summary="Dismiss a recommendation to despatch TRAS",
    dependencies=allow(Role.OPERATOR),
)
async def dismiss_recommendation(
    work: CurrentWork, recommendation_id: RecommendationPath, body: Decision
) -> Recommendation:
    """It is not made again for the same block."""
    return await recommendations.decide(work, recommendation_id, State.DISMISSED, body.reason)


@router.get(
    "/triggers",
    summary="See where TRAS recommendations apply themselves",
    dependencies=allow(*GRID_READERS),
)
async def list_triggers(work: CurrentWork) -> Page[TriggerSetting]:
    return Page(items=await recommendations.trigger_settings(work))


@router.put(
    "/triggers/{region}",
    summary="Let a region's TRAS recommendations apply themselves",
    dependencies=allow(Role.OPERATOR),
)
async def set_trigger(work: CurrentWork, region: RegionPath, body: TriggerOrder) -> TriggerSetting:
    return await recommendations.set_trigger(work, region, body.automatic, body.reason)


_OutagePath = Annotated[Id, Path(examples=["coal-1-tube-leak"])]


@router.post(
    "/outages/{outage_id}/ending",
    summary="End a forced outage early",
    dependencies=allow(Role.OPERATOR, Role.RLDC, Role.PROVIDER),
)
async def end_outage(work: CurrentWork, outage_id: _OutagePath, body: Ending) -> EndedOutage:
    """The provider gets back the awards of blocks still to come, unless they were bought again."""
    return await outage_endings.end_outage(work, outage_id, body)


@router.put(
    "/outages/{outage_id}",
    summary="Report a forced outage",
    dependencies=allow(Role.OPERATOR, Role.RLDC, Role.PROVIDER),
)
async def report_outage(
    work: CurrentWork,
    outage_id: _OutagePath,
    body: Annotated[OutageIn, Body(examples=[_OUTAGE])],
) -> Outage:
    """It cuts the provider's awards and their payment, and raises the real-time requirement."""
    return await outages.report_outage(work, outage_id, body)


@router.get("/outages", summary="List the forced outages", dependencies=allow(*PLANT_READERS))
async def list_outages(work: CurrentWork, paging: PagingQuery) -> Page[Outage]:
    return await outages.list_outages(work, paging)
