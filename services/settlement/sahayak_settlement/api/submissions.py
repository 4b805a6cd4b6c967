"""Providers' weekly files, and meter readings."""

from typing import Annotated

from fastapi import Query, Response

from sahayak_settlement.api.access import DRAFTERS, READERS, ProviderPath
from sahayak_settlement.workflows import missing_files, reconciling
from sahayak_settlement.workflows.meter_readings import ReadingsLoaded, load_readings
from sahayak_settlement.workflows.missing_files import FilesStatus
from sahayak_settlement.workflows.reconciling import Choice, Reconciliation
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Monday, Reason
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import WeekPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Upload, Uploads

router = guarded_router("providers' files and meters")

_FILE = "/provider-files/{provider}/{week_start}"


@router.post(
    _FILE,
    summary="Send a provider's week of 5- and 15-minute MWh",
    dependencies=allow(*DRAFTERS, Role.SLDC, Role.PROVIDER),
)
async def send_file(
    work: CurrentWork,
    provider: ProviderPath,
    week_start: WeekPath,
    sources: Uploads,
    options: ReadOptionsQuery,
    ex_bus: Annotated[
        bool, Query(description="The MWh are net of auxiliaries, with steam.")
    ] = False,
) -> Reconciliation:
    """The file is laid out as in `examples/provider-week.csv`. Nothing is paid on it until a choice is
    recorded.
    """
    found = await reconciling.take_file(work, provider, week_start, sources, options, ex_bus)
    await missing_files.note_a_file(work)
    return found


@router.get(
    "/provider-files",
    summary="See who has not sent a week's file of MWh",
    response_model=FilesStatus,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS),
)
async def get_files_status(
    work: CurrentWork,
    week_start: Annotated[Monday, Query(examples=["2026-08-17"])],
    form: FormatQuery = Format.JSON,
) -> FilesStatus | Response:
    """From Tuesday, each region also has a notice that names those who are missing."""
    return download(
        work,
        form,
        await missing_files.files_status(work, week_start),
        missing_files.files_statement,
    )


@router.get(
    _FILE,
    summary="See how a provider's weekly file differs from the archive",
    response_model=Reconciliation,
    responses=STATEMENT_RESPONSES,
    dependencies=allow(*READERS, lane=Lane.HEAVY),
)
async def get_reconciliation(
    work: CurrentWork, provider: ProviderPath, week_start: WeekPath, form: FormatQuery = Format.JSON
) -> Reconciliation | Response:
    found = await reconciling.reconciliation_of(work, provider, week_start)
    return download(work, form, found, reconciling.tabulate_reconciliation)


@router.put(
    f"{_FILE}/choice",
    summary="Choose between a provider's weekly file and the archive",
    dependencies=allow(*DRAFTERS, lane=Lane.HEAVY),
)
async def choose(
    work: CurrentWork, provider: ProviderPath, week_start: WeekPath, choice: Choice
) -> Reconciliation:
    """The next draft or revision is paid on it. It lapses for a block that the archive later changes."""
    return await reconciling.choose(work, provider, week_start, choice)


@router.post(
    "/meter-readings",
    summary="Load providers' meter readings",
    dependencies=allow(*DRAFTERS, Role.SLDC),
)
async def send_readings(
    work: CurrentWork,
    source: Upload,
    options: ReadOptionsQuery,
    correction_reason: Annotated[
        Reason | None, Query(description="Lets readings be replaced. The originals are kept.")
    ] = None,
) -> ReadingsLoaded:
    """Give `time`, `provider` and `actual_mwh` for each 15 minutes, as in
    `examples/settle-deviation.csv`. The schedule and SRAS come from dispatch.
    """
    return await load_readings(work, source, options, correction_reason)
