"""The roles and parameters that this service's routes share."""

from typing import Annotated

from fastapi import Query

from sahayak_shared.auth.callers import OVERSEERS, Role

GRID_READERS = (*OVERSEERS, Role.RLDC, Role.SLDC, Role.RPC, Role.VIEWER)

RevisionQuery = Annotated[int | None, Query(ge=1, le=10**6, description="The latest by default.")]
