import asyncio
from dataclasses import dataclass
from typing import Annotated

from fastapi import Body, Query, Response
from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from sahayak_dispatch.api.files import whole_if_a_file
from sahayak_dispatch.api.tras.market import AuctionPath
from sahayak_dispatch.store.tras.books import Terms
from sahayak_dispatch.workflows.tras import bidding
from sahayak_dispatch.workflows.tras.bid_files import submit_file
from sahayak_dispatch.workflows.tras.bidding import Bid, Receipt
from sahayak_dispatch.workflows.tras.plain_bids import plain_terms
from sahayak_dispatch.workflows.tras.sealed_bids import OwnBid, bids_statement, list_bids
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Id, Page, Payload
from sahayak_shared.web.downloads import STATEMENT_RESPONSES, Format, FormatQuery, download
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.previews import PREVIEWED
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router
from sahayak_shared.web.uploads import ReadOptionsQuery, Upload

router = guarded_router("TRAS bids", "/v1/tras/auctions/{auction_id}")

_BIDDING = [*allow(Role.EXCHANGE), PREVIEWED]
_MOST_BIDS = 100_000
_BID = {
    "id": "b1",
    "provider": "sim-wr-coal-1",
    "direction": "up",
    "first_block": 73,
    "last_block": 88,
    "price_rs_per_mwh": "4200.00",
    "quantity_mw": 25,
}


class BidBatch(Payload):
    bids: list[Bid] = Field(min_length=1, max_length=_MOST_BIDS)

    def terms(self) -> list[tuple[str, Terms]]:
        return [(bid.id, bid.terms()) for bid in self.bids]


@dataclass(frozen=True)
class _PlainBatch:
    read: list[tuple[str, Terms]]

    def terms(self) -> list[tuple[str, Terms]]:
        return self.read


def _read_batch(body: object, check: ValidatorFunctionWrapHandler) -> object:
    read = plain_terms(body["bids"]) if isinstance(body, dict) and set(body) == {"bids"} else None
    return _PlainBatch(read) if read and len(read) <= _MOST_BIDS else check(body)


class BidIds(Payload):
    ids: list[Id] = Field(min_length=1, max_length=_MOST_BIDS, examples=[["b1"]])


Batch = Annotated[BidBatch, WrapValidator(_read_batch), Body(examples=[{"bids": [_BID]}])]


@router.post("/bids", summary="Submit new TRAS bids", dependencies=_BIDDING)
async def submit_bids(work: CurrentWork, auction: AuctionPath, body: Batch) -> Receipt:
    """The batch is taken whole or not at all, with a reason for each bad bid. A repeat is safe."""
    return await bidding.submit(work, auction, body.terms(), replace=False)


@router.post("/bid-replacements", summary="Replace TRAS bids, or add them", dependencies=_BIDDING)
async def replace_bids(work: CurrentWork, auction: AuctionPath, body: Batch) -> Receipt:
    """Each takes the place of your bid with its id. Your other bids stand."""
    return await bidding.submit(work, auction, body.terms(), replace=True)


@router.post("/bid-withdrawals", summary="Withdraw TRAS bids", dependencies=_BIDDING)
async def withdraw_bids(work: CurrentWork, auction: AuctionPath, body: BidIds) -> Receipt:
    return await bidding.withdraw(work, auction, body.ids)


@router.post(
    "/bid-files", summary="Submit or replace bids from a file", dependencies=allow(Role.EXCHANGE)
)
async def submit_bid_file(
    work: CurrentWork,
    auction: AuctionPath,
    source: Upload,
    options: ReadOptionsQuery,
    replace: Annotated[
        bool, Query(description="Let it replace your bids with the same ids.")
    ] = False,
) -> Receipt:
    """Columns: `bid, provider, block, direction, price_rs_per_mwh, quantity_mw`, and `last_block` for a
    run. Try it with `examples/bids.csv`.
    """
    return await submit_file(work, auction, source, options, replace=replace)


@router.get(
    "/bids",
    summary="List your bids, and why each won or lost",
    dependencies=allow(Role.EXCHANGE, Role.PROVIDER, Role.OPERATOR, Role.AUDITOR),
    response_model=Page[OwnBid],
    responses=STATEMENT_RESPONSES,
)
async def get_bids(
    work: CurrentWork, auction: AuctionPath, paging: PagingQuery, form: FormatQuery = Format.JSON
) -> Page[OwnBid] | Response:
    """The operator and auditors see all of them, but only once the gate has closed. A file is not paged."""
    found = await list_bids(work, auction, whole_if_a_file(paging, form))
    return await asyncio.to_thread(download, work, form, found, bids_statement)
