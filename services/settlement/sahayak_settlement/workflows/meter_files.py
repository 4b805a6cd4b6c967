"""Files of meter readings, and `sahayak settle deviation`. Nothing is stored here."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from sahayak_settlement.domain.deviations import DeviationBlock, deviation_figures
from sahayak_settlement.workflows.block_files import block_starts_ms
from sahayak_shared.blocks import BLOCK_MS, day_of_ms, ms_into_day
from sahayak_shared.contracts.base import MOST_MW, Calculated
from sahayak_shared.tables.inputs import PROVIDER, TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.samples import warn_if_mirrored
from sahayak_shared.tables.statements import Report, Statement

ENERGIES = ("actual_mwh", "schedule_mwh", "sras_mwh")
# What the committees' deviation accounts publish beside the energy.
_PUBLISHED = r"freq.*|deviation.*|.*dsm.*|.*(rate|charges?|capacity)|schedule|sras"


@dataclass(frozen=True)
class Reading:
    provider: str
    day: date
    block: int
    mwh: list[Decimal | None]
    """One for each column that was asked for."""


class DeviationsOfFile(Calculated):
    blocks: list[DeviationBlock]


def read_energies(table: Table, columns: Sequence[str]) -> dict[str, list[Decimal | None]]:
    values = {name: table.decimals_or_none(name, within=(-MOST_MW, MOST_MW)) for name in columns}
    for name, column in values.items():
        if any(value is None for value in column):
            cause = f"is blank; such cells ({column.count(None)} in all) count as missing, not as 0"
            table.warnings.append(str(table.fault(column.index(None), name, cause)))
    if "schedule_mwh" in values:
        _warn_of_signs(table, *table.labels("provider"))
    return values


def read_readings(
    source: Source, options: ReadOptions, columns: Sequence[str]
) -> tuple[list[Reading], list[str]]:
    table = read_table(
        source,
        [TIME, PROVIDER, *map(Column, columns)],
        options,
        expected=_PUBLISHED,
        block_ms=BLOCK_MS,
    )
    names, provider = table.labels("provider")
    at_ms = block_starts_ms(table, BLOCK_MS)
    values = read_energies(table, columns)
    readings = [
        Reading(
            names[provider[row]],
            day_of_ms(at_ms[row]),
            ms_into_day(int(at_ms[row])) // BLOCK_MS + 1,
            [column[row] for column in values.values()],
        )
        for row in table.distinct([provider, at_ms], values).tolist()
    ]
    return readings, table.warnings


def _warn_of_signs(
    table: Table,
    names: list[str],
    provider: NDArray[np.int64],
) -> None:
    mwh = {column: table.unchecked_floats(column) for column in ("actual_mwh", "schedule_mwh")}
    for number, name in enumerate(names):
        own = {column: each[provider == number] for column, each in mwh.items()}
        warn_if_mirrored(table, own, "actual_mwh", "schedule_mwh", f"{name}'s figure ")


def tabulate_blocks(title: str, blocks: Sequence[DeviationBlock]) -> Statement:
    names = list(DeviationBlock.model_fields)
    note = "Deviation = actual - schedule including TRAS - SRAS (SRAS 17.1.1)."
    return Statement.of(title, blocks, names, notes=[note], places=dict.fromkeys(names, 6))


def deviations_of_file(source: Source, options: ReadOptions) -> Report[DeviationsOfFile]:
    readings, warnings = read_readings(source, options, ENERGIES)
    blocks = [
        DeviationBlock(provider=r.provider, date=r.day, block=r.block, **deviation_figures(*r.mwh))
        for r in readings
    ]
    result = DeviationsOfFile(blocks=blocks, warnings=warnings)
    return Report(result, tabulate_blocks("Deviation by block", blocks), warnings)
