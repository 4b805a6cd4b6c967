from typing import Annotated, Any

from fastapi import Body
from pydantic import Field

from sahayak_dispatch.api.access import PLANT_READERS, ProviderPath
from sahayak_dispatch.domain.providers.plants import Plant, Unit
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.workflows.providers import registry
from sahayak_dispatch.workflows.providers.registry import ChargeDeclaration
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Page, Payload, Reason
from sahayak_shared.contracts.dispatch import Charge
from sahayak_shared.web.parameters import PagingQuery
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("providers", "/v1/providers")

PLANT_EXAMPLE: dict[str, Any] = {
    "name": "Simulated coal station",
    "region": "WR",
    "technology": "thermal",
    "section_62": True,
    "aux_pct": "6.25",
    "technical_minimum_mw": 260,
    "sras_from": "2026-08-01",
    "readiness": {
        "two_way_link": True,
        "agc_enabled": True,
        "metered": True,
        "responds_within_s": 20,
        "sustains_min": 240,
    },
    "units": [{"id": "U1", "capacity_mw": 500, "ramp_up_mw_per_min": 5, "ramp_down_mw_per_min": 5}],
}
_CHARGE_EXAMPLE = {"effective_from": "2026-07-16", "charge_paise_per_kwh": "231.5"}


class Registration(Plant):
    charges: list[ChargeDeclaration] = Field(
        min_length=1, max_length=240, description="Those declared so far, oldest first."
    )


class Amendment(Payload):
    plant: Plant
    reason: Reason


class ProviderOut(Plant):
    id: str
    units: list[Unit]
    charges: list[Charge] = Field(description="Oldest first. Each holds until the next.")


def _out(provider: Registered) -> ProviderOut:
    return ProviderOut.model_construct(
        id=provider.id, charges=provider.charges, **vars(provider.plant)
    )


@router.put("/{provider_id}", summary="Register a provider", dependencies=allow(Role.OPERATOR))
async def register_provider(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[Registration, Body(examples=[{**PLANT_EXAMPLE, "charges": [_CHARGE_EXAMPLE]}])],
) -> ProviderOut:
    plant = Plant.model_validate(body.model_dump(exclude={"charges"}))
    return _out(await registry.register(work, provider_id, plant, body.charges))


@router.get("", summary="The providers", dependencies=allow(*PLANT_READERS))
async def list_providers(
    work: CurrentWork, paging: PagingQuery, region: Region | None = None
) -> Page[ProviderOut]:
    page = await registry.list_providers(work, paging, region)
    return Page(items=[_out(provider) for provider in page.items], next_cursor=page.next_cursor)


@router.get("/{provider_id}", summary="One provider", dependencies=allow(*PLANT_READERS))
async def get_provider(work: CurrentWork, provider_id: ProviderPath) -> ProviderOut:
    return _out(await registry.own_provider(work, provider_id))


@router.post(
    "/{provider_id}/charges",
    summary="Declare an energy or compensation charge",
    dependencies=allow(Role.OPERATOR, Role.PROVIDER),
)
async def declare_charge(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[
        ChargeDeclaration, Body(examples=[{**_CHARGE_EXAMPLE, "effective_from": "2030-01-16"}])
    ],
) -> ProviderOut:
    """It starts on a 16th that is still to come, and holds until the next declaration."""
    return _out(await registry.declare_charge(work, provider_id, body))


@router.post(
    "/{provider_id}/amendments",
    summary="Change a provider's parameters",
    dependencies=allow(Role.OPERATOR),
)
async def amend_provider(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[
        Amendment, Body(examples=[{"plant": PLANT_EXAMPLE, "reason": "Monthly update"}])
    ],
) -> ProviderOut:
    """The change holds at once. An account that is already issued keeps the figures that it used."""
    return _out(await registry.amend(work, provider_id, body.plant, body.reason))
