"""Where a provider is paid (SRAS 4.5.3)."""

from typing import Annotated

from pydantic import Field, StringConstraints

from sahayak_dispatch.store.providers.tables import BankDetailsRow
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_shared.contracts.base import Instant, Name, Payload, Reason, Reply
from sahayak_shared.errors import NotFound
from sahayak_shared.runtime.work import Work


class BankDetailsIn(Payload):
    account_name: Name = Field(examples=["Simulated Power Limited"])
    account_number: Annotated[str, StringConstraints(pattern=r"^[0-9A-Za-z]{6,34}$")] = Field(
        examples=["000000000000"], description="As text, so that leading zeros are kept."
    )
    ifsc: Annotated[str, StringConstraints(pattern=r"^[A-Z]{4}0[A-Z0-9]{6}$")] = Field(
        examples=["SIMB0000001"], description="The branch's Indian Financial System Code."
    )
    bank: Name = Field(examples=["Simulated Bank"])
    branch: Name | None = None
    reason: Reason = Field(examples=["From the provider's letter of 3 August"])


class BankDetails(Reply):
    provider: str
    account_name: str
    account_number: str
    ifsc: str
    bank: str
    branch: str | None
    recorded_at: Instant
    recorded_by: str


def _masked(row: BankDetailsRow | None) -> dict[str, str] | None:
    """Other services may read the audit log, and they have no use for an account."""
    return {"account_number_ends": row.account_number[-4:]} if row else None


async def record_bank_details(work: Work, provider_id: str, new: BankDetailsIn) -> BankDetails:
    await work.lock("provider", provider_id)
    await own_provider(work, provider_id)
    row, details = (
        await work.session.get(BankDetailsRow, provider_id),
        new.model_dump(exclude={"reason"}),
    )
    if row is None or row.model_dump(include=set(details)) != details:
        before, by = _masked(row), str(work.caller)
        row = BankDetailsRow(provider=provider_id, recorded_at=work.now, recorded_by=by, **details)
        await work.session.merge(row)
        work.audit(
            "provider.bank_details", provider_id, new.reason, before=before, after=_masked(row)
        )
    return BankDetails.model_validate(row)


async def bank_details_of(work: Work, provider_id: str) -> BankDetails:
    await own_provider(work, provider_id)
    if row := await work.session.get(BankDetailsRow, provider_id):
        return BankDetails.model_validate(row)
    raise NotFound(f"{provider_id} has given no bank details")
