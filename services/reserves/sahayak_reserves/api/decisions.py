"""The operator's split between the markets, and overrides of the requirement."""

from typing import Annotated

from fastapi import Path
from sqlalchemy import select

from sahayak_reserves.api.parameters import GRID_READERS, Why
from sahayak_reserves.store.tables import OverrideRow, SplitRow
from sahayak_reserves.workflows import decisions, publishing
from sahayak_reserves.workflows.decisions import NewOverride, NewSplit, Override, Split
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id, Page
from sahayak_shared.db.paging import paginate
from sahayak_shared.web.parameters import DayPath, PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("requirements", "/v1/tras")

_OVERRIDES = "/requirements/{date}/overrides"
_IdPath = Annotated[Id, Path(examples=["cyclone-1"], description="Any id of your own.")]


@router.post(
    "/market-splits",
    summary="Set the share of TRAS that is bought a day ahead",
    dependencies=allow(Role.OPERATOR),
)
async def set_market_split(work: CurrentWork, new: NewSplit) -> Split:
    """The share holds until the next one is set. Real time buys whatever the day-ahead market did not."""
    split = await decisions.set_split(work, new)
    await publishing.refresh_every_day(work, new.reason)
    return split


@router.get(
    "/market-splits",
    summary="List the splits between the two markets",
    dependencies=allow(*GRID_READERS),
)
async def list_market_splits(work: CurrentWork, paging: PagingQuery) -> Page[Split]:
    query, keys = select(SplitRow), [SplitRow.effective_from, SplitRow.id]
    return await paginate(
        work.session, query, keys, paging, Split.model_validate, newest_first=True
    )


@router.put(
    _OVERRIDES + "/{override_id}",
    summary="Override the TRAS requirement in some blocks",
    dependencies=allow(Role.OPERATOR),
)
async def put_override(
    work: CurrentWork, date: DayPath, override_id: _IdPath, new: NewOverride
) -> Override:
    """Blocks can be overridden until their gate closes. A requirement that is already published gets a
    new revision at once.
    """
    override = await decisions.put_override(work, date, override_id, new)
    await publishing.refresh(work, date, override.market, reason=new.reason)
    return override


@router.post(
    _OVERRIDES + "/{override_id}/withdrawal",
    summary="Withdraw an override of the TRAS requirement",
    dependencies=allow(Role.OPERATOR),
)
async def withdraw_override(
    work: CurrentWork, date: DayPath, override_id: _IdPath, why: Why
) -> Override:
    override = await decisions.withdraw_override(work, date, override_id, why.reason)
    await publishing.refresh(work, date, override.market, reason=why.reason)
    return override


@router.get(
    _OVERRIDES,
    summary="List a day's overrides of the TRAS requirement",
    dependencies=allow(*GRID_READERS),
)
async def list_overrides(work: CurrentWork, date: DayPath, paging: PagingQuery) -> Page[Override]:
    query = decisions.overrides_of(date)
    return await paginate(work.session, query, [OverrideRow.id], paging, Override.model_validate)
