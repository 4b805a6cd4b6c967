"""Tie lines and their flows."""

from typing import Annotated

from fastapi import Path, Query
from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_ace.api.parameters import DESPATCH_CENTRES, READERS, ImportQuery, OwnArea
from sahayak_ace.store.tables import TieLineRow
from sahayak_ace.workflows import queries, tie_lines
from sahayak_ace.workflows.areas import find_area, known_areas
from sahayak_ace.workflows.scada_map import Sign
from sahayak_ace.workflows.tie_line_file import IMPORT_TIE_LINES, TieLineImport
from sahayak_ace.workflows.tie_lines import NewTieLine, TieLine, TieLinesRegistered
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.base import Id, Name, Page, Payload, Reason
from sahayak_shared.contracts.common import Job
from sahayak_shared.db.paging import paginate
from sahayak_shared.errors import NotFound
from sahayak_shared.web.parameters import PagingQuery, PeriodQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import PackedUploads

router = guarded_router("tie lines")


class TieLineBatch(Payload):
    tie_lines: list[NewTieLine] = Field(min_length=1, max_length=2000)
    reason: Reason = Field(examples=["Commissioned"])


@router.post(
    "/tie-lines", summary="Register or edit tie lines", dependencies=allow(*DESPATCH_CENTRES)
)
async def register_tie_lines(work: CurrentWork, batch: TieLineBatch) -> TieLinesRegistered:
    """The batch is stored whole or not at all. A line between two states of different regions bounds
    all four areas.

    Every area that a line bounds must be yours.
    """
    return await tie_lines.register_lines(work, batch.tie_lines, batch.reason)


@router.get("/tie-lines", summary="List the tie lines", dependencies=allow(*READERS))
async def list_tie_lines(
    work: CurrentWork,
    paging: PagingQuery,
    area: Annotated[
        Name | None, Query(description="List only the lines across this area's border.")
    ] = None,
) -> Page[TieLine]:
    query = select(TieLineRow)
    if area:
        found, known = await find_area(work, area), await known_areas(work)
        lines = await tie_lines.all_lines(work)
        ids = [line.id for line in lines if tie_lines.sign_for(found, line, known)]
        query = query.where(col(TieLineRow.id).in_(ids))
    return await paginate(work.session, query, [TieLineRow.id], paging, TieLine.model_validate)


@router.post(
    "/areas/{area}/tie-lines/imports",
    summary="Archive an export of tie-line flows",
    dependencies=allow(*DESPATCH_CENTRES),
    status_code=202,
)
async def import_tie_lines(
    work: CurrentWork,
    area: OwnArea,
    sources: PackedUploads,
    how: ImportQuery,
    sign: Annotated[
        Sign | None,
        Query(description="Whether the file counts this area's export or its import as positive."),
    ] = None,
    with_ace: Annotated[bool, Query(description="Also archive the area's ACE.")] = False,
) -> Job:
    """The file has a time, and a column for each line under its id. Try `examples/tie-lines.csv`, with
    a `sign`.

    Without a `sign`, each column is the flow out of its line's metering end, which suits a file of
    mixed signs. With one, a heading that is not yet a line is registered as one of this area's.
    """
    params = TieLineImport(**dict(how), area=area.id, sign=sign, with_ace=with_ace)
    return await IMPORT_TIE_LINES.enqueue(work, params, sources)


@router.get(
    "/areas/{area}/tie-lines/{line}/samples",
    summary="Read a tie line's flow, with its source and quality",
    dependencies=allow(*READERS),
)
async def get_line_samples(
    work: CurrentWork,
    area: OwnArea,
    line: Annotated[Id, Path(examples=["400_Simulated_1"])],
    period: PeriodQuery,
) -> queries.LineSamples:
    """It gives up to 7 days, as this area's telemetry reported them."""
    period.at_most(7 * DAY)
    if not await work.session.get(TieLineRow, line):
        raise NotFound(f"there is no tie line {line!r}")
    return await queries.line_samples(work, area, line, period.start, period.end)
