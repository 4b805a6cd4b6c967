"""Format RAS2: reserves earmarked or procured in advance."""

from fastapi import Response
from pydantic import Field

from sahayak_reserves.api.parameters import (
    DESPATCH_CENTRES,
    GRID_READERS,
    AreaPath,
    RevisionQuery,
)
from sahayak_reserves.domain.earmarks import Earmark
from sahayak_reserves.workflows import earmarks, publishing, shortfalls
from sahayak_reserves.workflows.archive import control_areas
from sahayak_reserves.workflows.earmarks import Ras2
from sahayak_reserves.workflows.ras2_file import read_ras2
from sahayak_reserves.workflows.shortfalls import AdvanceSummary
from sahayak_shared.contracts.base import Payload
from sahayak_shared.runtime.previews import undone_if
from sahayak_shared.tables.aside import Aside
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.previews import PreviewQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Uploads

router = guarded_router("RAS2", "/v1/ras2/{date}")


class EarmarkList(Payload):
    earmarks: list[Earmark] = Field(max_length=2000, description="An empty list is a nil return.")


@router.get(
    "",
    summary="See which states have earmarked a day's reserves, and each shortfall",
    dependencies=allow(*GRID_READERS),
    response_model=AdvanceSummary,
    responses=STATEMENT_RESPONSES,
)
async def get_advance_summary(
    work: CurrentWork, date: DayPath, form: FormatQuery = Format.JSON
) -> AdvanceSummary | Response:
    """A state or a region sees its own rows."""
    summary = await shortfalls.advance_summary(work, date)
    return download(work, form, summary, shortfalls.summary_statement)


@router.put(
    "/{area}",
    summary="Send the reserves earmarked for a day (Format RAS2)",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def put_ras2(work: CurrentWork, date: DayPath, area: AreaPath, body: EarmarkList) -> Ras2:
    """The area is a state, a region or `NLDC`. It replaces the whole day, and is due by 11:00 two days
    before.
    """
    sent = await earmarks.submit(work, date, await earmarks.submitter(work, area), body.earmarks)
    await publishing.refresh(work, date)
    return sent


@router.post(
    "/{area}/imports",
    summary="Send a day's earmarked reserves in a sheet",
    dependencies=allow(*DESPATCH_CENTRES),
)
async def import_ras2(
    work: CurrentWork,
    date: DayPath,
    area: AreaPath,
    sources: Uploads,
    options: ReadOptionsQuery,
    preview: PreviewQuery = False,
) -> Ras2:
    """The sheet has the columns of Format RAS2. Try it with `examples/ras2.csv`, for Maharashtra."""
    own, known = await earmarks.submitter(work, area), await control_areas(work)
    lines, warnings = await Aside().read(read_ras2, sources, options, date, own, known)
    async with undone_if(work, preview):
        sent = await earmarks.submit(work, date, own, lines)
        await publishing.refresh(work, date)
    return sent.model_copy(update={"warnings": warnings + sent.warnings, "preview": preview})


@router.get(
    "/{area}",
    summary="Read the reserves that an area earmarked for a day",
    dependencies=allow(*GRID_READERS),
    response_model=Ras2,
    responses=STATEMENT_RESPONSES,
)
async def get_ras2(
    work: CurrentWork,
    date: DayPath,
    area: AreaPath,
    revision: RevisionQuery = None,
    form: FormatQuery = Format.JSON,
) -> Ras2 | Response:
    found = await earmarks.find_ras2(work, date, await earmarks.submitter(work, area), revision)
    return download(work, form, found, earmarks.ras2_statement)
