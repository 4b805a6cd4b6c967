"""The roles and parameters that this service's routes share."""

from typing import Annotated

from fastapi import Depends, File, Path, Query, UploadFile
from pydantic import Field

from sahayak_ace.workflows.areas import own_area
from sahayak_ace.workflows.imports import Import
from sahayak_ace.workflows.queries import View
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.ace import ControlArea, Outliers, PercentileMethod
from sahayak_shared.contracts.base import Instant, Name, Payload, Reason
from sahayak_shared.tables.inputs import Source
from sahayak_shared.web.previews import PreviewQuery as PreviewQuery
from sahayak_shared.web.routing import CurrentWork
from sahayak_shared.web.uploads import ReadOptionsQuery, as_source

DESPATCH_CENTRES = (Role.OPERATOR, Role.RLDC, Role.SLDC)
READERS = (*OVERSEERS, *DESPATCH_CENTRES, Role.RPC, Role.VIEWER)

AreaPath = Annotated[Name, Path(examples=["maharashtra"], description="Its id, or any usual name.")]
CorrectionQuery = Annotated[
    Reason | None,
    Query(description="Why samples may replace archived ones, or go between them."),
]
RevisionQuery = Annotated[int | None, Query(ge=1, le=10**6, description="The latest by default.")]
OutliersQuery = Annotated[
    Outliers | None,
    Query(
        description="`step` drops what jumps both ways, `robust` all that is far from the median, "
        "and `none` nothing. The rule set's by default, which is `step`."
    ),
]
MethodQuery = Annotated[PercentileMethod | None, Query(description="The rule set's by default.")]


class Why(Payload):
    reason: Reason = Field(examples=["The fault has been mended"])


async def _own_area(work: CurrentWork, area: AreaPath) -> ControlArea:
    return await own_area(work, area)


OwnArea = Annotated[ControlArea, Depends(_own_area)]


async def _view(
    area: OwnArea,
    bias_mw_per_tenth_hz: Annotated[
        float | None, Query(ge=-100_000, lt=0, description="Work ACE out again under this bias.")
    ] = None,
    as_of: Annotated[
        Instant | None, Query(description="Read the archive as it stood at this time.")
    ] = None,
    with_later_arrivals: Annotated[
        bool, Query(description="With `as_of`: undo only corrections, and keep what was added.")
    ] = False,
) -> View:
    return View(area, bias_mw_per_tenth_hz, as_of, with_later_arrivals)


async def _column_map(
    map: Annotated[UploadFile, File(description="TOML, as in `examples/ace-map.toml`.")],
) -> Source:
    return await as_source(map)


async def _import(
    options: ReadOptionsQuery, reason: CorrectionQuery = None, preview: PreviewQuery = False
) -> Import:
    return Import(options=options, reason=reason, preview=preview)


AreaView = Annotated[View, Depends(_view)]
MapUpload = Annotated[Source, Depends(_column_map)]
ImportQuery = Annotated[Import, Depends(_import)]
