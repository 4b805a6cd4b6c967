"""Transfer limits between regions, and how the requirement is shared among them."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.tras.gates import auctions_for
from sahayak_dispatch.domain.tras.splitting import REGIONS, Network
from sahayak_dispatch.store.tras.tables import NetworkRow
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCKS_PER_DAY
from sahayak_shared.contracts.base import Day, Instant, Magnitude, Market, Payload, Reply
from sahayak_shared.errors import Conflict, NotFound
from sahayak_shared.revisions import next_revision, revision_if_changed
from sahayak_shared.runtime.work import Work
from sahayak_shared.units import to_steps

EachBlock = Annotated[list[Magnitude], Field(min_length=BLOCKS_PER_DAY, max_length=BLOCKS_PER_DAY)]


class Corridor(Payload):
    from_region: Region
    to_region: Region
    limit_mw: Magnitude | EachBlock = Field(description="The margin left for TRAS: one, or 96.")


def _each_once(corridors: list[Corridor]) -> list[Corridor]:
    pairs = [(corridor.from_region, corridor.to_region) for corridor in corridors]
    if len(set(pairs)) < len(pairs) or any(start is end for start, end in pairs):
        raise ValueError("each corridor must join two regions, and be given once")
    return corridors


Corridors = Annotated[
    list[Corridor],
    Field(max_length=20, description="One for each direction. No other carries power."),
    AfterValidator(_each_once),
]


def limits_in_block(corridors: Sequence[Corridor], block: int) -> dict[tuple[int, int], int]:
    """Of a corridor that is given twice, the larger."""
    limits: dict[tuple[int, int], int] = {}
    for c in corridors:
        pair = (REGIONS.index(c.from_region), REGIONS.index(c.to_region))
        limit_mw = c.limit_mw[block - 1] if isinstance(c.limit_mw, list) else c.limit_mw
        limits[pair] = max(to_steps(limit_mw), limits.get(pair, 0))
    return limits


class NetworkIn(Payload):
    shares_pct: dict[Region, Annotated[Decimal, Field(ge=0, le=100, decimal_places=4)]] = Field(
        description="Each region's part of the requirement. They add up to 100."
    )
    corridors: Corridors

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if sum(self.shares_pct.values()) != 100:
            raise ValueError("shares_pct must add up to 100")
        return self

    def in_block(self, block: int) -> Network:
        return Network(
            tuple(int(self.shares_pct.get(region, 0) * 10_000) for region in REGIONS),
            limits_in_block(self.corridors, block),
        )


class StoredNetwork(Reply):
    date: Day
    market: Market
    revision: int
    set_at: Instant
    network: NetworkIn


async def find_network(
    work: Work, day: date, market: Market, before: datetime | None = None
) -> StoredNetwork | None:
    query = select(NetworkRow).filter_by(date=day, market=market)
    query = query.where(col(NetworkRow.set_at) < before) if before else query
    row = await work.session.scalar(query.order_by(col(NetworkRow.revision).desc()).limit(1))
    return StoredNetwork.model_validate(row) if row else None


async def network_of(work: Work, day: date, market: Market) -> StoredNetwork:
    if found := await find_network(work, day, market):
        return found
    raise NotFound(f"no transfer limits are set for {market} on {day}, so it clears as one area")


async def set_network(
    work: Work, day: date, market: Market, network: NetworkIn, reason: str
) -> StoredNetwork:
    """Each auction uses the revision that stood when its gate closed."""
    await work.lock("bids", day)
    last = await find_network(work, day, market)
    if last and not revision_if_changed(last, network=network):
        return last
    if work.now >= auctions_for(market, day, work.rules(day).tras)[-1].closes_at:
        raise Conflict(f"every {market} gate for {day} has closed")
    revision, dumped = next_revision(last), network.model_dump(mode="json")
    work.session.add(
        NetworkRow(date=day, market=market, revision=revision, set_at=work.now, network=dumped)
    )
    work.audit(
        "tras.network", f"{market}-{day}", reason, before=last and last.network, after=network
    )
    return await network_of(work, day, market)
