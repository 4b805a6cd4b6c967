"""Reserves from a table of percentiles and peaks: `sahayak reserves` and its upload route."""

import numpy as np

from sahayak_reserves.domain.sizing import (
    AreaAce,
    Scaling,
    Sizing,
    StateInputs,
    default_contingency,
    size_reserves,
)
from sahayak_reserves.workflows import formats
from sahayak_shared.areas import Region, ShippedArea, shipped_areas
from sahayak_shared.contracts.base import MOST_MW, Calculated
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.tables.inputs import Column, ReadOptions, Source
from sahayak_shared.tables.likelihood import OF_A_SIGNAL_MW, OF_THE_NATION_MW
from sahayak_shared.tables.reader import Table, read_table
from sahayak_shared.tables.statements import Report

_PERCENTILES = ("p99_negative_mw", "p99_positive_mw")
_OF_STATES = {"peak_demand_mw": 0, "internal_generation_mw": -MOST_MW, "largest_unit_mw": 0}
"""Each with its least value. Pumping can make a state's own generation negative."""

_COLUMNS = [
    Column("area", aliases=("state", "state/ut")),
    Column("region"),
    *(Column(name) for name in (*_PERCENTILES, *_OF_STATES)),
]


class SizedFile(Calculated, Sizing):
    rule_set: str


def _areas(table: Table) -> list[ShippedArea]:
    shipped = shipped_areas()
    areas = []
    for row, (name, stated) in enumerate(
        zip(table.texts("area"), table.texts("region"), strict=True)
    ):
        area, region = shipped.find(name), shipped.find(stated)
        if area is None:
            raise table.refusal(row, "area", shipped.unknown(name))
        if region is None or region.id != area.region:
            raise table.refusal(row, "region", f"{area.name} is in {area.region}, not {stated!r}")
        areas.append(area)
    ids = {area.id for area in areas}
    for row, area in enumerate(areas):
        if area.merged_into in ids:
            cause = f"{area.name} is also counted in {shipped.require(area.merged_into).name}"
            raise table.refusal(row, "area", cause)
        if area.region not in ids:
            cause = f"{area.region} needs a row of its own, with the region's percentiles"
            raise table.refusal(row, "region", cause)
    return areas


def _read(table: Table) -> tuple[list[StateInputs], list[AreaAce]]:
    areas, names = _areas(table), table.texts("area")
    is_state = np.array([not area.is_region for area in areas])
    figures = {name: table.floats(name, within=(0, MOST_MW)) for name in _PERCENTILES}
    for name, least in _OF_STATES.items():
        usual = OF_A_SIGNAL_MW if name == "largest_unit_mw" else OF_THE_NATION_MW
        figures[name] = table.floats(name, blank=True, within=(least, MOST_MW), usual=usual)
        table.refuse_where(is_state & np.isnan(figures[name]), name, "a number is needed here")
    no_demand = is_state & (figures["peak_demand_mw"] == 0)
    table.refuse_where(no_demand, "peak_demand_mw", "{} is impossible: a state has some demand")
    states, regions = [], []
    for row in sorted(table.distinct([np.array([area.id for area in areas])], figures).tolist()):
        given = {name: values[row] for name, values in figures.items()}
        if is_state[row]:
            states.append(StateInputs(area=names[row], region=areas[row].region, **given))
        else:
            regions.append(AreaAce(area=names[row], region=areas[row].region, **given))
    return states, regions


def _absences(states: list[StateInputs], regions: list[AreaAce]) -> list[str]:
    shipped = shipped_areas()
    listed = [shipped.require(state.area) for state in states]
    ids = {name for area in listed for name in (area.id, area.merged_into) if name}
    given = {region.region for region in regions}
    warnings = []
    if absent := [region for region in Region if region not in given]:
        warnings.append(
            f"there is no row for {', '.join(absent)}, so the other regions carry the whole "
            "contingency, and the all-India figures are theirs alone"
        )
    lacking = [
        area.name
        for area in shipped.areas
        if area.region in given and not area.is_region and not ids & {area.id, area.merged_into}
    ]
    if lacking:
        warnings.append(f"there is no row for {', '.join(lacking)}, so others carry that share")
    return warnings


def size_file(
    source: Source,
    options: ReadOptions,
    rule_set: RuleSet,
    contingency_mw: float | None = None,
    scaling: Scaling | None = None,
) -> Report[SizedFile]:
    if contingency_mw is not None and not 0 <= contingency_mw <= MOST_MW:
        raise BadInput(f"must be between 0 and {MOST_MW:,}", field="contingency_mw")
    table = read_table(source, _COLUMNS, options)
    states, regions = _read(table)
    warnings = [*table.warnings, *(f"{source.name}: {w}" for w in _absences(states, regions))]
    rules = rule_set.reserves
    contingency = default_contingency(rules, contingency_mw)
    sizing = size_reserves(states, regions, contingency, scaling or Scaling(rules.scaling), rules)
    result = SizedFile(**dict(sizing), rule_set=rule_set.label, warnings=warnings)
    statement = formats.brief(
        "Secondary and tertiary reserve", sizing, [f"Rules: {rule_set.label}."]
    )
    return Report(result, statement, warnings)
