from typing import Annotated

from fastapi import Body, Query

from sahayak_dispatch.api.access import PLANT_READERS, ProviderPath
from sahayak_dispatch.workflows.providers import standing
from sahayak_dispatch.workflows.providers.registry import REGISTRARS
from sahayak_dispatch.workflows.providers.standing import (
    ConsentIn,
    LimitIn,
    QualificationIn,
    StandingOut,
)
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Instant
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
    """Consent given by the 8th starts next month. A change needs 48 hours, but for a forced outage."""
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
