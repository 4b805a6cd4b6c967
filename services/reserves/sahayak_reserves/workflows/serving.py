"""The requirement as exchanges poll it: from memory, yet never out of date."""

import asyncio
import hashlib
import itertools
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from sqlalchemy import text

from sahayak_reserves.workflows.requirements import find_requirement
from sahayak_shared.contracts.base import Market
from sahayak_shared.runtime.work import Work

_LATEST = text("SELECT max(revision) FROM requirements WHERE date = :day AND market = :market")
_MOST_KEPT = 256


class Served(NamedTuple):
    body: bytes
    etag: str


@dataclass
class _Latest:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    asked_at: int = -1
    revision: int | None = None


class _Shelf:
    """A revision never changes, so only which one is the latest has to be asked of Postgres."""

    def __init__(self) -> None:
        self._moments = itertools.count()
        self._latest: dict[tuple[date, Market], _Latest] = {}
        self._served: dict[tuple[date, Market, int], Served] = {}

    async def latest_revision(self, work: Work, day: date, market: Market) -> int | None:
        """Requests share any query that began after they arrived, so none gets a stale answer."""
        if len(self._latest) > _MOST_KEPT:
            self._latest.clear()
        arrived_at, latest = next(self._moments), self._latest.setdefault((day, market), _Latest())
        async with latest.turn:
            if latest.asked_at < arrived_at:
                asked_at = next(self._moments)
                latest.revision = await work.session.scalar(_LATEST, {"day": day, "market": market})
                latest.asked_at = asked_at
            return latest.revision

    async def served(self, work: Work, day: date, market: Market, revision: int | None) -> Served:
        revision = revision or await self.latest_revision(work, day, market)
        if revision and (kept := self._served.get((day, market, revision))):
            return kept
        found = await find_requirement(work, day, market, revision)
        body = found.model_dump_json().encode()
        if len(self._served) > _MOST_KEPT:
            self._served.clear()
        served = Served(body, f'"{hashlib.sha256(body).hexdigest()[:32]}"')
        return self._served.setdefault((day, market, found.revision), served)


async def served(work: Work, day: date, market: Market, revision: int | None) -> Served:
    return await work.runtime.cache(_Shelf).served(work, day, market, revision)
