"""ACE from a SCADA export: `sahayak ace`, its upload route, and the first half of an import."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sahayak_ace.domain.equation import (
    Measured,
    Settings,
    ace_samples,
    station_bias_mw_per_tenth_hz,
)
from sahayak_ace.workflows.scada_map import AreaColumns, ScadaMap, read_map
from sahayak_shared.areas import shipped_areas
from sahayak_shared.blocks import day_of_ms, from_ms
from sahayak_shared.contracts.ace import AceMethod, AceTotals, Outliers, PercentileMethod
from sahayak_shared.contracts.base import Calculated
from sahayak_shared.errors import BadInput
from sahayak_shared.names import did_you_mean
from sahayak_shared.rules.books import RuleBook
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.series.ace_figures import method_of, summarise
from sahayak_shared.series.frames import Frame, Times, Values
from sahayak_shared.series.outliers import coarseness_warnings
from sahayak_shared.tables.dropped_runs import runs_statement
from sahayak_shared.tables.inputs import TIME, Column, ReadOptions, Source
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.samples import (
    in_time_order,
    read_frequency_hz,
    read_samples,
    warn_if_frozen,
    warn_if_mirrored,
    warn_if_uneven,
)
from sahayak_shared.tables.statements import Report, Statement

# A bias is about 1% of demand for each 0.1 Hz, and an area cannot draw many times its demand.
_MOST_MW_PER_BIAS = 1000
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
    frequency = column_map.frequency
    wanted = [Column(tag, tag_unit="MW") for tag in dict.fromkeys(tags) if tag != frequency]
    # The map picks a few tags from many.
    table = read_table(
        sources, [TIME, Column(frequency, tag_unit="Hz"), *wanted], options, expected=".*"
    )
    at_ms = table.times_ms()
    rules = book.on(day_of_ms(int(at_ms.min())))
    columns = {tag: read_samples(table, tag, "they give no ACE") for tag in dict.fromkeys(tags)}
    for tag in filter(None, (area.capacity_on_bar for area in column_map.areas.values())):
        table.refuse_where(columns[tag] < 0, tag, "{} is impossible as a capacity on bar")
    outcome = f"{rules.ace.nominal_frequency_hz:g} Hz stands in, and they are marked suspect"
    columns[frequency] = read_frequency_hz(table, frequency, rules.ace, outcome)
    for part in table.parts:
        part.say_again(frequency, "frequency_hz")
        for name, area in column_map.areas.items():
            for role in ("actual", "scheduled", "capacity_on_bar"):
                if tag := getattr(area, role):
                    part.say_again(tag, f"{role} of {name}")
    samples = in_time_order(table, at_ms, columns)
    warn_if_uneven(table, samples.at_ms)
    for tag in (frequency, *dict.fromkeys(area.actual for area in column_map.areas.values())):
        warn_if_frozen(table, samples, tag, rules.ace)
    for area in column_map.areas.values():
        warn_if_mirrored(table, samples.columns, area.actual, area.scheduled)
        _warn_of_scale(table, samples, area)
    return ScadaExport(column_map, samples.at_ms, samples.columns, rules, table.warnings)


def _warn_of_scale(table: Table, samples: Frame, area: AreaColumns) -> None:
    """A small state's kW pass for a large one's MW, but not beside its own bias or capacity."""
    some = samples.take(slice(None, None, len(samples) // 1000 + 1))

    def typical_mw(tag: str) -> float:
        known_mw = np.abs(some[tag][~np.isnan(some[tag])])
        return float(np.median(known_mw)) if known_mw.size else 0.0

    if area.bias_mw_per_tenth_hz:
        most_mw, beside = -_MOST_MW_PER_BIAS * area.bias_mw_per_tenth_hz, "the bias in the map"
    else:
        most_mw, beside = 10 * typical_mw(str(area.capacity_on_bar)), "its capacity on bar"
    for tag in (area.actual, area.scheduled):
        if typical_mw(tag) > most_mw > 0:
            cause = (
                f"is about {typical_mw(tag):,.0f} MW, far too much beside {beside}; it may be kW"
            )
            table.warn_of_column(tag, cause)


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
    outliers: Outliers | None = None,
    percentile_method: PercentileMethod | None = None,
) -> Report[AceOfFile]:
    column_map = read_map(map_source)
    warnings = _check_names(column_map, map_source.name)
    export = read_export(sources, column_map, options, book)
    warnings += export.warnings
    method = method_of(export.rules, outliers, percentile_method=percentile_method)
    first_ms, last_ms = export.at_ms[[0, -1]].tolist()
    areas = []
    for name, tags in column_map.areas.items():
        totals, _ = summarise(
            export.samples_of(name),
            first_ms,
            last_ms + 1,
            method,
            peak_demand_mw=tags.peak_demand_mw,
        )
        if totals.outliers_dropped:
            warnings += coarseness_warnings(name, totals.step_s, method.outliers)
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
    annexes = runs_statement({area.area: area.dropped_runs for area in areas})
    return Report(result, replace(statement, annexes=annexes), warnings)
