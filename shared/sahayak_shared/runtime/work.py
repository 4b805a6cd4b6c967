"""A running service's connections, and the unit of work that every use case is given."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from datetime import date, datetime
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import httpx
from pydantic_core import to_jsonable_python
from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlmodel import col

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.keys import KeyRing
from sahayak_shared.auth.oidc import IdentityProvider
from sahayak_shared.auth.tokens import Verifier
from sahayak_shared.contracts.base import Event, Tick
from sahayak_shared.contracts.common import LoggedEvent
from sahayak_shared.db.custody import Custody
from sahayak_shared.db.engine import make_engine
from sahayak_shared.db.locks import lock
from sahayak_shared.db.tables import AuditRow, EventRow
from sahayak_shared.rules.books import RuleBook, load_rules
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.runtime.bus import Bus
from sahayak_shared.runtime.clock import Clock, SimulationClock, WallClock
from sahayak_shared.runtime.conditions import Conditions
from sahayak_shared.runtime.lanes import SHARES, Lane, OwnLoop
from sahayak_shared.runtime.neighbours import Neighbour, ServiceToken
from sahayak_shared.runtime.settings import Settings
from sahayak_shared.runtime.store_watch import StoreWatch
from sahayak_shared.runtime.trust import trusting
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.store import Correction, SeriesStore
from sahayak_shared.suite import CALLS, Mode, ServiceName

_Cache = TypeVar("_Cache")


def events_channel(source: ServiceName) -> str:
    return f"{source}.events"


class Runtime:
    """Its connections belong to one event loop and one lane; another takes a `twin`."""

    def __init__(
        self,
        name: ServiceName,
        settings: Settings,
        namespace: str,
        lane: Lane = Lane.ORDINARY,
        first: "Runtime | None" = None,
    ) -> None:
        self.name, self.settings, self._namespace = name, settings, namespace
        self.simulated = settings.mode is Mode.SIMULATED
        self.clock: Clock = SimulationClock() if self.simulated else WallClock()
        keys, url = KeyRing(settings.data), settings.database_url
        self.rule_book: RuleBook = first.rule_book if first else load_rules(settings.rules)
        self.verifier: Verifier = first.verifier if first else Verifier(keys)
        self.custody: Custody = first.custody if first else Custody(url, name)
        self.conditions: Conditions = first.conditions if first else Conditions()
        self.watch: StoreWatch = (
            first.watch if first else StoreWatch(settings, self.custody, self.conditions)
        )
        share = SHARES[lane]
        self.engine = make_engine(
            url,
            name,
            share.kept_connections,
            most=share.most_connections,
            wait_s=min(share.deadline_s, 30),
            opening=partial(self.custody.connect, share.deadline_s),
        )
        self.bus = Bus(settings.redis_url, namespace)
        self.stopping = asyncio.Event()
        # A proxy set for the machine's internet traffic must not get calls between services.
        self._http = httpx.AsyncClient(trust_env=False, verify=trusting(settings.ca_file))
        token = ServiceToken(name, keys.private(name))
        self.peers = {
            peer: Neighbour(peer, settings.url_of(peer), self._http, token) for peer in ServiceName
        }
        self.identity_provider = (
            IdentityProvider(settings.oidc_issuer, settings.oidc_client_id, self._http)
            if settings.oidc_issuer
            else None
        )
        self._caches: dict[object, Any] = {}

    def twin(self, lane: Lane = Lane.ORDINARY) -> Self:
        return type(self)(self.name, self.settings, self._namespace, lane, self)

    @cached_property
    def live(self) -> Self:
        """On the same event loop, with connections and a Redis client that only live routes use."""
        return self.twin(Lane.LIVE)

    @cached_property
    def heavy(self) -> tuple[Self, OwnLoop]:
        """A twin, and the event loop that it must be used on."""
        return self.twin(Lane.HEAVY), OwnLoop("heavy")

    def cache(self, kind: type[_Cache]) -> _Cache:
        """This runtime's one instance of a class. It must hold nothing that a restart may not lose."""
        if kind not in self._caches:
            self._caches[kind] = kind()
        found: _Cache = self._caches[kind]
        return found

    @asynccontextmanager
    async def work(self, caller: Caller | None = None) -> AsyncIterator["Work"]:
        """One transaction. It commits with its events if the block ends well, then publishes."""
        try:
            async with AsyncSession(self.engine, expire_on_commit=False) as session:
                await self.clock.refresh(session)
                work = Work(self, session, caller or Caller(self.name, Role.SERVICE))
                yield work
                messages = await work.commit()
        except Exception as error:
            self.watch.note(error)
            raise
        if messages:
            await self.bus.publish(messages)

    async def close(self) -> None:
        if "heavy" in vars(self):
            heavy, its_loop = self.heavy
            await its_loop.close(heavy.close())
        if "live" in vars(self):
            await self.live.close()
        await self._http.aclose()
        await self.bus.close()
        await self.engine.dispose()


class Work:
    def __init__(self, runtime: Runtime, session: AsyncSession, caller: Caller) -> None:
        self.runtime, self.session, self.caller = runtime, session, caller
        self._now = runtime.clock.now()
        self._events: list[Event] = []
        self._ticks: list[Tick] = []
        self.preview = False
        """Whether all that is now done will be undone. See `previews.undone_if`."""
        self.held_jobs: list[Callable[[], Awaitable[None]]] = []
        """What would queue each job that a preview has asked for."""

    @contextmanager
    def previewing(self) -> Iterator[None]:
        """Forgets what the block leaves outside the database."""
        kept = self.preview, self._events, self._ticks, self.held_jobs
        self.preview, self._events, self._ticks, self.held_jobs = True, [], [], []
        try:
            yield
        finally:
            self.preview, self._events, self._ticks, self.held_jobs = kept

    @property
    def now(self) -> datetime:
        """When the work began. It has one "now", so that no two of its checks can disagree."""
        return self._now

    @property
    def today(self) -> date:
        return self.now.date()

    @property
    def simulated(self) -> bool:
        return self.runtime.simulated

    def rules(self, day: date | None = None) -> RuleSet:
        """The rules in force on the day that a result is about; today's by default."""
        return self.runtime.rule_book.on(day or self.today)

    def neighbour(self, name: ServiceName) -> Neighbour:
        assert name in CALLS[self.runtime.name], f"{self.runtime.name} may not call {name}"
        return self.runtime.peers[name]

    def series(self, dataset: Dataset) -> SeriesStore:
        return SeriesStore(self.session, dataset)

    def correction(self, reason: str | None) -> Correction | None:
        """Leave to replace archived samples, if the caller gave a reason."""
        return Correction(self.now, str(self.caller), reason) if reason else None

    async def lock(self, *name: object, shared: bool = False) -> None:
        """Wait for others that hold this name, on any replica, and hold it until the commit."""
        await lock(self.session, *name, shared=shared)

    def emit(self, event: Event) -> None:
        assert event.source is self.runtime.name, "an event goes into its owner's log"
        self._events.append(event)

    def broadcast(self, tick: Tick) -> None:
        self._ticks.append(tick)

    def audit(
        self,
        action: str,
        subject: str,
        reason: str | None = None,
        *,
        before: object = None,
        after: object = None,
    ) -> None:
        """Record a manual act, such as `audit("bias.set", "WR", reason, before=..., after=...)`."""
        self.session.add(
            AuditRow(
                at=self.now,
                who=str(self.caller),
                action=action,
                subject=subject,
                reason=reason,
                before=to_jsonable_python(before),
                after=to_jsonable_python(after),
            )
        )

    async def commit(self) -> list[tuple[str, str]]:
        """Gives what to publish. `Runtime.work` calls this; a use case never does."""
        messages = [(tick.channel, tick.model_dump_json()) for tick in self._ticks]
        if self._events:
            await self.session.flush()
            # Numbers are taken last, under a lock held to the commit. A sequence would let a later
            # number commit first, and a reader that had passed it would never see the earlier one.
            await self.lock("events")
            last = await last_event_seq(self.session)
            for seq, event in enumerate(self._events, start=last + 1):
                payload = event.model_dump(mode="json")
                row = EventRow(
                    seq=seq, at=self.now, type=event.type, public=event.public, payload=payload
                )
                self.session.add(row)
                logged = LoggedEvent.model_validate(row).model_dump_json()
                messages.append((events_channel(event.source), logged))
        await self.session.commit()
        return messages


async def last_event_seq(session: AsyncSession) -> int:
    return await session.scalar(select(func.max(col(EventRow.seq)))) or 0
