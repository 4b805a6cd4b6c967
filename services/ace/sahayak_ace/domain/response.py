"""Frequency response: the FRC of an event, the bias that follows, and the Grid Code's grades."""

from collections.abc import Mapping
from enum import StrEnum

from pydantic import Field

from sahayak_shared.bias import bias_mw_per_tenth_hz as bias_mw_per_tenth_hz
from sahayak_shared.contracts.base import Reply
from sahayak_shared.rules.models import AceRules


class Fuel(StrEnum):
    GAS = "gas"
    HYDRO = "hydro"
    NUCLEAR = "nuclear"
    THERMAL = "thermal"
    WIND = "wind"
    SOLAR = "solar"


class Response(Reply):
    """One column of the template in RES Annexure I.I. Import is positive, unlike in ACE."""

    import_before_mw: float
    import_after_mw: float
    import_change_mw: float
    generation_loss_mw: float
    response_mw: float
    frc_mw_per_hz: float
    demand_met_mw: float | None = None
    internal_generation_mw: float | None = None
    ideal_load_response_mw_per_hz: float | None = None
    ideal_generator_response_mw_per_hz: float | None = None
    ideal_response_mw_per_hz: float | None = None
    ideal_response_pct: float | None = Field(None, description="The FRC as a share of the ideal.")


def area_response(
    import_before_mw: float,
    import_after_mw: float,
    generation_loss_mw: float,
    demand_met_mw: float | None,
    change_hz: float,
    rules: AceRules,
) -> Response:
    """FRC = (change in net import - generation lost) / change in frequency.

    >>> from sahayak_shared.rules.books import load_rules
    >>> area_response(11313, 12241, 1500, None, -0.1, load_rules().latest.ace).frc_mw_per_hz
    5720.0
    """
    change_mw = round(import_after_mw - import_before_mw, 6)
    response = Response(
        import_before_mw=import_before_mw,
        import_after_mw=import_after_mw,
        import_change_mw=change_mw,
        generation_loss_mw=generation_loss_mw,
        response_mw=change_mw - generation_loss_mw,
        frc_mw_per_hz=(change_mw - generation_loss_mw) / change_hz,
    )
    if demand_met_mw is not None:
        generation_mw = demand_met_mw - import_before_mw
        by_load = rules.load_response_share_per_hz * demand_met_mw
        by_generators = rules.generator_response_share_per_hz * generation_mw
        ideal = by_load + by_generators
        response.demand_met_mw, response.internal_generation_mw = demand_met_mw, generation_mw
        response.ideal_load_response_mw_per_hz = by_load
        response.ideal_generator_response_mw_per_hz = by_generators
        response.ideal_response_mw_per_hz = ideal
        response.ideal_response_pct = 100 * response.frc_mw_per_hz / ideal if ideal > 0 else None
    return response


def non_responsive_pct(generation_mw: Mapping[Fuel, float]) -> float | None:
    """Nuclear, wind and solar as a share of all generation (the foot of the template)."""
    total_mw = sum(generation_mw.values())
    fixed_mw = sum(generation_mw.get(fuel, 0) for fuel in (Fuel.NUCLEAR, Fuel.WIND, Fuel.SOLAR))
    return 100 * fixed_mw / total_mw if total_mw else None


def is_reportable(loss_mw: float, change_hz: float, rules: AceRules) -> bool:
    """Only these events count (RES Annexure I, 4)."""
    return abs(loss_mw) >= rules.event_from_mw or abs(change_hz) >= rules.event_from_hz


def obligation_mw_per_hz(area_mw: float, all_india_mw: float, rules: AceRules) -> float:
    """FRO: each MW figure is average demand plus average generation (IEGC)."""
    return rules.response_obligation_mw_per_hz * area_mw / all_india_mw


def grade(performance_ratio: float, events: int, rules: AceRules) -> str | None:
    if events < rules.least_graded_events:
        return None
    met = [g for g in rules.response_grades if round(performance_ratio, 9) >= g.from_ratio]
    return max(met, key=lambda g: g.from_ratio).name if met else rules.lowest_response_grade
