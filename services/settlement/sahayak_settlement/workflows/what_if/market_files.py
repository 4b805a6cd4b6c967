"""The paper's inputs: IEX's market snapshot as it is downloaded, and a file of frequency."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
from pydantic import Field

from sahayak_settlement.domain.paper import PriceTable
from sahayak_settlement.workflows.block_files import block_starts_ms
from sahayak_shared.blocks import BLOCK_MS, BLOCKS_PER_DAY, day_of_ms, day_start_ms
from sahayak_shared.contracts.base import Amount, Calculated, Day, Reply
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.frames import Frame, interval_means
from sahayak_shared.tables.inputs import FREQUENCY, TIME, Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_THE_NATION_MW
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.samples import (
    WITH_QUALITY,
    in_time_order,
    read_frequency_hz,
    warn_if_frozen,
    warn_if_uneven,
)
from sahayak_shared.tables.statements import Cell, Report, Statement
from sahayak_shared.units import exact, to_paisa

BlockFrequencies = dict[date, list[Decimal | None]]

_PRICE = Column("price_rs_per_mwh", aliases=("MCP (Rs/MWh)", "MCP", "ACP (Rs/MWh)", "ACP"))
_VOLUME = Column("volume_mw", ("Final Scheduled Volume (MW)", "MCV (MW)"), required=False)
# Bids, and the prices of the other areas.
_PUBLISHED = r"(purchase|sell)bid|mc[pv]|acp|[aenswz]\d|session(id)?"
_STEPS_BEYOND = 10
_DEAREST_RS_PER_KWH = 50


@dataclass(frozen=True)
class ExchangeDay:
    average_rs_per_mwh: Decimal
    traded_mwh: Decimal


class PriceStep(Reply):
    frequency_hz: Amount
    price_rs_per_mwh: Amount


class DayTable(Reply):
    date: Day
    average_rs_per_mwh: Amount
    lowest_hz: Amount = Field(description="Of the blocks of the day before, as is the highest.")
    highest_hz: Amount
    steps: list[PriceStep]


class PriceTables(Calculated):
    days: list[DayTable]


def read_exchange_days(
    sources: Sequence[Source], options: ReadOptions, price_column: str | None = None
) -> tuple[dict[date, ExchangeDay], list[str]]:
    """`price_column` picks one bid area's price, where the market was split."""
    price = Column(price_column, tag_unit="Rs/MWh") if price_column else _PRICE
    table = read_table(sources, [TIME, price, _VOLUME], options, expected=_PUBLISHED)
    at_ms = block_starts_ms(table, BLOCK_MS)
    prices = table.decimals(price.name, within=(0, 1_000_000))
    volumes_mw = table.decimals_or_none(
        _VOLUME.name, within=(0, 10_000_000), usual=OF_THE_NATION_MW
    )
    if max(prices) <= _DEAREST_RS_PER_KWH:
        cause = (
            f"no price is above Rs {_DEAREST_RS_PER_KWH}/MWh: they may be for each kWh, "
            "or have points between their thousands"
        )
        raise table.refusal(0, price.name, cause)
    by_day = defaultdict(list)
    for row in table.distinct([at_ms], {price.name: prices}).tolist():
        by_day[day_of_ms(at_ms[row])].append(row)
    for day, rows in by_day.items():
        if len(rows) < BLOCKS_PER_DAY:
            cause = (
                f"{day} has {len(rows)} of its {BLOCKS_PER_DAY} blocks, and its average needs all"
            )
            raise table.refusal(rows[0], TIME.name, cause)
    days = {
        day: ExchangeDay(
            to_paisa(Fraction(sum(prices[row] for row in rows)) / BLOCKS_PER_DAY),
            sum((volumes_mw[row] or Decimal(0) for row in rows), Decimal(0)) / 4,
        )
        for day, rows in by_day.items()
    }
    return days, table.warnings


def block_frequencies(samples: Frame) -> BlockFrequencies:
    return {
        day: [None if np.isnan(hz) else exact(round(hz, 6)) for hz in means_hz.tolist()]
        for day, own in samples.by_day().items()
        for means_hz in [
            interval_means(
                own.at_ms, own["frequency_hz"], day_start_ms(day), BLOCK_MS, BLOCKS_PER_DAY
            )
        ]
    }


def read_frequencies(
    sources: Sequence[Source], options: ReadOptions, rules: AceRules
) -> tuple[BlockFrequencies, list[str]]:
    table = read_table(sources, [TIME, FREQUENCY], options, expected=WITH_QUALITY)
    frequency_hz = read_frequency_hz(table, FREQUENCY.name, rules)
    samples = in_time_order(table, table.times_ms(), {FREQUENCY.name: frequency_hz})
    warn_if_uneven(table, samples.at_ms)
    warn_if_frozen(table, samples, FREQUENCY.name, rules)
    return block_frequencies(samples), table.warnings


def day_table(day: date, table: PriceTable, book: RuleBook) -> DayTable:
    rules = book.on(day)
    step_hz, nominal_hz = rules.paper.step_hz, exact(rules.ace.nominal_frequency_hz)
    low, high = (round((hz - nominal_hz) / step_hz) for hz in (table.lowest_hz, table.highest_hz))
    steps = range(min(low, 0) - _STEPS_BEYOND, max(high, 0) + _STEPS_BEYOND + 1)
    return DayTable(
        date=day,
        **vars(table),
        steps=[
            PriceStep(frequency_hz=hz, price_rs_per_mwh=table.price_rs_per_mwh(hz, rules))
            for hz in (nominal_hz + step * step_hz for step in steps)
        ],
    )


def price_tables_of_file(
    source: Source,
    options: ReadOptions,
    book: RuleBook,
    lowest_hz: float,
    highest_hz: float,
    price_column: str | None,
) -> Report[PriceTables]:
    if not lowest_hz <= highest_hz:
        raise BadInput("the lowest frequency must not be above the highest", field="lowest_hz")
    exchange, warnings = read_exchange_days([source], options, price_column)
    days = [
        day_table(
            day, PriceTable(own.average_rs_per_mwh, exact(lowest_hz), exact(highest_hz)), book
        )
        for day, own in exchange.items()
    ]
    rows: list[list[Cell]] = [
        [day.date, step.frequency_hz, step.price_rs_per_mwh] for day in days for step in day.steps
    ]
    note = "A proposal of T. Hansda's paper on a tertiary market. It was never law."
    statement = Statement(
        "Frequency-linked prices", ["date", *PriceStep.model_fields], rows, [note]
    )
    return Report(PriceTables(days=days, warnings=warnings), statement, warnings)
