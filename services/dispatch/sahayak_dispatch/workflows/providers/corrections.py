"""Making our record of a provider match what it really declared, and removing one made by mistake."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import delete, select
from sqlmodel import col

from sahayak_dispatch.domain.providers.charges import charge_on, check_period_start
from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.store.providers.queries import Registered
from sahayak_dispatch.store.providers.tables import (
    BankDetailsRow,
    ChargeRow,
    ComplexRow,
    ConsentFormRow,
    ConsentRow,
    DisqualificationRow,
    ImposedLimitRow,
    OperatingRangeRow,
    ProviderRow,
    QualificationRow,
    ScheduleRow,
)
from sahayak_dispatch.store.sras.commissioning import (
    LinkEventRow,
    LinkStateRow,
    LoopTestRow,
    SuspensionRow,
)
from sahayak_dispatch.store.sras.series import UNIT_SAMPLES, unit_key
from sahayak_dispatch.store.sras.tables import CodeRow, LinkRow, PlantStateRow
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES
from sahayak_dispatch.store.tras.tables import (
    BidRow,
    DespatchRow,
    ImportedBlockRow,
    InstructionRow,
    MemberRow,
    OutageRow,
)
from sahayak_dispatch.workflows.providers.registry import (
    ChargeDeclaration,
    amend,
    own_provider,
    touch,
)
from sahayak_dispatch.workflows.providers.schedules import announce_late_data
from sahayak_dispatch.workflows.sras.delivery import tell_of_late_samples
from sahayak_dispatch.workflows.tras.availability import announce_availability
from sahayak_shared.blocks import DAY, days_from
from sahayak_shared.contracts.base import Day, Payload, Reason
from sahayak_shared.contracts.dispatch import ChargeCorrection, ProviderRecordCorrected
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.records import record_of

_USES: dict[str, Any] = {
    "TRAS bids": BidRow,
    "TRAS despatch": DespatchRow,
    "imported TRAS": ImportedBlockRow,
    "a TRAS instruction": InstructionRow,
    "an outage": OutageRow,
    "AGC codes": CodeRow,
    "a disqualification": DisqualificationRow,
}
_OWN_RECORDS: Sequence[Any] = (
    *(BankDetailsRow, MemberRow, OperatingRangeRow, ConsentFormRow),
    *(ChargeRow, QualificationRow, ConsentRow, ImposedLimitRow, LinkRow, PlantStateRow),
    *(ScheduleRow, LinkStateRow, LinkEventRow, SuspensionRow, LoopTestRow),
)


class CorrectedCharge(ChargeDeclaration):
    reason: Reason = Field(description="Name the declaration that our record should have matched.")


class CorrectedSrasDates(Payload):
    sras_from: Day | None = Field(description="Null if it was never under AGC.")
    sras_until: Day | None = None
    reason: Reason


async def _days_with_unit_samples(work: Work, provider: Registered) -> list[date]:
    keys = [unit_key(provider.id, unit.id) for unit in provider.plant.units]
    return await work.series(UNIT_SAMPLES).days_of(keys)


async def uses_of(work: Work, provider: Registered) -> list[str]:
    """What refers to it that is, or may come to be, scored or paid."""
    found = {
        "unit samples": await _days_with_unit_samples(work, provider),
        "ex-bus samples": await work.series(EX_BUS_SAMPLES).days_of([provider.id]),
    }
    uses = [name for name, days in found.items() if days]
    for name, table in _USES.items():
        if await work.session.scalar(
            select(select(table).filter_by(provider=provider.id).exists())
        ):
            uses.append(name)
    return uses


def _announce(work: Work, provider: Registered, first: date, last: date) -> None:
    if first <= (last := min(last, work.today - DAY)):
        work.emit(ProviderRecordCorrected(provider=provider.id, first_day=first, last_day=last))


async def correct_charge(work: Work, provider_id: str, new: CorrectedCharge) -> Registered:
    """Also for a declaration that was left out, in whose place the one before it was carried on."""
    await work.lock("provider", provider_id)
    provider, day = await own_provider(work, provider_id), new.effective_from
    row = await work.session.get(ChargeRow, (provider_id, day))
    if row and row.charge_paise_per_kwh == new.charge_paise_per_kwh:
        return provider
    if day > work.today:
        raise Conflict("is still to come, so declare that charge again", field="effective_from")
    if not row and day > provider.charges[0].effective_from:
        check_period_start(day, work.rules(day).sras)
    correction = ChargeCorrection(
        effective_from=day,
        recorded_paise_per_kwh=charge_on(provider.charges, day),
        charge_paise_per_kwh=new.charge_paise_per_kwh,
        reason=new.reason,
        corrected_at=work.now,
    )
    await work.session.merge(
        ChargeRow(
            provider=provider_id,
            effective_from=day,
            charge_paise_per_kwh=new.charge_paise_per_kwh,
            declared_at=row.declared_at if row else work.now,
            corrections=[*(row.corrections if row else ()), correction.model_dump(mode="json")],
        )
    )
    before = {"charge_paise_per_kwh": correction.recorded_paise_per_kwh}
    work.audit("charge.correct", provider_id, new.reason, before=before, after=correction)
    await touch(work, provider_id)
    later = (each.effective_from - DAY for each in provider.charges if each.effective_from > day)
    _announce(work, provider, day, next(later, work.today))
    return await own_provider(work, provider_id)


async def correct_sras_dates(work: Work, provider_id: str, new: CorrectedSrasDates) -> Registered:
    await work.lock("provider", provider_id)
    provider, dates = await own_provider(work, provider_id), new.model_dump(exclude={"reason"})
    was, plant = provider.plant, record_of(Plant, provider.plant.model_dump() | dates)
    if plant == was:
        return provider
    if plant.sras_from and plant.sras_from < provider.charges[0].effective_from:
        raise BadInput("no charge is in force on the first day of SRAS", field="sras_from")
    row = await work.session.get_one(ProviderRow, provider_id)
    row.plant, row.version = plant.model_dump(mode="json"), row.version + 1
    before = was.model_dump(include=set(dates))
    work.audit("provider.correct_sras_dates", provider_id, new.reason, before=before, after=dates)
    sampled = await _days_with_unit_samples(work, provider)
    moved = [(provider_id, d) for d in sampled if plant.enrolled_on(d) != was.enrolled_on(d)]
    announce_late_data(work, moved)
    await tell_of_late_samples(work, moved)
    _announce(work, provider, min(filter(None, (was.sras_from, plant.sras_from))), work.today)
    return await own_provider(work, provider_id)


async def amend_from(
    work: Work, provider_id: str, plant: Plant, reason: str, effective_from: date | None
) -> Registered:
    """An amendment, with all that rests on the terms which it changes."""
    await work.lock("provider", provider_id)
    before = await own_provider(work, provider_id)
    provider = await amend(work, provider_id, plant, reason, effective_from)
    if provider.version != before.version:
        # TRAS is scored ex-bus, so a past day's score follows its auxiliary consumption.
        sampled = await _days_with_unit_samples(work, provider)
        changed = [
            day
            for day in sampled
            if provider.plant.on(day).ex_bus_per_gross(True)
            != before.plant.on(day).ex_bus_per_gross(True)
        ]
        announce_late_data(work, ((provider_id, day) for day in changed))
        for day in days_from(work.today, work.today + 2 * DAY):
            if provider.plant.section_62 or before.plant.section_62:
                await announce_availability(work, day)
    return provider


async def remove(work: Work, provider_id: str, reason: str) -> None:
    """The audit log keeps what it was."""
    await work.lock("provider", provider_id)
    provider = await own_provider(work, provider_id)
    # The loads that are under way hold this, and the next finds the provider gone.
    await work.lock("provider in use", provider_id)
    if uses := await uses_of(work, provider):
        cause = f"{provider_id} has {', '.join(uses)}, so it stays; give it an sras_until instead"
        raise Conflict(cause)
    grouped = select(col(ComplexRow.id)).where(col(ComplexRow.providers).contains([provider_id]))
    if complex_id := await work.session.scalar(grouped.limit(1)):
        raise Conflict(
            f"{provider_id} is in the generation complex {complex_id}; take it out first"
        )
    # AGC's leader records the plant's link at any time, and must not add a row after ours are gone.
    await work.session.get(ProviderRow, provider_id, with_for_update=True)
    for table in _OWN_RECORDS:
        await work.session.execute(delete(table).filter_by(provider=provider_id))
    await work.session.execute(delete(ProviderRow).where(col(ProviderRow.id) == provider_id))
    before = {**provider.plant.model_dump(mode="json"), "charges": provider.charges}
    work.audit("provider.delete", provider_id, reason, before=before)
