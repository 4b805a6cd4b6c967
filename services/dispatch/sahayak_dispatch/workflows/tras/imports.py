"""Past TRAS, as another system cleared and despatched it. It is scored and settled, and moves nothing."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import delete, tuple_
from sqlmodel import col

from sahayak_dispatch.store.tras.queries import awards_on, despatches_on, imported_on
from sahayak_dispatch.store.tras.tables import ImportedBlockRow
from sahayak_dispatch.workflows.providers.registry import hold_providers, own_providers
from sahayak_dispatch.workflows.providers.schedules import announce_late_data
from sahayak_shared.block_runs import in_words
from sahayak_shared.blocks import BLOCK_MS, day_of_ms, day_start_ms
from sahayak_shared.contracts.base import Day, Previewable
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.runtime.loads import audit_load
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import TIME, ReadOptions, Source
from sahayak_shared.tables.records import RowFaults
from sahayak_shared.tables.tras_files import TrasFile, TrasRow, read_tras_file

_Place = tuple[str, int]
"""A provider, and a block of the day."""
_Lines = list[dict[str, Any]]


class TrasImported(Previewable):
    added: int = Field(description="Each is one provider's block.")
    unchanged: int
    corrected: int = Field(description="What these held before is in the audit log.")
    days: dict[str, list[Day]] = Field(description="Those that the file has, for each provider.")
    warnings: list[str]


def _as_stored(rows: Sequence[TrasRow]) -> _Lines:
    """In one order and spelling, so that the same block always compares equal. Zeros are no line."""
    return [
        {
            name: value.value if name in ("source", "direction") else f"{value.normalize():f}"
            for name, value in row._asdict().items()
        }
        for row in sorted(rows)
        if row.cleared_mw or row.despatched_mw
    ]


def _by_day(file: TrasFile) -> dict[date, dict[_Place, list[int]]]:
    found: dict[date, dict[_Place, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, (provider, at_ms) in enumerate(zip(file.providers, file.at_ms, strict=True)):
        day = day_of_ms(at_ms)
        found[day][provider, (at_ms - day_start_ms(day)) // BLOCK_MS + 1].append(index)
    return found


async def _our_own(work: Work, day: date, providers: set[str]) -> set[_Place]:
    awards = await awards_on(work.session, day, None, providers)
    despatches = await despatches_on(work.session, day)
    return {(a.provider, a.block) for a in awards} | {(d.provider, d.block) for d in despatches}


def _refuse_copies(file: TrasFile, faults: RowFaults) -> None:
    """One file may have several awards for a block. The same in another file is likely a copy."""
    first_in: dict[object, str] = {}
    for row, provider, at_ms, block in zip(
        file.rows, file.providers, file.at_ms, file.blocks, strict=True
    ):
        name = file.table.file_of(row)
        other = first_in.setdefault((provider, at_ms, block.source, block.direction), name)
        if other != name:
            with faults.at(row):
                raise BadInput(
                    f"{other} also has {provider}'s {block.source} {block.direction} for this block, "
                    "so it would be paid twice; if both are right, put them in one file"
                )


def _doubts(day: date, given: Mapping[_Place, _Lines], known: Mapping[_Place, _Lines]) -> list[str]:
    """Of what was imported before: lines that now go, and blocks that stay beside the file's."""
    providers = {provider for provider, _ in given}
    found: dict[tuple[str, str], list[int]] = defaultdict(list)
    for (provider, block), lines in sorted(known.items()):
        if now := given.get((provider, block)):
            for source in sorted({e["source"] for e in lines} - {e["source"] for e in now}):
                cause = f"its {source} lines are removed; to keep them, send both in one upload"
                found[provider, cause].append(block)
        elif now is None and provider in providers:
            cause = "what was imported before stays, and is paid; a row of zeros removes a block"
            found[provider, cause].append(block)
    return [
        f"{provider}, in {in_words(blocks)} of {day}: {cause}"
        for (provider, cause), blocks in found.items()
    ]


async def _check(work: Work, file: TrasFile, days: dict[date, dict[_Place, list[int]]]) -> None:
    faults = RowFaults(file.table)
    for provider in dict.fromkeys(file.providers):
        with faults.at(file.rows[file.providers.index(provider)]):
            await own_providers(work, [provider], "provider")
    _refuse_copies(file, faults)
    faults.check()
    await hold_providers(work, file.providers)
    await work.lock("despatch")
    for day, places in sorted(days.items()):
        if day >= work.today:
            with faults.at(file.rows[min(map(min, places.values()))]):
                raise BadInput(
                    f"{day} is not over, and only past TRAS is imported", field=TIME.name
                )
            continue
        for provider, block in sorted(
            places.keys() & await _our_own(work, day, set(file.providers))
        ):
            with faults.at(file.rows[places[provider, block][0]]):
                raise Conflict(
                    f"{provider} already has TRAS from our own auction or instruction in block "
                    f"{block} of {day}, and would be paid twice"
                )
    faults.check()


async def import_lines(
    work: Work, sources: Sequence[Source], options: ReadOptions, reason: str
) -> TrasImported:
    """A provider's block in the file takes the place of that block. Its other blocks stay."""
    file = await asyncio.to_thread(read_tras_file, sources, options, work.runtime.rule_book)
    days = _by_day(file)
    await _check(work, file, days)
    changed: list[tuple[str, date]] = []
    before: dict[str, _Lines] = {}
    warnings = list(file.table.warnings)
    for day, places in sorted(days.items()):
        known = {
            (row.provider, row.block): row.lines for row in await imported_on(work.session, day)
        }
        given = {at: _as_stored([file.blocks[i] for i in own]) for at, own in places.items()}
        new = {at: lines for at, lines in given.items() if lines != known.get(at, [])}
        warnings += _doubts(day, given, known)
        changed += [(provider, day) for provider, _ in new]
        if replaced := sorted(new.keys() & known.keys()):
            before |= {f"{who}/{day}/{block}": known[who, block] for who, block in replaced}
            place = tuple_(col(ImportedBlockRow.provider), col(ImportedBlockRow.block))
            await work.session.execute(
                delete(ImportedBlockRow).filter_by(date=day).where(place.in_(replaced))
            )
        work.session.add_all(
            ImportedBlockRow(date=day, provider=provider, block=block, lines=lines)
            for (provider, block), lines in new.items()
            if lines
        )
    if before:
        warnings.append(
            f"{len(before)} imported blocks are corrected, the first being {min(before)}"
        )
    if changed:
        providers, dates = zip(*changed, strict=True)
        action = f"tras_lines.{'correct' if before else 'import'}"
        audit_load(
            work, action, providers, dates, reason, before=before or None, blocks=len(changed)
        )
    announce_late_data(work, changed)
    return TrasImported(
        added=len(changed) - len(before),
        unchanged=sum(map(len, days.values())) - len(changed),
        corrected=len(before),
        days={
            provider: [day for day in sorted(days) if any(who == provider for who, _ in days[day])]
            for provider in dict.fromkeys(file.providers)
        },
        warnings=warnings,
    )
