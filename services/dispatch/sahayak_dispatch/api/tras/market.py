from typing import Annotated

from fastapi import Body, Depends, Path, Query, Response
from pydantic import Field

from sahayak_dispatch.domain.tras.gates import Auction, auction_by_id, auctions_for
from sahayak_dispatch.workflows.tras import bidding, results
from sahayak_dispatch.workflows.tras.bidding import Bid, Receipt
from sahayak_dispatch.workflows.tras.results import AuctionResults, AuctionState
from sahayak_shared.auth.callers import EVERYONE, Role
from sahayak_shared.contracts.base import Day, Market, Page, Payload
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("TRAS market", "/v1/tras/auctions")

_BID = {
    "id": "b1",
    "provider": "sim-wr-coal-1",
    "direction": "up",
    "first_block": 73,
    "last_block": 88,
    "price_rs_per_mwh": "4200.00",
    "quantity_mw": 25,
}


async def _auction(
    work: CurrentWork, auction_id: Annotated[str, Path(examples=["dam-2026-08-17"], max_length=40)]
) -> Auction:
    return auction_by_id(auction_id, work.runtime.rule_book)


AuctionPath = Annotated[Auction, Depends(_auction)]


class BidBatch(Payload):
    bids: list[Bid] = Field(min_length=1, max_length=100_000)


@router.get("", summary="A delivery day's auctions and gates", dependencies=allow(*EVERYONE))
async def list_auctions(
    work: CurrentWork,
    date: Annotated[Day, Query(examples=["2026-08-17"])],
    market: Market | None = None,
) -> Page[AuctionState]:
    markets = [market] if market else list(Market)
    auctions = [a for each in markets for a in auctions_for(each, date, work.rules(date).tras)]
    return Page(items=await results.auction_states(work, auctions))


@router.post("/{auction_id}/bids", summary="Submit bids", dependencies=allow(Role.EXCHANGE))
async def submit_bids(
    work: CurrentWork,
    auction: AuctionPath,
    body: Annotated[BidBatch, Body(examples=[{"bids": [_BID]}])],
) -> Receipt:
    """The batch is taken whole or not at all, and a repeat is safe."""
    return await bidding.submit(work, auction, body.bids)


@router.get(
    "/{auction_id}/results",
    summary="Prices and volumes",
    dependencies=allow(*EVERYONE),
    response_model=AuctionResults,
    responses=STATEMENT_RESPONSES,
)
async def get_results(
    work: CurrentWork, auction: AuctionPath, form: FormatQuery = Format.JSON
) -> AuctionResults | Response:
    return download(work, form, await results.results_of(work, auction), results.results_statement)
