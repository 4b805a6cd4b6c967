from typing import Annotated

from fastapi import Body, Query, Response

from sahayak_dispatch.api.access import PLANT_READERS, ProviderPath
from sahayak_dispatch.workflows.providers import consent_forms, standing
from sahayak_dispatch.workflows.providers.consent_forms import ConsentForm, ConsentFormIn
from sahayak_dispatch.workflows.providers.registry import REGISTRARS
from sahayak_dispatch.workflows.providers.standing import (
    ConsentIn,
    LimitIn,
    QualificationIn,
    StandingOut,
)
from sahayak_shared.auth.callers import OVERSEERS, Role
from sahayak_shared.contracts.base import Instant
from sahayak_shared.web.documents import (
    DOCUMENT_RESPONSES,
    DocumentFormat,
    DocumentFormatQuery,
    download_document,
)
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("eligibility", "/v1/providers/{provider_id}")

_TEST = {"kind": "open_loop_test", "valid_from": "2026-07-20", "reference": "OLT/2026/14"}
_CONSENT = {"action": "give", "reason": "Letter of 3 August"}
_LIMIT = {"max_mw": 460, "reason": "A coal mill is out"}


@router.get(
    "/eligibility",
    summary="See whether a provider may give SRAS, and what is unmet",
    dependencies=allow(*PLANT_READERS),
)
async def get_eligibility(
    work: CurrentWork,
    provider_id: ProviderPath,
    at: Annotated[Instant | None, Query(description="Now, by default.")] = None,
) -> StandingOut:
    return await standing.standing_of(work, provider_id, at)


@router.post(
    "/qualifications",
    summary="Record a test, the cyber-security undertaking, or SLDC consent",
    dependencies=allow(*REGISTRARS, Role.SLDC, Role.PROVIDER),
)
async def record_qualification(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[QualificationIn, Body(examples=[_TEST])],
) -> StandingOut:
    """The operator or its RLDC records any. A provider records its undertaking, and an SLDC its consent."""
    return await standing.record_qualification(work, provider_id, body)


@router.post(
    "/consents",
    summary="Give, modify or withdraw standing consent",
    dependencies=allow(*REGISTRARS, Role.PROVIDER),
)
async def record_consent(
    work: CurrentWork,
    provider_id: ProviderPath,
    body: Annotated[ConsentIn, Body(examples=[_CONSENT])],
) -> StandingOut:
    """Consent given by the 8th starts next month. A change needs 48 hours' notice, except in a forced
    outage.
    """
    return await standing.record_consent(work, provider_id, body)


@router.put(
    "/limit",
    summary="Impose or lift a limit on a plant's set point",
    dependencies=allow(Role.OPERATOR),
)
async def impose_limit(
    work: CurrentWork, provider_id: ProviderPath, body: Annotated[LimitIn, Body(examples=[_LIMIT])]
) -> StandingOut:
    return await standing.impose_limit(work, provider_id, body)


@router.put(
    "/sras-3",
    summary="Record an SLDC's standing consent for a plant in its state (Format SRAS-3)",
    dependencies=allow(*REGISTRARS, Role.SLDC),
)
async def record_consent_form(
    work: CurrentWork, provider_id: ProviderPath, body: ConsentFormIn
) -> ConsentForm:
    """It also records the `sldc_consent` that the plant needs to be eligible."""
    return await consent_forms.record_consent_form(work, provider_id, body)


@router.get(
    "/sras-3",
    summary="Read or print an SLDC's standing consent (Format SRAS-3)",
    dependencies=allow(*OVERSEERS, Role.RLDC, Role.RPC, Role.SLDC, Role.PROVIDER),
    response_model=ConsentForm,
    responses=DOCUMENT_RESPONSES,
)
async def get_consent_form(
    work: CurrentWork, provider_id: ProviderPath, form: DocumentFormatQuery = DocumentFormat.JSON
) -> ConsentForm | Response:
    found = await consent_forms.consent_form_of(work, provider_id)
    return await download_document(
        work, form, found, consent_forms.consent_statement, consent_forms.consent_document
    )
