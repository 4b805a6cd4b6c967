"""Raw ACE to smoothed ACE: dead band, PID and smoothing (SRAS 10.1.1, 11.2).

The integral is in external-reset form: it is a lag of the signals really sent. While the fleet
follows freely that is exactly a PID's integral. While the fleet is held by its ramps or reserves,
the integral stops with it, so there is nothing to wind up.

Two further terms are off unless a tuning names them, so that an upgrade never changes live control.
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
    anticipation: float = Field(
        default=0,
        ge=0,
        le=1,
        description="The share of the response still on its way that is taken off the error.",
    )
    response_s: float = Field(
        default=30, ge=1, le=600, description="The lag of that response, as ACE shows it."
    )
    backlash_s: float = Field(
        default=0,
        ge=0,
        le=60,
        description="The need ignores a reversal smaller than the signals' usual movement in this "
        "time. It saves travel, and fades to nothing once they are still.",
    )


STARTING_TUNING = Tuning(
    gain=1.15, integral_s=24, derivative_s=17, smoothing_s=9, anticipation=0.5, backlash_s=12.5
)
"""For a new installation and the simulator. `Tuning()` is what a field that is left out means."""

_PACE_OVER_S = 200


class Pid(NamedTuple):
    error_mw: float = 0.0
    """Minus ACE, and 0 inside the dead band, less the response that is anticipated."""
    integral_mw: float = 0.0
    need_mw: float = 0.0
    """The smoothed output: positive for Up."""
    sent_mw: float | None = None
    on_its_way_mw: float = 0.0
    """What has been sent, and does not show in ACE yet."""
    slack_mw: float = 0.0
    """How far the output is ahead of the need, within the backlash."""
    pace_mw_per_s: float = 0.0
    """How fast the signals have lately moved."""


def error_of(ace_mw: float, dead_band_mw: float) -> float:
    return -ace_mw if abs(ace_mw) > dead_band_mw else 0.0


def regulate(last: Pid, error_mw: float, sent_mw: float, tuning: Tuning, cycle_s: float) -> Pid:
    """One cycle. `sent_mw` is the sum of the DeltaP now in force."""
    moved_mw = 0.0 if last.sent_mw is None else sent_mw - last.sent_mw
    on_its_way_mw = (
        (last.on_its_way_mw + moved_mw) * tuning.response_s / (tuning.response_s + cycle_s)
    )
    error_mw -= tuning.anticipation * on_its_way_mw
    integral_mw = last.integral_mw + (sent_mw - last.integral_mw) * cycle_s / tuning.integral_s
    rate_mw = tuning.derivative_s * (error_mw - last.error_mw) / cycle_s
    output_mw = tuning.gain * (error_mw + rate_mw) + integral_mw
    smoothed_mw = last.need_mw + last.slack_mw
    smoothed_mw += (output_mw - smoothed_mw) * (cycle_s / (tuning.smoothing_s + cycle_s))
    pace = last.pace_mw_per_s + (abs(moved_mw) - last.pace_mw_per_s * cycle_s) / _PACE_OVER_S
    play_mw = tuning.backlash_s * pace
    need_mw = min(max(last.need_mw, smoothed_mw - play_mw), smoothed_mw + play_mw)
    return Pid(error_mw, integral_mw, need_mw, sent_mw, on_its_way_mw, smoothed_mw - need_mw, pace)


def holding(need_mw: float, error_mw: float, tuning: Tuning) -> Pid:
    """The state whose output is `need_mw`: where to go on from, without a bump, after a change."""
    return Pid(error_mw, need_mw - tuning.gain * error_mw, need_mw)
