"""A week under another rule set, side by side with its own."""

import asyncio
from datetime import date

from pydantic import Field

from sahayak_settlement.domain.accounts import settle_provider
from sahayak_settlement.domain.inputs import DayInputs, ProviderInputs
from sahayak_settlement.domain.revisions import Difference, differences
from sahayak_settlement.domain.rounding import total_rs
from sahayak_settlement.domain.rows import NetRow, Row
from sahayak_settlement.workflows.block_files import rule_sets_of
from sahayak_settlement.workflows.what_if.weeks import NEVER_POSTED, WhatIf, week_as_it_stands
from sahayak_shared.areas import Region
from sahayak_shared.blocks import week_days
from sahayak_shared.contracts.base import Amount
from sahayak_shared.contracts.performance import ScoreFigures
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.runtime.work import Work
from sahayak_shared.suite import ServiceName
from sahayak_shared.tables.statements import Cell, Statement

_FILTER = {"filter_over", "outlier_sigmas"}
_AMOUNTS = [name for name in NetRow.model_fields if name.endswith("_rs")]


class ComparedRow(Row):
    actual: NetRow
    what_if: NetRow
    change_rs: Amount


class RulesWhatIf(WhatIf):
    actual_rule_sets: list[str]
    what_if_rule_sets: list[str]
    change_rs: Amount = Field(description="Positive if the pool would have paid more.")
    rows: list[ComparedRow]
    differences: list[Difference] = Field(description="Column by column.")


async def _rescored(work: Work, inputs: ProviderInputs, book: RuleBook) -> ProviderInputs:
    """Another outlier filter gives other scores."""

    async def again(day: DayInputs) -> DayInputs:
        wanted = book.on(day.date).performance.model_dump(include=_FILTER)
        if not day.score or wanted == work.rules(day.date).performance.model_dump(include=_FILTER):
            return day
        figures = await work.neighbour(ServiceName.PERFORMANCE).get(
            f"/v1/scores/sras/{inputs.provider.id}/{day.date}/what-if",
            ScoreFigures,
            revision=day.score.revision,
            **wanted,
        )
        return day.model_copy(update={"score": day.score.model_copy(update=dict(figures))})

    return inputs.model_copy(update={"days": [await again(day) for day in inputs.days]})


async def under_rules(work: Work, region: Region, monday: date, book: RuleBook) -> RulesWhatIf:
    week = await week_as_it_stands(work, region, monday)
    rescored = [await _rescored(work, inputs, book) for inputs in week.providers]
    actual, other = await asyncio.to_thread(
        lambda: (
            [settle_provider(inputs, week.book) for inputs in week.providers],
            [settle_provider(inputs, book) for inputs in rescored],
        )
    )
    rows = [
        ComparedRow(
            provider=was.net.provider,
            name=was.net.name,
            actual=was.net,
            what_if=would.net,
            change_rs=would.net.net_rs - was.net.net_rs,
        )
        for was, would in zip(actual, other, strict=True)
    ]
    return RulesWhatIf(
        **week.about,
        actual_rule_sets=rule_sets_of(week_days(monday), week.book),
        what_if_rule_sets=rule_sets_of(week_days(monday), book),
        change_rs=total_rs(row.change_rs for row in rows),
        rows=rows,
        differences=differences(actual, other),
        warnings=[f"left out of both: {gap}" for each in actual for gap in each.missing],
    )


def tabulate_comparison(found: RulesWhatIf) -> Statement:
    columns = [(side, name) for name in _AMOUNTS for side in ("actual", "what_if")]
    rows: list[list[Cell]] = [
        [
            row.provider,
            *(getattr(getattr(row, side), name) for side, name in columns),
            row.change_rs,
        ]
        for row in found.rows
    ]
    return Statement(
        f"What if {', '.join(found.what_if_rule_sets)}: {found.region}, week of {found.week_start}",
        ["provider", *(f"{side}_{name}" for side, name in columns), "change_rs"],
        rows,
        [NEVER_POSTED, "Despatch and clearing stand as they were. Scores and pay are made again."],
    )
