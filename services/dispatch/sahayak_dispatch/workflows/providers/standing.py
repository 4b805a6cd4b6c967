"""The records that make a provider eligible for SRAS, and the limits put on it."""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import Field, model_validator
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.providers.consents import (
    Consent,
    consent_at,
    consent_starts_at,
    earliest_change,
)
from sahayak_dispatch.domain.providers.eligibility import (
    Disqualification,
    Eligibility,
    ImposedLimit,
    Qualification,
    QualificationKind,
    Standing,
    eligibility,
)
from sahayak_dispatch.domain.sras.telemetry import Spare, UnitMw
from sahayak_dispatch.domain.tras.eligibility import UNSTATED, has_stated_for_tras, unmet_for_tras
from sahayak_dispatch.store.providers.standings import load_standings
from sahayak_dispatch.store.providers.tables import ConsentRow, ImposedLimitRow, QualificationRow
from sahayak_dispatch.workflows.providers.registry import REGISTRARS, own_provider, touch
from sahayak_dispatch.workflows.sras.tested_spells import note_limit
from sahayak_shared.auth.callers import Role
from sahayak_shared.contracts.base import Day, Instant, Name, Payload, Reason
from sahayak_shared.errors import BadInput, Conflict, Forbidden
from sahayak_shared.runtime.work import Work

_ALSO_RECORDED_BY = {
    QualificationKind.CYBER_UNDERTAKING: Role.PROVIDER,
    QualificationKind.SLDC_CONSENT: Role.SLDC,
}


class StandingOut(Eligibility):
    provider: str
    qualifications: list[Qualification]
    consents: list[Consent]
    disqualifications: list[Disqualification]
    limit: ImposedLimit | None
    unmet_for_tras: list[str] = Field(default_factory=list, description="If any, it may not bid.")
    notices: list[str] = Field(default_factory=list)


class QualificationIn(Payload):
    kind: QualificationKind
    passed: bool = Field(default=True, description="False records a failed test, or revokes.")
    valid_from: Day
    valid_to: Day | None = None
    reference: Name = Field(description="The number of the report, undertaking or Format SRAS-3.")

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.valid_to and self.valid_to < self.valid_from:
            raise ValueError("valid_to is before valid_from")
        return self


class ConsentIn(Payload):
    action: Literal["give", "modify", "withdraw"]
    up_limit_mw: Spare | None = Field(default=None, description="The most DeltaP consented to.")
    down_limit_mw: Spare | None = None
    effective_at: Instant | None = Field(
        default=None, description="The earliest allowed, by default."
    )
    forced_outage: bool = Field(default=False, description="Lets a change take effect at once.")
    given_on: Day | None = Field(
        default=None, description="For the operator or its RLDC: a paper consent's date."
    )
    reason: Reason


class LimitIn(Payload):
    """With no bound and no test, it lifts the limit."""

    max_mw: UnitMw | None = None
    min_mw: UnitMw | None = None
    under_test: bool = Field(
        default=False,
        description="A signal of at most 50 MW, which is not scored or paid (Annexure III).",
    )
    until: Instant | None = None
    reason: Reason

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.min_mw is not None and self.max_mw is not None and self.min_mw > self.max_mw:
            raise ValueError("min_mw is above max_mw")
        return self


async def _standing(work: Work, provider_id: str) -> Standing:
    return (await load_standings(work.session, [provider_id]))[provider_id]


async def standing_of(work: Work, provider_id: str, at: datetime | None = None) -> StandingOut:
    provider, at = await own_provider(work, provider_id), at or work.now
    standing = await _standing(work, provider_id)
    verdict = eligibility(provider.plant, standing, at, work.rules(at.date()).sras)
    records = {**vars(standing), "limit": standing.limit_at(at)}
    plant = provider.plant.on(at.date())
    return StandingOut(
        provider=provider_id,
        unmet_for_tras=unmet_for_tras(plant, work.rules(at.date()).tras),
        notices=[] if has_stated_for_tras(plant) else [UNSTATED],
        **vars(verdict),
        **records,
    )


async def record_qualification(work: Work, provider_id: str, new: QualificationIn) -> StandingOut:
    await work.lock("provider", provider_id)
    provider, standing = await own_provider(work, provider_id), await _standing(work, provider_id)
    if work.caller.role not in (*REGISTRARS, _ALSO_RECORDED_BY.get(new.kind)):
        raise Forbidden(f"a {work.caller.role} cannot record a {new.kind}")
    if new.kind is QualificationKind.SLDC_CONSENT and not provider.plant.state:
        raise BadInput(f"{provider_id} is not an intra-state plant", field="kind")
    opened = standing.holds(QualificationKind.OPEN_LOOP_TEST, new.valid_from)
    if new.kind is QualificationKind.CLOSED_LOOP_TEST and not opened:
        raise Conflict("the open-loop test must be passed first (SRAS Annexure III)", field="kind")
    same_kind = [known for known in standing.qualifications if known.kind is new.kind]
    if not same_kind or QualificationIn.model_validate(same_kind[-1]) != new:
        about: dict[str, Any] = {
            "provider": provider_id,
            "recorded_at": work.now,
            "recorded_by": str(work.caller),
        }
        work.session.add(QualificationRow(**new.model_dump(), **about))
        work.audit(f"provider.{new.kind}", provider_id, new.reference, after=new)
        await touch(work, provider_id)
    return await standing_of(work, provider_id)


def _takes_effect_at(work: Work, standing: Standing, new: ConsentIn) -> datetime:
    rules = work.rules().sras
    stands = bool(standing.consents) and standing.consents[-1].given
    if (new.action == "give") == stands:
        cause = "consent already stands; modify it" if stands else "there is no consent to change"
        raise Conflict(cause, field="action")
    if new.given_on and (work.caller.role not in REGISTRARS or new.given_on > work.today):
        raise BadInput(
            "only the operator or its RLDC may give this, and only a date that is past",
            field="given_on",
        )
    if new.action == "give":
        earliest = consent_starts_at(new.given_on or work.today, rules)
    else:
        earliest = earliest_change(work.now, new.forced_outage, rules)
        # Otherwise a modification would bring forward a consent that has not begun.
        if new.action == "modify" and not consent_at(standing.consents, earliest):
            earliest = max(earliest, standing.consents[-1].effective_at)
    if new.effective_at and new.effective_at < earliest:
        cause = f"the earliest is {earliest.isoformat(timespec='seconds')} (SRAS 9.2)"
        raise Conflict(cause, field="effective_at")
    return new.effective_at or earliest


async def record_consent(work: Work, provider_id: str, new: ConsentIn) -> StandingOut:
    await work.lock("provider", provider_id)
    await own_provider(work, provider_id)
    request = new.model_dump(mode="json")
    last = (
        select(col(ConsentRow.request))
        .filter_by(provider=provider_id)
        .order_by(col(ConsentRow.id).desc())
    )
    if await work.session.scalar(last.limit(1)) != request:
        effective_at = _takes_effect_at(work, await _standing(work, provider_id), new)
        work.session.add(
            ConsentRow(
                provider=provider_id,
                effective_at=effective_at,
                given=new.action != "withdraw",
                up_limit_mw=new.up_limit_mw,
                down_limit_mw=new.down_limit_mw,
                recorded_at=work.now,
                recorded_by=str(work.caller),
                request=request,
            )
        )
        after = {**request, "effective_at": effective_at}
        work.audit(f"consent.{new.action}", provider_id, new.reason, after=after)
        await touch(work, provider_id)
    return await standing_of(work, provider_id)


async def impose_limit(work: Work, provider_id: str, new: LimitIn) -> StandingOut:
    await work.lock("provider", provider_id)
    await own_provider(work, provider_id)
    before = (await _standing(work, provider_id)).limit
    lifts = new.max_mw is None and new.min_mw is None and not new.under_test
    after = None if lifts else ImposedLimit.model_validate(new)
    if after != before:
        await note_limit(work, provider_id, after, new.reason)
        if after:
            await work.session.merge(ImposedLimitRow(provider=provider_id, **vars(after)))
        else:
            await work.session.delete(await work.session.get_one(ImposedLimitRow, provider_id))
        work.audit("agc.limit", provider_id, new.reason, before=before, after=after)
        await touch(work, provider_id)
    return await standing_of(work, provider_id)
