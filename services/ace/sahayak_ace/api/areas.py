"""Control areas and their dated settings."""

from typing import Annotated

from fastapi import Path
from sqlalchemy import select

from sahayak_ace.api.parameters import DESPATCH_CENTRES, READERS, AreaPath, OwnArea
from sahayak_ace.store.tables import AreaRow, BiasRow, ModeRow, TransferLimitRow
from sahayak_ace.workflows import areas, settings
from sahayak_ace.workflows.settings import (
    Bias,
    ModeSetting,
    NewBias,
    NewMode,
    NewTransferLimits,
    TransferLimits,
)
from sahayak_shared.auth.callers import EVERYONE, Role
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import Id, Page
from sahayak_shared.db.paging import paginate
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("areas", "/v1/areas")


@router.get("", summary="List the control areas", dependencies=allow(*EVERYONE))
async def list_areas(work: CurrentWork, paging: PagingQuery) -> Page[ControlArea]:
    keys = [AreaRow.position, AreaRow.id]
    return await paginate(work.session, select(AreaRow), keys, paging, ControlArea.model_validate)


@router.get(
    "/{area}", summary="Read a control area, by any of its names", dependencies=allow(*EVERYONE)
)
async def get_area(work: CurrentWork, area: AreaPath) -> ControlArea:
    return await areas.find_area(work, area)


@router.put(
    "/{area}", summary="Add or edit a control area", dependencies=allow(Role.OPERATOR, Role.RLDC)
)
async def put_area(
    work: CurrentWork, area: Annotated[Id, Path(examples=["sim-tps"])], edit: areas.AreaEdit
) -> ControlArea:
    """Name the area by its id. Its names and merger may change, but not its kind or region."""
    return await areas.put_area(work, area, edit)


@router.post(
    "/{area}/biases", summary="Set an area's frequency bias", dependencies=allow(*DESPATCH_CENTRES)
)
async def set_bias(work: CurrentWork, area: OwnArea, bias: NewBias) -> Bias:
    """The bias holds until the next one is set. Samples already archived keep the bias that they had."""
    return await settings.set_bias(work, area, bias)


@router.get(
    "/{area}/biases", summary="List an area's frequency biases", dependencies=allow(*READERS)
)
async def list_biases(work: CurrentWork, area: OwnArea, paging: PagingQuery) -> Page[Bias]:
    query, keys = select(BiasRow).filter_by(area=area.id), [BiasRow.effective_from]
    return await paginate(work.session, query, keys, paging, Bias.model_validate, newest_first=True)


@router.post(
    "/{area}/modes", summary="Set an area's control mode", dependencies=allow(*DESPATCH_CENTRES)
)
async def set_mode(work: CurrentWork, area: OwnArea, mode: NewMode) -> ModeSetting:
    """Flat frequency drops the interchange term of ACE, and flat tie-line the frequency term."""
    return await settings.set_mode(work, area, mode)


@router.get("/{area}/modes", summary="List an area's control modes", dependencies=allow(*READERS))
async def list_modes(work: CurrentWork, area: OwnArea, paging: PagingQuery) -> Page[ModeSetting]:
    """Until its first mode is set, an area is in tie-line bias."""
    query, keys = select(ModeRow).filter_by(area=area.id), [ModeRow.effective_from]
    convert = ModeSetting.model_validate
    return await paginate(work.session, query, keys, paging, convert, newest_first=True)


@router.post(
    "/{area}/transfer-limits",
    summary="Set an area's available transfer capability (ATC)",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def set_transfer_limits(
    work: CurrentWork, area: OwnArea, limits: NewTransferLimits
) -> TransferLimits:
    """A schedule beyond it is still taken, with a warning."""
    return await settings.set_limits(work, area, limits)


@router.get(
    "/{area}/transfer-limits",
    summary="List an area's available transfer capabilities",
    dependencies=allow(*READERS),
)
async def list_transfer_limits(
    work: CurrentWork, area: OwnArea, paging: PagingQuery
) -> Page[TransferLimits]:
    query, keys = (
        select(TransferLimitRow).filter_by(area=area.id),
        [TransferLimitRow.effective_from],
    )
    convert = TransferLimits.model_validate
    return await paginate(work.session, query, keys, paging, convert, newest_first=True)
