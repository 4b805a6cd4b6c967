"""The requirement as exchanges poll it: from memory, yet never out of date."""

import asyncio
import hashlib
import time
from dataclasses import dataclass, field
from datetime import date
from math import inf
from typing import NamedTuple, Self

from sqlalchemy import text

from sahayak_reserves.workflows.requirements import (
    PublishedRequirement,
    find_requirement,
    not_published,
)
from sahayak_shared.contracts.base import Market
from sahayak_shared.runtime.work import Runtime

_LATEST = text("SELECT max(revision) FROM requirements WHERE date = :day AND market = :market")
_MOST_KEPT = 256
_BETWEEN_QUERIES_S = 0.01


class Served(NamedTuple):
    body: bytes
    etag: str

    @classmethod
    def of(cls, found: PublishedRequirement) -> Self:
        body = found.model_dump_json().encode()
        return cls(body, f'"{hashlib.sha256(body).hexdigest()[:32]}"')


@dataclass
class _Latest:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    asked_at_s: float = -inf
    revision: int | None = None
    served: Served | None = None


class _Shelf(dict[tuple[date, Market], _Latest]):
    """A revision never changes, so only which one is the latest has to be asked of Postgres."""


async def latest(runtime: Runtime, day: date, market: Market) -> Served:
    """Requests share any query that began after they arrived, so none gets a stale answer."""
    shelf = runtime.cache(_Shelf)
    if len(shelf) > _MOST_KEPT:
        shelf.clear()
    arrived_at_s, kept = time.perf_counter(), shelf.setdefault((day, market), _Latest())
    async with kept.turn:
        if kept.asked_at_s <= arrived_at_s:
            # A query costs more than a reply, so in a rush each waits to serve several.
            await asyncio.sleep(max(0, kept.asked_at_s + _BETWEEN_QUERIES_S - time.perf_counter()))
            asked_at_s = time.perf_counter()
            async with runtime.work() as work:
                revision = await work.session.scalar(_LATEST, {"day": day, "market": market})
                if revision and revision != kept.revision:
                    found = await find_requirement(work, day, market, revision)
                    kept.revision, kept.served = revision, Served.of(found)
            kept.asked_at_s = asked_at_s
    if kept.served is None:
        raise not_published(day, market)
    return kept.served
