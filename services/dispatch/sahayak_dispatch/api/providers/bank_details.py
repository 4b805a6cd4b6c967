from sahayak_dispatch.api.access import ProviderPath
from sahayak_dispatch.workflows.providers import bank_details
from sahayak_dispatch.workflows.providers.bank_details import BankDetails, BankDetailsIn
from sahayak_shared.auth.callers import Role
from sahayak_shared.web.routing import CurrentWork, allow, guarded_router

router = guarded_router("providers", "/v1/providers/{provider_id}/bank-details")

_WRITERS = (Role.OPERATOR, Role.RLDC, Role.PROVIDER)


@router.put("", summary="Record a provider's bank details", dependencies=allow(*_WRITERS))
async def record_bank_details(
    work: CurrentWork, provider_id: ProviderPath, body: BankDetailsIn
) -> BankDetails:
    """The audit log keeps who changed them and why, with only the last four digits."""
    return await bank_details.record_bank_details(work, provider_id, body)


@router.get(
    "",
    summary="Read a provider's bank details",
    dependencies=allow(*_WRITERS, Role.RPC, Role.AUDITOR),
)
async def get_bank_details(work: CurrentWork, provider_id: ProviderPath) -> BankDetails:
    """Only the provider, those who pay it, its committee and auditors may read them."""
    return await bank_details.bank_details_of(work, provider_id)
