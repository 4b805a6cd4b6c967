from typing import Annotated

from fastapi import Path, Query

from sahayak_dispatch.workflows.tras import exchanges
from sahayak_dispatch.workflows.tras.exchanges import Biddable, Exchange, ExchangeIn
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.base import Day, Id, Page
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("exchanges", "/v1/tras/exchanges")

_READERS = (*OVERSEERS, Role.EXCHANGE)
_ExchangePath = Annotated[
    Id, Path(examples=["sim-exchange-a"], description="The party that the exchange's token names.")
]


@router.put(
    "/{exchange_id}",
    summary="Register an exchange, and the providers that it may bid for",
    dependencies=allow(Role.OPERATOR),
)
async def register_exchange(
    work: CurrentWork, exchange_id: _ExchangePath, body: ExchangeIn
) -> Exchange:
    """It replaces what was registered under this id. Once one exchange is registered, no other may bid
    until it is too. Several exchanges may bid for one provider.
    """
    return await exchanges.register_exchange(work, exchange_id, body)


@router.get("", summary="List the registered exchanges", dependencies=allow(*_READERS))
async def list_exchanges(work: CurrentWork, paging: PagingQuery) -> Page[Exchange]:
    """An exchange sees only itself."""
    return await exchanges.list_exchanges(work, paging)


@router.get(
    "/{exchange_id}/providers",
    summary="List the providers that an exchange may bid for, with their caps and bans",
    dependencies=allow(*_READERS),
)
async def list_biddable_providers(
    work: CurrentWork,
    exchange_id: _ExchangePath,
    paging: PagingQuery,
    date: Annotated[Day | None, Query(description="The delivery day; tomorrow by default.")] = None,
) -> Page[Biddable]:
    return await exchanges.list_biddable(work, exchange_id, date or work.today + DAY, paging)
