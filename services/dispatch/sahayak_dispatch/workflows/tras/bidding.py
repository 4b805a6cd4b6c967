"""Taking exchanges' bids while a gate is open. A batch is taken whole or not at all."""

import hashlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from pydantic import Field
from pydantic_core import to_json

from sahayak_dispatch.domain.tras.clearing import to_paise
from sahayak_dispatch.domain.tras.eligibility import UNSTATED, has_stated_for_tras
from sahayak_dispatch.domain.tras.gates import Auction
from sahayak_dispatch.domain.tras.splitting import REGIONS
from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.store.tras.books import Terms, add_bids, end_bids, own_versions
from sahayak_dispatch.store.tras.tables import ClearingRow
from sahayak_dispatch.workflows.tras.bid_checks import find_faults
from sahayak_dispatch.workflows.tras.exchanges import (
    NO_REGISTER,
    has_a_register,
    members_of,
    note_that_there_is_no_register,
)
from sahayak_shared.contracts.base import (
    Amount,
    Block,
    Direction,
    Id,
    Instant,
    Payload,
    Previewable,
)
from sahayak_shared.errors import BadInput, Conflict, Fault, Forbidden, Refusal
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import STEPS_PER_MW

MOST_PRICE_RS_PER_MWH, MOST_BID_MW = 10**9, 20_000
_MOST_FAULTS = 1000

Locate = Callable[[int, str, str], Fault]
"""Places a cause, given a bid's position and its field: in a JSON body, or in a file."""


class Bid(Payload):
    id: Id = Field(description="The exchange's own, unique within the auction.")
    provider: Id
    direction: Direction
    first_block: Block
    last_block: Block | None = Field(default=None, description="For a run of blocks.")
    price_rs_per_mwh: Annotated[Amount, Field(ge=0, le=MOST_PRICE_RS_PER_MWH, decimal_places=2)]
    quantity_mw: Annotated[Decimal, Field(gt=0, le=MOST_BID_MW, decimal_places=2)]

    def terms(self) -> Terms:
        return (
            self.provider,
            str(self.direction),
            self.first_block,
            self.last_block or self.first_block,
            to_paise(self.price_rs_per_mwh),
            int(self.quantity_mw * STEPS_PER_MW),
        )


class Receipt(Previewable):
    receipt: str = Field(description="A digest of the auction, the exchange and the batch.")
    auction: str
    exchange: str
    bids: int
    received_at: Instant
    warnings: list[str] = Field(default_factory=list)
    gate_shut: bool = Field(
        default=False, description="In a preview: the batch is sound, but would now be refused."
    )
    notices: list[str] = Field(
        default_factory=list, description="Nothing here is the batch's fault."
    )


def in_json(position: int, field: str, cause: str) -> Fault:
    return Fault(cause, field=f"bids.{position}.{field}")


def _refuse(
    kind: type[Refusal], faults: Sequence[tuple[int, str, str]], ids: Sequence[str], locate: Locate
) -> None:
    if faults:
        raise kind.of(
            [
                locate(n, field, f"bid {ids[n]}: {cause}")
                for n, field, cause in faults[:_MOST_FAULTS]
            ]
        )


async def _begin(work: Work, auction: Auction, ids: Sequence[str], locate: Locate) -> str:
    if not work.caller.party:
        raise Forbidden("bids need a token that names its exchange")
    if len(counts := Counter(ids)) < len(ids):
        cause = "this id is used twice in the batch"
        twice = [(n, "id", cause) for n, id in enumerate(ids) if counts[id] > 1]
        _refuse(BadInput, twice, ids, locate)
    # The clearing takes this lock too, so a batch is wholly before it or refused.
    await work.lock("bids", auction.date)
    return work.caller.party


async def _check_gate(
    work: Work, auction: Auction, ids: Sequence[str], new: Sequence[int], locate: Locate
) -> str | None:
    """Gives why the gate is shut, in a preview, which goes on so that it can be rehearsed at any hour."""
    clearing, cause = await work.session.get(ClearingRow, auction.id), None
    if work.now < auction.opens_at:
        cause = f"the gate of {auction.id} opens at {auction.opens_at.isoformat()}"
    elif clearing or work.now >= auction.closes_at:
        cause = f"the gate of {auction.id} closed at {auction.closes_at.isoformat()}"
    if cause and not work.preview:
        _refuse(Conflict, [(n, "id", cause) for n in new], ids, locate)
    return cause


def _despite_the_gate(receipt: Receipt, shut: str | None) -> Receipt:
    if shut:
        receipt.gate_shut = True
        receipt.warnings.append(f"the gate is shut, so this batch would now be refused: {shut}")
    return receipt


def _unstated(providers: Mapping[str, Registered], day: date) -> list[str]:
    silent = [id for id, each in providers.items() if not has_stated_for_tras(each.plant.on(day))]
    more = f" and {len(silent) - 5} more" * (len(silent) > 5)
    return [f"{', '.join(silent[:5])}{more}: {UNSTATED}"] if silent else []


def _receipt(auction: Auction, exchange: str, content: Sequence[object], at: datetime) -> Receipt:
    digest = hashlib.sha256(to_json([auction.id, exchange, content])).hexdigest()[:32]
    return Receipt(
        receipt=digest, auction=auction.id, exchange=exchange, bids=len(content), received_at=at
    )


async def submit(
    work: Work,
    auction: Auction,
    bids: Sequence[tuple[str, Terms]],
    *,
    replace: bool,
    locate: Locate = in_json,
) -> Receipt:
    """A repeat gets the same receipt, even after the gate.

    Without `replace`, an id that was ever used is a conflict, so that a delayed retry cannot undo a
    later replacement or withdrawal.
    """
    ids = [id for id, _ in bids]
    exchange = await _begin(work, auction, ids, locate)
    known = await own_versions(work.session, auction.id, exchange, ids)
    standing = {id: terms for id, (terms, _, ended_as) in known.items() if not ended_as}
    new: Mapping[int, Terms] = {
        n: terms for n, (id, terms) in enumerate(bids) if standing.get(id) != terms
    }
    notices = [] if await has_a_register(work) else [NO_REGISTER]
    if not new:
        receipt = _receipt(auction, exchange, sorted(bids), max(at for _, at, _ in known.values()))
        providers = await load_providers(work.session, {terms[0] for _, terms in bids})
        receipt.notices = notices + _unstated(providers, auction.date)
        return receipt
    members, now = await members_of(work, exchange), work.now
    shut = await _check_gate(work, auction, ids, list(new), locate)
    used = [n for n in new if ids[n] in known] if known else []
    if used and not replace:
        cause = "this id is already used, on other terms or withdrawn; send it as a replacement"
        _refuse(Conflict, [(n, "id", cause) for n in used], ids, locate)
    if used:
        await end_bids(work.session, auction.id, exchange, [ids[n] for n in used], "replaced", now)
    providers = await load_providers(work.session, {terms[0] for _, terms in bids})
    _refuse(BadInput, await find_faults(work, auction, new, providers, members), ids, locate)
    receipt = _receipt(auction, exchange, sorted(bids), now)
    receipt.notices = notices + _unstated(providers, auction.date)
    if members is None:
        await note_that_there_is_no_register(work)
    regions = {id: REGIONS.index(provider.plant.region) for id, provider in providers.items()}
    about = (auction.id, exchange, receipt.receipt, now)
    await add_bids(work.session, about, {ids[n]: terms for n, terms in new.items()}, regions)
    return _despite_the_gate(receipt, shut)


async def withdraw(work: Work, auction: Auction, ids: Sequence[str]) -> Receipt:
    def locate(position: int, _: str, cause: str) -> Fault:
        return Fault(cause, field=f"ids.{position}")

    exchange = await _begin(work, auction, ids, locate)
    known = await own_versions(work.session, auction.id, exchange, ids)
    unknown = [(n, "id", "you have no such bid") for n, id in enumerate(ids) if id not in known]
    _refuse(BadInput, unknown, ids, locate)
    shut = None
    if standing := [n for n, id in enumerate(ids) if not known[id][2]]:
        shut = await _check_gate(work, auction, ids, standing, locate)
        await end_bids(work.session, auction.id, exchange, ids, "withdrawn", work.now)
    return _despite_the_gate(_receipt(auction, exchange, sorted(ids), work.now), shut)
