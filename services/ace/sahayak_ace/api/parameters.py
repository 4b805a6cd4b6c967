"""The roles and parameters that this service's routes share."""

from typing import Annotated

from fastapi import Depends, File, Path, Query, UploadFile

from sahayak_ace.workflows.areas import own_area
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.ace import ControlArea, Outliers, PercentileMethod
from sahayak_shared.contracts.base import Name, Reason
from sahayak_shared.tables.inputs import Source
from sahayak_shared.web.routing import CurrentWork
from sahayak_shared.web.uploads import as_source

DESPATCH_CENTRES = (Role.OPERATOR, Role.RLDC, Role.SLDC)
READERS = (*OVERSEERS, *DESPATCH_CENTRES, Role.RPC, Role.VIEWER)

AreaPath = Annotated[Name, Path(examples=["maharashtra"], description="Its id, or any usual name.")]


async def _own_area(work: CurrentWork, area: AreaPath) -> ControlArea:
    return await own_area(work, area)


async def _column_map(
    map: Annotated[UploadFile, File(description="TOML, as in `examples/ace-map.toml`.")],
) -> Source:
    return await as_source(map)


OwnArea = Annotated[ControlArea, Depends(_own_area)]
MapUpload = Annotated[Source, Depends(_column_map)]
CorrectionQuery = Annotated[
    Reason | None,
    Query(description="Why archived samples may be replaced. The originals are kept."),
]
OutliersQuery = Annotated[Outliers, Query(description="`none` keeps them.")]
MethodQuery = Annotated[PercentileMethod | None, Query(description="The rule set's by default.")]
