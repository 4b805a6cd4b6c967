"""Reconciling a provider's weekly file with the archive, and recording which is paid on."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pydantic import Field

from sahayak_settlement.domain.reconciliation import (
    BlockDifference,
    FileDay,
    Finding,
    Side,
    TakenBlock,
    compare,
    is_open_to_choice,
    still_taken,
)
from sahayak_settlement.store.submissions import ChoiceRow, ProviderFileRow, latest_of
from sahayak_settlement.workflows.gathering import sras_days_of
from sahayak_settlement.workflows.provider_files import read_provider_file
from sahayak_settlement.workflows.reviews import review_weeks_of
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.base import (
    Calculated,
    Day,
    Instant,
    Payload,
    Previewable,
    Reason,
    Reply,
)
from sahayak_shared.contracts.dispatch import Provider, SrasDay
from sahayak_shared.errors import BadInput, Conflict, NotFound
from sahayak_shared.revisions import revision_if_changed
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Statement


class Choice(Payload):
    file_revision: int = Field(ge=1, examples=[1], description="The one that you have looked at.")
    fill_gaps: bool = Field(True, description="Take the file where the archive has nothing.")
    where_they_differ: Side = "archive"
    except_at: list[Instant] = Field(
        default_factory=list,
        max_length=2016,
        examples=[[]],
        description="The starts of five-minute blocks that go the other way.",
    )
    reason: Reason = Field(examples=["The link was down, and the plant's log is whole"])


class RecordedChoice(Reply):
    revision: int
    recorded_at: Instant
    recorded_by: str
    choice: Choice


class Reconciliation(Calculated, Previewable):
    provider: str
    week_start: Day
    file: str
    file_revision: int
    ex_bus: bool
    awaits_choice: bool = Field(description="The file offers blocks on which nobody has decided.")
    decided: RecordedChoice | None = Field(description="The one in force.")
    counts: dict[Finding, int]
    differences: list[BlockDifference] = Field(description="Against the archive as it now stands.")
    simulated: bool


@dataclass
class _Week:
    provider: Provider
    monday: date
    archive: dict[date, SrasDay]
    filed: ProviderFileRow | None
    chosen: ChoiceRow | None


async def _week(work: Work, provider_id: str, monday: date) -> _Week:
    dispatch = work.neighbour(ServiceName.DISPATCH)
    provider = await dispatch.get(f"/v1/providers/{provider_id}", Provider)
    work.caller.check_owns(provider.owner)
    await work.lock("provider file", provider_id, monday)
    archive = {day.date: day for day in await sras_days_of(dispatch, provider, week_days(monday))}
    files = await latest_of(work.session, ProviderFileRow, [provider_id], [monday])
    choices = await latest_of(work.session, ChoiceRow, [provider_id], [monday])
    key = (provider_id, monday)
    return _Week(provider, monday, archive, files.get(key), choices.get(key))


def _reconciled(work: Work, week: _Week, warnings: Sequence[str] = ()) -> Reconciliation:
    if (filed := week.filed) is None:
        raise NotFound(f"{week.provider.id} has sent no file for the week of {week.monday}")
    taken = [TakenBlock.model_validate(block) for block in week.chosen.taken] if week.chosen else []
    differences = []
    for day in map(FileDay.model_validate, filed.days):
        if archived := week.archive.get(day.date):
            from_file = {block.block for block in still_taken(taken, archived)}
            within_mwh = work.rules(day.date).settlement.reconciled_within_mwh
            for found in compare(week.provider, archived, day, filed.ex_bus, within_mwh):
                if found.minutes == 5 and found.block in from_file:
                    found.paid_on = "file"
                elif found.minutes == 5 and found.archive_mwh is not None:
                    found.paid_on = "archive"
                differences.append(found)
    decided = week.chosen is not None and week.chosen.file_revision == filed.revision
    return Reconciliation(
        provider=week.provider.id,
        week_start=week.monday,
        file=filed.file,
        file_revision=filed.revision,
        ex_bus=filed.ex_bus,
        awaits_choice=not decided and any(map(is_open_to_choice, differences)),
        decided=RecordedChoice.model_validate(week.chosen) if week.chosen else None,
        counts=Counter(found.finding for found in differences),
        differences=differences,
        simulated=work.simulated,
        warnings=warnings,
    )


async def reconciliation_of(work: Work, provider_id: str, monday: date) -> Reconciliation:
    return _reconciled(work, await _week(work, provider_id, monday))


async def take_file(
    work: Work,
    provider_id: str,
    monday: date,
    sources: Sequence[Source],
    options: ReadOptions,
    ex_bus: bool,
) -> Reconciliation:
    if week_days(monday)[-1] >= work.today:
        raise Conflict(f"the week of {monday} is not over", field="week_start")
    week = await _week(work, provider_id, monday)
    if not week.archive:
        raise Conflict(f"{provider_id} was not an SRAS provider in the week of {monday}")
    days, warnings = await asyncio.to_thread(
        read_provider_file, sources, options, week.provider, monday, ex_bus
    )
    warnings += [
        f"{provider_id} was not under AGC on {day.date}, so that day is left out"
        for day in days
        if any(day.five_minute_mwh) and day.date not in week.archive
    ]
    before = week.filed
    is_same = before and days == [FileDay(**day) for day in before.days]
    filed = before.days if before and is_same else [day.model_dump(mode="json") for day in days]
    if revision := revision_if_changed(before, ex_bus=ex_bus, days=filed):
        week.filed = ProviderFileRow(
            provider=provider_id,
            date=monday,
            revision=revision,
            recorded_at=work.now,
            recorded_by=str(work.caller),
            file=", ".join(source.name for source in sources),
            ex_bus=ex_bus,
            days=filed,
        )
        work.session.add(week.filed)
        about = week.filed.model_dump(include={"file", "revision", "ex_bus"})
        sent = [day.date for day in days if any(mwh is not None for mwh in day.five_minute_mwh)]
        audit_load(work, "provider_file.load", [f"{provider_id}/{monday}"], sent, **about)
    return _reconciled(work, week, warnings)


def _taken(
    week: _Week, filed: ProviderFileRow, offered: Sequence[BlockDifference], choice: Choice
) -> list[TakenBlock]:
    excepted = set(choice.except_at)
    if unknown := excepted - {found.starts_at for found in offered}:
        cause = f"the file offers nothing else for the block at {min(unknown).isoformat()}"
        raise BadInput(cause, field="except_at")
    days = {day.date: day for day in map(FileDay.model_validate, filed.days)}
    taken = []
    for found in offered:
        is_gap = found.finding is Finding.GAP_IN_ARCHIVE
        as_a_rule = choice.fill_gaps if is_gap else choice.where_they_differ == "file"
        if as_a_rule != (found.starts_at in excepted):
            day, index = days[found.starts_at.date()], found.block - 1
            taken.append(
                TakenBlock(
                    date=day.date,
                    block=found.block,
                    mwh=day.five_minute_mwh[index],
                    ex_bus=filed.ex_bus,
                    combined_cycle=day.combined_cycle[index],
                    archive_mw=week.archive[day.date].delta_p_mw[index],
                )
            )
    return taken


async def choose(work: Work, provider_id: str, monday: date, choice: Choice) -> Reconciliation:
    week = await _week(work, provider_id, monday)
    found = _reconciled(work, week)
    if week.filed is None or choice.file_revision != found.file_revision:
        raise Conflict(f"the latest file is revision {found.file_revision}", field="file_revision")
    offered = list(filter(is_open_to_choice, found.differences))
    taken = [block.model_dump(mode="json") for block in _taken(week, week.filed, offered, choice)]
    before, chosen = week.chosen, choice.model_dump(mode="json")
    if revision := revision_if_changed(before, choice=chosen, taken=taken):
        week.chosen = ChoiceRow(
            provider=provider_id,
            date=monday,
            revision=revision,
            recorded_at=work.now,
            recorded_by=str(work.caller),
            file_revision=choice.file_revision,
            choice=chosen,
            taken=taken,
        )
        work.session.add(week.chosen)
        work.audit(
            "provider_file.choose",
            f"{provider_id}/{monday}",
            choice.reason,
            before=before.choice if before else None,
            after={**chosen, "blocks_from_file": len(taken)},
        )
        await review_weeks_of(work, [week.provider.region], [monday])
    return _reconciled(work, week)


def tabulate_reconciliation(found: Reconciliation) -> Statement:
    names = list(BlockDifference.model_fields)
    title = f"File of {found.provider} against the archive, week of {found.week_start}"
    notes = [
        f"MWh are {'ex-bus' if found.ex_bus else 'gross'}. File revision {found.file_revision}."
    ]
    return Statement.of(
        title, found.differences, names, notes=notes, places=dict.fromkeys(names, 4)
    )
