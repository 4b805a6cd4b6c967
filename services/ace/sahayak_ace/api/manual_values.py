"""Manual values, offsets and the shift's handover."""

from typing import Annotated

from fastapi import Path, Query, Response

from sahayak_ace.api.parameters import DESPATCH_CENTRES, READERS, Why
from sahayak_ace.store.tables import ManualRow
from sahayak_ace.workflows import manual_values
from sahayak_ace.workflows.manual_values import Handover, ManualValue, NewManualValue
from sahayak_shared.contracts.base import Id, Page
from sahayak_shared.db.paging import paginate
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("manual values")

_IdPath = Annotated[Id, Path(examples=["mh-offset-1"], description="Any id of your own.")]


@router.put(
    "/manual-values/{value_id}",
    summary="Set an offset, or a tie line's manual value",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def put_manual_value(
    work: CurrentWork, value_id: _IdPath, new: NewManualValue
) -> ManualValue:
    """An area's offsets add up. A line's value is used while its telemetry and estimate both fail."""
    return await manual_values.put_value(work, value_id, new)


@router.post(
    "/manual-values/{value_id}/withdrawal",
    summary="End a manual value now",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def withdraw_manual_value(work: CurrentWork, value_id: _IdPath, why: Why) -> ManualValue:
    return await manual_values.withdraw_value(work, value_id, why.reason)


@router.get(
    "/manual-values",
    summary="List offsets and tie lines' manual values",
    dependencies=allow(*READERS),
)
async def list_manual_values(
    work: CurrentWork,
    paging: PagingQuery,
    standing: Annotated[
        bool, Query(description="Set it to false to include those that have ended.")
    ] = True,
) -> Page[ManualValue]:
    query, keys = (
        manual_values.own_values(work, standing=standing),
        [ManualRow.set_at, ManualRow.id],
    )
    convert = ManualValue.model_validate
    return await paginate(work.session, query, keys, paging, convert, newest_first=True)


@router.get(
    "/handover",
    summary="Read the handover note for the next shift",
    dependencies=allow(*READERS),
    response_model=Handover,
    responses=STATEMENT_RESPONSES,
)
async def get_handover(work: CurrentWork, form: FormatQuery = Format.JSON) -> Handover | Response:
    """It lists your areas' manual values and offsets, unusual control modes and active alarms."""
    return download(
        work, form, await manual_values.handover(work), manual_values.handover_statement
    )
