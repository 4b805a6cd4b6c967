"""Whether there is enough reserve, and what it must be enough for."""

import asyncio
from typing import Annotated

from fastapi import Path, Query, Response

from sahayak_dispatch.api.access import GRID_READERS, RegionPath
from sahayak_dispatch.workflows.providers import complexes, contingency
from sahayak_dispatch.workflows.providers.complexes import Complex, ComplexIn
from sahayak_dispatch.workflows.providers.contingency import Acceptance, CredibleContingency
from sahayak_dispatch.workflows.sras import adequacy
from sahayak_dispatch.workflows.sras.adequacy import Adequacy, OpenedBlock
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Block, Id, Page, Reason
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath, PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("adequacy")

_NATIONAL_READERS = (*OVERSEERS, Role.VIEWER)
_ComplexPath = Annotated[Id, Path(examples=["sim-coalfield"])]


@router.get(
    "/sras/adequacy/{date}",
    summary="Compare each region's need of SRAS with what it has, block by block",
    dependencies=allow(*GRID_READERS, lane=Lane.HEAVY),
    response_model=Adequacy,
    responses=STATEMENT_RESPONSES,
)
async def get_adequacy(
    work: CurrentWork, date: DayPath, form: FormatQuery = Format.JSON
) -> Adequacy | Response:
    """It is worked out afresh from the latest schedules, awards, outages and eligibility."""
    found = await adequacy.adequacy_on(work, date)
    return await asyncio.to_thread(download, work, form, found, adequacy.adequacy_statement)


@router.get(
    "/sras/adequacy/{date}/{region}/{block}",
    summary="Open a block's SRAS to its plants, with what limits each",
    dependencies=allow(*GRID_READERS, lane=Lane.HEAVY),
)
async def get_adequacy_block(
    work: CurrentWork,
    date: DayPath,
    region: RegionPath,
    block: Annotated[Block, Path(examples=[73])],
) -> OpenedBlock:
    return await adequacy.open_block(work, date, region, block)


@router.get(
    "/credible-contingencies/{date}",
    summary="Compare the largest station or complex with the reference contingency",
    dependencies=allow(*_NATIONAL_READERS, lane=Lane.HEAVY),
)
async def get_credible_contingency(work: CurrentWork, date: DayPath) -> CredibleContingency:
    return await contingency.credible_contingency(work, date)


@router.post(
    "/credible-contingencies/{date}/acceptance",
    summary="Accept the proposed revision of a day's reference contingency",
    dependencies=allow(Role.OPERATOR, lane=Lane.HEAVY),
)
async def accept_credible_contingency(
    work: CurrentWork, date: DayPath, body: Acceptance
) -> CredibleContingency:
    """The reply's `proposal` is what was accepted, and is empty if nothing was proposed. The reserves
    service then revises Format RAS3, and the requirements whose gates are still open.
    """
    return await contingency.accept(work, date, body)


@router.put(
    "/generation-complexes/{complex_id}",
    summary="Name a generation complex, as a group of providers",
    dependencies=allow(Role.OPERATOR),
)
async def name_complex(work: CurrentWork, complex_id: _ComplexPath, body: ComplexIn) -> Complex:
    return await complexes.name_complex(work, complex_id, body)


@router.delete(
    "/generation-complexes/{complex_id}",
    summary="Remove a generation complex",
    dependencies=allow(Role.OPERATOR),
    status_code=204,
)
async def remove_complex(
    work: CurrentWork,
    complex_id: _ComplexPath,
    reason: Annotated[Reason, Query(examples=["A second pooling station is in service"])],
) -> None:
    await complexes.remove_complex(work, complex_id, reason)


@router.get(
    "/generation-complexes",
    summary="List the generation complexes",
    dependencies=allow(*_NATIONAL_READERS),
)
async def list_complexes(work: CurrentWork, paging: PagingQuery) -> Page[Complex]:
    return await complexes.list_complexes(work, paging)
