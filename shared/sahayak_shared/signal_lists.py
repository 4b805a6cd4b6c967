"""The names of SRAS Annexure V's signals. The two enumerations hold those that are only monitored."""

from enum import StrEnum

from sahayak_shared.iec104.readings import PointType


class UnitSignal(StrEnum):
    """The archive holds each by its position in this list, so add only at the end."""

    REACTIVE_MVAR = "reactive_mvar"
    AVR_SET_POINT_KV = "avr_set_point_kv"
    LV_VOLTAGE_KV = "lv_voltage_kv"
    HV_VOLTAGE_KV = "hv_voltage_kv"
    TAP_POSITION = "tap_position"
    GOVERNOR_ON = "governor_on"
    PUMPING = "pumping"
    REFERENCE_EXHAUST_C = "reference_exhaust_c"
    ACTUAL_EXHAUST_C = "actual_exhaust_c"
    AUXILIARY_MW = "auxiliary_mw"
    BATTERY_TEMPERATURE_C = "battery_temperature_c"
    AMBIENT_TEMPERATURE_C = "ambient_temperature_c"
    REFERENCE_INVERTERS = "reference_inverters"
    CONTROLLABLE_INVERTERS = "controllable_inverters"
    REFERENCE_INVERTERS_MW = "reference_inverters_mw"
    CONTROLLABLE_INVERTERS_MW = "controllable_inverters_mw"
    MPPT_MW = "mppt_mw"


class PlantSignal(StrEnum):
    """The archive holds each by its position in this list, so add only at the end."""

    DECLARED_ENERGY_MU = "declared_energy_mu"
    SCHEDULED_ENERGY_MU = "scheduled_energy_mu"
    GROSS_HEAD_M = "gross_head_m"
    UNIT_MODE = "unit_mode"
    VOLTAGE_CONTROL_MODE = "voltage_control_mode"
    SCED_FEEDBACK_MW = "sced_feedback_mw"


LIVE_UNIT_SIGNALS = (
    *("actual_mw", "ulsp_mw", "rulsp_mw", "rgmo_mw", "delta_p_mw", "cap_max_mw", "cap_min_mw"),
    *("cb", "lr", "distribution_factor", "flexible_up_mw", "flexible_down_mw", "minimum_mw"),
    *("forbidden_from_mw", "forbidden_to_mw", "overload_mw", "max_curtailment_mw", "soc_pct"),
    *("min_soc_pct", "max_soc_pct", "cycles_today", "cycles_per_day", "ramp_up_mw_per_min"),
    *("ramp_down_mw_per_min", "setter_feedback", *map(str, UnitSignal)),
)
"""All that `GET /v1/agc/signals` may give for a unit."""
LIVE_PLANT_SIGNALS = (
    *("set_point", "suspend", "setter_feedback", "suspend_feedback", "combined_cycle"),
    *map(str, PlantSignal),
)

_SINGLE_POINTS = frozenset(
    {"lr", "combined_cycle", "governor_on", "pumping", "unit_mode", "voltage_control_mode"}
)
"""1 is Remote, combined cycle, on, pumping, unit mode and voltage control."""
_DOUBLE_POINTS = frozenset({"cb", "suspend", "suspend_feedback"})
"""2 is closed and not suspended, and 1 the opposite."""


def usual_type(signal: str) -> PointType:
    if signal in _SINGLE_POINTS:
        return PointType.SINGLE
    if signal in _DOUBLE_POINTS:
        return PointType.DOUBLE
    return PointType.STEP if signal == UnitSignal.TAP_POSITION else PointType.FLOAT
