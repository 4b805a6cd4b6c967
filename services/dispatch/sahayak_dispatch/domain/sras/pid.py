"""Raw ACE to smoothed ACE: dead band, PID and smoothing (SRAS 10.1.1, 11.2).

The integral is in external-reset form: it is a lag of the signals really sent. While the fleet
follows freely that is exactly a PID's integral. While the fleet is held by its ramps or reserves,
the integral stops with it, so there is nothing to wind up.
"""

from typing import NamedTuple

from pydantic import Field

from sahayak_shared.contracts.base import Payload


class Tuning(Payload):
    gain: float = Field(default=1.0, gt=0, le=3, description="MW of need for each MW of ACE.")
    integral_s: float = Field(
        default=45, ge=8, le=3600, description="About the plants' lag plus the telemetry delay."
    )
    derivative_s: float = Field(default=0, ge=0, le=60)
    smoothing_s: float = Field(default=16, ge=0, le=600, description="The output filter's lag.")


class Pid(NamedTuple):
    error_mw: float = 0.0
    """Minus ACE, and 0 inside the dead band."""
    integral_mw: float = 0.0
    need_mw: float = 0.0
    """The smoothed output: positive for Up."""


def error_of(ace_mw: float, dead_band_mw: float) -> float:
    return -ace_mw if abs(ace_mw) > dead_band_mw else 0.0


def regulate(last: Pid, error_mw: float, sent_mw: float, tuning: Tuning, cycle_s: float) -> Pid:
    """One cycle. `sent_mw` is the sum of the DeltaP now in force."""
    integral_mw = last.integral_mw + (sent_mw - last.integral_mw) * cycle_s / tuning.integral_s
    rate_mw = tuning.derivative_s * (error_mw - last.error_mw) / cycle_s
    output_mw = tuning.gain * (error_mw + rate_mw) + integral_mw
    weight = cycle_s / (tuning.smoothing_s + cycle_s)
    return Pid(error_mw, integral_mw, last.need_mw + (output_mw - last.need_mw) * weight)


def holding(need_mw: float, error_mw: float, tuning: Tuning) -> Pid:
    """The state whose output is `need_mw`: where to go on from, without a bump, after a change."""
    return Pid(error_mw, need_mw - tuning.gain * error_mw, need_mw)
