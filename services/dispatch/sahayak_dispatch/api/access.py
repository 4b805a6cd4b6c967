"""The groups of roles, and the path parameters, that dispatch's routers share."""

from typing import Annotated

from fastapi import Path, Query

from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id, Reason

PLANT_READERS = tuple(role for role in Role if role is not Role.EXCHANGE)
DESPATCH_CENTRES = (Role.OPERATOR, Role.RLDC, Role.SLDC, Role.SERVICE)
TELEMETRY_SENDERS = (*DESPATCH_CENTRES, Role.PROVIDER)
GRID_READERS = (Role.OPERATOR, Role.RLDC, Role.RPC, Role.AUDITOR, Role.VIEWER, Role.SERVICE)

ProviderPath = Annotated[Id, Path(examples=["sim-wr-coal-1"])]
RegionPath = Annotated[Region, Path(examples=["WR"])]
CorrectionQuery = Annotated[
    Reason | None,
    Query(description="Lets samples replace archived ones, or go between them. Both are recorded."),
]
