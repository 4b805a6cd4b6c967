"""A committee's published statements against our account. Nothing is stored."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from pydantic import Field

from sahayak_settlement.domain.accounts import ProviderWeek, settle_provider
from sahayak_settlement.domain.comparison import (
    FigureDifference,
    InputLine,
    PublishedLine,
    differences_from,
    inputs_behind,
)
from sahayak_settlement.domain.inputs import ProviderInputs
from sahayak_settlement.domain.rows import Row, StatementName
from sahayak_settlement.workflows.gathering import registered_providers
from sahayak_settlement.workflows.what_if.published_files import Published, read_published
from sahayak_settlement.workflows.what_if.weeks import WhatIf, week_as_it_stands
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Reply
from sahayak_shared.contracts.dispatch import Provider
from sahayak_shared.errors import BadInput
from sahayak_shared.names import name_key
from sahayak_shared.providers import provider_named
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.layouts import pairs_of
from sahayak_shared.tables.readings import listed
from sahayak_shared.tables.statements import Cell, Statement


class ComparedLine(Row):
    published_as: list[str]
    agrees: bool
    differences: list[FigureDifference]
    inputs: list[InputLine] = Field(description="What our row was worked out from, if it differs.")
    remarks: list[str] = Field(description="What our account says of it, and what it lacks.")


class ComparedStatement(Reply):
    statement: StatementName
    file: str
    agreeing_lines: int
    lines: list[ComparedLine]
    unmatched: list[str] = Field(description="Published names of no provider that you may see.")
    only_ours: list[str] = Field(description="Providers with an amount in ours, and no line in it.")


class StatementsCompared(WhatIf):
    statements: list[ComparedStatement]


def _whose(name: str, providers: Sequence[Provider], aliases: Mapping[str, str]) -> str | None:
    try:
        return aliases.get(name_key(name)) or provider_named(name, providers, "").id
    except BadInput:
        return None


def _compare(
    published: Published,
    providers: Sequence[Provider],
    aliases: Mapping[str, str],
    ours: Mapping[str, tuple[ProviderInputs, ProviderWeek]],
    within_mwh: Decimal,
) -> ComparedStatement:
    by_provider: dict[str | None, list[PublishedLine]] = defaultdict(list)
    for line in published.lines:
        by_provider[_whose(line.name, providers, aliases)].append(line)
    rows = {id: getattr(week, published.statement) for id, (_, week) in ours.items()}
    lines = []
    for provider in (each for each in providers if each.id in by_provider):
        row, own = rows.get(provider.id), by_provider[provider.id]
        found = differences_from(own, row, within_mwh)
        inputs, week = ours.get(provider.id, (None, None))
        lines.append(
            ComparedLine(
                provider=provider.id,
                name=provider.name,
                published_as=[line.name for line in own],
                agrees=not found,
                differences=found,
                inputs=inputs_behind(published.statement, inputs, row)
                if found and inputs and row
                else [],
                remarks=[*week.remarks, *map(str, week.missing)] if found and week else [],
            )
        )
    return ComparedStatement(
        statement=published.statement,
        file=published.file,
        agreeing_lines=sum(line.agrees for line in lines),
        lines=lines,
        unmatched=[line.name for line in by_provider[None]],
        only_ours=[
            id
            for id, row in rows.items()
            if row and id not in by_provider
            if any(value for name, value in row if name.endswith("_rs"))
        ],
    )


async def compare_statements(
    work: Work,
    region: Region,
    monday: date,
    sources: Sequence[Source],
    options: ReadOptions,
    names: Sequence[str],
    emergency: bool,
) -> StatementsCompared:
    week = await week_as_it_stands(work, region, monday)
    found, warnings = await asyncio.to_thread(read_published, sources, options, monday, emergency)
    registered = await registered_providers(work)
    providers = [p for p in registered if p.region is region and work.caller.owns(p.owner)]
    aliases = {}
    printed = {name_key(line.name) for published in found for line in published.lines}
    for name, provider in pairs_of("name", names, "PUBLISHED NAME=PROVIDER"):
        if name_key(name) not in printed:
            raise BadInput(f"no published line is named {name!r}", field="name")
        aliases[name_key(name)] = provider_named(provider, providers, "name").id
    ours = await asyncio.to_thread(
        lambda: {
            each.provider.id: (each, settle_provider(each, week.book)) for each in week.providers
        }
    )
    within_mwh = week.book.on(monday).settlement.reconciled_within_mwh
    statements = [_compare(each, providers, aliases, ours, within_mwh) for each in found]
    sees_the_region = work.caller.scope is None or work.caller.scope.kind == "region"
    for each in statements:
        if each.unmatched and (sees_the_region or not each.lines):
            whose = f"{listed(each.unmatched)} in {region}" if sees_the_region else "any line of it"
            warnings.append(
                f"{each.file}: no provider of yours has the name of {whose}; if one is registered "
                "under another, give the name option as PUBLISHED NAME=PROVIDER"
            )
        if not sees_the_region:
            each.unmatched = []
    return StatementsCompared(**week.about, statements=statements, warnings=warnings)


def tabulate_statements(found: StatementsCompared) -> Statement:
    figures, inputs = list(FigureDifference.model_fields), list(InputLine.model_fields)
    lines = [(each.statement.value, line) for each in found.statements for line in each.lines]

    def rows(part: str, names: Sequence[str]) -> list[list[Cell]]:
        return [
            [statement, line.provider, *(getattr(item, name) for name in names)]
            for statement, line in lines
            for item in getattr(line, part)
        ]

    # A CSV has no notes, and with no rows it would say that everything agrees.
    uncompared: list[list[Cell]] = [
        [each.statement.value, name, *(why if f == "explanation" else None for f in figures)]
        for each in found.statements
        for names, why in (
            (each.unmatched, "Not compared: none of your providers has this name."),
            (each.only_ours, "We have an amount for it, and the published statement has no line."),
        )
        for name in names
    ]
    notes = []
    for each in found.statements:
        notes.append(f"{each.statement}: {each.agreeing_lines} of {len(each.lines)} lines agree.")
    notes += dict.fromkeys(remark for _, line in lines for remark in line.remarks)
    return Statement(
        f"Published statements against our account, {found.region}, week of {found.week_start}",
        ["statement", "provider", *figures],
        [*rows("differences", figures), *uncompared],
        notes,
        annexes=[
            Statement("Our inputs", ["statement", "provider", *inputs], rows("inputs", inputs))
        ],
    )
