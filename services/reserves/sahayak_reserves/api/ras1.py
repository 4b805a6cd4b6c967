"""Format RAS1: a state's year of data."""

from typing import Annotated

from fastapi import Path, Query, Response
from pydantic import Field

from sahayak_reserves.api.parameters import DESPATCH_CENTRES, AreaPath, PreviewQuery, ReasonQuery
from sahayak_reserves.workflows import ras1, ras1_status
from sahayak_reserves.workflows.archive import own_area
from sahayak_reserves.workflows.ras1 import (
    Estimate,
    FrcsReceived,
    InterchangeUpload,
    Part,
    Received,
)
from sahayak_reserves.workflows.ras1_files import Frc, Sign, read_frcs
from sahayak_reserves.workflows.ras1_status import Ras1Status
from sahayak_shared.auth.callers import EVERYONE
from sahayak_shared.contracts.base import Payload
from sahayak_shared.contracts.common import Job
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.runtime.previews import undone_if
from sahayak_shared.tables.aside import Aside
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import PackedUploads, ReadOptionsQuery, Uploads

router = guarded_router("RAS1", "/v1/ras1/{year}")

_YearPath = Annotated[
    int, Path(ge=1990, le=2098, examples=[2025], description="The calendar year of the data.")
]


class FrcList(Payload):
    frcs: list[Frc] = Field(min_length=1, max_length=1000, description="Oldest first.")


@router.get(
    "",
    summary="See which states have sent their yearly data (Format RAS1)",
    dependencies=allow(*EVERYONE, lane=Lane.HEAVY),
    response_model=Ras1Status,
    responses=STATEMENT_RESPONSES,
)
async def get_ras1_status(
    work: CurrentWork, year: _YearPath, form: FormatQuery = Format.JSON
) -> Ras1Status | Response:
    """It also gives each state's peak, generation and bias, which RES 10.6 requires to be published."""
    return download(
        work, form, await ras1_status.ras1_status(work, year), ras1_status.status_statement
    )


@router.post(
    "/{area}/interchange",
    summary="Send a state's actual interchange",
    dependencies=allow(*DESPATCH_CENTRES),
    status_code=202,
)
async def send_interchange(
    work: CurrentWork,
    year: _YearPath,
    area: AreaPath,
    sources: PackedUploads,
    options: ReadOptionsQuery,
    sign: Annotated[Sign, Query(description="Most states count drawal, or import, as positive.")],
    reason: ReasonQuery = None,
    preview: PreviewQuery = False,
) -> Job:
    """Give a time and the MW. A year may be split over any sheets, files and uploads. Try
    `examples/ras1.csv`.

    The job's result counts the samples and gives the year's coverage so far.
    """
    state = await own_area(work, area)
    ras1.check_is_state(state)
    upload = InterchangeUpload(
        area=state.id, year=year, sign=sign, options=options, reason=reason, preview=preview
    )
    return await ras1.TAKE_INTERCHANGE.enqueue(work, upload, sources)


@router.put(
    "/{area}/frcs",
    summary="Send a state's frequency response characteristics",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def put_frcs(
    work: CurrentWork, year: _YearPath, area: AreaPath, body: FrcList, reason: ReasonQuery = None
) -> FrcsReceived:
    """Their median gives the bias for any time at which ace has none."""
    return await ras1.record_frcs(work, await own_area(work, area), year, body.frcs, reason)


@router.post(
    "/{area}/frcs/imports",
    summary="Send a state's frequency response characteristics in a sheet",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def import_frcs(
    work: CurrentWork,
    year: _YearPath,
    area: AreaPath,
    sources: Uploads,
    options: ReadOptionsQuery,
    reason: ReasonQuery = None,
    preview: PreviewQuery = False,
) -> FrcsReceived:
    """Try it with `examples/ras1-frcs.csv`."""
    state = await own_area(work, area)
    frcs, warnings = await Aside().read(read_frcs, sources, options)
    async with undone_if(work, preview):
        received = await ras1.record_frcs(work, state, year, frcs, reason)
    return received.model_copy(update={"warnings": warnings, "preview": preview})


@router.put(
    "/{area}/estimate",
    summary="Send your own estimate of next year's reserves",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def put_estimate(
    work: CurrentWork, year: _YearPath, area: AreaPath, body: Estimate, reason: ReasonQuery = None
) -> Received:
    """A state or a region may send one (RES 8.2.2). It is published, and changes no assessment."""
    own = await own_area(work, area)
    return await ras1.record(work, own.id, year, Part.ESTIMATE, body.model_dump(), reason)
