from typing import Annotated, Any

from fastapi import Body, Query
from pydantic import Field, create_model

from sahayak_dispatch.api.access import PLANT_READERS, ProviderPath
from sahayak_dispatch.domain.providers.plants import Plant, Unit
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.workflows.providers import corrections, registry
from sahayak_dispatch.workflows.providers.corrections import CorrectedCharge, CorrectedSrasDates
from sahayak_dispatch.workflows.providers.registry import REGISTRARS, ChargeDeclaration
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Day, Page, Payload, Reason
from sahayak_shared.contracts.dispatch import Charge, ChargeCorrection, EarlierTerms
from sahayak_shared.errors import BadInput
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
_MISTYPED = "Mistyped from the declaration of 8 July"
_CHARGE_EXAMPLE = {"effective_from": "2026-07-16", "charge_paise_per_kwh": "231.5"}


class Registration(Plant):
    charges: list[ChargeDeclaration] = Field(
        min_length=1, max_length=240, description="Those declared so far, oldest first."
    )


# The contract of release 0.1.0 has this schema under the name Plant.
AmendedPlant = create_model(
    "Plant",
    __base__=Plant,
    __doc__="A provider as it is read will do. Its id and its charges must be as they are.",
    id=(str | None, None),
    charges=(list[ChargeDeclaration] | None, None),
    charge_corrections=(list[ChargeCorrection] | None, None),
    earlier_terms=(list[EarlierTerms] | None, None),
    warnings=(list[str] | None, None),
)


class Amendment(Payload):
    plant: AmendedPlant
    reason: Reason
    effective_from: Day | None = Field(default=None, description="Today by default.")


class ProviderOut(Plant):
    id: str
    units: list[Unit]
    charges: list[Charge] = Field(description="Oldest first. Each holds until the next.")
    charge_corrections: list[ChargeCorrection] = Field(default_factory=list)
    earlier_terms: list[EarlierTerms] = Field(
        default_factory=list, description="The other fields are as last amended. Oldest first."
    )
    warnings: list[str] = Field(
        default_factory=list, description="After a change: what looks like a mistake."
    )


def _out(provider: Registered) -> ProviderOut:
    return ProviderOut.model_construct(
        id=provider.id,
        charges=provider.charges,
        charge_corrections=list(provider.charge_corrections),
        earlier_terms=list(provider.plant.history),
        **vars(provider.plant),
    )


async def _checked(
    work: CurrentWork, provider: Registered, *, of_charges: bool = False
) -> ProviderOut:
    out = _out(provider)
    out.warnings = await registry.doubts_of(work, [provider.id], only_of_charges=of_charges)
    return out


@router.put("/{provider_id}", summary="Register a provider", dependencies=allow(*REGISTRARS))
async def register_provider(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[Registration, Body(examples=[{**PLANT_EXAMPLE, "charges": [_CHARGE_EXAMPLE]}])],
) -> ProviderOut:
    plant = Plant.model_validate(body.model_dump(exclude={"charges"}))
    return await _checked(work, await registry.register(work, provider_id, plant, body.charges))


@router.get("", summary="List the providers", dependencies=allow(*PLANT_READERS))
async def list_providers(
    work: CurrentWork, paging: PagingQuery, region: Region | None = None
) -> Page[ProviderOut]:
    page = await registry.list_providers(work, paging, region)
    return Page(items=[_out(provider) for provider in page.items], next_cursor=page.next_cursor)


@router.get(
    "/{provider_id}", summary="Read a provider's registration", dependencies=allow(*PLANT_READERS)
)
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
    return await _checked(
        work, await registry.declare_charge(work, provider_id, body), of_charges=True
    )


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
    """The parameters that change hold from `effective_from`, and earlier days keep their own. Names,
    particulars and `high_price` change at once. An issued account changes only by a revision that asks
    for `current_terms`.
    """
    sent: Any = body.plant
    known = await registry.own_provider(work, provider_id)
    if sent.id not in (None, provider_id):
        raise BadInput(f"is {sent.id!r}, and not {provider_id!r}", field="plant.id")
    if sent.charges is not None and list(map(Charge.model_validate, sent.charges)) != known.charges:
        raise BadInput("cannot be amended; declare or correct a charge", field="plant.charges")
    plant = Plant.model_validate(sent.model_dump(include=set(Plant.model_fields)))
    amended = await corrections.amend_from(
        work, provider_id, plant, body.reason, body.effective_from
    )
    return await _checked(work, amended)


@router.post(
    "/{provider_id}/charge-corrections",
    summary="Correct a past charge that was recorded wrongly",
    dependencies=allow(Role.OPERATOR),
)
async def correct_charge(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[CorrectedCharge, Body(examples=[{**_CHARGE_EXAMPLE, "reason": _MISTYPED}])],
) -> ProviderOut:
    """A declared charge may not be revised backwards (SRAS 17.8, MEMO 7.6). This only makes our record
    match the original declaration. Accounts show both values, and an issued week changes only by revision.
    """
    return await _checked(
        work, await corrections.correct_charge(work, provider_id, body), of_charges=True
    )


@router.post(
    "/{provider_id}/sras-date-corrections",
    summary="Correct a provider's past SRAS dates",
    dependencies=allow(Role.OPERATOR),
)
async def correct_sras_dates(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[
        CorrectedSrasDates, Body(examples=[{"sras_from": "2026-08-01", "reason": _MISTYPED}])
    ],
) -> ProviderOut:
    """Archived days that come inside the dates are scored. An issued week changes only by revision."""
    return await _checked(work, await corrections.correct_sras_dates(work, provider_id, body))


@router.delete(
    "/{provider_id}",
    summary="Remove a provider that was never used",
    dependencies=allow(*REGISTRARS),
    status_code=204,
)
async def remove_provider(
    work: CurrentWork,
    provider_id: ProviderPath,
    reason: Annotated[Reason, Query(examples=["It was registered twice"])],
) -> None:
    """Its charges, qualifications, consents, schedules and link go with it. One that has telemetry,
    bids or despatch gets 409.
    """
    await corrections.remove(work, provider_id, reason)
