"""The roles and parameters that settlement's routers share."""

from typing import Annotated

from fastapi import Depends, Path, Query

from sahayak_settlement.store.accounts import AccountRow
from sahayak_settlement.workflows.accounts import require_account
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Id, Name
from sahayak_shared.web.parameters import WeekPath
from sahayak_shared.web.routing import CurrentWork

POOL_READERS = (*OVERSEERS, Role.RLDC, Role.RPC)
READERS = (*POOL_READERS, Role.SLDC, Role.PROVIDER)
DRAFTERS = (Role.OPERATOR, Role.RPC, Role.RLDC)
ISSUERS = (Role.OPERATOR, Role.RPC)
POOL_KEEPERS = (Role.OPERATOR, Role.RLDC)

ACCOUNT = "/accounts/{region}/{week_start}"
MOST_REVISIONS = 1_000_000

RegionPath = Annotated[Region, Path(examples=["WR"])]
ProviderPath = Annotated[Id, Path(examples=["sim-wr-coal-1"])]
PriceColumnQuery = Annotated[
    Name | None, Query(description="The heading of one bid area's price; the MCP by default.")
]


async def _account(
    work: CurrentWork,
    region: RegionPath,
    week_start: WeekPath,
    revision: Annotated[
        int | None,
        Query(ge=1, le=MOST_REVISIONS, description="The last issued by default, else the draft."),
    ] = None,
) -> AccountRow:
    return await require_account(work, region, week_start, revision)


StoredAccount = Annotated[AccountRow, Depends(_account)]
