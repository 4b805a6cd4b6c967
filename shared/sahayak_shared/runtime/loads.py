"""The audit entry that every load of past data leaves: who sent it, and for which days."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from itertools import groupby

from sqlalchemy import select
from sqlmodel import col

from sahayak_shared.db.tables import AuditRow
from sahayak_shared.runtime.work import Work
from sahayak_shared.series.intrusions import LIVE_WITHIN_MS

_LONGEST_RUN_LISTED = 31
_ONE_BACKLOG = timedelta(minutes=15)
_ENTRIES_LOOKED_AT = 200


def listed_days(days: Iterable[date]) -> list[str]:
    """Each by its date, so that a search finds it. A run of over a month is given by its ends.

    >>> listed_days([date(2026, 3, 2), *(date(2025, 1, 1) + timedelta(n) for n in range(365))])
    ['2025-01-01 to 2025-12-31', '2026-03-02']
    """
    listed = []
    for _, numbered in groupby(enumerate(sorted(set(days))), lambda n: n[1].toordinal() - n[0]):
        run = [day.isoformat() for _, day in numbered]
        listed += run if len(run) <= _LONGEST_RUN_LISTED else [f"{run[0]} to {run[-1]}"]
    return listed


def audit_load(
    work: Work,
    action: str,
    subjects: Iterable[str],
    days: Iterable[date],
    reason: str | None = None,
    *,
    before: object = None,
    **details: object,
) -> None:
    """Call it once a load has stored something. A repeat, which stores nothing, leaves no entry."""
    after = {**details, "days": listed_days(days)}
    work.audit(action, ", ".join(sorted(set(subjects))), reason, before=before, after=after)


def is_late(work: Work, at: datetime) -> bool:
    return work.now - at > timedelta(milliseconds=LIVE_WITHIN_MS)


async def audit_late_frame(work: Work, action: str, subjects: Iterable[str], at: datetime) -> None:
    """Late frames are a load, sent a sample at a time.

    One entry stands for 15 minutes of a sender's frames of one day, or a backlog would bury the log.
    """
    subjects = sorted(set(subjects))
    newest = select(col(AuditRow.id)).order_by(col(AuditRow.id).desc()).limit(_ENTRIES_LOOKED_AT)
    same = (
        select(col(AuditRow.id))
        .filter_by(who=str(work.caller), action=action, subject=", ".join(subjects))
        .where(col(AuditRow.id).in_(newest), col(AuditRow.at) > work.now - _ONE_BACKLOG)
        .where(col(AuditRow.after).contains({"days": listed_days([at.date()])}))
    )
    if not await work.session.scalar(same.limit(1)):
        audit_load(work, action, subjects, [at.date()], first_at=at)
