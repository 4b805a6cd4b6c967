"""ACE from a SCADA export: `sahayak ace`, its upload route, and the first half of an import."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sahayak_ace.domain.equation import (
    Measured,
    Settings,
    ace_samples,
    station_bias_mw_per_tenth_hz,
)
from sahayak_ace.workflows.scada_map import ScadaMap, read_map
from sahayak_shared.areas import shipped_areas
from sahayak_shared.blocks import day_of_ms, from_ms
from sahayak_shared.contracts.ace import AceMethod, AceTotals, Outliers, PercentileMethod
from sahayak_shared.contracts.base import MOST_MW, Calculated
from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.series.ace_figures import method_of, summarise
from sahayak_shared.series.frames import Frame, Times, Values
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import read_table
from sahayak_shared.tables.statements import Report, Statement

_SHOWN = (
    "area",
    "samples",
    "mean_mw",
    "p99_negative_mw",
    "p99_positive_mw",
    "bad_dropped",
    "outliers_dropped",
    "coverage_pct",
)


class AreaTotals(AceTotals):
    area: str


class AceOfFile(Calculated):
    areas: list[AreaTotals]
    method: AceMethod
    rule_set: str


@dataclass(frozen=True)
class ScadaExport:
    column_map: ScadaMap
    at_ms: Times
    columns: dict[str, Values]
    rules: RuleSet
    warnings: list[str]

    def samples_of(self, area: str, rows: slice = slice(None)) -> Frame:
        """The file's schedule is taken as the whole of Is, and its map gives the bias."""
        tags, rules = self.column_map.areas[area], self.rules.ace
        sign = -1 if self.column_map.sign == "import-positive" else 1
        some = Frame(self.at_ms, self.columns).take(rows)
        bias = tags.bias_mw_per_tenth_hz or station_bias_mw_per_tenth_hz(
            some[str(tags.capacity_on_bar)], rules
        )
        return ace_samples(
            Measured(some.at_ms, sign * some[tags.actual], some[self.column_map.frequency]),
            Settings(sign * some[tags.scheduled], bias),
            rules,
        )


def read_export(
    sources: Sequence[Source], column_map: ScadaMap, options: ReadOptions, book: RuleBook
) -> ScadaExport:
    tags = [tag for area in column_map.areas.values() for tag in area.tags]
    wanted = [Column(tag) for tag in dict.fromkeys([column_map.frequency, *tags])]
    table = read_table(sources, [TIME, *wanted], options)
    at_ms = table.times_ms()
    rules = book.on(day_of_ms(int(at_ms.min())))
    columns = {tag: table.floats(tag, blank=True, within=(-MOST_MW, MOST_MW)) for tag in tags}
    for tag in filter(None, (area.capacity_on_bar for area in column_map.areas.values())):
        table.refuse_where(columns[tag] < 0, tag, "{} is impossible as a capacity on bar")
    possible_hz = rules.ace.lowest_frequency_hz, rules.ace.highest_frequency_hz
    columns[column_map.frequency] = table.floats(
        column_map.frequency, blank=True, within=possible_hz
    )
    rows = None
    if (at_ms[1:] <= at_ms[:-1]).any():
        rows = table.distinct([at_ms], columns)
        at_ms, columns = at_ms[rows], {tag: values[rows] for tag, values in columns.items()}
    for tag, values in columns.items():
        blanks = np.flatnonzero(np.isnan(values)) if rows is None else rows[np.isnan(values)]
        if len(blanks):
            outcome = (
                f"{rules.ace.nominal_frequency_hz:g} Hz stands in, and they are marked suspect"
                if tag == column_map.frequency
                else "they give no ACE"
            )
            cause = f"has no value; there are {len(blanks)} such rows, and {outcome}"
            table.warnings.append(str(table.fault(int(blanks[0]), tag, cause)))
    return ScadaExport(column_map, at_ms, columns, rules, table.warnings)


def _check_names(column_map: ScadaMap, file: str) -> list[str]:
    """A name is only a label here, so a station's will do; but a slip in a state's is refused."""
    shipped = shipped_areas()
    seen, warnings = set(), []
    for name in column_map.areas:
        area = shipped.find(name)
        if area is None and column_map.areas[name].capacity_on_bar:
            continue
        if area is None:
            if hint := did_you_mean(name, (known.name for known in shipped.areas), closeness=0.8):
                raise BadInput(f"unknown area {name!r}{hint}", file=file, field="areas")
            warnings.append(f"{file}: {name!r} is not a state or a region that we know")
        elif area in seen:
            raise BadInput(f"{area.name} is given twice", file=file, field=f"areas.{name}")
        seen.add(area)
    return warnings


def ace_of_file(
    sources: Sequence[Source],
    map_source: Source,
    options: ReadOptions,
    book: RuleBook,
    outliers: Outliers = Outliers.ROBUST,
    percentile_method: PercentileMethod | None = None,
) -> Report[AceOfFile]:
    column_map = read_map(map_source)
    warnings = _check_names(column_map, map_source.name)
    export = read_export(sources, column_map, options, book)
    warnings += export.warnings
    method = method_of(export.rules, outliers, percentile_method=percentile_method)
    first_ms, last_ms = export.at_ms[[0, -1]].tolist()
    areas = []
    for name in column_map.areas:
        totals, _ = summarise(export.samples_of(name), first_ms, last_ms + 1, method)
        areas.append(AreaTotals(area=name, **dict(totals)))
        if totals.coverage_pct < export.rules.reserves.minimum_coverage_pct:
            warnings.append(
                f"{name} has usable ACE for only {totals.coverage_pct:.1f}% of the minutes from "
                f"{day_of_ms(first_ms)} to {day_of_ms(last_ms)}, which is too little to size from"
            )
    result = AceOfFile(areas=areas, method=method, rule_set=export.rules.label, warnings=warnings)
    statement = Statement.of(
        f"ACE from {from_ms(first_ms):%d %b %Y %H:%M} to {from_ms(last_ms):%d %b %Y %H:%M}",
        areas,
        _SHOWN,
        notes=[f"Method: {method}.", f"Percentiles are magnitudes. Rules: {result.rule_set}."],
    )
    return Report(result, statement, warnings)
