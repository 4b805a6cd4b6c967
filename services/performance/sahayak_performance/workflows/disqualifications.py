"""An operator's decisions on a liability (PERF 8.2, 8.3, 9.1, 9.2). Repeating one changes nothing."""

from datetime import datetime

from sahayak_performance.store.cases import DisqualificationRow
from sahayak_performance.workflows.cases import liability_alarm, owner_of
from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.performance import (
    Disqualification,
    DisqualificationChanged,
    DisqualificationStatus,
)
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.runtime.alarms import clear_alarms
from sahayak_shared.runtime.work import Work


async def find_case(work: Work, case_id: int) -> DisqualificationRow:
    case = await work.session.get(DisqualificationRow, case_id)
    if case is None:
        raise NotFound(f"there is no disqualification {case_id}")
    work.caller.check_owns(owner_of(case))
    return case


async def _held(
    work: Work, case_id: int, *allowed: DisqualificationStatus
) -> tuple[DisqualificationRow, Disqualification]:
    """The case, with a copy of how it stood. New scores wait until the decision is made."""
    case = await find_case(work, case_id)
    await work.lock("cases", case.service, case.provider)
    await work.session.refresh(case)
    if case.status not in allowed:
        raise Conflict(f"this case is {case.status}, and would have to be {allowed[0]}")
    return case, Disqualification.model_validate(case)


async def _decided(
    work: Work, case: DisqualificationRow, before: Disqualification, act: str, reason: str
) -> Disqualification:
    after = Disqualification.model_validate(case)
    if after != before:
        work.audit(f"disqualification.{act}", str(case.id), reason, before=before, after=after)
        if after.status is not DisqualificationStatus.LIABLE:
            await clear_alarms(work, liability_alarm(case))
        if (after.starts_at, after.ends_at) != (before.starts_at, before.ends_at):
            work.emit(DisqualificationChanged.model_validate({**dict(after), "id": str(case.id)}))
    return after


async def confirm(
    work: Work, case_id: int, starts_at: datetime | None, reason: str
) -> Disqualification:
    case, before = await _held(
        work, case_id, DisqualificationStatus.LIABLE, DisqualificationStatus.CONFIRMED
    )
    if before.starts_at:
        if starts_at not in (None, before.starts_at):
            cause = f"it is already confirmed, from {before.starts_at.isoformat()}"
            raise Conflict(cause, field="starts_at")
        return before
    if starts_at and starts_at < work.now:
        raise BadInput("a disqualification cannot start in the past", field="starts_at")
    case.status, case.confirmed_by = DisqualificationStatus.CONFIRMED, str(work.caller)
    case.starts_at = starts_at or work.now
    case.earliest_end_at = case.starts_at + work.rules().performance.disqualification_days * DAY
    return await _decided(work, case, before, "confirm", reason)


async def explain(work: Work, case_id: int, explanation: str) -> Disqualification:
    """A later explanation takes the place of an earlier one, which the audit log keeps."""
    case, before = await _held(
        work, case_id, DisqualificationStatus.CONFIRMED, DisqualificationStatus.LIABLE
    )
    case.explanation, case.explained_by = explanation, str(work.caller)
    return await _decided(work, case, before, "explain", explanation)


async def reinstate(work: Work, case_id: int, reason: str) -> Disqualification:
    """The week is served in any case, and the ban outlasts it until this is done."""
    case, before = await _held(
        work, case_id, DisqualificationStatus.CONFIRMED, DisqualificationStatus.REINSTATED
    )
    if case.explanation is None:
        raise Conflict("record the provider's explanation first (PERF 8.3, 9.2)")
    if case.earliest_end_at and not case.closed_at:
        case.ends_at = max(work.now, case.earliest_end_at)
        _close(work, case, DisqualificationStatus.REINSTATED)
    return await _decided(work, case, before, "reinstate", reason)


async def dismiss(work: Work, case_id: int, reason: str) -> Disqualification:
    """For a liability that is let pass, or a ban that should not have been. It ends at once."""
    case, before = await _held(
        work,
        case_id,
        DisqualificationStatus.LIABLE,
        DisqualificationStatus.CONFIRMED,
        DisqualificationStatus.DISMISSED,
    )
    if not case.closed_at:
        case.ends_at = max(work.now, case.starts_at) if case.starts_at else None
        _close(work, case, DisqualificationStatus.DISMISSED)
    return await _decided(work, case, before, "dismiss", reason)


def _close(work: Work, case: DisqualificationRow, status: DisqualificationStatus) -> None:
    case.status, case.closed_at, case.closed_by = status, work.now, str(work.caller)
