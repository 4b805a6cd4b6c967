"""The register of power exchanges, and of the providers that each may bid for."""

from collections import defaultdict
from datetime import date
from typing import Annotated

from pydantic import Field
from sqlalchemy import ColumnElement, and_, delete, exists, func, select, update
from sqlmodel import col

from sahayak_dispatch.domain.providers.eligibility import Disqualification
from sahayak_dispatch.domain.tras.clearing import price_cap_rs_per_mwh
from sahayak_dispatch.domain.tras.eligibility import UNSTATED, has_stated_for_tras, unmet_for_tras
from sahayak_dispatch.domain.tras.gates import Auction, next_to_close
from sahayak_dispatch.store.providers.queries import with_charges
from sahayak_dispatch.store.providers.standings import load_disqualifications
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.tras.tables import BidRow, ExchangeRow, MemberRow
from sahayak_dispatch.workflows.providers.registry import own_providers
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import day_start
from sahayak_shared.contracts.base import Amount, Id, Market, Name, Page, Payload, Reason, Reply
from sahayak_shared.contracts.common import Severity
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import Forbidden
from sahayak_shared.runtime.alarms import clear_alarms, raise_alarm
from sahayak_shared.runtime.work import Work

_ALARM = "tras.no_exchanges"
NO_REGISTER = (
    "No exchange is registered, so any exchange's token may bid for any provider. "
    "The operator registers each with PUT /v1/tras/exchanges/ID."
)


class ExchangeIn(Payload):
    name: Name = Field(examples=["Simulated exchange A"])
    providers: Annotated[list[Id], Field(max_length=10_000)] = Field(
        examples=[["sim-wr-coal-1"]], description="All that it may bid for. None shuts it out."
    )
    reason: Reason = Field(examples=["From the providers' letters of authority"])


class Exchange(Reply):
    id: str
    name: str
    providers: list[str]
    warnings: list[str] = Field(default_factory=list)


class Biddable(Reply):
    provider: str
    name: str
    region: Region
    capacity_mw: float = Field(description="Ex-bus. Its schedule and other bids leave less.")
    price_cap_rs_per_mwh: Amount | None
    eligible: bool
    unmet: list[str]
    notices: list[str]
    bans: list[Disqualification] = Field(description="From TRAS, on that day or later.")


async def members_of(work: Work, exchange: str) -> set[str] | None:
    """None while no exchange is registered, when each may bid for every provider."""
    if await work.session.get(ExchangeRow, exchange):
        own = select(col(MemberRow.provider)).filter_by(exchange=exchange)
        return set(await work.session.scalars(own))
    if await has_a_register(work):
        raise Forbidden(
            f"{exchange!r} is not a registered exchange; ask the operator to register it"
        )
    return None


async def has_a_register(work: Work) -> bool:
    return bool(await work.session.scalar(select(select(ExchangeRow).exists())))


async def note_that_there_is_no_register(work: Work) -> None:
    await raise_alarm(work, _ALARM, Severity.WARNING, NO_REGISTER)


def _unauthorised(*auctions: Auction) -> ColumnElement[bool]:
    member = exists().where(
        col(MemberRow.exchange) == BidRow.exchange, col(MemberRow.provider) == BidRow.provider
    )
    is_for = col(BidRow.auction).in_([auction.id for auction in auctions])
    return and_(is_for, col(BidRow.ended_at).is_(None), ~member)


async def strike_out_the_unauthorised(work: Work, auction: Auction) -> None:
    """Bids that were taken before the register said that their exchange may not make them."""
    if await has_a_register(work):
        struck = update(BidRow).where(_unauthorised(auction))
        await work.session.execute(struck.values(ended_at=work.now, ended_as="unauthorised"))


async def register_exchange(work: Work, exchange: str, new: ExchangeIn) -> Exchange:
    await work.lock("exchanges")
    providers = sorted(await own_providers(work, new.providers, "providers"))
    row = await work.session.get(ExchangeRow, exchange)
    before = (await _described(work, [row]))[0] if row else None
    after = Exchange(id=exchange, name=new.name, providers=providers)
    if after != before:
        await work.session.merge(ExchangeRow(id=exchange, name=new.name))
        await work.session.execute(delete(MemberRow).filter_by(exchange=exchange))
        work.session.add_all(MemberRow(exchange=exchange, provider=id) for id in providers)
        work.audit("exchange.register", exchange, new.reason, before=before, after=after)
        await clear_alarms(work, _ALARM)
    auctions = [next_to_close(market, work.now, work.runtime.rule_book) for market in Market]
    # Only which exchanges, since bids are sealed from the operator too.
    others = select(func.distinct(BidRow.exchange)).where(_unauthorised(*auctions))
    after.warnings = [
        f"{id} has bids in an open auction that the register does not allow; unless it does by "
        "the gate's close, they are struck out"
        for id in sorted(await work.session.scalars(others))
    ]
    return after


async def _described(work: Work, rows: list[ExchangeRow]) -> list[Exchange]:
    members = defaultdict(list)
    query = select(MemberRow).where(col(MemberRow.exchange).in_([row.id for row in rows]))
    for member in await work.session.scalars(query):
        members[member.exchange].append(member.provider)
    return [Exchange(id=row.id, name=row.name, providers=sorted(members[row.id])) for row in rows]


async def list_exchanges(work: Work, paging: Paging) -> Page[Exchange]:
    query = own_only(select(ExchangeRow), work.caller, exchange=ExchangeRow.id)
    page = await paginate(work.session, query, [ExchangeRow.id], paging, lambda row: row)
    return Page(items=await _described(work, page.items), next_cursor=page.next_cursor)


async def list_biddable(work: Work, exchange: str, day: date, paging: Paging) -> Page[Biddable]:
    work.caller.check_owns(Owner(exchange=exchange))
    query, rules = select(ProviderRow), work.rules(day).tras
    if (members := await members_of(work, exchange)) is not None:
        query = query.where(col(ProviderRow.id).in_(members))
    page = await paginate(work.session, query, [ProviderRow.id], paging, lambda row: row)
    bans, items = await load_disqualifications(work.session), []
    for id, provider in (await with_charges(work.session, page.items)).items():
        plant = provider.plant.on(day)
        unmet = unmet_for_tras(plant, rules)
        items.append(
            Biddable(
                provider=id,
                name=plant.name,
                region=plant.region,
                capacity_mw=round(plant.ex_bus_capacity_mw, 2),
                price_cap_rs_per_mwh=price_cap_rs_per_mwh(plant.high_price, rules),
                eligible=not unmet,
                unmet=unmet,
                notices=[] if has_stated_for_tras(plant) else [UNSTATED],
                bans=[
                    ban
                    for ban in bans[id]
                    if ban.service is AncillaryService.TRAS
                    and not (ban.ends_at and ban.ends_at <= day_start(day))
                ],
            )
        )
    return Page(items=items, next_cursor=page.next_cursor)
