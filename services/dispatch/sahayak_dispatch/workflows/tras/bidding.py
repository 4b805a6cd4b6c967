"""Taking exchanges' bids while a gate is open."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

import numpy as np
from pydantic import Field
from pydantic_core import to_json
from sqlalchemy import insert, select
from sqlmodel import col

from sahayak_dispatch.domain.tras.clearing import price_cap_rs_per_mwh, to_paise
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.store.tras.tables import BidRow, ClearingRow
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Amount, Block, Direction, Id, Instant, Payload, Reply
from sahayak_shared.errors import BadInput, Conflict, Fault, Forbidden
from sahayak_shared.rules.models import TrasRules
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import from_steps, to_steps

STANDING = col(BidRow.ended_at).is_(None)

_MOST_FAULTS = 200


class Bid(Payload):
    id: Id = Field(description="The exchange's own, unique within the auction.")
    provider: Id
    direction: Direction
    first_block: Block
    last_block: Block | None = Field(default=None, description="For a run of blocks.")
    price_rs_per_mwh: Annotated[Amount, Field(ge=0, le=10**9, decimal_places=2)]
    quantity_mw: Annotated[Decimal, Field(gt=0, le=20_000, decimal_places=2)]

    def terms(self) -> dict[str, object]:
        return {
            "provider": self.provider,
            "direction": self.direction.value,
            "first_block": self.first_block,
            "last_block": self.last_block or self.first_block,
            "price_paise": to_paise(self.price_rs_per_mwh),
            "steps": to_steps(self.quantity_mw),
        }


class Receipt(Reply):
    receipt: str = Field(description="A digest of the auction, the exchange and the bids.")
    auction: str
    exchange: str
    bids: int
    received_at: Instant


async def submit(work: Work, auction: Auction, bids: Sequence[Bid]) -> Receipt:
    """The whole batch or none of it. A repeat gets the same receipt, even after the gate."""
    exchange = work.caller.party
    if not exchange:
        raise Forbidden("bids need a token that names its exchange")
    # The clearing takes this lock too, so a batch is wholly before it or refused.
    await work.lock("bids", auction.date)
    query = select(BidRow).where(STANDING).filter_by(auction=auction.id, exchange=exchange)
    own = {row.id: row for row in await work.session.scalars(query)}
    _refuse_repeated_ids(bids)
    new = {n: bid for n, bid in enumerate(bids) if not _stands_as(own.get(bid.id), bid)}
    terms = sorted((bid.id, *bid.terms().values()) for bid in bids)
    digest = hashlib.sha256(to_json([auction.id, exchange, terms])).hexdigest()[:32]
    if new:
        await _check_gate(work, auction)
        if taken := [n for n, bid in new.items() if bid.id in own]:
            cause = "a bid with this id already stands, on other terms"
            raise Conflict.of([Fault(cause, field=f"bids.{n}.id") for n in taken[:_MOST_FAULTS]])
        await _check_bids(work, auction, new)
        about = {"auction": auction.id, "exchange": exchange, "receipt": digest}
        await work.session.execute(
            insert(BidRow),
            [{**about, "id": b.id, **b.terms(), "received_at": work.now} for b in new.values()],
        )
    received_at = work.now if new else max(own[bid.id].received_at for bid in bids)
    return Receipt(
        receipt=digest,
        auction=auction.id,
        exchange=exchange,
        bids=len(bids),
        received_at=received_at,
    )


def _stands_as(row: BidRow | None, bid: Bid) -> bool:
    return row is not None and all(getattr(row, k) == value for k, value in bid.terms().items())


def _refuse_repeated_ids(bids: Sequence[Bid]) -> None:
    counts = Counter(bid.id for bid in bids)
    if repeated := [n for n, bid in enumerate(bids) if counts[bid.id] > 1]:
        cause = "this id is used twice in the batch"
        raise BadInput.of([Fault(cause, field=f"bids.{n}.id") for n in repeated[:_MOST_FAULTS]])


async def _check_gate(work: Work, auction: Auction) -> None:
    if work.now < auction.opens_at:
        raise Conflict(f"the gate of {auction.id} opens at {auction.opens_at.isoformat()}")
    clearing = await work.session.get(ClearingRow, auction.id)
    if clearing or work.now >= auction.closes_at:
        raise Conflict(f"the gate of {auction.id} closed at {auction.closes_at.isoformat()}")


def _fault_of(
    bid: Bid, auction: Auction, provider: Registered | None, rules: TrasRules
) -> tuple[str, str] | None:
    last_block = bid.last_block or bid.first_block
    if provider is None:
        return "provider", f"no provider {bid.provider!r} is registered"
    if last_block < bid.first_block:
        return "last_block", "is before first_block"
    if bid.first_block < auction.first_block or last_block > auction.last_block:
        return (
            "first_block",
            f"{auction.id} is for blocks {auction.first_block} to {auction.last_block}",
        )
    cap = price_cap_rs_per_mwh(provider.plant.high_price, rules)
    if cap is not None and bid.price_rs_per_mwh > cap:
        return "price_rs_per_mwh", f"is over {bid.provider}'s cap of Rs {cap}/MWh"
    return None


async def _check_bids(work: Work, auction: Auction, bids: dict[int, Bid]) -> None:
    providers = await load_providers(work.session, (bid.provider for bid in bids.values()))
    offered: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(BLOCKS_PER_DAY + 1, np.int64))
    standing = select(BidRow).where(STANDING, col(BidRow.provider).in_(providers))
    for row in await work.session.scalars(standing.filter_by(auction=auction.id)):
        offered[row.provider][row.first_block : row.last_block + 1] += row.steps
    faults = []
    for n, bid in bids.items():
        fault = _fault_of(bid, auction, providers.get(bid.provider), work.rules(auction.date).tras)
        if not fault:
            run = offered[bid.provider][bid.first_block : (bid.last_block or bid.first_block) + 1]
            capacity_steps = to_steps(providers[bid.provider].plant.ex_bus_capacity_mw)
            if run.max() + to_steps(bid.quantity_mw) > capacity_steps:
                cause = f"takes {bid.provider}'s offers past its {from_steps(capacity_steps)} MW"
                fault = ("quantity_mw", cause)
            else:
                run += to_steps(bid.quantity_mw)
        if fault:
            faults.append(Fault(f"bid {bid.id}: {fault[1]}", field=f"bids.{n}.{fault[0]}"))
    if faults:
        raise BadInput.of(faults[:_MOST_FAULTS])
