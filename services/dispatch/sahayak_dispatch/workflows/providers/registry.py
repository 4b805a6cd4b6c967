"""Registering providers, and their charges."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Annotated

from pydantic import Field
from sqlalchemy import select, update
from sqlmodel import col

from sahayak_dispatch.domain.providers.amendments import earlier_terms
from sahayak_dispatch.domain.providers.charges import check_declared_ahead, check_period_start
from sahayak_dispatch.domain.providers.doubts import charge_doubts, plant_doubts
from sahayak_dispatch.domain.providers.plants import Plant, check_amendment
from sahayak_dispatch.store.providers.queries import (
    Registered,
    load_providers,
    with_charges,
    with_namesakes,
)
from sahayak_dispatch.store.providers.tables import ChargeRow, ProviderRow
from sahayak_shared.areas import shipped_areas
from sahayak_shared.auth.callers import Owner, Role
from sahayak_shared.contracts.base import Amount, Day, Page, Payload
from sahayak_shared.contracts.dispatch import Charge
from sahayak_shared.db.paging import Paging, own_only, paginate
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.names import did_you_mean
from sahayak_shared.runtime.work import Work

REGISTRARS = (Role.OPERATOR, Role.RLDC)
"""Who may enter a provider and its records. An RLDC may do so in its own region."""
PROVIDER_OWNERS = {
    "region": ProviderRow.region,
    "state": ProviderRow.state,
    "provider": ProviderRow.id,
}


class ChargeDeclaration(Payload):
    effective_from: Day
    charge_paise_per_kwh: Annotated[Amount, Field(ge=0, le=100_000, decimal_places=3)]


async def own_provider(work: Work, provider_id: str) -> Registered:
    """A provider that the caller may see and act for."""
    found = await load_providers(work.session, [provider_id])
    if not found:
        raise NotFound(await unknown_provider(work, provider_id))
    work.caller.check_owns(found[provider_id].owner)
    return found[provider_id]


async def own_providers(work: Work, ids: Iterable[str], field: str) -> dict[str, Registered]:
    """The same for the providers that a batch names."""
    wanted = set(ids)
    found = await load_providers(work.session, wanted)
    if unknown := wanted - found.keys():
        raise BadInput(await unknown_provider(work, min(unknown)), field=field)
    for provider in found.values():
        work.caller.check_owns(provider.owner)
    return found


async def hold_providers(work: Work, ids: Iterable[str]) -> dict[str, Registered]:
    """The same for a long load, during which none of them may be removed."""
    wanted = sorted(await own_providers(work, ids, "provider"))
    for provider_id in wanted:
        await work.lock("provider in use", provider_id, shared=True)
    return await own_providers(work, wanted, "provider")


async def unknown_provider(work: Work, provider_id: str) -> str:
    visible = own_only(select(col(ProviderRow.id)), work.caller, **PROVIDER_OWNERS)
    hint = did_you_mean(provider_id, await work.session.scalars(visible))
    return f"no provider {provider_id!r} is registered{hint}"


async def list_providers(work: Work, paging: Paging, region: str | None) -> Page[Registered]:
    query = select(ProviderRow).filter_by(**({"region": region} if region else {}))
    query = own_only(query, work.caller, **PROVIDER_OWNERS)
    page = await paginate(work.session, query, [ProviderRow.id], paging, lambda row: row)
    found = await with_charges(work.session, page.items)
    return Page(items=list(found.values()), next_cursor=page.next_cursor)


def with_state_id(plant: Plant) -> Plant:
    if plant.state is None:
        return plant
    area = shipped_areas().require(plant.state, field="state")
    if area.is_region or area.region is not plant.region:
        raise BadInput(f"{area.name} is not a state of {plant.region}", field="state")
    return plant.model_copy(update={"state": area.id})


async def register(
    work: Work, provider_id: str, plant: Plant, charges: Sequence[ChargeDeclaration]
) -> Registered:
    """A provider brings the charges that it has already declared elsewhere, so these may be past."""
    plant = with_state_id(plant)
    work.caller.check_owns(Owner(region=plant.region, state=plant.state, provider=provider_id))
    days = [charge.effective_from for charge in charges]
    if days != sorted(set(days)):
        raise BadInput("give the charges oldest first, one for each date", field="charges")
    if plant.sras_from and days[0] > plant.sras_from:
        raise BadInput("no charge is in force on the first day of SRAS", field="charges")
    for day in days[1:]:
        check_period_start(day, work.rules(day).sras)
    await work.lock("provider", provider_id)
    if known := (await load_providers(work.session, [provider_id])).get(provider_id):
        first_charges = [Charge.model_validate(charge) for charge in charges]
        if known.plant != plant or known.charges[: len(charges)] != first_charges:
            work.caller.check_owns(known.owner)
            differing = [name for name, value in plant if value != getattr(known.plant, name)]
            raise Conflict(
                f"{provider_id} is already registered with other details "
                f"({', '.join(differing or ['charges'])}); amend or correct it"
            )
        return known
    dumped = plant.model_dump(mode="json")
    work.session.add(
        ProviderRow(id=provider_id, region=plant.region, state=plant.state, plant=dumped)
    )
    await work.session.flush()
    work.session.add_all(
        ChargeRow(provider=provider_id, declared_at=work.now, **charge.model_dump())
        for charge in charges
    )
    work.audit("provider.register", provider_id, after={**dumped, "charges": charges})
    return await own_provider(work, provider_id)


async def amend(
    work: Work, provider_id: str, plant: Plant, reason: str, effective_from: date | None = None
) -> Registered:
    """New Annexure I parameters (SRAS 9.3). What the archive and the accounts hang on stays."""
    await work.lock("provider", provider_id)
    before, plant = (await own_provider(work, provider_id)), with_state_id(plant)
    check_amendment(before.plant, plant, work.today)
    if plant.sras_from and plant.sras_from < before.charges[0].effective_from:
        raise BadInput("no charge is in force on the first day of SRAS", field="sras_from")
    first_day = effective_from or work.today
    earlier = earlier_terms(before.plant, plant, first_day, is_dated=bool(effective_from))
    if (plant, earlier) != (before.plant, list(before.plant.history)):
        row = await work.session.get_one(ProviderRow, provider_id)
        row.plant, row.version = plant.model_dump(mode="json"), row.version + 1
        row.earlier_terms = [each.model_dump(mode="json") for each in earlier]
        after = {**row.plant, "effective_from": first_day}
        work.audit("provider.amend", provider_id, reason, before=before.plant, after=after)
    return await own_provider(work, provider_id)


async def touch(work: Work, provider_id: str) -> None:
    changed = update(ProviderRow).filter_by(id=provider_id)
    await work.session.execute(changed.values(version=col(ProviderRow.version) + 1))


async def doubts_of(work: Work, ids: Sequence[str], *, only_of_charges: bool = False) -> list[str]:
    """Warnings about these providers' records, each after its provider's id."""
    everyone = await load_providers(work.session, await with_namesakes(work.session, ids))
    seen = {id: known.plant for id, known in everyone.items() if work.caller.owns(known.owner)}
    found = []
    for id in dict.fromkeys(ids):
        plant, others = everyone[id].plant, {other: seen[other] for other in seen if other != id}
        doubts = [] if only_of_charges else list(plant_doubts(plant, others))
        found += [
            f"{id}: {each}" for each in (*doubts, *charge_doubts(plant, everyone[id].charges))
        ]
    return found


async def declare_charge(
    work: Work, provider_id: str, charge: ChargeDeclaration, *, may_be_past: bool = False
) -> Registered:
    """A declaration may be replaced until the day that it takes effect."""
    await work.lock("provider", provider_id)
    await own_provider(work, provider_id)
    known = await work.session.get(ChargeRow, (provider_id, charge.effective_from))
    if not known or known.charge_paise_per_kwh != charge.charge_paise_per_kwh:
        check_period_start(charge.effective_from, work.rules(charge.effective_from).sras)
        if not may_be_past:
            check_declared_ahead(charge.effective_from, work.today)
        before = known and Charge.model_validate(known)
        work.audit("charge.declare", provider_id, before=before, after=charge)
        await work.session.merge(
            ChargeRow(provider=provider_id, declared_at=work.now, **charge.model_dump())
        )
        await touch(work, provider_id)
    return await own_provider(work, provider_id)
