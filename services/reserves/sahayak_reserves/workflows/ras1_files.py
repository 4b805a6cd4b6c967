"""The three tables of Format RAS1, as states send them. One workbook may hold all three."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

import numpy as np
from pydantic import Field

from sahayak_reserves.workflows.peaks import NewPeak
from sahayak_shared.areas import AreaNames
from sahayak_shared.blocks import day_start_ms
from sahayak_shared.contracts.ace import ControlArea
from sahayak_shared.contracts.base import MOST_MW, Megawatts, Name, Payload
from sahayak_shared.rules.books import load_rules
from sahayak_shared.rules.models import AceRules
from sahayak_shared.series.frames import Frame
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_SIGNAL_MW, OF_THE_NATION_MW
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.samples import (
    WITH_QUALITY,
    in_time_order,
    read_samples,
    warn_if_frozen,
    warn_if_uneven,
)

Sign = Literal["import-positive", "export-positive"]

_INTERCHANGE = Column(
    "actual_mw", pattern="^(actual|net)?(interchange|drawa?l)", or_the_only_other=True
)
_FRCS = [
    Column("event", pattern="^event"),
    Column("frc_mw_per_hz", aliases=("frc",), pattern="^frequencyresponse.*hz$"),
]
_PEAKS = [
    Column("area", aliases=("state", "state/ut")),
    Column("peak_demand_mw", pattern="^(peak|max)demand(met)?(mw)?$"),
    Column("internal_generation_mw", pattern="^(intrastate|internal)gen"),
    Column("largest_unit_mw", required=False, pattern="^largestunit"),
    Column("first_day", aliases=("from",), required=False),
    Column("last_day", aliases=("to",), required=False),
]


class Frc(Payload):
    event: Name = Field(examples=["Event 1"])
    frc_mw_per_hz: Megawatts = Field(examples=[800])


def read_interchange(
    sources: Sequence[Source],
    options: ReadOptions,
    year: int,
    sign: Sign,
    rules: AceRules | None = None,
) -> tuple[Frame, list[str]]:
    """Export positive, from any number of sheets and files in any order."""
    table = read_table(sources, [TIME, _INTERCHANGE], options, expected=WITH_QUALITY)
    at_ms = table.times_ms()
    start_ms, end_ms = (day_start_ms(date(each, 1, 1)) for each in (year, year + 1))
    table.refuse_where((at_ms < start_ms) | (at_ms > end_ms), TIME.name, f"{{}} is not in {year}")
    actual_mw = read_samples(table, _INTERCHANGE.name)
    samples = in_time_order(table, at_ms, {_INTERCHANGE.name: actual_mw})
    warn_if_uneven(table, samples.at_ms)
    warn_if_frozen(table, samples, _INTERCHANGE.name, rules or load_rules().latest.ace)
    if sign == "import-positive":
        np.negative(samples[_INTERCHANGE.name], out=samples[_INTERCHANGE.name])
    # The midnight that closes the year opens the next one's.
    samples = samples.between(start_ms, end_ms)
    if (blank := np.isnan(samples[_INTERCHANGE.name])).any():
        samples = samples.take(~blank)
    if not len(samples):
        raise table.refusal(0, _INTERCHANGE.name, f"no row has an interchange in {year}")
    return samples, table.warnings


def read_frcs(sources: Sequence[Source], options: ReadOptions) -> tuple[list[Frc], list[str]]:
    table = read_table(sources, _FRCS, options, expected="date|time|eventdate")
    frcs = table.floats("frc_mw_per_hz", within=(-MOST_MW, MOST_MW)).tolist()
    names = [" ".join(name.split())[:200] for name in table.texts("event")]
    table.refuse_where(
        [not (name and name.isprintable()) for name in names], "event", "{} is not text"
    )
    pairs = zip(names, frcs, strict=True)
    return [Frc(event=name, frc_mw_per_hz=frc) for name, frc in pairs], table.warnings


def _days(table: Table, column: str, otherwise: date | None) -> list[date]:
    days = [day or otherwise for day in table.dates(column)]
    cause = f"needs a date, unless the {column} option gives one"
    table.refuse_where([day is None for day in days], column, cause)
    return [day for day in days if day]


def read_peaks(
    sources: Sequence[Source],
    options: ReadOptions,
    first_day: date | None,
    last_day: date | None,
    known: AreaNames[ControlArea],
    largest_units_mw: dict[str, float],
) -> tuple[list[NewPeak], list[str]]:
    """The format has no column for the largest unit, so the latest known stands in."""
    table = read_table(sources, _PEAKS, options, expected="region")
    columns = zip(
        table.texts("area"),
        _days(table, "first_day", first_day),
        _days(table, "last_day", last_day),
        table.floats("peak_demand_mw", within=(0.001, MOST_MW), usual=OF_THE_NATION_MW).tolist(),
        table.floats(
            "internal_generation_mw", within=(-MOST_MW, MOST_MW), usual=OF_THE_NATION_MW
        ).tolist(),
        table.floats(
            "largest_unit_mw", blank=True, within=(0, MOST_MW), usual=OF_A_SIGNAL_MW
        ).tolist(),
        strict=True,
    )
    records = []
    for row, (name, first, last, demand_mw, generation_mw, unit_mw) in enumerate(columns):
        if (area := known.find(name)) is None:
            raise table.refusal(row, "area", known.unknown(name))
        if last < first:
            raise table.refusal(row, "last_day", "is before the first day")
        if np.isnan(unit_mw):
            if (unit_mw := largest_units_mw.get(area.id)) is None:
                raise table.refusal(
                    row, "largest_unit_mw", f"is needed: {area.name} has none on record"
                )
            table.warnings.append(
                f"{area.name} keeps its latest known largest unit, {unit_mw:g} MW"
            )
        records.append(
            NewPeak(
                area=area.id,
                first_day=first,
                last_day=last,
                peak_demand_mw=demand_mw,
                internal_generation_mw=generation_mw,
                largest_unit_mw=unit_mw,
            )
        )
    return records, table.warnings
