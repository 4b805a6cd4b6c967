"""The roles and parameters that this service's routes share."""

from typing import Annotated

from fastapi import Path, Query
from pydantic import Field

from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Name, Payload, Reason
from sahayak_shared.web.previews import PreviewQuery as PreviewQuery

DESPATCH_CENTRES = (Role.OPERATOR, Role.RLDC, Role.SLDC)
GRID_READERS = (*OVERSEERS, Role.RLDC, Role.SLDC, Role.RPC, Role.VIEWER)

AreaPath = Annotated[Name, Path(examples=["maharashtra"], description="Its id, or any usual name.")]
RevisionQuery = Annotated[int | None, Query(ge=1, le=10**6, description="The latest by default.")]
ReasonQuery = Annotated[Reason | None, Query(description="Needed to replace what was sent.")]


class Why(Payload):
    reason: Reason = Field(examples=["It is no longer needed"])
