"""Alarms: raised once while a condition lasts, and cleared when it ends."""

from collections.abc import Mapping
from datetime import datetime

from sqlalchemy import select, text, update
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col

from sahayak_shared.auth.callers import Owner
from sahayak_shared.contracts.common import Severity
from sahayak_shared.db.tables import AlarmRow
from sahayak_shared.runtime.work import Work

ACTIVE = col(AlarmRow.cleared_at).is_(None)


async def raise_alarm(
    work: Work, key: str, severity: Severity, message: str, owner: Owner | None = None
) -> None:
    """`key` is the condition and its subject, as in `ace.stale/WR`. `owner` may see it too."""
    owner = owner or Owner()
    await work.session.execute(
        insert(AlarmRow)
        .values(
            key=key,
            severity=severity,
            message=message,
            region=owner.region,
            state=owner.state,
            provider=owner.provider,
            raised_at=work.now,
        )
        .on_conflict_do_update(
            index_elements=["key"],
            index_where=text("cleared_at IS NULL"),
            set_={"message": message},
            where=col(AlarmRow.message) != message,
        )
    )


async def clear_alarms(work: Work, *keys: str, raised_before: datetime | None = None) -> None:
    if keys:
        active = update(AlarmRow).where(ACTIVE, col(AlarmRow.key).in_(keys))
        if raised_before:
            active = active.where(col(AlarmRow.raised_at) < raised_before)
        await work.session.execute(active.values(cleared_at=work.now))


Standing = Mapping[str, tuple[Severity, str, Owner]]
"""The alarms that should be active, by their keys."""


async def keep_alarms(work: Work, prefix: str, standing: Standing) -> set[str]:
    """Make these the only active alarms with that prefix. Gives the keys that changed."""
    active = await active_alarm_messages(work, prefix)
    changed = {key for key, (_, message, _) in standing.items() if active.get(key) != message}
    for key in sorted(changed):
        await raise_alarm(work, key, *standing[key])
    await clear_alarms(work, *(ended := active.keys() - standing.keys()))
    return changed | ended


async def active_alarm_keys(work: Work, prefix: str = "") -> set[str]:
    key = col(AlarmRow.key)
    query = select(key).where(ACTIVE, key.startswith(prefix, autoescape=True))
    return set(await work.session.scalars(query))


async def active_alarm_messages(work: Work, prefix: str) -> dict[str, str]:
    key = col(AlarmRow.key)
    query = select(key, col(AlarmRow.message))
    rows = await work.session.execute(query.where(ACTIVE, key.startswith(prefix, autoescape=True)))
    return {row.key: row.message for row in rows}
