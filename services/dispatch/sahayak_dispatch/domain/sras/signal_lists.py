"""The signals of SRAS Annexure V that are archived and shown, and that control does not use."""

from enum import StrEnum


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


SINGLE_POINTS = frozenset(
    {"lr", "combined_cycle", "governor_on", "pumping", "unit_mode", "voltage_control_mode"}
)
"""1 is Remote, combined cycle, on, pumping, unit mode and voltage control."""
DOUBLE_POINTS = frozenset({"cb", "suspend_feedback"})
"""2 is closed and not suspended, and 1 the opposite."""
