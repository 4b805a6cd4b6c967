"""What every service does by itself to keep running for years. Records are never pruned."""

import asyncio
from collections.abc import Sequence
from datetime import datetime, time, timedelta

from sqlalchemy import text

from sahayak_shared.blocks import DAY
from sahayak_shared.contracts.common import Severity
from sahayak_shared.runtime.alarms import active_alarm_keys, clear_alarms, raise_alarm
from sahayak_shared.runtime.store_watch import DISK_LOW
from sahayak_shared.runtime.timetable import Timed, daily
from sahayak_shared.runtime.work import Runtime, Work
from sahayak_shared.series.datasets import Dataset

REPLIES_KEPT = timedelta(days=7)
"""How long an Idempotency-Key is remembered."""
_QUEUE_LOG_KEPT = timedelta(days=7)
_PRUNED_AT_ONCE = 50_000
_PRUNE_REPLIES = """
WITH gone AS (
    DELETE FROM idempotent_replies
    WHERE ctid = ANY(ARRAY(SELECT ctid FROM idempotent_replies WHERE at < :before LIMIT :most))
    RETURNING 1
)
SELECT count(*) FROM gone
"""
_DISK_ALARM, _DISK_EVERY_S = "disk.low", 5


def compaction(datasets: Sequence[Dataset]) -> Timed:
    async def compact(work: Work, due: datetime) -> None:
        for dataset in datasets:
            store = work.series(dataset)
            # A transaction for each series' day, so that no lock is held for the whole night's work.
            for key, day in await store.open_days(before=due.date()):
                async with work.runtime.work() as own:
                    await own.series(dataset).compact_day(key, day)

    return Timed("compact_archive", daily(time(0, 5)), compact, is_heavy=True)


async def _prune(work: Work, due: datetime) -> None:
    # In batches that each commit, since an upgrade may bring years of replies.
    batch = {"before": work.now - REPLIES_KEPT, "most": _PRUNED_AT_ONCE}
    while True:
        async with work.runtime.work() as own:
            if await own.session.scalar(text(_PRUNE_REPLIES), batch) < _PRUNED_AT_ONCE:
                break
    # pgqueuer stamps its log by Postgres's clock.
    await work.session.execute(
        text("DELETE FROM pgqueuer_log WHERE created < now() - CAST(:kept AS interval)"),
        {"kept": _QUEUE_LOG_KEPT},
    )


PRUNING = Timed("prune", daily(time(0, 5)), _prune, pointless_after=DAY, is_heavy=True)


async def alarm_of_low_disk(runtime: Runtime) -> None:
    """While there is still room to store the alarm."""
    was_low: str | bool | None = True
    while True:
        low = runtime.conditions.message_of(DISK_LOW)
        if low != was_low:
            async with runtime.work() as work:
                if low:
                    await raise_alarm(work, _DISK_ALARM, Severity.MAJOR, low)
                elif await active_alarm_keys(work, _DISK_ALARM):
                    await clear_alarms(work, _DISK_ALARM)
            was_low = low
        await asyncio.sleep(_DISK_EVERY_S)
