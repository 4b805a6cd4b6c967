"""The roles and parameters that performance's routers share."""

from typing import Annotated

from fastapi import Query

from sahayak_shared.auth.callers import OVERSEERS, Role

READERS = (*OVERSEERS, Role.RLDC, Role.RPC, Role.SLDC, Role.PROVIDER)

CbClosedQuery = Annotated[
    int, Query(ge=1, le=2, description="The value of `cb` when the breaker is closed.")
]
