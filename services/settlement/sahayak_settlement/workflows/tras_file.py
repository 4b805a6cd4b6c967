"""Settling a file of TRAS, for `sahayak settle tras` and its upload route. Nothing is stored."""

from collections.abc import Iterable
from datetime import date

from pydantic import Field

from sahayak_settlement.domain.tras import (
    TrasBlock,
    TrasBlockAmounts,
    settle_block,
    settle_week,
)
from sahayak_settlement.workflows.block_files import (
    notes_for,
    rule_sets_of,
)
from sahayak_shared.blocks import day_of_ms, week_start
from sahayak_shared.contracts.base import Amount, Calculated, Reply
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Report, Statement
from sahayak_shared.tables.tras_files import read_tras_file
from sahayak_shared.units import to_paisa


class TrasBill(Reply):
    provider: str
    energy_rs: Amount = Field(description="Up less Down. Positive if the pool pays the provider.")
    commitment_rs: Amount
    total_rs: Amount


class SettledTrasFile(Calculated):
    providers: list[TrasBill]
    rule_sets: list[str]


def settle_tras_file(
    source: Source, options: ReadOptions, book: RuleBook
) -> Report[SettledTrasFile]:
    file = read_tras_file(source, options, book)
    days = list(map(day_of_ms, file.at_ms))
    weeks: dict[str, dict[date, list[TrasBlockAmounts]]] = {name: {} for name in file.providers}
    for name, day, block in zip(file.providers, days, file.blocks, strict=True):
        amounts = settle_block(TrasBlock(*block), book.on(day).tras)
        weeks[name].setdefault(week_start(day), []).append(amounts)
    bills, table = [_bill(name, own.values()) for name, own in weeks.items()], file.table
    rule_sets = rule_sets_of(days, book)
    return Report(
        SettledTrasFile(providers=bills, rule_sets=rule_sets, warnings=table.warnings),
        Statement.of("TRAS bill", bills, list(TrasBill.model_fields), notes=notes_for(rule_sets)),
        table.warnings,
    )


def _bill(provider: str, weeks: Iterable[list[TrasBlockAmounts]]) -> TrasBill:
    energy_rs = commitment_rs = to_paisa(0)
    for week in weeks:
        for (_, direction), columns in settle_week(week).items():
            energy_rs += direction.sign * columns.energy_rs
            commitment_rs += columns.commitment_rs
    return TrasBill(
        provider=provider,
        energy_rs=energy_rs,
        commitment_rs=commitment_rs,
        total_rs=energy_rs + commitment_rs,
    )
