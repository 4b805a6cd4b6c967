from typing import Annotated

from fastapi import Query

from sahayak_dispatch.workflows.holdings import Holdings, holdings
from sahayak_dispatch.workflows.providers import sheets
from sahayak_dispatch.workflows.providers.registry import REGISTRARS
from sahayak_dispatch.workflows.providers.sheets import SheetLoaded
from sahayak_shared.contracts.base import Reason
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Uploads

router = guarded_router("providers")


@router.post(
    "/providers/imports", summary="Register providers from a sheet", dependencies=allow(*REGISTRARS)
)
async def import_providers(
    work: CurrentWork, sources: Uploads, options: ReadOptionsQuery
) -> SheetLoaded:
    """It has a row for each unit. Try it with `examples/providers.csv`.

    Loading it again changes nothing. A provider that is registered with other details gets 409.
    """
    return await sheets.load_providers_sheet(work, sources, options)


@router.post(
    "/charges/imports", summary="Record charges from a sheet", dependencies=allow(*REGISTRARS)
)
async def import_charges(
    work: CurrentWork,
    sources: Uploads,
    options: ReadOptionsQuery,
    correction_reason: Annotated[
        Reason | None,
        Query(description="For the operator: why a past charge was recorded wrongly."),
    ] = None,
) -> SheetLoaded:
    """Try it with `examples/charges.csv`. Load a plant's past charges before its telemetry, because
    after that they are corrections.
    """
    return await sheets.load_charges_sheet(work, sources, options, correction_reason)


@router.post(
    "/qualifications/imports",
    summary="Record tests and undertakings from a sheet",
    dependencies=allow(*REGISTRARS),
)
async def import_qualifications(
    work: CurrentWork, sources: Uploads, options: ReadOptionsQuery
) -> SheetLoaded:
    """Rows are taken in order, so put each open-loop test first. Try `examples/qualifications.csv`."""
    return await sheets.load_qualifications_sheet(work, sources, options)


@router.post(
    "/consents/imports",
    summary="Record standing consents from a sheet",
    dependencies=allow(*REGISTRARS),
)
async def import_consents(
    work: CurrentWork, sources: Uploads, options: ReadOptionsQuery
) -> SheetLoaded:
    """Rows are taken in order. Try it with `examples/consents.csv`."""
    return await sheets.load_consents_sheet(work, sources, options)


@router.get(
    "/holdings",
    summary="Count what has been loaded for your providers",
    dependencies=allow(*REGISTRARS, lane=Lane.HEAVY),
)
async def get_holdings(work: CurrentWork) -> Holdings:
    return await holdings(work)
