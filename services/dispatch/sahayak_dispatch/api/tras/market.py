from typing import Annotated

from fastapi import Body, Depends, Path, Query, Response
from pydantic import Field

from sahayak_dispatch.domain.tras.gates import Auction, auction_by_id, auctions_for
from sahayak_dispatch.workflows.tras import despatch_limits, networks, results
from sahayak_dispatch.workflows.tras.despatch_limits import DespatchLimits
from sahayak_dispatch.workflows.tras.networks import Corridors, NetworkIn, StoredNetwork
from sahayak_dispatch.workflows.tras.planning import replan_day
from sahayak_dispatch.workflows.tras.results import AuctionResults, AuctionState, Rerun, SupplyCurve
from sahayak_shared.auth.callers import EVERYONE, Role
from sahayak_shared.contracts.base import Block, Day, Direction, Market, Page, Payload, Reason
from sahayak_shared.runtime.lanes import Lane
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import DayPath
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("TRAS market", "/v1/tras")

_NETWORK = {
    "shares_pct": {"NR": 60, "WR": 40},
    "corridors": [
        {"from_region": "WR", "to_region": "NR", "limit_mw": 500},
        {"from_region": "NR", "to_region": "WR", "limit_mw": 2000},
    ],
}


async def _auction(
    work: CurrentWork, auction_id: Annotated[str, Path(examples=["dam-2026-08-17"], max_length=40)]
) -> Auction:
    return auction_by_id(auction_id, work.runtime.rule_book)


AuctionPath = Annotated[Auction, Depends(_auction)]


class LimitsOrder(Payload):
    corridors: Corridors
    reason: Reason


class NetworkOrder(Payload):
    network: NetworkIn
    reason: Reason = Field(examples=["Margins after the energy market"])


@router.get(
    "/auctions",
    summary="List a delivery day's TRAS auctions and their gates",
    dependencies=allow(*EVERYONE),
)
async def list_auctions(
    work: CurrentWork,
    date: Annotated[Day, Query(examples=["2026-08-17"])],
    market: Market | None = None,
) -> Page[AuctionState]:
    markets = [market] if market else list(Market)
    auctions = [a for each in markets for a in auctions_for(each, date, work.rules(date).tras)]
    return Page(items=await results.auction_states(work, auctions))


@router.get(
    "/auctions/{auction_id}",
    summary="Read a TRAS auction's gate and state",
    dependencies=allow(*EVERYONE),
)
async def get_auction(work: CurrentWork, auction: AuctionPath) -> AuctionState:
    return await results.auction_state(work, auction)


@router.get(
    "/auctions/{auction_id}/results",
    summary="Read an auction's cleared prices and volumes",
    dependencies=allow(*EVERYONE, lane=Lane.HEAVY),
    response_model=AuctionResults,
    responses=STATEMENT_RESPONSES,
)
async def get_results(
    work: CurrentWork, auction: AuctionPath, form: FormatQuery = Format.JSON
) -> AuctionResults | Response:
    """It answers 404 until the auction has cleared."""
    return download(work, form, await results.results_of(work, auction), results.results_statement)


@router.get(
    "/auctions/{auction_id}/supply-curves/{block}",
    summary="Read a block's anonymous supply curve",
    dependencies=allow(*EVERYONE),
)
async def get_supply_curve(
    work: CurrentWork,
    auction: AuctionPath,
    block: Annotated[Block, Path(examples=[73])],
    direction: Direction = Direction.UP,
) -> SupplyCurve:
    return await results.supply_curve(work, auction, block, direction)


@router.post(
    "/auctions/{auction_id}/reruns",
    summary="Clear a past auction against another requirement, storing nothing",
    dependencies=allow(Role.OPERATOR, lane=Lane.HEAVY),
    response_model=AuctionResults,
    responses=STATEMENT_RESPONSES,
)
async def rerun_auction(
    work: CurrentWork,
    auction: AuctionPath,
    body: Annotated[Rerun, Body(examples=[{"up_mw": 1500}])],
    form: FormatQuery = Format.JSON,
) -> AuctionResults | Response:
    return download(work, form, await results.rerun(work, auction, body), results.results_statement)


@router.put(
    "/networks/{date}/{market}",
    summary="Set the transfer limits for a day's auctions",
    dependencies=allow(Role.OPERATOR),
)
async def set_network(
    work: CurrentWork,
    date: Annotated[Day, Path(examples=["2030-01-01"])],
    market: Market,
    body: Annotated[
        NetworkOrder,
        Body(examples=[{"network": _NETWORK, "reason": "Margins after the energy market"}]),
    ],
) -> StoredNetwork:
    """Without them a market clears as one area. For real time, give the limits that remain after the
    day-ahead awards.
    """
    stored = await networks.set_network(work, date, market, body.network, body.reason)
    await replan_day(work, date)
    return stored


@router.get(
    "/networks/{date}/{market}",
    summary="Read the transfer limits for a day's auctions",
    dependencies=allow(*EVERYONE),
)
async def get_network(work: CurrentWork, date: DayPath, market: Market) -> StoredNetwork:
    return await networks.network_of(work, date, market)


@router.put(
    "/despatch-limits/{date}",
    summary="Set the transfer limits for a day's despatch",
    dependencies=allow(Role.OPERATOR),
)
async def set_despatch_limits(
    work: CurrentWork,
    date: Annotated[Day, Path(examples=["2030-01-01"])],
    body: Annotated[
        LimitsOrder,
        Body(examples=[{"corridors": _NETWORK["corridors"], "reason": "A circuit is out"}]),
    ],
) -> DespatchLimits:
    """These limits take the place of the two markets' limits, and are the whole margin for TRAS. They
    apply to the blocks that start beyond the 15 minutes' notice.
    """
    await despatch_limits.set_despatch_limits(work, date, body.corridors, body.reason)
    await replan_day(work, date)
    return await despatch_limits.despatch_limits(work, date)


@router.get(
    "/despatch-limits/{date}",
    summary="Read the transfer limits for a day's despatch",
    dependencies=allow(*EVERYONE),
)
async def get_despatch_limits(work: CurrentWork, date: DayPath) -> DespatchLimits:
    return await despatch_limits.despatch_limits(work, date)
