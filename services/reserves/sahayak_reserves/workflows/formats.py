"""A sizing as a table: in brief, or in the columns of Formats RAS4 and RAS5."""

from collections.abc import Mapping, Sequence
from math import fsum

from sahayak_reserves.domain.sizing import Reserve, Sizing, StateReserve, Totals
from sahayak_shared.contracts.base import Reply
from sahayak_shared.tables.statements import Cell, Statement

_COLUMNS = {
    "area": "State/UT",
    "p99_negative_mw": "Actual 99 Percentile Negative ACE (MW)",
    "p99_positive_mw": "Actual 99 Percentile Positive ACE (MW)",
    "secondary_up_mw": "Scaled 99 Percentile Negative ACE (MW) (a)",
    "secondary_down_mw": "Scaled 99 Percentile Positive ACE (MW) (b)",
    "peak_demand_mw": "Max. Demand met (c)",
    "internal_generation_mw": "Internal Gen. at the time of max demand (d)",
    "drawal_mw": "Drawal from ISTS (e=c-d)",
    "internal_share": "Internal Generation/Maximum Demand (f=d/c)",
    "drawal_share": "Drawal from ISTS/Maximum Demand (g=e/c)",
    "secondary_isgs_mw": "Secondary Reserves in ISGS (h=a*g)",
    "regional_mw": "Secondary Reserves at Regional Level",
    "secondary_state_mw": "Secondary Reserves within state (i=a*f)",
    "tertiary_isgs_mw": "Tertiary Reserves in ISGS (j=h)",
    "tertiary_base_mw": "Tertiary Reserves within state (k=i)",
    "largest_unit_mw": "Largest Unit Size of internal generation (l)",
    "tertiary_state_mw": "Total Tertiary Reserves within state (m=k+0.5*l)",
}
_ALL_INDIA = "All India"


def _notes(sizing: Sizing) -> list[str]:
    lost, india = sizing.reference_contingency, sizing.all_india
    notes = [
        f"Scaling: {sizing.scaling}. Reference contingency: {lost.generation_loss_mw:,.0f} MW of "
        f"generation, {lost.load_loss_mw:,.0f} MW of load."
    ]
    if india.top_up_mw or india.top_down_mw:
        notes.append(
            f"Beyond the states' shares, ISGS hold {india.top_up_mw:,.0f} MW Up and "
            f"{india.top_down_mw:,.0f} MW Down."
        )
    return notes + [
        f"All India under {scaling}: secondary {totals.secondary_up_mw:,.0f} MW Up and "
        f"{totals.secondary_down_mw:,.0f} MW Down; tertiary {totals.tertiary_total_mw:,.0f} MW."
        for scaling, totals in sizing.all_india_by_scaling.items()
    ]


def brief(title: str, sizing: Sizing, notes: Sequence[str]) -> Statement:
    figures = list(Reserve.model_fields)
    areas: list[tuple[str, Reserve]] = [(state.area, state) for state in sizing.states]
    areas += [(region.area, region) for region in sizing.regions]
    areas.append((_ALL_INDIA, sizing.all_india))
    rows = [[name, *(getattr(reserve, figure) for figure in figures)] for name, reserve in areas]
    return Statement(title, ["area", *figures], rows, [*_notes(sizing), *notes])


def _row(name: str, reserve: StateReserve | Totals, **more: float) -> list[Cell]:
    cells: dict[str, Cell] = dict(reserve) | {
        "area": name,
        "tertiary_isgs_mw": reserve.secondary_isgs_mw,
        "tertiary_base_mw": reserve.secondary_state_mw,
        **more,
    }
    if isinstance(reserve, StateReserve):
        drawal_mw = reserve.peak_demand_mw - reserve.internal_generation_mw
        cells["drawal_mw"] = drawal_mw
        cells["internal_share"] = reserve.internal_generation_mw / reserve.peak_demand_mw
        cells["drawal_share"] = drawal_mw / reserve.peak_demand_mw
    else:
        cells["regional_mw"] = reserve.secondary_isgs_mw
    return [cells.get(column) for column in _COLUMNS]


def _sums(areas: Sequence[Reserve], figures: Sequence[str]) -> dict[str, float]:
    return {figure: fsum(getattr(area, figure) for area in areas) for figure in figures}


def state_wise_format(
    title: str, sizing: Sizing, names: Mapping[str, str], notes: Sequence[str]
) -> Statement:
    percentiles = ("p99_negative_mw", "p99_positive_mw")
    rows = []
    for region in sizing.regions:
        states = [state for state in sizing.states if state.region == region.region]
        rows += [_row(names[state.area], state) for state in states]
        sums = _sums(states, (*percentiles, "secondary_up_mw", "secondary_down_mw"))
        rows.append([f"{region.region} States Sum", *map(sums.get, list(_COLUMNS)[1:])])
        rows.append(_row(names[region.area], region))
    rows.append(_row(_ALL_INDIA, sizing.all_india, **_sums(sizing.regions, percentiles)))
    total = {"tertiary_state_mw": sizing.all_india.tertiary_total_mw}
    rows.append(["Total Tertiary Reserves in India", *map(total.get, list(_COLUMNS)[1:])])
    return Statement(title, list(_COLUMNS.values()), rows, [*_notes(sizing), *notes])


class SummaryRow(Reply):
    area: str
    secondary_isgs_mw: float
    secondary_state_mw: float
    secondary_mw: float
    tertiary_isgs_mw: float
    tertiary_state_mw: float
    tertiary_mw: float
    total_isgs_mw: float
    total_state_mw: float
    total_mw: float


def summary_rows(sizing: Sizing, names: Mapping[str, str]) -> list[SummaryRow]:
    def row(name: str, reserve: Reserve) -> SummaryRow:
        isgs_mw = reserve.secondary_isgs_mw
        pairs = [(isgs_mw, reserve.secondary_state_mw), (isgs_mw, reserve.tertiary_state_mw)]
        pairs.append((2 * isgs_mw, reserve.secondary_state_mw + reserve.tertiary_state_mw))
        cells = [name, *(mw for pair in pairs for mw in (*pair, sum(pair)))]
        return SummaryRow(**dict(zip(SummaryRow.model_fields, cells, strict=True)))

    rows = [row(names[state.area], state) for state in sizing.states]
    rows += [row(names[region.area], region) for region in sizing.regions]
    return [*rows, row(_ALL_INDIA, sizing.all_india)]


def summary_format(title: str, rows: Sequence[SummaryRow], notes: Sequence[str]) -> Statement:
    headings = [
        f"{kind} Reserves {where} (MW)"
        for kind in ("Secondary", "Tertiary", "Total")
        for where in ("within ISGS", "within state", "in all")
    ]
    return Statement(title, ["State/UT", *headings], [[*dict(r).values()] for r in rows], notes)
