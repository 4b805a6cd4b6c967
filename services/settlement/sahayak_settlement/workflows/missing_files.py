"""Who has not sent the week's file of 5- and 15-minute MWh, which is due on Monday (SRAS 17.2)."""

from collections import defaultdict
from contextlib import suppress
from datetime import date, datetime, time

from pydantic import Field

from sahayak_settlement.store.submissions import ProviderFileRow, latest_of
from sahayak_settlement.workflows.gathering import registered_providers
from sahayak_shared.areas import Region
from sahayak_shared.auth.callers import Owner
from sahayak_shared.blocks import DAY, day_start, week_days, week_start
from sahayak_shared.contracts.base import Day, Instant, Reply
from sahayak_shared.contracts.common import Severity
from sahayak_shared.errors import Unavailable
from sahayak_shared.runtime.alarms import active_alarm_keys, keep_alarms
from sahayak_shared.runtime.jobs import JobKind, RunningJob
from sahayak_shared.runtime.timetable import Timed, daily
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.statements import Statement

_PREFIX = "provider_files.missing/"
_MOST_NAMED = 10


class FileStatus(Reply):
    provider: str
    name: str
    region: Region
    sent: bool
    last_sent_at: Instant | None


class FilesStatus(Reply):
    week_start: Day
    due_at: Instant = Field(description="The end of the next Monday.")
    providers: list[FileStatus] = Field(description="Those under AGC that week, the missing first.")
    simulated: bool


async def files_status(work: Work, monday: date) -> FilesStatus:
    days = week_days(monday)
    owing = [p for p in await registered_providers(work) if any(map(p.units_under_agc, days))]
    sent = await latest_of(work.session, ProviderFileRow, [p.id for p in owing], [monday])
    found = [
        FileStatus(
            provider=each.id,
            name=each.name,
            region=each.region,
            sent=(row := sent.get((each.id, monday))) is not None,
            last_sent_at=row.recorded_at if row else None,
        )
        for each in owing
        if work.caller.owns(each.owner)
    ]
    found.sort(key=lambda each: each.sent)
    return FilesStatus(
        week_start=monday,
        due_at=day_start(monday + 8 * DAY),
        providers=found,
        simulated=work.simulated,
    )


def files_statement(found: FilesStatus) -> Statement:
    title = f"Providers' weekly files, week of {found.week_start}"
    return Statement.of(title, found.providers, list(FileStatus.model_fields))


async def notice_missing_files(work: Work, _: datetime | None = None) -> None:
    """For the last week whose Monday has passed. While dispatch is away, tomorrow will do."""
    monday, missing = week_start(work.today - DAY) - 7 * DAY, defaultdict[Region, list[str]](list)
    with suppress(Unavailable):
        await work.lock("missing files")
        for each in (await files_status(work, monday)).providers:
            if not each.sent:
                missing[each.region].append(each.provider)
        standing = {}
        for region, ids in missing.items():
            named = ", ".join(ids[:_MOST_NAMED]) + f" and {len(ids) - _MOST_NAMED} more" * (
                len(ids) > _MOST_NAMED
            )
            message = (
                f"The weekly file for the week of {monday:%d %b %Y} has not come from {named}."
            )
            standing[f"{_PREFIX}{region}"] = (Severity.WARNING, message, Owner(region=region))
        await keep_alarms(work, _PREFIX, standing)


async def note_a_file(work: Work) -> None:
    """It may have been the last that was missing. The sender may not see the others, so a job looks."""
    if await active_alarm_keys(work, _PREFIX):
        await RECHECK_FILES.enqueue(work, _Nothing(), by_the_service=True)


class _Nothing(Reply):
    pass


async def _recheck(work: Work, _: _Nothing, __: RunningJob) -> None:
    await notice_missing_files(work)


RECHECK_FILES = JobKind("recheck_files", _Nothing, _recheck)
NOTICE_MISSING_FILES = Timed("notice_missing_files", daily(time(0, 30)), notice_missing_files, DAY)
